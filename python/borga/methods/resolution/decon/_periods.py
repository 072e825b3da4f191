"""Finds the period of a reverberation in an autocorrelation, and the filter that predicts it.

The constants were chosen on dense and sparse reflectivities, with and without reverberation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga.transforms import Values

Lags = NDArray[np.intp]

_WAVELET_END = 0.2
"""The envelope of the autocorrelation falls to this where the wavelet's own part ends."""
_LEAST_PEAK, _STRONG_PEAK, _PEAK_DEVIATIONS = 0.24, 0.42, 3.6
"""A peak must reach the least value, and either be strong or exceed this many deviations."""
_DIP = 0.7
"""The envelope must fall below this share of the peak before it, unlike a ringing wavelet's."""
_LEAST_REPEAT = 0.4
"""The least share of the peak's square at twice the period, where an endless echo has all of it."""
_LEAST_HALF_SHARE = 0.25
"""The least share of the peak from each half of the traces, which one pair of events lacks."""
_LEAST_IMPROVEMENT = 0.06
"""The share of the error that twice the period must take away, as it does for two water legs."""
_PREWHITENING = 1e-3


class Period(NamedTuple):
    """The period of a reverberation, in samples."""

    lag: int
    reach: int
    """How far a filter's taps lie on each side of it."""

    def taps(self, order: int) -> Lags:
        """Return the lags around each of the first `order` multiples of the period."""
        around = np.arange(-self.reach, self.reach + 1)
        return np.unique(self.lag * np.arange(1, order + 1)[:, np.newaxis] + around)


def find_periods(halves: Values, longest: int) -> list[Period | None]:
    """Find the period at each node, from autocorrelations shaped (nodes, 2, lags)."""
    envelopes = _envelopes(halves.sum(axis=1))
    found = [_find_period(*each, longest) for each in zip(halves, envelopes, strict=True)]
    # A node that differs from both neighbours on whether there is a period follows them.
    periods = found.copy()
    for node in range(1, len(found) - 1):
        before, own, after = (each is None for each in found[node - 1 : node + 2])
        if before == after != own:
            periods[node] = found[node - 1]
    return periods


def _envelopes(correlations: Values) -> Values:
    """Return the Hilbert envelopes of tapered autocorrelations, given from lag zero on."""
    lags = correlations.shape[-1]
    one_sided = correlations * np.hanning(2 * lags + 1)[lags:-1]
    spectra = 2 * np.fft.rfft(one_sided, 2 * lags).real - one_sided[..., :1]
    return np.asarray(2 * np.abs(np.fft.ifft(spectra, 2 * lags)[..., :lags]))


def _find_period(halves: Values, envelope: Values, longest: int) -> Period | None:
    """Pick the period, if any, from the autocorrelations of the early and the late samples."""
    whole = halves.sum(axis=0)
    ended = (envelope[1:longest] < _WAVELET_END) | (np.diff(envelope[: longest + 1])[1:] > 0)
    end = 1 + int(ended.argmax()) if ended.any() else longest
    start = 5 * end // 4 + 1
    if start >= longest:
        return None
    lag = start + int(np.abs(whole[start:longest]).argmax())
    peak = abs(whole[lag])
    if peak < _LEAST_PEAK or envelope[:lag].min() > _DIP * peak:
        return None
    deviation = np.median(np.abs(whole[end:])) / 0.6745  # from the median absolute deviation
    stands_out = peak > _PEAK_DEVIATIONS * deviation or peak > _STRONG_PEAK
    repeats = whole[2 * lag - 1 : 2 * lag + 2].max() / peak**2 >= _LEAST_REPEAT
    in_both_halves = (halves[:, lag] / whole[lag]).min() >= _LEAST_HALF_SHARE
    return Period(lag, max(end // 4, 2)) if stands_out and repeats and in_both_halves else None


def best_taps(correlation: Values, period: Period) -> Lags:
    """Return the lags around the period, and around twice it if that predicts clearly better."""
    once, twice = period.taps(1), period.taps(2)
    if twice[-1] >= len(correlation):
        return once
    first, second = (1 - predictor(correlation, lags) @ correlation[lags] for lags in (once, twice))
    return twice if second < (1 - _LEAST_IMPROVEMENT) * first else once


def predictor(correlation: Values, lags: Lags) -> Values:
    """Solve the Wiener normal equations for the prediction filter with taps at these lags."""
    normal = correlation[..., np.abs(lags - lags[:, np.newaxis])]
    normal = normal + _PREWHITENING * np.eye(len(lags))
    # Rounding hides the last bits, which vary with the threads of the linear algebra library.
    weights = np.linalg.solve(normal, correlation[..., lags, np.newaxis])[..., 0]
    return np.asarray(weights, np.float64).round(7)
