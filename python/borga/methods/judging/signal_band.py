"""Where the signal lies in time and frequency, from what neighbouring traces agree on."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _display, _extents, transforms
from borga._checks import FloatArray
from borga._sampling import rounded
from borga.data import Band
from borga.steps import takes_sections
from borga.transforms import as_cube, patch_frame, triangle_smooth, window_length


class BandThresholds(NamedTuple):
    """The thresholds that set the edges of a signal band."""

    least_share: float
    """The smallest fraction of the power that must be signal, where the data are good."""
    floor: float
    """Power this far below a window's peak counts as noise."""
    faintest_low: float
    """Low frequencies that are fainter than this would come out as smudges."""


TO_FLATTEN = BandThresholds(0.5, 1e-6, 0.05)
"""The floor is the windows' spectral leakage. The rest were chosen on field stacks and shots."""

_MOST_TILES = 384
_USUAL_EXCESS = 4
_MOST_DECIBELS = 40
_CHANCE = 1.6
"""Noise alone gives a signal fraction below this over the square root of the number of pairs."""
_MOST_KNOTS = 6


@dataclass(frozen=True, eq=False, repr=False)
class SignalBand:
    """The result of `signal_band`. It can be given to a method as its `band`.

    Attributes
    ----------
    times
        The centre of each window, in seconds.
    frequencies
        The frequency of each bin, in hertz, from zero to Nyquist.
    snr
        The ratio of signal to noise on one trace, shaped (times, frequencies), in decibels from
        -40 to 40.
    low, high
        The edges of the signal's band at each time, in hertz. Both are zero where there is none.
    """

    times: NDArray[np.float64]
    frequencies: NDArray[np.float64]
    snr: NDArray[np.float64]
    low: NDArray[np.float64]
    high: NDArray[np.float64]
    _safe: NDArray[np.float64]
    """The edges to which a method can work: a row of low ones, and one of high."""

    def __repr__(self) -> str:
        found = self.high > 0
        if not found.any():
            return "<SignalBand: neighbouring traces agree on nothing>"
        low, high = np.median(self.low[found]), np.median(self.high[found])
        during = _display.describe_range(self.times[found], "s")
        return f"<SignalBand: typically {low:.3g} to {high:.3g} Hz, {during}>"

    def _as_band(self) -> Band:
        """Return a method's `band`: a constant low edge, and a high one that may vary in time."""
        found = self.high > 0
        if not found.any():
            raise ValueError("band holds no signal at any time; give two frequencies instead")
        step, nyquist = self.frequencies[[1, -1]]
        times = self.times[found]
        lows, highs = self._safe[:, found]
        low = rounded(max(float(np.median(lows)), 1.5 * step))
        # Lower the high edge so that the middle of the filter's flank lies on it.
        highs = np.maximum(np.where(highs < nyquist, highs * 16 / 17, nyquist), 1.5 * low)

        def edge(values: NDArray[np.float64]) -> float:
            return min(rounded(float(np.median(values))), float(nyquist))

        parts = np.array_split(np.arange(len(times)), np.clip(len(times) // 4, 1, _MOST_KNOTS))
        picks = {rounded(float(times[part].mean()), 3): edge(highs[part]) for part in parts}
        steady = max(picks.values()) < 1.15 * min(picks.values())
        low = min(low, rounded(min(picks.values()) / 1.4))
        return low, edge(highs) if steady else tuple(picks.items())


@takes_sections
def signal_band(
    data: ArrayLike,
    dt: float,
    *,
    window: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> SignalBand:
    """Measure the ratio of signal to noise at each time and frequency, and the signal's band.

    Signal power is the cross-spectrum of neighbouring traces along their local dips, so coherent
    noise counts as signal too. The band is where signal outweighs noise or, on noisy data, where
    its share is at least about half of its best.

    Parameters
    ----------
    data
        A gather or a section, (traces, samples), or a cube, (inlines, crosslines, samples).
    dt
        Sample interval, in seconds.
    window
        Whole length of the windows, in seconds. By default, about ten dominant periods.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Examples
    --------
    >>> from borga import bandpass
    >>> rng = np.random.default_rng(0)
    >>> layers = bandpass(rng.normal(size=1000), 0.004, band=(20, 50), taper=4)
    >>> band = signal_band(layers + 0.3 * rng.normal(size=(100, 1000)), 0.004)
    >>> print(round(np.median(band.low), -1), round(np.median(band.high), -1))
    20.0 50.0
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    cube = as_cube(data)
    threads = _checks.threads(threads)
    t0 = _checks.t0(t0, data.shape[-1] * dt)
    if np.count_nonzero(_extents.scan(data, threads).live) < 2:
        raise ValueError("data must hold at least two live traces, to tell signal from noise")
    return measure_band(cube, dt, window_length(window, data, dt), t0, TO_FLATTEN, threads)


def measure_band(
    cube: FloatArray, dt: float, length: int, t0: float, rule: BandThresholds, threads: int
) -> SignalBand:
    """Measure the signal band of a checked cube, in windows of `length` samples."""
    crowd = math.prod(cube.shape[:2]) / _MOST_TILES
    frame = patch_frame(cube, length, math.ceil(math.sqrt(crowd) if len(cube) > 1 else crowd))
    tiles = transforms.neighbour_cross_power(cube, frame, threads)
    sums = _usual_sums(tiles.reshape(-1, 2, frame.bins, frame.stride))[..., : frame.windows]
    live = sums[1].sum(axis=0) > 0.02 * sums[1].sum(axis=0).max()
    shared, power = triangle_smooth(sums, axis=2).transpose(0, 2, 1)
    whole = power + rule.floor * power.max(axis=1, keepdims=True) + 1e-300
    share = np.clip(triangle_smooth(shared / whole, axis=1, mode="reflect"), 0, 1) * live[:, None]
    with np.errstate(divide="ignore"):
        snr = np.clip(10 * np.log10(share / (1 - share)), -_MOST_DECIBELS, _MOST_DECIBELS)
    frequencies = np.fft.rfftfreq(length, dt).astype(np.float64)
    chance = np.minimum(_CHANCE / np.sqrt(power.sum(axis=1) + 1e-30), 0.8)
    # A band must reach the bulk of the power: hiss that all channels share does not make one.
    strong = (power * share).argmax(axis=1, keepdims=True)
    threshold = rule.least_share * np.minimum(share.max(axis=1, keepdims=True) / 0.9, 1)
    edges = _best_runs(share - threshold, strong)
    safe = _safe_edges(edges, share, triangle_smooth(power, axis=1, mode="reflect"), strong, rule)
    bins = np.where(share.max(axis=1) > chance, np.array([edges, safe]), 0)
    (low, high), safe = np.clip((bins - 0.5) * frequencies[1], 0, frequencies[-1])
    times = t0 + dt * (length // 2) * np.arange(frame.windows, dtype=np.float64)
    return SignalBand(times, frequencies, snr, low, high, safe)


def _usual_sums(tiles: FloatArray) -> NDArray[np.float64]:
    """Sum the tiles, weighting down unusual spectra so that one noisy channel cannot dominate."""
    spectra = triangle_smooth(np.einsum("tbw->tb", tiles[:, 1]), axis=1, mode="reflect")
    totals = spectra.sum(axis=1, keepdims=True)
    spectra = spectra / (totals + 1e-30) + 1e-30
    usual = np.median(spectra[totals[:, 0] >= 0.1 * totals.max()], axis=0)
    weights = np.minimum(_USUAL_EXCESS * usual / spectra, 1) ** 2
    tiles *= weights[:, np.newaxis, :, np.newaxis]
    return np.asarray(tiles.sum(axis=0), np.float64)


def _safe_edges(
    edges: NDArray[np.intp],
    share: FloatArray,
    power: FloatArray,
    strong: NDArray[np.intp],
    rule: BandThresholds,
) -> FloatArray:
    """Move the low edge above faint frequencies, and widen the high one where coherence is poor.

    Statics and uneven offsets make high frequencies incoherent, so what is already loud is kept.
    The constants were chosen on a land CMP gather and records 1, 8, 9, 13 and 16 of Yilmaz (1987).
    """
    level = power / (np.take_along_axis(power, strong, axis=1) + 1e-300)
    hiss = np.quantile(level, 0.2, axis=1, keepdims=True)
    _, loud_end = _best_runs(np.sign(level - np.maximum(0.1, 3 * hiss)), strong)
    doubt = np.clip((0.9 - share.max(axis=1)) / 0.1, 0, 1)
    high = edges[1] + doubt * np.clip(loud_end - edges[1], 0, edges[1])
    low = np.maximum(edges[0], (level >= rule.faintest_low).argmax(axis=1) + 0.5)
    return np.array([low, high])


def _best_runs(scores: FloatArray, inside: NDArray[np.intp]) -> NDArray[np.intp]:
    """Return the start and end of each row's maximum-sum subarray that holds index `inside`."""
    totals = np.pad(np.cumsum(scores, axis=1), [(0, 0), (1, 0)])
    before = np.arange(totals.shape[1]) <= inside
    first = np.where(before, totals, np.inf).argmin(axis=1)
    return np.array([first, np.where(before, -np.inf, totals).argmax(axis=1)])
