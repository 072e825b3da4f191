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
    """Metres in the velocities' unit of length, if the table's heading gives that unit."""

    def at(self, *place: float) -> Array:
        """Interpolate the picks linearly between places. Beyond the ends they are constant."""
        return self._interpolate(0, len(self.functions), place)

    def extremes(self) -> list[Array]:
        """Return the functions with the least and the greatest value, if there are several."""
        if len(self.functions) == 1:
            return []
        return [
            min(self.functions, key=lambda picks: picks[:, 1].min()),
            max(self.functions, key=lambda picks: picks[:, 1].max()),
        ]

    def scaled(self, factor: float) -> Self:
        """Return a copy with every value multiplied by `factor`."""
        return replace(self, functions=[each * [1, factor] for each in self.functions], metres=None)

    @cached_property
    def _columns(self) -> list[list[float]]:
        columns: list[list[float]] = self.places.T.tolist()
        return columns

    def _interpolate(self, first: int, last: int, place: tuple[float, ...]) -> Array:
        """Interpolate among `functions[first:last]`, one header word of `place` at a time."""
        if not place:
            return self.functions[first]
        column = self._columns[len(self.words) - len(place)]
        after = bisect_left(column, place[0], first, last)
        low = column[max(after - 1, first)]
        high = column[min(after, last - 1)]

        def along(line: float) -> Array:
            start = bisect_left(column, line, first, last)
            return self._interpolate(start, bisect_right(column, line, first, last), place[1:])

        if high in (low, place[0]):
            return along(high)
        earlier, later = along(low), along(high)
        share = (place[0] - low) / (high - low)
        times = np.array(sorted({*earlier[:, 0].tolist(), *later[:, 0].tolist()}))
        values = (1 - share) * np.interp(times, *earlier.T) + share * np.interp(times, *later.T)
        return np.column_stack([times, values])
