"""Gain by a power of time, and trace balance."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core
from borga._checks import FloatArray
from borga._sampling import live_sample
from borga.steps import Measured, TraceStep, as_step

_SPANS = 24
_MAX_POWER = 4.0


def choose_power(data: FloatArray, dt: float, t0: float) -> float:
    """Estimate the power of time by which amplitudes decay after the first arrivals.

    It is the Theil-Sen slope of log amplitude against log time, pooled over a sample of traces.
    """
    sample = live_sample(data)
    span = max(1, sample.shape[1] // _SPANS)
    count = sample.shape[1] // span
    amplitudes = np.abs(sample[:, : span * count]).reshape(len(sample), count, span)
    levels = amplitudes.mean(axis=2, dtype=np.float64)
    times = t0 + dt * (span * np.arange(count) + (span - 1) / 2)
    arrived = np.logical_or.accumulate(levels >= levels.max(axis=1, keepdims=True) / 4, axis=1)
    # A span that a mute cuts, or that holds time zero, has no true level.
    usable = arrived & (np.count_nonzero(amplitudes, axis=2) > 0.75 * span) & (times > span * dt)
    usable &= np.diff(times, prepend=-np.inf) > dt / 2  # a huge t0 rounds times to one value
    early, late = np.triu_indices(count, 1)
    rows, pairs = np.nonzero(usable[:, early] & usable[:, late])
    if len(rows) == 0:
        return 0.0
    early, late = early[pairs], late[pairs]
    slopes = np.log(levels[rows, early] / levels[rows, late]) / np.log(times[late] / times[early])
    return round(float(np.clip(np.median(slopes), 0, _MAX_POWER)), 1)


@as_step(TraceStep, measures=Measured("power", choose_power))
def gain(
    data: ArrayLike,
    dt: float,
    *,
    power: float | None = None,
    balance: bool = False,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Make up for the decay of amplitudes with a power of time, and balance the traces.

    Unlike AGC, it keeps the contrast between strong and weak events, and its negative power undoes
    it. Samples at and before time zero become zero, unless the power is zero.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    power
        Each sample is multiplied by its time to this power. By default, the power from 0 to 4 that
        best evens out the level after the first arrivals.
    balance
        Then give each trace a level of one. The level comes from the upper quartile of its
        amplitudes, so spikes and bursts do not move it.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The gained traces.

    Examples
    --------
    >>> times = 0.004 * np.arange(1, 1001)
    >>> decaying = np.random.default_rng(0).normal(size=(50, 1000)) / times**2
    >>> gained = gain(decaying, 0.004, t0=0.004)
    >>> print(f"{gained[:, :500].std():.1f} {gained[:, 500:].std():.1f}")
    1.0 1.0
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = data.shape[-1]
    t0 = _checks.t0(t0, samples * dt)
    balance = _checks.flag("balance", balance)
    power = choose_power(data, dt, t0) if power is None else power
    power = _checks.number("power", power, at_least=-10, at_most=10)
    times = t0 + dt * np.arange(samples)
    factors = np.ones(samples) if power == 0 else np.zeros(samples)
    with np.errstate(over="ignore"):
        np.power(times, power, out=factors, where=times > dt / 1000)
    if factors.max() > 1e25:
        raise ValueError(f"power={power:g} overflows at these times; check t0 and dt")
    output = np.empty_like(data)
    _core.gain(data, output, factors.astype(data.dtype), balance, _checks.threads(threads))
    return output
