"""Windows of neighbouring traces, and statistics across traces."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import Cells


@lru_cache(maxsize=64)
def overlapping(count: int, size: int) -> NDArray[np.int64]:
    """Return rows of `size` consecutive indices that cover `count`, overlapping by half or more."""
    size = min(size, count)
    starts = np.linspace(0, count - size, math.ceil(2 * (count - size) / size) + 1)
    rows = np.rint(starts).astype(np.int64)[:, np.newaxis] + np.arange(size)
    rows.flags.writeable = False
    return rows


def windows(positions: NDArray[np.float64], size: int, wavelength: float) -> NDArray[np.int64]:
    """Return overlapping windows of `size` traces, whose positions must be in rising order.

    Where traces are much closer than a wavelength, windows take every second, third, ... trace, so
    that they still reach across the ground roll.
    """
    count = len(positions)
    spacing = float(np.ptp(positions)) / max(count - 1, 1)
    most = max(count // size, 1)
    stride = most if wavelength >= most * spacing else max(round(wavelength / spacing), 1)
    subsets = [overlapping(len(positions[first::stride]), size) for first in range(stride)]
    return np.concatenate([first + stride * rows for first, rows in enumerate(subsets)])


def blend(parts: Cells, members: NDArray[np.int64], threads: int, starts: ArrayLike = 0) -> Cells:
    """Merge the results of overlapping windows by a tapered mean.

    `parts` is (windows, members, frames, ...). A window's results begin at its frame in `starts`.
    """
    blended = np.empty((members.max() + 1, *parts.shape[2:]), parts.dtype)
    part_rows = parts.reshape(-1, blended[0].size).view(parts.real.dtype)
    rows = blended.reshape(len(blended), -1).view(parts.real.dtype)
    columns = np.full(len(members), starts, np.int64) * (rows.shape[1] // parts.shape[2])
    _core.blend_windows(part_rows, members, columns, rows, threads)
    return blended


def lateral_median(values: FloatArray, reach: int = 4) -> FloatArray:
    """Return the running median over each trace and `reach` neighbours on each side."""
    rows = np.ascontiguousarray(values).reshape(len(values), -1)
    medians = np.empty_like(rows)
    _core.lateral_median(rows, reach, medians)
    return medians.reshape(values.shape)


def quantile_of(values: NDArray[Any], chosen: NDArray[np.bool_], quantile: float) -> NDArray[Any]:
    """Return a quantile of the `chosen` values along the last axis, or zero if there are none."""
    ranked = np.ascontiguousarray(np.where(chosen, values, np.inf))
    ranked.sort()
    ranks = (chosen.sum(axis=-1, keepdims=True) * quantile).astype(np.intp)
    found = np.take_along_axis(ranked, ranks, -1)[..., 0]
    return np.where(found < np.inf, found, 0)
