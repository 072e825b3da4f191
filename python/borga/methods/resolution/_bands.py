"""The band that a method takes when it is given none."""

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._checks import FloatArray
from borga._sampling import live_sample, rounded
from borga.data import Band, Picks, checked_picks, steadied
from borga.methods.judging.signal_band import TO_FLATTEN, TO_RESTORE, Rule, SignalBand, measure_band
from borga.transforms import window_length, with_agc

_FEWEST_TRACES = 6


def band_to_flatten(data: FloatArray, dt: float, t0: float, threads: int) -> Band:
    """That of the signal or, if neighbours do not tell it, that of the amplitudes."""
    sample = live_sample(data)
    if found := _agreed_band(sample, dt, t0, TO_FLATTEN, threads):
        return found._as_band()
    if len(sample) == 0:
        return 0.0, 0.5 / dt
    _notices.warn(
        "no neighbouring traces agree, so the band is taken from the amplitudes, and may hold "
        "noise; give a band"
    )
    return _strong_band(sample, dt)


def band_to_restore(data: FloatArray, dt: float, t0: float, threads: int, low: float = 0) -> Band:
    """That of the signal or, if neighbours do not tell it, everything; but none below `low`."""
    found = _agreed_band(live_sample(data), dt, t0, TO_RESTORE, threads)
    return _restorable(found, low) if found else (rounded(low), 0.5 / dt)


def steady_band_to_restore(data: FloatArray, dt: float, threads: int) -> tuple[float, float]:
    """The same, for an operator that does not change with time."""
    everything = 0.0, 0.5 / dt
    found = _agreed_band(live_sample(data), dt, 0, TO_RESTORE, threads)
    if found is None or (band := steadied(_restorable(found, 0))) == everything:
        return everything
    # Such an operator has no window to limit it, and from 0 Hz would smudge the ends of a trace.
    low, high = band
    return max(low, rounded(min(1.5 * found.frequencies[1], high / 1.4))), high


def _restorable(found: SignalBand, low: float) -> Band:
    band, step = found._as_band(), found.frequencies[1]
    picks = checked_picks("band", band[1])
    narrowest = float(picks[:, 1].min())
    # An edge in the first two bins says only that the band goes lower than a window can see.
    measured = float(np.max(band[0])) * (np.max(band[0]) > 2 * step)
    return rounded(min(max(measured, low), narrowest / 1.4)), _never_rising(picks)


def _never_rising(picks: NDArray[np.float64]) -> Picks:
    """What came back from deep has passed the shallow layers too, though steep dips may hide it."""
    highs = np.maximum.accumulate(picks[::-1, 1])[::-1]
    bends = np.diff(highs, prepend=highs[0]) + np.diff(highs, append=highs[-1]) < 0
    return tuple(zip(picks[bends, 0].tolist(), highs[bends].tolist(), strict=True)) or float(
        highs[0]
    )


def _agreed_band(
    sample: FloatArray, dt: float, t0: float, rule: Rule, threads: int
) -> SignalBand | None:
    if len(sample) < _FEWEST_TRACES:
        return None
    found = measure_band(sample[None], dt, window_length(None, sample, dt), t0, rule, threads)
    return found if found.high.any() else None


def _strong_band(sample: FloatArray, dt: float) -> tuple[float, float]:
    """Where the mean spectrum of the gained traces is within 25 dB of its peak."""
    length = window_length(None, sample, dt)
    gained = with_agc(sample, length | 1, 1)
    pieces = np.pad(gained, [(0, 0), (0, -sample.shape[1] % length)]).reshape(-1, length)
    power = np.square(np.abs(np.fft.rfft(pieces * np.hanning(length)))).mean(axis=0)
    first, last = np.flatnonzero(power >= 0.003 * power.max())[[0, -1]]
    low = min(max(first, 1.5), length / 4)
    step = 1 / (length * dt)
    return rounded(low * step), min(rounded(max(last, 2 * low) * step), 0.5 / dt)
