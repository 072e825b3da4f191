"""The geometry of a shot: its receiver lines, and the cone of the ground roll."""

import itertools
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.methods.noise.ground_roll._windows import windows

Values = NDArray[np.float64]

FEWEST_A_SIDE = 4
"""Fewer traces on one side of the source show no wave."""

_LINE_GAP = 0.5
"""Receiver spacings across the lines that part two of them."""
_PROBES = 256


class Cone(NamedTuple):
    """The ground roll's range of velocities, and its shortest wavelength."""

    slowest: float
    fastest: float
    wavelength: float

    def front(self, distances: Values) -> Values:
        """When the fastest wave arrives, as a column."""
        return distances[:, np.newaxis] / self.fastest

    def back(self, distances: Values) -> Values:
        """When the last energy does. A dispersive wave's energy is slower than its crests."""
        return distances[:, np.newaxis] / (0.6 * self.slowest)


class Spread(NamedTuple):
    """The traces of a shot, along one line and back along the next, so that neighbours stay so."""

    order: NDArray[np.intp]
    """The row that each had."""
    positions: Values
    """Along that path."""
    distances: Values
    azimuths: Values
    bounds: list[int]
    """Where each line starts, and the last ends."""

    @classmethod
    def of(cls, offsets: Values) -> Self:
        """From offsets along one line, or from (traces, 2) vectors."""
        if offsets.ndim == 1:
            positions = signed(offsets)
            order = np.argsort(positions, kind="stable")
            positions = positions[order]
            return cls(
                order,
                positions,
                np.abs(positions),
                np.where(positions < 0, np.pi, 0),
                [0, len(order)],
            )
        points = offsets[:, 0] + 1j * offsets[:, 1]
        lines = _lines(points)
        order = np.concatenate(lines)
        points = points[order]
        path = np.cumsum(np.abs(np.diff(points, prepend=points[0])))
        bounds = list(itertools.accumulate(map(len, lines), initial=0))
        return cls(order, path, np.abs(points), np.angle(points), bounds)

    @property
    def is_line(self) -> bool:
        """Whether there is only one."""
        return len(self.bounds) == 2

    @property
    def spacing(self) -> float:
        """The usual distance between receivers along a line."""
        steps = np.diff(self.positions)
        return float(np.median(steps[steps > 0])) if steps.any() else 0.0

    def along_lines(self, size: int, wavelength: float) -> NDArray[np.int64]:
        """Windows of neighbours. A line that is too short for one borrows from the next."""
        count = len(self.order)
        size, parts = min(size, count), []
        for start, stop in itertools.pairwise(self.bounds):
            first = min(start, count - size)
            parts.append(
                first + windows(self.positions[first : max(stop, first + size)], size, wavelength)
            )
        return np.concatenate(parts)

    def sectors(self, traces: int) -> list[NDArray[np.intp]]:
        """The two sides of a line, or sectors of about so many traces, from the source outwards."""
        rows = np.arange(len(self.order))
        if self.is_line:
            nearest = int(np.argmin(self.distances))
            ahead = (
                np.cos(self.azimuths - self.azimuths[-1])[nearest] > 0
                or not self.distances[nearest]
            )
            parts = np.split(rows, [nearest + (not ahead)])
        else:
            parts = np.array_split(
                np.argsort(self.azimuths, kind="stable"), max(len(rows) // traces, 1)
            )
        return [
            part[np.argsort(self.distances[part], kind="stable")]
            for part in parts
            if len(part) >= FEWEST_A_SIDE
        ]


def _lines(points: NDArray[np.complex128]) -> list[NDArray[np.intp]]:
    """Lines run the way in which receivers have their nearest neighbours."""
    probes = points[:: -(-len(points) // _PROBES), np.newaxis]
    gaps = np.abs(points - probes)
    steps = points[np.where(gaps > 0, gaps, np.inf).argmin(axis=1)] - probes[:, 0]
    spacing = float(np.median(np.abs(steps)))
    doubled = np.exp(2j * np.angle(steps))
    # On a square grid the two directions would cancel, so only steps like the commonest count.
    alike = (doubled * doubled[:, np.newaxis].conj()).real > 0
    turned = points * np.exp(-0.5j * np.angle(doubled[alike[alike.sum(axis=1).argmax()]].sum()))
    along, across = turned.real, turned.imag

    def in_strips(strips: NDArray[np.intp]) -> list[NDArray[np.intp]]:
        order = np.lexsort((np.where(strips % 2, -along, along), strips))
        return np.split(order, np.flatnonzero(np.diff(strips[order])) + 1)

    def is_single(line: NDArray[np.intp]) -> bool:
        """However crooked, one line does not zigzag as two that are taken for one do."""
        return bool(np.abs(np.diff(across[line])).sum() <= np.ptp(along[line]) + spacing)

    if is_single(whole := np.lexsort((across, along))):
        return [whole]
    ranked = np.sort(across)
    starts = ranked[1:][np.diff(ranked) > _LINE_GAP * spacing]
    if all(map(is_single, lines := in_strips(np.searchsorted(starts, across, "right")))):
        return lines
    # Scattered receivers have no lines, and narrow strips stand in for them.
    return in_strips(np.unique((across - ranked[0]) // (2 * spacing), return_inverse=True)[1])


def signed(offsets: Values) -> Values:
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
