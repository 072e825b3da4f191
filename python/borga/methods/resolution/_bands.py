"""Default bands, measured from the coherence of neighbouring traces."""

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._checks import FloatArray
from borga._sampling import live_sample, rounded
from borga.data import Band, Picks, checked_picks, constant_band
from borga.methods.judging.signal_band import TO_FLATTEN, BandThresholds, SignalBand, measure_band
from borga.transforms import window_length, with_agc

_FEWEST_TRACES = 6
_TO_RESTORE = BandThresholds(0.35, 0, 0)
"""For methods that hold back noise themselves, and on clean data reach far below the usual floor.

A lower share gives noisier traces and a sharper stack. Chosen on a land line and thin beds.
"""


def band_to_flatten(data: FloatArray, dt: float, t0: float, threads: int) -> Band:
    """Choose the band to whiten: where traces are coherent or, failing that, strong."""
    sample = live_sample(data)
    if found := _coherent_band(sample, dt, t0, TO_FLATTEN, threads):
        return found._as_band()
    if len(sample) == 0:
        return 0.0, 0.5 / dt
    _notices.warn(
        "no neighbouring traces agree, so the band is taken from the amplitudes, and may hold "
        "noise; give a band"
    )
    return _amplitude_band(sample, dt)


def band_to_restore(data: FloatArray, dt: float, t0: float, threads: int, low: float = 0) -> Band:
    """Choose the band to deconvolve, from `low` up: where traces are coherent, or else all."""
    found = _coherent_band(live_sample(data), dt, t0, _TO_RESTORE, threads)
    return _limited_band(found, low) if found else (rounded(low), 0.5 / dt)


def steady_band_to_restore(data: FloatArray, dt: float, threads: int) -> tuple[float, float]:
    """Choose the band to deconvolve with an operator that does not change with time."""
    everything = 0.0, 0.5 / dt
    found = _coherent_band(live_sample(data), dt, 0, _TO_RESTORE, threads)
    if found is None or (band := constant_band(_limited_band(found, 0))) == everything:
        return everything
    # Such an operator has no window to limit it, and from 0 Hz would smudge the ends of a trace.
    low, high = band
    return max(low, rounded(min(1.5 * found.frequencies[1], high / 1.4))), high


def _limited_band(found: SignalBand, low: float) -> Band:
    """Return a measured band with one low edge, at least `low` if that leaves it some width."""
    low_edge, high_edge = found._as_band()
    picks = checked_picks("band", high_edge)
    measured = float(np.max(low_edge))
    # An edge in the first two bins says only that the band goes lower than a window can see.
    if measured > 2 * found.frequencies[1]:
        low = max(measured, low)
    return rounded(min(low, float(picks[:, 1].min()) / 1.4)), _never_rising(picks)


def _never_rising(picks: NDArray[np.float64]) -> Picks:
    """Raise each high edge to the highest at any later time, and keep only the corners."""
    # What came back from deep has passed the shallow layers too, though steep dips may hide it.
    highs = np.maximum.accumulate(picks[::-1, 1])[::-1]
    bends = np.diff(highs, prepend=highs[0]) + np.diff(highs, append=highs[-1]) < 0
    corners = tuple(zip(picks[bends, 0].tolist(), highs[bends].tolist(), strict=True))
    return corners or float(highs[0])


def _coherent_band(
    sample: FloatArray, dt: float, t0: float, rule: BandThresholds, threads: int
) -> SignalBand | None:
    if len(sample) < _FEWEST_TRACES:
        return None
    found = measure_band(sample[None], dt, window_length(None, sample, dt), t0, rule, threads)
    return found if found.high.any() else None


def _amplitude_band(sample: FloatArray, dt: float) -> tuple[float, float]:
    """Find the band in which the mean spectrum after AGC is within 25 dB of its peak."""
    length = window_length(None, sample, dt)
    gained = with_agc(sample, length | 1, 1)
    pieces = np.pad(gained, [(0, 0), (0, -sample.shape[1] % length)]).reshape(-1, length)
    power = np.square(np.abs(np.fft.rfft(pieces * np.hanning(length)))).mean(axis=0)
    first, last = np.flatnonzero(power >= 0.003 * power.max())[[0, -1]]
    low = min(max(first, 1.5), length / 4)
    step = 1 / (length * dt)
    return rounded(low * step), min(rounded(max(last, 2 * low) * step), 0.5 / dt)
