"""Overlapping patches of a line or a cube, the coherence of traces in them, and smoothers."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _core, _limits, _units
from borga._checks import FloatArray
from borga._sampling import live_sample, rounded
from borga.transforms._measuring import rfft, with_agc

LINE_SPACING, CUBE_SPACING = 24, 8
"""Traces between nodes. Fewer follow the data more closely, and measure them less surely.

Chosen on the Alaska and Penobscot stacks and a noisy cube, by the correlation of neighbours.
"""

_WINDOW_PERIODS = 10
"""More resolves the spectrum better, and absorption less well. Chosen on the same stacks."""
_SHORTEST_WINDOW = 32


def as_cube(data: FloatArray, name: str = "data") -> FloatArray:
    """View the data as (lines, traces, samples), with a single line along the second axis."""
    if data.ndim > 3:
        raise ValueError(
            f"{name} has shape {data.shape}; it must be a section, (traces, samples), or a cube, "
            "(inlines, crosslines, samples)"
        )
    if data.ndim == 3 and data.shape[1] != 1:
        return data
    return data.reshape(1, -1, data.shape[-1])


def dominant_period(data: FloatArray) -> float:
    """Estimate the dominant period in samples, from the spectral centroid after AGC."""
    sample = live_sample(data)
    samples = data.shape[-1]
    if len(sample) == 0 or samples < 4:
        return 4.0
    gained = with_agc(sample[:: math.ceil(len(sample) / 24)], 2 * (samples // 16) + 5, 1)
    length = _core.fast_length(samples)
    spectra = rfft(gained - gained.mean(axis=1, keepdims=True), length)
    # Squared, so that a floor of white noise counts for little.
    weights = np.square(np.abs(spectra), dtype=np.float64).mean(axis=0) ** 2 + 1e-30
    return length / max(float(np.average(np.arange(len(weights)), weights=weights)), 1)


def choose_window(data: FloatArray, dt: float, periods: float = _WINDOW_PERIODS) -> float:
    """Choose the length of a patch, in seconds: about this many dominant periods."""
    wanted = min(periods * dominant_period(data), data.shape[-1] / 3)
    return rounded(_core.fast_length(max(round(wanted), _SHORTEST_WINDOW)) * dt, 6)


def window_length(window: float | None, data: FloatArray, dt: float) -> int:
    """Convert `window` from seconds to a fast FFT length, or choose one if it is None."""
    if window is None:
        window = choose_window(data, dt)
    else:
        window = _checks.window(window, dt, samples=16)
        _units.length("window", window, data.shape[-1] * dt)
    return _core.fast_length(round(min(window / dt, max(2 * data.shape[-1], _SHORTEST_WINDOW))))


def patch_frame(cube: FloatArray, length: int, spacing: int | None = None) -> _core.PatchFrame:
    """Lay patches of `length` samples over a cube that holds at least one trace."""
    lines, traces, samples = cube.shape
    spacing = spacing or (CUBE_SPACING if lines > 1 else LINE_SPACING)
    return _core.PatchFrame(lines, traces, samples, spacing, length)


def neighbour_cross_power(cube: FloatArray, frame: _core.PatchFrame, threads: int) -> FloatArray:
    """Sum neighbours' cross-power along dip, and their total power: (tiles, 2, bins × stride)."""
    _limits.require_workspace(8 * frame.bins * frame.stride, cube, threads)
    sums = np.zeros((frame.tiles, 2, frame.bins * frame.stride), cube.dtype)
    _core.agreement(cube, frame, sums, threads)
    return sums


def span_products(first: FloatArray, second: FloatArray, span: int, threads: int) -> FloatArray:
    """Sum first × second, first² and second² over each `span` samples, as (..., 3, spans)."""
    sums = np.empty((*first.shape[:-1], 3, math.ceil(first.shape[-1] / span)), first.dtype)
    _core.products(first, second, span, sums, threads)
    return sums


def interpolate_spans(values: NDArray[Any], span: int, samples: int) -> NDArray[np.float32]:
    """Interpolate linearly to every sample, from values at the middle of each `span` samples."""
    filled = np.empty((len(values), samples), np.float32)
    _core.fill_spans(np.ascontiguousarray(values, np.float32), span, filled, 1)
    return filled


def running_sums(values: NDArray[Any], reach: int, axis: int, mode: str) -> NDArray[np.float64]:
    """Sum over a window of `reach` points each way. `mode` pads the ends, as in `np.pad`."""
    moved = np.moveaxis(values, axis, 0)
    totals = np.cumsum(_padded(moved, (reach + 1, reach), mode), axis=0, dtype=np.float64)
    return np.moveaxis(totals[2 * reach + 1 :] - totals[: len(moved)], 0, axis)


def triangle_smooth(values: FloatArray, axis: int, mode: str = "constant") -> FloatArray:
    """Smooth with a five-point triangle. `mode` pads the ends, as in `np.pad`."""
    wide = _padded(np.moveaxis(values, axis, 0), (2, 2), mode)
    sums = wide[:-2] + wide[1:-1] + wide[2:]
    means: FloatArray = (sums[:-2] + sums[1:-1] + sums[2:]) / 9
    return np.moveaxis(means, 0, axis)


def _padded(values: NDArray[Any], ends: tuple[int, int], mode: Any) -> NDArray[Any]:
    return np.pad(values, [ends] + [(0, 0)] * (values.ndim - 1), mode)
