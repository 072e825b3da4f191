"""The geometry of a shot: windows of neighbouring traces, and the cone of the ground roll."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray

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


def blend(parts: NDArray[Any], members: NDArray[np.int64], covered: NDArray[np.bool_]) -> Any:
    """Average windows' results, trusting the middle of each the most.

    `parts` is (windows, members, ...). `covered` says where each window has results, and has the
    shape that broadcasts to its part.
    """
    count = members.max() + 1
    taper = np.hanning(members.shape[1] + 2)[1:-1].astype(parts.real.dtype)
    taper = taper.reshape(-1, *[1] * (parts.ndim - 2))
    total = np.zeros((count, *parts.shape[2:]), parts.dtype)
    weights = np.zeros((count, *covered.shape[2:]), taper.dtype)
    for rows, part, where in zip(members, parts, covered, strict=True):
        span = slice(rows[0], rows[-1] + 1, rows[1] - rows[0] if len(rows) > 1 else 1)
        total[span] += part * taper
        weights[span] += where * taper
    total *= 1 / np.where(weights > 0, weights, 1)
    return total


def lateral_median(values: FloatArray, reach: int = 4) -> FloatArray:
    """The median over each trace and `reach` neighbours on each side."""
    padded = np.pad(values, ((reach, reach), (0, 0)), mode="reflect")
    neighbours = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=0)
    return np.sort(neighbours)[..., reach]
