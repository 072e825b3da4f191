"""Tables of picks, such as stacking velocities, that may vary along a line or over a grid."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True)
class PicksTable:
    """Functions of time, each picked at one place."""

    name: str
    words: tuple[str, ...]
    """The header words that give a place: none, one, or the inline and the crossline."""
    places: Array
    """Sorted, with a row for each function and a column for each word."""
    functions: list[Array]
    """For each place, rows of (time, value)."""
    path: Path | None = None
    metres: float | None = None
    """The length of the unit in which a heading says that velocities are."""

    def at(self, *place: float) -> Array:
        """The picks at a place: linear between picked places, and constant beyond the end ones."""
        return self._among(0, len(self.functions), place)

    def extremes(self) -> list[Array]:
        """If there are several functions, those that hold the least and the greatest value."""
        if len(self.functions) == 1:
            return []
        return [
            min(self.functions, key=lambda picks: picks[:, 1].min()),
            max(self.functions, key=lambda picks: picks[:, 1].max()),
        ]

    def scaled(self, factor: float) -> Self:
        """With every value multiplied."""
        return replace(self, functions=[each * [1, factor] for each in self.functions], metres=None)

    @cached_property
    def _columns(self) -> list[list[float]]:
        columns: list[list[float]] = self.places.T.tolist()
        return columns

    def _among(self, first: int, last: int, place: tuple[float, ...]) -> Array:
        """Between the two lines on either side, each interpolated along itself."""
        if not place:
            return self.functions[first]
        column = self._columns[len(self.words) - len(place)]
        after = bisect_left(column, place[0], first, last)
        lines = column[max(after - 1, first)], column[min(after, last - 1)]
        starts, ends = (
            [find(column, line, first, last) for line in lines]
            for find in (bisect_left, bisect_right)
        )
        later = self._among(starts[1], ends[1], place[1:])
        if lines[1] in (lines[0], place[0]):
            return later
        earlier = self._among(starts[0], ends[0], place[1:])
        share = (place[0] - lines[0]) / (lines[1] - lines[0])
        times = np.array(sorted({*earlier[:, 0].tolist(), *later[:, 0].tolist()}))
        values = (1 - share) * np.interp(times, *earlier.T) + share * np.interp(times, *later.T)
        return np.column_stack([times, values])
