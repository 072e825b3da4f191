"""How much of the signal a method took with the noise."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core
from borga._checks import FloatArray
from borga.feeding._calls import takes_sections
from borga.transforms import as_cube, dominant_period, products

# Larger patches find fainter leaks, and place them less well. Sized so that a leak of 15 %
# stands above chance, and checked on field stacks under known noise.
_SPAN_PERIODS = 2
_LINE_REACH, _CUBE_REACH = (0, 10), (2, 3)

_PLAIN, _SMALL_PART, _GOOD_PART = 0.2, 0.1, 0.25
"""The leakage and the share taken from which a place counts, and the share for it to in full."""


@takes_sections
def leakage(
    signal: ArrayLike, noise: ArrayLike, dt: float, *, threads: int | None = None
) -> FloatArray:
    """Measure how much the removed part looks like the kept part, from 0 to 1 at each sample.

    This is the size of their correlation over about eight periods and twenty traces, less what
    chance would give. Where it is high, both parts hold the same events: either reflections were
    taken, or some of the noise was left.

    Parameters
    ----------
    signal, noise
        What a method kept and what it removed: gathers, sections or cubes, with time last.
    dt
        Sample interval, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Examples
    --------
    >>> signal, noise = np.random.default_rng(0).normal(size=(2, 60, 500))
    >>> for leak in (0, 0.5):
    ...     print(f"{leakage((1 - leak) * signal, noise + leak * signal, 0.004).mean():.1f}")
    0.0
    0.4
    """
    signal, noise = _checks.traces(signal, "signal"), _checks.traces(noise, "noise")
    _checks.dt(dt)
    if signal.shape != noise.shape:
        raise ValueError(f"noise has shape {noise.shape}; it must match signal, {signal.shape}")
    threads, kind = _checks.threads(threads), np.result_type(signal, noise)
    output = np.empty(signal.shape, kind)
    if output.size:
        kept, removed = (
            as_cube(each.astype(kind, copy=False), "signal") for each in (signal, noise)
        )
        found = Resemblance.of(kept, removed, threads)
        _core.fill_spans(found.leakage, found.span, output, threads)
    return output


class Resemblance(NamedTuple):
    """Values for each span of each trace, shaped (lines, traces, spans)."""

    span: int
    leakage: FloatArray
    taken: FloatArray
    """The share of the events that both parts hold which went to the noise."""
    live: FloatArray

    @property
    def leaking(self) -> FloatArray:
        """From 0 to 1: how surely the noise holds a good part of the signal's events."""
        plain = (self.leakage > _PLAIN) & (self.taken > _SMALL_PART)
        return np.asarray(plain * np.minimum(self.taken / _GOOD_PART, 1))

    @classmethod
    def of(cls, signal: FloatArray, noise: FloatArray, threads: int) -> Self:
        """From two cubes of one shape and type."""
        span = max(4, min(round(_SPAN_PERIODS * dominant_period(signal)), signal.shape[-1] // 10))
        sums = products(signal, noise, span, threads)
        planes = np.empty((3, *signal.shape[:2], sums.shape[-1]), signal.dtype)
        reach = _CUBE_REACH if len(signal) > 1 else _LINE_REACH
        _core.resemblance(sums, len(signal), *reach, planes, threads)
        return cls(span, *planes)
