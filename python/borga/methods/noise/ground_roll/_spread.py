"""The geometry of a shot: windows of neighbouring traces, and the cone of the ground roll."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import Cells

FEWEST_A_SIDE = 4
"""Fewer traces on one side of the source show no wave."""


class Cone(NamedTuple):
    """The ground roll's range of velocities, and its shortest wavelength."""

    slowest: float
    fastest: float
    wavelength: float

    def front(self, offsets: NDArray[np.float64]) -> NDArray[np.float64]:
        """When the fastest wave arrives, as a column."""
        return np.abs(offsets)[:, np.newaxis] / self.fastest

    def back(self, offsets: NDArray[np.float64]) -> NDArray[np.float64]:
        """When the last energy does. A dispersive wave's energy is slower than its crests."""
        return np.abs(offsets)[:, np.newaxis] / (0.6 * self.slowest)


def signed(offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give signs to a split spread that is recorded as distances, which fall and then rise."""
    distances = np.abs(offsets)
    nearest = int(np.argmin(distances))
    before, after = np.diff(distances[: nearest + 1]), np.diff(distances[nearest:])
    one_sign = offsets.min() >= 0 or offsets.max() <= 0
    if not (
        one_sign and (before <= 0).all() and (after >= 0).all() and before.any() and after.any()
    ):
        return offsets
    # The source lies between the nearest trace and the nearer of its neighbours.
    split = nearest + (distances[nearest + 1] < distances[nearest - 1])
    return np.where(np.arange(len(offsets)) < split, -distances, distances)


def mean_spacing(positions: NDArray[np.float64]) -> float:
    """The mean distance from one trace to the next."""
    return float(np.ptp(positions)) / max(len(positions) - 1, 1)


def overlapping(count: int, size: int) -> NDArray[np.int64]:
    """Rows of `size` consecutive indices that cover `count`, and overlap by half or more."""
    size = min(size, count)
    starts = np.linspace(0, count - size, -(-2 * (count - size) // size) + 1)
    return np.rint(starts).astype(np.int64)[:, np.newaxis] + np.arange(size)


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
    medians = np.empty(values.shape, values.dtype)
    _core.lateral_median(np.ascontiguousarray(values), reach, medians)
    return medians
