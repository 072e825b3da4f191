"""Values that vary with time, such as stacking velocities, and tables of them by place."""

import reprlib
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _units

Array: TypeAlias = NDArray[np.float64]
Picks: TypeAlias = float | Sequence[tuple[float, float]]
"""A constant, or (time in seconds, value) pairs in order of time."""
Band: TypeAlias = tuple[Picks, Picks]
"""The lowest and the highest frequency, each of which may vary with time."""
Mute: TypeAlias = float | Sequence[tuple[float, float]] | NDArray[Any]
"""A time in seconds, (offset, time) pairs, or one time a trace."""
Shifts: TypeAlias = float | str | NDArray[Any]
"""Seconds for all traces or for each; or header words in milliseconds, or a table."""


class PicksByTrace(NamedTuple):
    """The picks at several places, and the place of each trace."""

    functions: list[Any]
    places: NDArray[np.int64]


def interpolate_picks(name: str, picks: Picks, times: Array) -> Array:
    """Return the value at each time: linear between picks, and constant beyond the end ones.

    `name` is the argument that held the picks, for messages.
    """
    table = checked_picks(name, picks)
    _units.pick_times(name, table, float(np.max(times, initial=0)))
    return np.interp(times, table[:, 0], table[:, 1])


def plain_band(band: Any, steady: bool = False) -> Any:
    """Return the edges of a `SignalBand`, constant if `steady`. Other values pass through."""
    if not hasattr(band, "_as_band"):
        return band
    return constant_band(band._as_band()) if steady else band._as_band()


def constant_band(band: Band) -> tuple[float, float]:
    """Return a band that is constant in time, from the median pick of each edge."""
    low, high = (np.sort(checked_picks("band", edge)[:, 1]) for edge in band)
    return float(low[len(low) // 2]), float(high[len(high) // 2])


def checked_picks(name: str, picks: Picks) -> Array:
    """Return picks as rows of (time, value). The times must increase."""
    try:
        table = np.asarray(picks, dtype=np.float64)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim == 0:
        table = np.array([[0.0, table]])
    if table.ndim != 2 or table.shape[1] != 2 or table.size == 0 or not np.isfinite(table).all():
        raise ValueError(
            f"{name} is {reprlib.repr(picks)}; "
            "it must be a finite number or a list of (time, value) pairs"
        )
    backward = np.flatnonzero(np.diff(table[:, 0]) <= 0)
    if backward.size:
        earlier, later = table[backward[0] : backward[0] + 2, 0]
        raise ValueError(
            f"{name} has a pick at {later:g} s after one at {earlier:g} s; "
            "each pair must be (time, value), and the times must increase"
        )
    return table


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
        return [column.tolist() for column in self.places.T]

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
