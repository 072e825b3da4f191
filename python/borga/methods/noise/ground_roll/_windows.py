"""Windows of neighbouring traces, and statistics across traces."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import Cells


def mean_spacing(positions: NDArray[np.float64]) -> float:
    """The mean distance from one trace to the next."""
    return float(np.ptp(positions)) / max(len(positions) - 1, 1)


@lru_cache(maxsize=64)
def overlapping(count: int, size: int) -> NDArray[np.int64]:
    """Rows of `size` consecutive indices that cover `count`, and overlap by half or more."""
    size = min(size, count)
    starts = np.linspace(0, count - size, -(-2 * (count - size) // size) + 1)
    rows = np.rint(starts).astype(np.int64)[:, np.newaxis] + np.arange(size)
    rows.flags.writeable = False
    return rows


def windows(positions: NDArray[np.float64], size: int, wavelength: float) -> NDArray[np.int64]:
    """Overlapping windows of traces, whose positions must rise.

    Where traces are much closer than a wavelength, windows take every second, third, ... trace, so
    that they still reach across the ground roll.
    """
    count = len(positions)
    spacing = mean_spacing(positions)
    most = max(count // size, 1)
    stride = most if wavelength >= most * spacing else max(round(wavelength / spacing), 1)
    return np.concatenate(
        [
            first + stride * overlapping(len(positions[first::stride]), size)
            for first in range(stride)
        ]
    )


def blend(parts: Cells, members: NDArray[np.int64], threads: int, starts: ArrayLike = 0) -> Cells:
    """Average windows' results, trusting the middle of each the most.

    `parts` is (windows, members, ...). A window has results from its place in `starts` on, along
    the next axis.
    """
    blended = np.empty((members.max() + 1, *parts.shape[2:]), parts.dtype)
    part_rows, rows = (
        values.reshape(-1, blended[0].size).view(parts.real.dtype) for values in (parts, blended)
    )
    columns = np.full(len(members), starts, np.int64) * (rows.shape[1] // parts.shape[2])
    _core.blend_windows(part_rows, members, columns, rows, threads)
    return blended


def lateral_median(values: FloatArray, reach: int = 4) -> FloatArray:
    """The median over each trace and `reach` neighbours on each side."""
    rows = np.ascontiguousarray(values).reshape(len(values), -1)
    medians = np.empty_like(rows)
    _core.lateral_median(rows, reach, medians)
    return medians.reshape(values.shape)


def quantile_of(values: NDArray[Any], chosen: NDArray[np.bool_], quantile: float) -> NDArray[Any]:
    """Along the last axis, among the `chosen` values, and zero where there are none."""
    ranked = np.ascontiguousarray(np.where(chosen, values, np.inf))
    ranked.sort()
    ranks = (chosen.sum(axis=-1, keepdims=True) * quantile).astype(np.intp)
    found = np.take_along_axis(ranked, ranks, -1)[..., 0]
    return np.where(found < np.inf, found, 0)
