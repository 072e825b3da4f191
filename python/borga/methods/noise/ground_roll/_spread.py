"""The geometry of a shot: its receiver lines, and the cone of the ground roll."""

import itertools
import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.methods.noise.ground_roll._windows import windows
from borga.transforms import Values

FEWEST_A_SIDE = 4
"""No wave can be fitted to fewer traces on one side of the source."""
_LINE_GAP = 0.5
"""A crossline gap of this many receiver spacings separates two lines."""
_MOST_PROBES = 256


class Cone(NamedTuple):
    """The ground roll's range of velocities, and its shortest wavelength."""

    slowest: float
    fastest: float
    wavelength: float

    def front(self, distances: Values) -> Values:
        """Return the arrival time of the fastest wave at each distance, as a column."""
        return distances[:, np.newaxis] / self.fastest

    def back(self, distances: Values) -> Values:
        """Return when the last energy arrives, allowing for group velocity below phase velocity."""
        return distances[:, np.newaxis] / (0.6 * self.slowest)


class Spread(NamedTuple):
    """A shot's receivers, sorted along one line and back along the next, so neighbours adjoin."""

    order: NDArray[np.intp]
    """Each trace's row before sorting."""
    positions: Values
    """Each trace's coordinate along the path through the receivers."""
    distances: Values
    azimuths: Values
    bounds: list[int]
    """Where each line starts, and the last ends."""

    @classmethod
    def of(cls, offsets: Values) -> Self:
        """Sort receivers, given their offsets along one line or as (traces, 2) vectors."""
        if offsets.ndim == 1:
            positions = signed(offsets)
            order = np.argsort(positions, kind="stable")
            positions = positions[order]
            azimuths = np.where(positions < 0, np.pi, 0)
            return cls(order, positions, np.abs(positions), azimuths, [0, len(order)])
        points = offsets[:, 0] + 1j * offsets[:, 1]
        lines = _lines(points)
        order = np.concatenate(lines)
        points = points[order]
        path = np.cumsum(np.abs(np.diff(points, prepend=points[0])))
        bounds = list(itertools.accumulate(map(len, lines), initial=0))
        return cls(order, path, np.abs(points), np.angle(points), bounds)

    @property
    def is_line(self) -> bool:
        """Whether all the receivers lie on a single line."""
        return len(self.bounds) == 2

    @property
    def spacing(self) -> float:
        """The median distance between receivers along a line."""
        steps = np.diff(self.positions)
        return float(np.median(steps[steps > 0])) if steps.any() else 0.0

    def along_lines(self, size: int, wavelength: float) -> NDArray[np.int64]:
        """Return windows of `size` neighbours on each line. A short line borrows from the next."""
        count = len(self.order)
        size = min(size, count)
        parts = []
        for start, stop in itertools.pairwise(self.bounds):
            first = min(start, count - size)
            positions = self.positions[first : max(stop, first + size)]
            parts.append(first + windows(positions, size, wavelength))
        return np.concatenate(parts)

    def sectors(self, traces: int) -> list[NDArray[np.intp]]:
        """Return a line's two sides, or 3-D sectors of about `traces`, each sorted by distance."""
        count = len(self.order)
        if self.is_line:
            nearest = int(np.argmin(self.distances))
            on_last_side = np.cos(self.azimuths - self.azimuths[-1])[nearest] > 0
            split = nearest if on_last_side or self.distances[nearest] == 0 else nearest + 1
            parts = np.split(np.arange(count), [split])
        else:
            by_azimuth = np.argsort(self.azimuths, kind="stable")
            parts = np.array_split(by_azimuth, max(count // traces, 1))
        parts = [part for part in parts if len(part) >= FEWEST_A_SIDE]
        return [part[np.argsort(self.distances[part], kind="stable")] for part in parts]


def _lines(points: NDArray[np.complex128]) -> list[NDArray[np.intp]]:
    """Group receivers, given as x + iy, into lines, and return each line's rows in order."""
    # Lines run in the direction in which most receivers have their nearest neighbour.
    probes = points[:: math.ceil(len(points) / _MOST_PROBES), np.newaxis]
    gaps = np.abs(points - probes)
    steps = points[np.where(gaps > 0, gaps, np.inf).argmin(axis=1)] - probes[:, 0]
    spacing = float(np.median(np.abs(steps)))
    doubled = np.exp(2j * np.angle(steps))
    # On a square grid the two directions would cancel, so only steps like the commonest count.
    alike = (doubled * doubled[:, np.newaxis].conj()).real > 0
    commonest = alike[alike.sum(axis=1).argmax()]
    rotated = points * np.exp(-0.5j * np.angle(doubled[commonest].sum()))
    along, across = rotated.real, rotated.imag

    def in_strips(strips: NDArray[np.intp]) -> list[NDArray[np.intp]]:
        order = np.lexsort((np.where(strips % 2, -along, along), strips))
        return np.split(order, np.flatnonzero(np.diff(strips[order])) + 1)

    def is_single(line: NDArray[np.intp]) -> bool:
        """Tell one crooked line from two parallel ones, between which the path would zigzag."""
        return bool(np.abs(np.diff(across[line])).sum() <= np.ptp(along[line]) + spacing)

    whole = np.lexsort((across, along))
    if is_single(whole):
        return [whole]
    ranked = np.sort(across)
    starts = ranked[1:][np.diff(ranked) > _LINE_GAP * spacing]
    lines = in_strips(np.searchsorted(starts, across, "right"))
    if all(map(is_single, lines)):
        return lines
    # Scattered receivers have no lines, and narrow strips stand in for them.
    return in_strips(np.unique((across - ranked[0]) // (2 * spacing), return_inverse=True)[1])


def signed(offsets: Values) -> Values:
    """Give signs to a split spread that is recorded as distances, which fall and then rise."""
    distances = np.abs(offsets)
    nearest = int(np.argmin(distances))
    before, after = np.diff(distances[: nearest + 1]), np.diff(distances[nearest:])
    one_sign = offsets.min() >= 0 or offsets.max() <= 0
    falls_then_rises = (before <= 0).all() and (after >= 0).all() and before.any() and after.any()
    if not (one_sign and falls_then_rises):
        return offsets
    # The source lies between the nearest trace and the nearer of its neighbours.
    split = nearest + 1 if distances[nearest + 1] < distances[nearest - 1] else nearest
    return np.where(np.arange(len(offsets)) < split, -distances, distances)
