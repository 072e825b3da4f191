"""Works out from a cube's line numbers, and its coordinates, which place each line has."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data._gathers import Words
from borga.data.headers._headers import Headers
from borga.data.headers._trace_codes import DEAD, have_bins, trace_kinds

Integers: TypeAlias = NDArray[np.int64]
KeyReader: TypeAlias = Callable[[], Iterable[Integers]]

_UNBINNED, _BINNED, _BLANK, _BLANK_AND_DEAD = range(4)
"""The states of a trace. A blank one has zeros for its numbers, which may yet be a real bin."""
_FURTHEST_ZERO = 17
"""A bin numbered zero is real only within so many steps of the others."""
_AXIS_NAMES = ("inlines", "crosslines")


def bin_keys(headers: Headers, grid: Words) -> Integers:
    """Return a row for each trace: its line, its place on it, its state, and 100 times x and y."""
    places = headers.scaled(grid[-1])
    lines = headers.scaled(grid[0]) if len(grid) > 1 else np.zeros_like(places)
    states = np.where(trace_kinds(headers) == DEAD, _BLANK_AND_DEAD, _BLANK)
    states[(lines != 0) | (places != 0)] = _BINNED
    states[~have_bins(headers, grid)] = _UNBINNED
    position = [np.rint(100 * headers.scaled(word)) for word in ("cdpx", "cdpy")]
    return np.column_stack([lines, places, states, *position]).astype(np.int64)


class Axis(NamedTuple):
    """The numbers that occur along one axis of a grid, in order, and the index of each."""

    numbers: Integers
    indexes: Integers

    @property
    def size(self) -> int:
        return int(self.indexes[-1]) + 1

    def index_of(self, numbers: Integers) -> Integers:
        """Return the index of each of these numbers, which must occur."""
        return self.indexes[np.searchsorted(self.numbers, numbers)]

    def every_number(self) -> Integers:
        """Return a number for each index, including those of missing lines."""
        return np.rint(np.interp(np.arange(self.size), self.indexes, self.numbers)).astype(np.int64)


class Numbering(NamedTuple):
    """The two axes of a grid, and which traces have a bin on it."""

    axes: tuple[Axis, Axis]
    binned_states: list[int]
    binned: int
    unbinned: int

    @classmethod
    def of(cls, read_keys: KeyReader) -> Self | None:
        """Read `bin_keys` in chunks. Return None if no trace has a number other than zero."""
        counts = np.zeros(4, np.int64)
        numbers = [np.zeros(0, np.int64)] * 2
        for keys in read_keys():
            counts += np.bincount(keys[:, 2], minlength=4)
            numbered = keys[keys[:, 2] == _BINNED]
            numbers = [np.union1d(numbers[axis], numbered[:, axis]) for axis in (0, 1)]
        if not counts[_BINNED]:
            return None
        states = [_BINNED]
        if counts[_BINNED] < 4 or _reach_zero(numbers):
            states.append(_BLANK)
            if counts[_BLANK] + counts[_BLANK_AND_DEAD] == 1:
                states.append(_BLANK_AND_DEAD)
        elif counts[_BLANK]:
            blank = _notices.counted(int(counts[_BLANK]), "trace")
            _notices.warn(f"the grid leaves out {blank} with zeros for bin numbers")
        if counts[states[1:]].any():
            numbers = [np.union1d(each, [0]) for each in numbers]
        is_cube = min(map(len, numbers)) > 1
        axes = []
        for axis, each in enumerate(numbers):
            steps = np.diff(each) // max(np.gcd.reduce(np.diff(each)), 1)
            if is_cube and (steps > 1).any():
                steps = _true_steps(steps, _ground_steps(read_keys, axis, each), axis)
            axes.append(Axis(each, np.append(0, np.cumsum(steps))))
        binned = int(counts[states].sum())
        return cls((axes[0], axes[1]), states, binned, int(counts.sum()) - binned)

    @property
    def shape(self) -> tuple[int, int]:
        return self.axes[0].size, self.axes[1].size

    def locate(self, keys: Integers) -> tuple[NDArray[np.bool_], Integers, Integers]:
        """Tell which traces have a bin, and return the two indexes of those that do."""
        binned = np.isin(keys[:, 2], self.binned_states)
        lines, places = (self.axes[axis].index_of(keys[binned, axis]) for axis in (0, 1))
        return binned, lines, places

    def warn_of_empty_lines(self) -> None:
        """Warn if so many lines of a cube are empty that few traces have a neighbour."""
        for name, axis in zip(_AXIS_NAMES, self.axes, strict=True):
            empty = axis.size - len(axis.numbers)
            if min(self.shape) > 1 and empty > 0.4 * axis.size:
                _notices.warn(
                    f"by their numbers, {empty} of {axis.size} {name} are empty; if none is "
                    "missing, renumber them with set-header, or work line by line with `by` or --by"
                )


def _reach_zero(numbers: list[Integers]) -> bool:
    """Tell whether bin (0, 0) lies on one of the grid's lines, and among or near its traces."""
    distances = []
    for each in numbers:
        step = max(np.gcd.reduce(np.diff(each)), 1)
        distances.append(max(each[0], -each[-1], 0) / step)
    return bool(min(distances) == 0 and max(distances) <= _FURTHEST_ZERO)


def _true_steps(steps: Integers, ground: NDArray[np.float64] | None, axis: int) -> Integers:
    """Return how many places apart the lines are, given how far apart their numbers are.

    Distances on the ground settle it. Without them, a step that nearly all lines take is one place.
    """
    if ground is not None:
        ratios = ground / ground.min()
        ratios /= np.median(ratios[ratios < 1.5])
        whole = np.rint(ratios).astype(np.int64)
        are_whole = (np.abs(ratios - whole) < 0.25) & (whole >= 1) & (whole <= steps)
        in_proportion = np.ptp(ground / steps) < 0.25 * np.median(ground / steps)
        return whole if are_whole.all() and not in_proportion else steps
    usual = int(steps.min())
    if usual == 1 or np.mean(steps == usual) < 0.75:
        return steps
    _notices.warn(
        f"the {_AXIS_NAMES[axis]} are numbered unevenly, and no coordinates place them, so their "
        "usual step is taken as one line; fill 'cdpx' and 'cdpy' if that is wrong"
    )
    return (2 * steps + usual - 1) // (2 * usual)


def _ground_steps(read_keys: KeyReader, axis: int, numbers: Integers) -> NDArray[np.float64] | None:
    """Return the distances between neighbouring lines, or None if the coordinates do not tell."""
    sums = np.zeros((6, len(numbers)))
    for chunk in read_keys():
        keys = chunk[(chunk[:, 2] == _BINNED) & chunk[:, 3:].any(axis=1)]
        lines = np.searchsorted(numbers, keys[:, axis])
        along, x, y = keys[:, [1 - axis, 3, 4]].T.astype(np.float64)
        for total, values in zip(sums, (None, along, x, y, along * x, along * y), strict=True):
            total += np.bincount(lines, values, len(numbers))
    if not sums[0].all():
        return None
    along, x, y, along_x, along_y = sums[1:] / sums[0]
    # The covariance of position with the other number, within the lines, points along them.
    east = sums[0] @ (along_x - along * x)
    north = sums[0] @ (along_y - along * y)
    length = np.hypot(east, north)
    if length < sums[0].sum():
        return None
    steps = np.diff(x * north - y * east) / length
    return np.abs(steps) if (steps > 1).all() or (steps < -1).all() else None
