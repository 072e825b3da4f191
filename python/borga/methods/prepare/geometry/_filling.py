"""Writes positions and bins into headers, and checks them against the first arrivals."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from borga import _notices
from borga.data import NO_BIN, Headers, Traces, set_scaled
from borga.io import Reader, blocks_of
from borga.methods.near_surface.first_breaks import first_breaks
from borga.methods.prepare.geometry import _placing
from borga.methods.prepare.geometry._binning import Bins
from borga.methods.prepare.geometry._placing import Array

_CHECKED_RECORDS = 24
_MOST_DRAWN = 100_000


class Overview(NamedTuple):
    """The positions and picks that the QC picture of the geometry shows."""

    sources: Array
    receivers: Array
    bins: Array  # rows of x, y and fold
    arrivals: list[tuple[Array, Array]]  # the offsets and first breaks of some records


class GeometryWriter:
    """Writes the geometry into trace headers, and counts the fold as it goes."""

    def __init__(self, reader: Reader, places: Array, bins: Bins) -> None:
        self._reader, self._places, self._bins = reader, places, bins
        self.fold = Counter[tuple[float, float]]()
        horizontal = vertical = 0.0
        for chunk in _placing.placed_chunks(places):
            for end in ("source", "receiver"):
                horizontal = np.abs(chunk[end][:, :2]).max(initial=horizontal)
                vertical = np.abs(chunk[end][:, 2:4]).max(initial=vertical)
        self._scalars = {"scalco": _finest_scalar(horizontal), "scalel": _finest_scalar(vertical)}

    def blocks(self) -> Iterator[Traces]:
        """Yield the input with its headers filled. Traces with no position are marked as dead."""
        done = 0
        for traces in blocks_of(self._reader, range(len(self._places))):
            words = self._fill(traces.headers, np.array(self._places[done : done + len(traces)]))
            self.fold.update(zip(words["cdpx"].round(3), words["cdpy"].round(3), strict=True))
            done += len(traces)
            yield traces

    def _fill(self, headers: Headers, places: Array) -> dict[str, Array]:
        known = _placing.are_placed(places)
        sources, receivers = places["source"][known], places["receiver"][known]
        words = self._bins.words(sources[:, :2], receivers[:, :2])
        words |= dict(zip(("sx", "sy", "selev", "sdepth"), sources.T, strict=False))
        words |= dict(zip(("gx", "gy", "gelev"), receivers.T, strict=True))
        words |= {"sut": 1000 * sources[:, 4], "counit": np.ones(len(sources))}
        # These share `scalel`, and must keep their values when it changes.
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
        """Summarise the survey after `blocks`, and warn of first breaks that belie the offsets."""
        sample = _placing.placed_sample(self._places, _MOST_DRAWN)
        records = np.unique(sample["record"])
        records = np.unique(records[np.linspace(0, len(records) - 1, _CHECKED_RECORDS).astype(int)])
        numbers = np.concatenate([chunk["record"] for chunk in _placing.in_chunks(self._places)])
        arrivals = [self._first_breaks(np.flatnonzero(numbers == each)[:5000]) for each in records]
        if suspect := records[[_lacks_moveout(*picks) for picks in arrivals]].tolist():
            _notices.warn(
                f"the first arrivals of record {_placing.in_ranges(suspect)} do not come later "
                "with offset; check the source's position and the order of the channels"
            )
        sources = np.unique(sample["source"][:, :2], axis=0)
        receivers = np.unique(sample["receiver"][:, :2], axis=0)
        fold = np.array([(*centre, count) for centre, count in self.fold.items()])
        return Overview(sources, receivers, fold, arrivals)

    def _first_breaks(self, rows: Array) -> tuple[Array, Array]:
        """Return the offsets and the first breaks of one record."""
        data, headers = self._reader.read(rows)
        places = np.array(self._places[rows])
        data = np.nan_to_num(data, posinf=0, neginf=0)
        shot = Traces(data, self._reader.layout.dt, headers=headers)
        words = self._fill(shot.headers, places)
        shot = shot[_placing.are_placed(places)]
        # A line is picked without its offsets, so that wrong ones cannot mislead the picker.
        offsets = words["offset"] if "iline" in words else None
        with _notices.listening():
            return words["offset"], first_breaks(shot.data, shot.dt, offsets, t0=shot.t0)


def _lacks_moveout(offsets: Array, times: Array) -> bool:
    """Tell whether Spearman's rank correlation of time with distance is poor."""
    known = np.isfinite(times)
    if np.count_nonzero(known) < max(8, len(times) / 2) or not np.ptp(np.abs(offsets[known])):
        return False
    ranks = [np.argsort(np.argsort(each[known])) for each in (np.abs(offsets), times)]
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] < 0.6)


def _finest_scalar(largest: float) -> int:
    """Return the finest SEG-Y scalar that leaves room for bin centres beyond the stations."""
    return next((-each for each in (1000, 100, 10) if 1.1 * largest * each < 2**31), 1)
