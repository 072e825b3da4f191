"""Small steps that many measurements share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray

Values: TypeAlias = NDArray[np.float64]


def rfft(data: NDArray[Any], length: int | None = None) -> NDArray[Any]:
    """Compute `np.fft.rfft` along the last axis, five times as fast on float32.

    NumPy keeps to single precision only if it scales, and to vectors only if it need not pad.
    """
    samples = data.shape[-1]
    length = length or samples
    if length > samples:
        padded = np.zeros((*data.shape[:-1], length), data.dtype)
        padded[..., :samples] = data
        data = padded
    spectra = np.ascontiguousarray(np.fft.rfft(data, length, norm="forward"))
    spectra.view(spectra.real.dtype)[...] *= length
    return spectra


def with_agc(data: FloatArray, samples: int, threads: int) -> FloatArray:
    """Return the traces after RMS AGC with a window of this many samples."""
    gained = np.empty(data.shape, data.dtype)
    _core.agc(np.ascontiguousarray(data), gained, samples, True, threads)
    return gained


def span_levels(data: FloatArray, span: int, threads: int) -> Values:
    """Return the mean magnitude and standard deviation in each whole span: (2, traces, spans)."""
    levels = np.empty((2, len(data), data.shape[1] // span))
    _core.span_levels(np.ascontiguousarray(data), span, levels[0], levels[1], threads)
    return levels


def parabolic_peak_shifts(rows: NDArray[Any], places: NDArray[np.intp]) -> NDArray[Any]:
    """Return each row's sub-sample peak shift by parabolic interpolation. No place is at an end."""
    before, peak, after = (rows[np.arange(len(rows)), places + step] for step in (-1, 0, 1))
    shifts = (after - before) / (2 * np.maximum(2 * peak - before - after, 1e-30))
    return np.asarray(shifts.clip(-1, 1))
