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
    Geometry,
    Headers,
    Schema,
    Selection,
    Words,
    layout_of,
    not_seismic,
    set_layout,
    set_times,
    store_word,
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
    """The coordinate scalar that the midpoints need, or zero to keep each trace's."""
    geometry: Geometry | None = None
    """How to read the coordinates, or None to take them as they stand."""

    @classmethod
    def of(cls, schema: Schema, by: Words) -> Self:
        """Choose from the words that make a gather, and from the survey's coordinates."""
        keyed_ends = _ends_in(by)
        # Degrees, minutes and seconds are digits, which cannot be averaged.
        can_average = schema.geometry.has_spread and schema.geometry.angles != ANGLES[4]
        if not can_average or len(keyed_ends) == 2:
            return cls(by, "", 0)
        if {*_COORDINATES, "scalco"}.intersection(by):  # the keys must keep their digits
            return cls(by, keyed_ends or "sg", 0)
        return cls(by, "sg", _new_scalar(schema), schema.geometry)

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
            store_word(stacked, word, words[word])
        for scalar in ("scalco", "scalel"):
            names = [word for word in lengths if SCALARS[word] == scalar and word not in self.by]
            if names:
                _store_lengths(stacked, {word: lengths[word] for word in names}, scalar)
        statics = {word: traces.scaled(word) for word in _STATICS if word not in self.by}
        if means := {word: members.means(each) for word, each in statics.items() if each.any()}:
            set_times(stacked, means)
        return stacked

    def _lengths(self, traces: Headers, members: Members, stacked: Headers) -> dict[str, Array]:
        """Return the true coordinates and heights of the stacked traces."""
        points = {end: self._positions(traces, end) for end in "sg"}
        middles = np.mean([points[end] for end in self.ends], axis=0)
        placed = ~np.isnan(middles[0])
        shares = members.means(placed)
        lengths = {}
        for axis, values in zip("xy", middles, strict=True):
            means = members.means(np.where(placed, values, 0)) / np.where(shares > 0, shares, 1)
            lengths[f"s{axis}"] = lengths[f"g{axis}"] = means
        # A bin's centre stays, if the traces agree on one.
        moves = members.vary(traces.scaled("cdpx")) | members.vary(traces.scaled("cdpy"))
        centres = {axis: stacked.scaled(f"cdp{axis}") for axis in "xy"}
        if self.geometry and self.geometry.coordinates.remark:
            moves[:] = True  # it may be misread as the other coordinates were
        layout = layout_of(traces)
        if not layout.su:  # SU would take the bytes for its own d1 and f1
            moves |= (centres["x"] == 0) & (centres["y"] == 0)
        if (moves.any() or self.scalar) and not layout.su_words:
            for axis in "xy":
                lengths[f"cdp{axis}"] = np.where(moves, lengths[f"s{axis}"], centres[axis])
        distances = np.square(points["g"] - points["s"]).sum(axis=0)
        distances[np.isnan(distances)] = np.inf
        nearest = take_headers(traces, members.with_least(distances))
        return lengths | self._heights(nearest, stacked)

    def _positions(self, traces: Headers, end: str) -> Array:
        """Return the x and the y of the sources or the receivers, with NaN for wild ones."""
        if self.geometry:
            return self.geometry.positions(traces, end)
        return np.array([traces.scaled(end + axis) for axis in "xy"])

    def _heights(self, nearest: Headers, stacked: Headers) -> dict[str, Array]:
        """Interpolate heights between the source and the receiver that lie closest together."""
        heights = {}
        for pair in _HEIGHTS:
            at = dict(zip("sg", map(nearest.scaled, pair), strict=True))
            if not np.any([*at.values(), *map(stacked.scaled, pair)]):
                continue
            between = sum(at[end] for end in self.ends) / len(self.ends)
            both_filled = (at["s"] != 0) & (at["g"] != 0)
            for end, word in zip("sg", pair, strict=True):
                heights[word] = np.where(both_filled, between, at[end])
        return heights


def _store_lengths(headers: Headers, lengths: dict[str, Array], scalar_word: str) -> None:
    """Store the true values of words that share a scalar, as nearly as they can hold them."""
    scalar = headers.scaled(scalar_word)
    stored = np.array(list(lengths.values())) * np.maximum(-scalar, 1) / np.maximum(scalar, 1)
    for word, values in zip(lengths, np.rint(stored).clip(-_LARGEST - 1, _LARGEST), strict=True):
        store_word(headers, word, values)


def _ends_in(by: Words) -> str:
    """Return "s" if the words hold a source coordinate, and "g" if they hold a receiver's."""
    return "".join(end for end in "sg" if f"{end}x" in by or f"{end}y" in by)


def _new_scalar(schema: Schema) -> int:
    """Return the coordinate scalar that the midpoints need, or zero if the survey's will do."""
    headers, geometry = schema.headers, schema.geometry
    sources, receivers = (np.nan_to_num(geometry.positions(headers, end)) for end in "sg")
    # Traces that were not looked at may lie farther out.
    farthest = 2 * np.abs([sources, receivers]).max()
    if geometry.coordinates.remark:
        return next((-factor for factor in (100, 10) if farthest * factor < _LARGEST), 1)
    scalars = headers.scaled("scalco")
    unit = float((np.maximum(scalars, 1) / np.maximum(-scalars, 1)).min())
    has_halves = (np.rint((sources + receivers) / unit) % 2).any()
    if unit <= _FINE_UNIT or not has_halves or 10 * farthest / unit > _LARGEST:
        return 0
    return round(unit / 10) if unit >= 10 else -round(10 / unit)
