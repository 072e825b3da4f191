"""Tables of picks, such as stacking velocities, that may vary along a line or over a grid."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.io.tables._text_files import read_text

if TYPE_CHECKING:
    from borga.io.tables._picks_columns import Listing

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


def read_picks(path: Path) -> PicksTable:
    """Read a table in columns, Seismic Unix's `tnmo=` and `vnmo=`, or HANDVEL cards."""
    from borga.io.tables._picks_cards import read_cards
    from borga.io.tables._picks_columns import LAYOUT, read_columns

    text = read_text(path, "a table of picks")
    listing = read_cards(path, text) or read_columns(path, text)
    picks, places = listing.picks, listing.places
    if picks[:, 0].max() <= 0 and picks[:, 0].min() < 0:
        _notices.warn(
            f"{path}: its times are negative, as elevations are, so their sign is dropped"
        )
        picks = np.column_stack([np.abs(picks[:, 0]), picks[:, 1]])
    distinct, functions = np.unique(places, axis=0, return_inverse=True)
    functions = functions.ravel()  # NumPy 2.0.0 gives it a second axis
    order = np.lexsort((picks[:, 0], functions))
    same_place, (later, changed) = np.diff(functions[order]) == 0, np.diff(picks[order], axis=0).T
    repeated = same_place & (later == 0)
    if (clashes := np.flatnonzero(repeated & (changed != 0))).size:
        one, other = listing.lines[order[clashes[0] : clashes[0] + 2]]
        raise ValueError(f"{path}, lines {one} and {other}: two values for one time; {LAYOUT}")
    _doubt_merging(path, listing, functions, picks[:, 0])
    order = order[np.append(True, ~repeated)]
    parts = np.split(picks[order], np.flatnonzero(np.diff(functions[order])) + 1)
    if listing.interval:
        parts = [_root_mean_square(path, part) for part in parts]
    return PicksTable(path.name, listing.words, distinct, parts, path, listing.metres)


def _doubt_merging(
    path: Path, listing: "Listing", functions: NDArray[np.intp], times: Array
) -> None:
    """Times that rise, fall back and rise again are two functions, or picks added later."""
    order = np.argsort(functions, kind="stable")
    steps = np.where(np.diff(functions[order]) == 0, np.sign(np.diff(times[order])), 0)
    again = np.flatnonzero((steps[:-2] == steps[2:]) & (steps[1:-1] * steps[2:] < 0))
    if again.size:
        _notices.warn(
            f"{path}, line {listing.lines[order[again[0] + 2]]}: the times start again at the same "
            "place, and all are taken as one function; if they were picked at two places, give "
            "each row its `cdp`"
        )


def _root_mean_square(path: Path, picks: Array) -> Array:
    """Each interval velocity holds from the pick before, or from time zero, down to its own."""
    times, velocities = picks.T
    if times[0] < 0 or velocities.min() <= 0:
        raise ValueError(f"{path}: interval velocities and their times must be above zero")
    sums = np.cumsum(velocities**2 * np.diff(times, prepend=0))
    squares = np.divide(sums, times, out=velocities**2, where=times > 0)
    return np.column_stack([times, np.sqrt(squares)])
