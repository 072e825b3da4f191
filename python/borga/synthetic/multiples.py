"""A midpoint gather of primaries and multiples."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _display, _limits
from borga.data import Picks, interpolate_picks
from borga.synthetic.wavelets import ricker


class MultipleGather(NamedTuple):
    """A gather, and the two parts that add up to it."""

    data: NDArray[np.float32]
    dt: float
    offsets: NDArray[np.float64]
    primaries: NDArray[np.float32]
    multiples: NDArray[np.float32]

    def __repr__(self) -> str:
        size = _display.describe_array(self.data)
        return f"<MultipleGather of {size}, with its primaries and multiples>"


def cmp_with_multiples(
    offsets: ArrayLike | None = None,
    *,
    dt: float = 0.004,
    samples: int = 751,
    frequency: float = 25.0,
    events: int = 12,
    moveout: tuple[float, float] = (0.05, 0.3),
    snr: float = -5.0,
    avo: bool = False,
    velocity: Picks | None = None,
    seed: int = 0,
) -> MultipleGather:
    """Make a CMP gather of flat primaries and parabolic multiples, at random times.

    Parameters
    ----------
    offsets
        One a trace. By default, 80 irregular ones from 100 to 3000 m.
    dt
        Sample interval, in seconds.
    samples
        Length of a trace.
    frequency
        Peak frequency of the Ricker wavelet, in hertz.
    events
        Number of primaries, and of multiples.
    moveout
        Range of the multiples' residual moveout at the farthest offset, in seconds.
    snr
        Energy of the primaries over that of the multiples, in decibels.
    avo
        Make each primary change polarity along the spread, as A + Bx².
    velocity
        Stacking velocity, or (time, velocity) picks. If given, the gather is the one before NMO,
        and its events are hyperbolas.
    seed
        Chooses the times, amplitudes, moveouts and default offsets.

    Examples
    --------
    >>> gather = cmp_with_multiples()
    >>> gather.data.shape
    (80, 751)
    """
    dt = _checks.dt(dt)
    times = dt * np.arange(_checks.count("samples", samples, 2, _limits.MAX_SAMPLES))
    frequency = _checks.number("frequency", frequency, "Hz", above=0, below=0.5 / dt)
    events = _checks.count("events", events, 1, samples)
    rng = np.random.default_rng(seed)
    # Row 0 is for the primaries, and row 1 for the multiples.
    intercepts = times[-1] * rng.uniform([[0.1], [0.2]], [[0.9], [0.85]], (2, events))
    amplitudes = rng.choice([-1, 1], (2, events, 1)) * rng.uniform(0.4, 1, (2, events, 1))
    residuals = rng.uniform(*_checks.interval("moveout", moveout, "s"), events)
    gradients = rng.uniform(1.5, 3, (events, 1)) if avo else 0
    offsets = _checks.offsets(np.sort(rng.uniform(100, 3000, 80)) if offsets is None else offsets)
    _checks.offsets_are_filled(offsets)
    farthest = np.abs(offsets).max()
    squares = (offsets / farthest) ** 2

    def model(near: NDArray[Any], far: NDArray[Any], sizes: NDArray[Any]) -> NDArray[np.float64]:
        """Sum events with these times after NMO at zero offset and at the farthest one."""
        near, far = near[:, None], far[:, None]
        if velocity is None:
            arrivals = near + (far - near) * squares
        else:
            far = np.hypot(far, farthest / interpolate_picks("velocity", velocity, far))
            arrivals = np.sqrt(near**2 + (far**2 - near**2) * squares)
        part = np.zeros((len(squares), samples))
        for arrival, size in zip(arrivals, sizes, strict=True):
            part += size[:, None] * ricker(times - arrival[:, None], frequency)
        return part

    primaries = model(intercepts[0], intercepts[0], amplitudes[0] * (1 - gradients * squares))
    multiples = model(intercepts[1], intercepts[1] + residuals, amplitudes[1])
    ratio = 10 ** (_checks.number("snr", snr, "dB") / 20)
    multiples *= np.linalg.norm(primaries) / np.linalg.norm(multiples) / ratio
    signal, noise = primaries.astype(np.float32), multiples.astype(np.float32)
    return MultipleGather(signal + noise, dt, offsets, signal, noise)
