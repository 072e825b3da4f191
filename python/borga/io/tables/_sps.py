"""Joins the source, receiver and relation records of SPS files into a survey's geometry."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.data import Index
from borga.io.tables._keyed import Array
from borga.io.tables._shots import RUN, ShotTable
from borga.io.tables._sps_cards import Cards, read_cards
from borga.io.tables._sps_units import Units, survey_units
from borga.io.tables._stations import Spreads

_Records: TypeAlias = NDArray[Any]
_POSITION = ("easting", "northing", "elevation")
_OF_A_RECEIVER = (*_POSITION, "static", "datum", "water depth")
_OF_A_SOURCE = (*_POSITION, "depth", "uphole time", "static", "datum", "water depth")
_ORIGIN = np.dtype([("record", "i4"), ("source", "i4"), ("file", "u1"), ("number", "u4")])
"""The record and the source that a relation names, and where it is written."""
_MOST_FAULTS = 1000


class _Points(NamedTuple):
    keys: Array
    """Rows of line, point and point index."""
    values: Array
    lookup: Index


def read_sps(paths: Sequence[Path]) -> Spreads:
    """Read SPS files of revision 2.1 or of the first, in any order."""
    cards = read_cards(paths)
    units = survey_units(cards)
    sources = _points(cards, "S", _OF_A_SOURCE, units)
    receivers = _points(cards, "R", _OF_A_RECEIVER, units)
    relations = _Relations(cards, sources, receivers)
    shots = relations.shots()
    return Spreads(shots, receivers.values, list(relations.faults), units.unit, units.degrees)


def _members(records: _Records, *names: str) -> Array:
    return np.column_stack([records[name] for name in names]).astype(np.float64, copy=False)


def _points(cards: Cards, kind: str, names: Sequence[str], units: Units) -> _Points:
    blocks = cards.blocks.pop(kind)
    count = sum(map(len, blocks))
    keys, values = np.empty((count, 3)), np.empty((count, len(names)))
    origins = np.empty(count, [("file", "u1"), ("number", "u4")])
    times = np.isin(names, ["static", "uphole time"])
    while blocks:
        block = blocks.pop()
        rows = slice(count - len(block), count)
        count -= len(block)
        keys[rows] = _members(block, "line", "point", "point index")
        origins[rows] = block[["file", "number"]]
        values[rows] = _members(block, *names)
        values[rows, 3:] = values[rows, 3:].round(3)  # they were kept in single precision
        values[rows] *= np.where(times, 1e-3, units.factors[block["file"][0]])
    index = Index(keys)
    if clash := index.clash(values):
        one, other = (cards.place(origins[each]) for each in clash)
        raise ValueError(
            f"{other}: this point is given otherwise at {one}; drop one, or give it another index"
        )
    return _Points(keys, values, index)


class _Relations:
    """Finds the source and the receivers that each relation record names."""

    def __init__(self, cards: Cards, sources: _Points, receivers: _Points) -> None:
        self._cards, self._sources, self._receivers = cards, sources, receivers
        self.faults: dict[str, None] = {}
        self._uneven: dict[int, NDArray[np.intp]] = {}
        self._spreads: dict[tuple[float, ...], tuple[int, int]] = {}
        bends = np.zeros(len(receivers.keys), bool)
        for column in receivers.keys.T:
            bends[1:-1] |= np.abs(np.diff(column, 2)) > 1e-6
        # Between two rows with no bend in the numbering, the points are evenly numbered.
        self._bends = np.cumsum(bends, dtype=np.int32)

    def shots(self) -> ShotTable:
        """Return the records. The blocks of relations are given up as they are used."""
        blocks = self._cards.blocks.pop("X")[::-1]
        origin_parts, run_parts = [], []
        while blocks:
            block = blocks.pop()
            origin_parts.append(self._origins(block))
            run_parts.append(self._runs(block))
        origins, runs = np.concatenate(origin_parts), np.concatenate(run_parts)
        del origin_parts, run_parts
        if (np.diff(origins["record"]) < 0).any():
            order = origins["record"].argsort(kind="stable")
            origins = origins[order]
            runs = runs[order]
        same = np.diff(origins["record"]) == 0
        for row in np.flatnonzero(same & (np.diff(origins["source"]) != 0))[:1]:
            one, other = map(self._cards.place, origins[row : row + 2])
            record = origins["record"][row]
            raise ValueError(f"{other}: record {record} has another source at {one}")
        starts = np.flatnonzero(np.concatenate([[True], ~same, [True]]))
        firsts = origins[starts[:-1]]
        sources = self._sources.values[firsts["source"]]
        sources[firsts["source"] < 0] = np.nan
        shots = ShotTable(firsts["record"].astype(np.int64), sources, starts, runs, self._uneven)
        self._require_agreement(shots, origins, same)
        return shots

    def _note(self, end: str, line: int, points: Sequence[float]) -> None:
        if len(self.faults) < _MOST_FAULTS:
            self.faults |= {f"{end} {self._cards.station(line, point)}": None for point in points}

    def _origins(self, block: _Records) -> _Records:
        origins = np.empty(len(block), _ORIGIN)
        for name in ("record", "file", "number"):
            origins[name] = block[name]
        wanted = _members(block, "source line", "source point", "source index")
        origins["source"] = self._sources.lookup.find(wanted)
        for line, point, _ in wanted[origins["source"] < 0].tolist():
            self._note("source", int(line), [point])
        return origins

    def _runs(self, block: _Records) -> _Records:
        runs = np.empty(len(block), RUN)
        span = block["last channel"] - block["first channel"]
        step = block["channel step"].clip(1)
        runs["channel"] = block["first channel"]
        runs["channel_step"] = np.where(span >= 0, step, -step)
        runs["count"] = np.abs(span) // step + 1
        first, last = (
            self._receivers.lookup.find(_members(block, "receiver line", end, "receiver index"))
            for end in ("first receiver", "last receiver")
        )
        runs["receiver"], runs["receiver_step"] = first, np.where(last >= first, 1, -1)
        low, high = np.minimum(first, last), np.maximum(first, last)
        even = (low >= 0) & (high - low == runs["count"] - 1)
        even &= self._bends[np.maximum(high - 1, low)] == self._bends[low]
        for row in np.flatnonzero(~even):
            found = self._spread(block[row], int(runs["count"][row]))
            runs["receiver"][row], runs["receiver_step"][row] = found
        return runs

    def _spread(self, relation: Any, count: int) -> tuple[int, int]:
        """Return a run's `receiver` and `receiver_step`. Many shots share an uneven spread."""
        names = ("receiver line", "first receiver", "last receiver", "receiver index")
        key = (*(relation[name].item() for name in names), count)
        if key not in self._spreads:
            rows = self._receiver_rows(relation, count)
            if count > 1 and rows.min() >= 0 and rows[0] != rows[1] and not np.diff(rows, 2).any():
                self._spreads[key] = rows[0], rows[1] - rows[0]
            else:
                self._spreads[key] = len(self._uneven), 0
                self._uneven[len(self._uneven)] = rows
        return self._spreads[key]

    def _receiver_rows(self, relation: Any, count: int) -> NDArray[np.intp]:
        """Return the row among the receivers, or -1, of each channel of one relation record."""
        line, repeat = relation["receiver line"], relation["receiver index"]
        start, end = relation["first receiver"], relation["last receiver"]
        keys, _, lookup = self._receivers
        points = np.linspace(start, end, count)
        rows = lookup.find(np.column_stack([np.full(count, line), points, np.full(count, repeat)]))
        if (rows >= 0).all():
            return rows
        # The numbers of the points may skip.
        between = (keys[:, 0] == line) & (keys[:, 2] == repeat)
        between &= (keys[:, 1] - start) * (keys[:, 1] - end) <= 0
        found = np.flatnonzero(between)[np.unique(keys[between, 1], return_index=True)[1]]
        if len(found) == count:
            return found if end >= start else found[::-1]
        if (np.abs(points * 100 - np.rint(points * 100)) > 1e-6).any():
            place = self._cards.place(relation)
            raise ValueError(f"{place}: {count} channels do not fit receivers {start:g} to {end:g}")
        self._note("receiver", line, points[rows < 0].tolist())
        return rows

    def _require_agreement(
        self, shots: ShotTable, origins: _Records, same_record: NDArray[np.bool_]
    ) -> None:
        """Refuse relations that put one channel of a record at two receivers."""
        firsts = shots.runs["channel"]
        lasts = firsts + shots.runs["channel_step"] * (shots.runs["count"] - 1)
        rising = np.minimum(firsts, lasts)[1:] > np.maximum(firsts, lasts)[:-1]
        for record in np.unique(origins["record"][1:][same_record & ~rising]).tolist():
            start = shots.starts[np.searchsorted(shots.records, record)]
            seen: dict[int, int] = {}
            for row, run in enumerate(shots[record].runs, start):
                if any(
                    seen.setdefault(channel, at) != at for channel, at in zip(*run, strict=True)
                ):
                    place = self._cards.place(origins[row])
                    raise ValueError(f"{place}: an earlier line puts these channels elsewhere")
