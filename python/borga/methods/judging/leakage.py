"""How much of the signal a method took with the noise."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core
from borga._checks import FloatArray
from borga.steps import takes_sections
from borga.transforms import as_cube, dominant_period, span_products

# Larger patches find fainter leaks, and place them less well. Sized so that a leak of 15 %
# stands above chance, and checked on field stacks under known noise.
_SPAN_PERIODS = 2
_LINE_REACH, _CUBE_REACH = (0, 10), (2, 3)

_PLAIN, _SMALL_PART, _GOOD_PART = 0.2, 0.1, 0.25
"""A span counts above this leakage and the small part taken, and in full from the good part."""


@takes_sections
def leakage(
    signal: ArrayLike, noise: ArrayLike, dt: float, *, threads: int | None = None
) -> FloatArray:
    """Measure how much the removed part looks like the kept part, from 0 to 1 at each sample.

    This is the magnitude of their local correlation over about eight periods and twenty traces,
    less what chance would give. Where it is high, both parts hold the same events: either
    reflections were taken, or some of the noise was left.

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
    threads = _checks.threads(threads)
    dtype = np.result_type(signal, noise)
    output = np.empty(signal.shape, dtype)
    if output.size:
        kept = as_cube(signal.astype(dtype, copy=False), "signal")
        removed = as_cube(noise.astype(dtype, copy=False), "signal")
        found = LocalCorrelation.of(kept, removed, threads)
        _core.fill_spans(found.leakage, found.span, output, threads)
    return output


class LocalCorrelation(NamedTuple):
    """The local correlation of signal and noise, in arrays of (lines, traces, spans)."""

    span: int
    leakage: FloatArray
    taken: FloatArray
    """The fraction of their common events that went into the noise."""
    live: FloatArray

    @property
    def leaking(self) -> FloatArray:
        """How surely the noise holds a good part of the signal's events, from 0 to 1."""
        plain = (self.leakage > _PLAIN) & (self.taken > _SMALL_PART)
        return np.asarray(plain * np.minimum(self.taken / _GOOD_PART, 1))

    @classmethod
    def of(cls, signal: FloatArray, noise: FloatArray, threads: int) -> Self:
        """Compare two cubes of the same shape and type."""
        span = max(4, min(round(_SPAN_PERIODS * dominant_period(signal)), signal.shape[-1] // 10))
        sums = span_products(signal, noise, span, threads)
        planes = np.empty((3, *signal.shape[:2], sums.shape[-1]), signal.dtype)
        reach = _CUBE_REACH if len(signal) > 1 else _LINE_REACH
        _core.resemblance(sums, len(signal), *reach, planes, threads)
        return cls(span, *planes)
