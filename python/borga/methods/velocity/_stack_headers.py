"""The header words of stacked traces: their fold, position, elevations and statics."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _extents
from borga.data import (
    ANGLES,
    SCALARS,
    Block,
    Headers,
    Schema,
    Selection,
    Words,
    layout_of,
    not_seismic,
    set_layout,
    set_times,
    take_headers,
)

Array = NDArray[Any]

_COORDINATES = ("sx", "sy", "gx", "gy", "cdpx", "cdpy")
_HEIGHTS = (("selev", "gelev"), ("sdel", "gdel"), ("swdep", "gwdep"))
"""The ground, the datum and the depth of water, each at the source and at the receiver."""
_STATICS = ("sstat", "gstat", "tstat")
_LARGEST = 2**31 - 1
_FINE_UNIT = 0.01
"""A unit of length so small that half of it does not matter."""


class Members(NamedTuple):
    """The traces of a block that stand for each of its gathers."""

    rows: Array
    """Their rows in the block, gather after gather."""
    starts: Array
    """Where each gather starts in `rows`."""
    sizes: Array
    folds: Array
    """The count of each gather's live traces."""

    @classmethod
    def of(cls, block: Block, gathers: list[Selection]) -> Self:
        """Choose each gather's live traces, or else its seismic ones, or else those marked dead."""
        every = np.arange(len(block.data))
        order = np.concatenate([every[rows] for rows in gathers])
        sizes = [len(every[rows]) for rows in gathers]
        starts = np.cumsum([0, *sizes[:-1]])
        seismic = ~not_seismic(block.headers)[order]
        chosen = seismic & _extents.are_live(block.data)[order]
        folds = np.add.reduceat(chosen, starts, dtype=np.intp)
        for stand_ins in () if folds.all() else (seismic, np.ones_like(seismic)):
            has_none = ~np.logical_or.reduceat(chosen, starts)
            chosen |= stand_ins & np.repeat(has_none, sizes)
        counts = np.add.reduceat(chosen, starts, dtype=np.intp)
        return cls(order[chosen], np.cumsum(counts) - counts, counts, folds)

    def means(self, values: Array) -> Array:
        """Average a value of each trace over each gather."""
        sums = np.add.reduceat(values[self.rows], self.starts, dtype=np.float64)
        return np.asarray(sums / self.sizes)

    def vary(self, values: Array) -> Array:
        """Tell the gathers in which a value differs from trace to trace."""
        own = values[self.rows]
        least = np.minimum.reduceat(own, self.starts)
        return np.asarray(np.maximum.reduceat(own, self.starts) > least)

    def with_least(self, values: Array) -> Array:
        """Return the row of each gather's first trace that has the least value."""
        own = values[self.rows]
        least = np.repeat(np.minimum.reduceat(own, self.starts), self.sizes)
        found = np.flatnonzero(own == least)
        return np.asarray(self.rows[found[np.searchsorted(found, self.starts)]])


