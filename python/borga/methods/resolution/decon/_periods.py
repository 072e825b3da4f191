"""Finds the period of a reverberation in an autocorrelation, and the filter that predicts it.

The constants were chosen on dense and sparse reflectivities, with and without reverberation.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
Lags = NDArray[np.intp]

_WAVELET_END = 0.2
"""The envelope of the autocorrelation falls to this where the wavelet's own part ends."""
_LEAST_PEAK, _STRONG_PEAK, _SURE = 0.24, 0.42, 3.6
"""A period's correlation must be the first, and either the second or so many times the usual."""
_DIP = 0.7
"""The envelope must fall below this share of the peak before it, unlike a ringing wavelet's."""
_REPEATS = 0.4
"""The least share of the peak's square at twice the period, where an endless echo has all of it."""
_EACH_HALF = 0.25
"""The least share of the peak from each half of the traces, which one pair of events lacks."""
_SECOND_GAIN = 0.06
"""The share of the error that twice the period must take away, as it does for two water legs."""
_PREWHITENING = 1e-3


class Period(NamedTuple):
    """In samples."""

    lag: int
    reach: int
    """How far a filter's taps lie on each side of it."""

    def taps(self, order: int) -> Lags:
        """Those about the period, and about each multiple of it up to `order`."""
        around = np.arange(-self.reach, self.reach + 1)
        return np.unique(self.lag * np.arange(1, order + 1)[:, np.newaxis] + around)


def find_periods(halves: Values, longest: int) -> list[Period | None]:
    """For each node of (nodes, 2, lags). One that is at odds with both neighbours follows them."""
    envelopes = _envelopes(halves.sum(axis=1))
    found = [_find_period(*each, longest) for each in zip(halves, envelopes, strict=True)]
    steady = found.copy()
    for node in range(1, len(found) - 1):
        before, own, after = (each is None for each in found[node - 1 : node + 2])
        if before == after != own:
            steady[node] = found[node - 1]
    return steady


def _envelopes(correlations: Values) -> Values:
    """Of autocorrelations that are given from lag zero on."""
    lags = correlations.shape[-1]
    one_sided = correlations * np.hanning(2 * lags + 1)[lags:-1]
    spectra = 2 * np.fft.rfft(one_sided, 2 * lags).real - one_sided[..., :1]
    return np.asarray(2 * np.abs(np.fft.ifft(spectra, 2 * lags)[..., :lags]))


def _find_period(halves: Values, envelope: Values, longest: int) -> Period | None:
    """`halves` are the parts of an autocorrelation from the early and the late samples."""
    whole = halves.sum(axis=0)
    ended = (envelope[1:longest] < _WAVELET_END) | (np.diff(envelope[: longest + 1])[1:] > 0)
    end = 1 + int(ended.argmax()) if ended.any() else longest
    if (start := 5 * end // 4 + 1) >= longest:
        return None
    lag = start + int(np.abs(whole[start:longest]).argmax())
    peak, usual = abs(whole[lag]), np.median(np.abs(whole[end:])) / 0.6745
    if peak < _LEAST_PEAK or envelope[:lag].min() > _DIP * peak:
        return None
    repeats = whole[2 * lag - 1 : 2 * lag + 2].max() / peak**2
    stands_out = peak > _SURE * usual or peak > _STRONG_PEAK
    if not stands_out or repeats < _REPEATS or (halves[:, lag] / whole[lag]).min() < _EACH_HALF:
        return None
    return Period(lag, max(end // 4, 2))


def best_taps(correlation: Values, period: Period) -> Lags:
    """Each tap also fits chance, so twice the period must earn its place."""
    once, twice = period.taps(1), period.taps(2)
    if twice[-1] >= len(correlation):
        return once
    first, second = (1 - predictor(correlation, lags) @ correlation[lags] for lags in (once, twice))
    return twice if second < (1 - _SECOND_GAIN) * first else once


def predictor(correlation: Values, lags: Lags) -> Values:
    """Wiener's weights for the samples at these lags, from one autocorrelation or from several."""
    normal = correlation[..., np.abs(lags - lags[:, np.newaxis])] + _PREWHITENING * np.eye(
        len(lags)
    )
    # Rounding hides the last bits, which vary with the threads of the linear algebra library.
    weights = np.linalg.solve(normal, correlation[..., lags, np.newaxis])[..., 0]
    return np.asarray(weights, np.float64).round(7)
