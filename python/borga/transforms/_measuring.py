"""Small steps that many measurements share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray


def with_agc(data: FloatArray, samples: int, threads: int) -> FloatArray:
    """Return the traces after RMS AGC with a window of this many samples."""
    gained = np.empty(data.shape, data.dtype)
    _core.agc(np.ascontiguousarray(data), gained, samples, True, threads)
    return gained


def span_levels(data: FloatArray, span: int, threads: int) -> NDArray[np.float64]:
    """Return the mean magnitude and standard deviation in each whole span: (2, traces, spans)."""
    levels = np.empty((2, len(data), data.shape[1] // span))
    _core.span_levels(np.ascontiguousarray(data), span, levels[0], levels[1], threads)
    return levels


def crests(rows: NDArray[Any], places: NDArray[np.intp]) -> NDArray[Any]:
    """Return each row's sub-sample peak shift by parabolic interpolation. No place is at an end."""
    before, peak, after = (rows[np.arange(len(rows)), places + step] for step in (-1, 0, 1))
    shifts = (after - before) / (2 * np.maximum(2 * peak - before - after, 1e-30))
    return np.asarray(shifts.clip(-1, 1))