class StackHeaders(NamedTuple):
    """How the stacked traces of a survey get their headers. It is chosen once, for all blocks."""

    by: Words
    ends: str
    """The ends, "s" and "g", whose mean position a trace moves to. With none, it stays."""
    scalar: int
    """A finer coordinate scalar that the midpoints need, or zero."""

    @classmethod
    def of(cls, schema: Schema, by: Words) -> Self:
        """Choose from the words that make a gather, and from the survey's coordinates."""
        keyed_ends = _ends_in(by)
        # Degrees, minutes and seconds are digits, which cannot be averaged.
        can_average = schema.geometry.has_spread and schema.geometry.angles != ANGLES[4]
        if not can_average or len(keyed_ends) == 2:
            return cls(by, "", 0)
        keeps_scalar = {*_COORDINATES, "scalco"}.intersection(by)
        return cls(by, keyed_ends or "sg", 0 if keeps_scalar else _finer_scalar(schema.headers))

    def headers(self, traces: Headers, members: Members) -> Headers:
        """Take the header of each gather's first member, and make it true of the whole gather."""
        stacked = take_headers(traces, members.rows[members.starts])
        words: dict[str, Any] = {"cdpt": 1, "nhs": np.minimum(members.folds, 2**15 - 1)}
        if len(_ends_in(self.by)) < 2:
            words["offset"] = 0
        if self.scalar:
            words["scalco"] = self.scalar
        if layout_of(traces).foreign_scalar:
            # A section is of revision 1, in which these bytes would scale its times.
            words["sctrh"] = 0
            set_layout(stacked, replace(layout_of(traces), foreign_scalar=False))
        lengths = self._lengths(traces, members, stacked) if self.ends else {}
        for word in words.keys() - set(self.by):
            stacked[word] = words[word]
        for word in lengths.keys() - set(self.by):
            scalar = stacked[SCALARS[word]]
            stored = np.rint(lengths[word] * np.maximum(-scalar, 1) / np.maximum(scalar, 1))
            stacked[word] = stored.clip(-_LARGEST - 1, _LARGEST)
        statics = {word: traces.scaled(word) for word in _STATICS if word not in self.by}
        if means := {word: members.means(each) for word, each in statics.items() if each.any()}:
            set_times(stacked, means)
        return stacked

    def _lengths(self, traces: Headers, members: Members, stacked: Headers) -> dict[str, Array]:
        """Return the true coordinates and heights of the stacked traces."""
        given = {word: traces.scaled(word) for word in _COORDINATES}
        lengths = {}
        for axis in "xy":
            middles = sum(given[end + axis] for end in self.ends) / len(self.ends)
            lengths[f"s{axis}"] = lengths[f"g{axis}"] = members.means(np.asarray(middles))
        # A bin's centre stays, if the traces agree on one.
        moves = members.vary(given["cdpx"]) | members.vary(given["cdpy"])
        centres = {axis: stacked.scaled(f"cdp{axis}") for axis in "xy"}
        layout = layout_of(traces)
        if not layout.su:  # SU would take the bytes for its own d1 and f1
            moves |= (centres["x"] == 0) & (centres["y"] == 0)
        if (moves.any() or self.scalar) and not layout.su_words:
            for axis in "xy":
                lengths[f"cdp{axis}"] = np.where(moves, lengths[f"s{axis}"], centres[axis])
        distances = np.hypot(given["gx"] - given["sx"], given["gy"] - given["sy"])
        nearest = take_headers(traces, members.with_least(distances))
        return lengths | self._heights(nearest)

    def _heights(self, nearest: Headers) -> dict[str, Array]:
        """Interpolate heights between the source and the receiver that lie closest together."""
        heights = {}
        for pair in _HEIGHTS:
            at = dict(zip("sg", map(nearest.scaled, pair), strict=True))
            between = sum(at[end] for end in self.ends) / len(self.ends)
            both_filled = (at["s"] != 0) & (at["g"] != 0)
            for end, word in zip("sg", pair, strict=True):
                heights[word] = np.where(both_filled, between, at[end])
        return heights


def _ends_in(by: Words) -> str:
    """Return "s" if the words hold a source coordinate, and "g" if they hold a receiver's."""
    return "".join(end for end in "sg" if f"{end}x" in by or f"{end}y" in by)


def _finer_scalar(headers: Headers) -> int:
    """Return the scalar for a tenth of the coordinates' unit if midpoints need it, or else zero."""
    scalars = headers.scaled("scalco")
    unit = float((np.maximum(scalars, 1) / np.maximum(-scalars, 1)).min())
    given = {word: headers.scaled(word) / unit for word in _COORDINATES}
    sums = np.rint([given[f"s{axis}"] + given[f"g{axis}"] for axis in "xy"])
    # Traces that were not looked at may lie farther out.
    has_room = 20 * np.abs(list(given.values())).max() < _LARGEST
    if unit <= _FINE_UNIT or not has_room or not (sums % 2).any():
        return 0
    return round(unit / 10) if unit >= 10 else -round(10 / unit)
