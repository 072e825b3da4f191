"""Writes positions and bins into headers, and checks them against the first arrivals."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import NO_BIN, Traces, set_scaled
from borga.io import Reader, blocks_of
from borga.methods.near_surface.first_breaks import first_breaks
from borga.methods.prepare.geometry._binning import Bins
from borga.methods.prepare.geometry._placing import are_placed, in_chunks, in_ranges

Array = NDArray[Any]

_CHECKED_RECORDS, _MOST_DRAWN = 24, 100_000


class Overview(NamedTuple):
    """What a picture of the geometry needs."""

    sources: Array
    receivers: Array
    bins: Array
    """Rows of x, y and fold."""
    arrivals: list[tuple[Array, Array]]
    """The offsets and first breaks of some records."""


class Filler:
    """Gives traces their geometry, and counts the fold as it goes."""

    def __init__(self, reader: Reader, places: Array, bins: Bins) -> None:
        self._reader, self._places, self._bins = reader, places, bins
        self.fold = Counter[tuple[float, float]]()
        largest = np.zeros(5)
        for chunk in in_chunks(places):
            chunk = chunk[are_placed(chunk)]
            largest[:3] = np.maximum(largest[:3], np.abs(chunk["receiver"]).max(axis=0, initial=0))
            largest = np.maximum(largest, np.abs(chunk["source"]).max(axis=0, initial=0))
        self._scalars = {
            "scalco": _scalar(largest[:2].max()),
            "scalel": _scalar(largest[2:4].max()),
        }

    def blocks(self) -> Iterator[Traces]:
        """All of the input. Traces that have no position are marked as dead."""
        done = 0
        for traces in blocks_of(self._reader, range(len(self._places))):
            words = self._fill(traces, np.array(self._places[done : done + len(traces)]))
            self.fold.update(zip(words["cdpx"].round(3), words["cdpy"].round(3), strict=True))
            done += len(traces)
            yield traces

    def _fill(self, traces: Traces, places: Array) -> dict[str, Array]:
        headers, known = traces.headers, are_placed(places)
        sources, receivers = places["source"][known], places["receiver"][known]
        words = self._bins.words(sources[:, :2], receivers[:, :2])
        words |= dict(zip(("sx", "sy", "selev", "sdepth"), sources.T, strict=False))
        words |= dict(zip(("gx", "gy", "gelev"), receivers.T, strict=True))
        words |= {"sut": 1000 * sources[:, 4], "counit": np.ones(len(sources))}
        words |= {word: headers.scaled(word)[known] for word in ("gdel", "sdel", "swdep", "gwdep")}
        for word, scalar in self._scalars.items():
            headers[word][known] = scalar
        for word, values in words.items():
            column = np.zeros(len(known))
            column[known] = values
            set_scaled(headers, word, column, known)
        headers["fldr"], headers["tracf"] = places["record"], places["channel"]
        unplaced = places["seismic"] & ~known
        headers["trid"][unplaced] = 2
        for word in words.keys() & {"cdp", "iline", "xline"}:
            headers[word][unplaced] = NO_BIN
        return words

    def overview(self) -> Overview:
        """Once the blocks are done. It warns of records whose arrivals do not fit their offsets."""
        sample = np.array(self._places[:: max(len(self._places) // _MOST_DRAWN, 1) | 1])
        sample = sample[are_placed(sample)]
        records = np.unique(sample["record"])
        records = np.unique(records[np.linspace(0, len(records) - 1, _CHECKED_RECORDS).astype(int)])
        numbers = np.concatenate([chunk["record"] for chunk in in_chunks(self._places)])
        arrivals = {
            each: self._arrivals(np.flatnonzero(numbers == each)[:5000]) for each in records
        }
        if odd := [record for record, picks in arrivals.items() if _misfit(*picks)]:
            _notices.warn(
                f"the first arrivals of record {in_ranges(odd)} do not come later with offset; "
                "check the source's position and the order of the channels"
            )
        sources, receivers = (
            np.unique(sample[end][:, :2], axis=0) for end in ("source", "receiver")
        )
        fold = np.array([(*place, count) for place, count in self.fold.items()])
        return Overview(sources, receivers, fold, list(arrivals.values()))

    def _arrivals(self, rows: Array) -> tuple[Array, Array]:
        """On a line they are picked without the offsets, so that wrong ones cannot mislead."""
        (data, headers), places = self._reader.read(rows), np.array(self._places[rows])
        shot = Traces(
            np.nan_to_num(data, posinf=0, neginf=0), self._reader.layout.dt, headers=headers
        )
        words, shot = self._fill(shot, places), shot[are_placed(places)]
        given = words["offset"] if "iline" in words else None
        with _notices.listening():
            return words["offset"], first_breaks(shot.data, shot.dt, given, t0=shot.t0)


def _misfit(offsets: Array, times: Array) -> bool:
    known = np.isfinite(times)
    if np.count_nonzero(known) < max(8, len(times) / 2) or not np.ptp(np.abs(offsets[known])):
        return False
    ranks = [np.argsort(np.argsort(each[known])) for each in (np.abs(offsets), times)]
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] < 0.6)


def _scalar(largest: float) -> int:
    """The finest that leaves room for the centres of bins beyond the stations."""
    return next((-each for each in (1000, 100, 10) if 1.1 * largest * each < 2**31), 1)
