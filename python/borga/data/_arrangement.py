"""Finds out whether traces make a line, a cube or gathers, and where they lie on a grid."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data._gathers import Words
from borga.data._geometry import offsets_of
from borga.data._numbering import KeyReader, Numbering, bin_keys
from borga.data.headers._headers import Headers
from borga.data.headers._trace_codes import PLAIN, trace_kinds

_CUBE_WORDS: Words = ("iline", "xline")
_GATHER_WORDS: tuple[Words, ...] = (("fldr",), ("cdp",), _CUBE_WORDS, ("iline",))
_MOST_BINS_PER_TRACE = 20
"""Traces that fill a grid more thinly are a crooked line through it, and not a cube."""


class Arrangement(NamedTuple):
    """Which traces are neighbours. With no words at all, they are one line in their own order."""

    by: Words = ()
    """The header words that make a gather. Each gather is a line of neighbours."""
    grid: Words = ()
    """The header words that seem to give each trace a bin of its own. `find_bins` checks that."""

    @classmethod
    def of(cls, headers: Headers, by: Words = ()) -> Self:
        """Judge from runs of neighbouring traces all over a survey, unless the user gave `by`."""
        kinds = trace_kinds(headers)
        seismic = kinds >= PLAIN
        blank = seismic & (headers.scaled("iline") == 0) & (headers.scaled("xline") == 0)
        if 2 * np.count_nonzero(blank) < np.count_nonzero(seismic):
            seismic &= ~blank  # they pad a cube
        components = ("trid",) if len(np.unique(kinds[seismic])) > 1 else ()
        if by or np.count_nonzero(seismic) < 2:
            return cls((*by, *components))

        def values(*words: str) -> NDArray[np.float64]:
            return np.column_stack([headers.scaled(word)[seismic] for word in words])

        def come_in_runs(*words: str) -> bool:
            changes = np.diff(values(*words), axis=0).any(axis=1)
            return bool(values(*words).any() and changes.mean() < 1 / 4)

        def are_distinct(*words: str) -> bool:
            return len(np.unique(values(*words), axis=0)) > 0.9 * len(values(*words))

        offsets = offsets_of(headers)
        binned = np.ptp(values(*_CUBE_WORDS), axis=0).all() and are_distinct(*_CUBE_WORDS)
        several_shots = come_in_runs("fldr") and np.ptp(offsets) and np.ptp(values("fldr"))
        if binned and not several_shots:
            return cls(("iline", *components), () if components else _CUBE_WORDS)
        # A stack's traces keep the shot number of their first member.
        stacked = headers.scaled("nhs").max() > 1 and not offsets.any()
        if not stacked:
            for words in filter(lambda words: come_in_runs(*words), _GATHER_WORDS):
                may_be_one_shot = words == ("fldr",) and not come_in_runs("cdp")
                if may_be_one_shot or np.ptp(values(*words), axis=0).any():
                    return cls((*words, *components))
        directions = np.sign(np.diff(values("cdp")[:, 0]))
        shuffled = are_distinct("cdp") and abs(directions.mean()) < 1 / 2
        return cls(components, ("cdp",) if shuffled and not components else ())


class Bins(NamedTuple):
    """The traces of a survey on a regular grid."""

    shape: tuple[int, int]
    order: NDArray[np.int64]
    """The trace in each bin, or -1, followed by the traces that have no bin."""

    @property
    def table(self) -> NDArray[np.int64]:
        """Return the trace in each bin, shaped (lines, traces)."""
        return self.order[: self.shape[0] * self.shape[1]].reshape(self.shape)


def find_bins(
    read_keys: KeyReader,
    allocate: Callable[[int], NDArray[np.int64]] = lambda size: np.empty(size, np.int64),
) -> Bins | None:
    """Put traces on a grid, from their `bin_keys`, which are read in chunks.

    Return None if some traces share a bin, or if the traces fill few of the bins.
    """
    numbering = Numbering.of(read_keys)
    if numbering is None:
        return None
    lines, width = numbering.shape
    if lines * width > _MOST_BINS_PER_TRACE * (numbering.binned + numbering.unbinned):
        return None

    order = allocate(lines * width + numbering.unbinned)
    order[:] = -1
    done = 0
    end = lines * width
    for keys in read_keys():
        rows = done + np.arange(len(keys))
        binned, line_indexes, place_indexes = numbering.locate(keys)
        places = line_indexes * width + place_indexes
        already_taken = (order[places] >= 0).any()
        order[places] = rows[binned]
        if already_taken or (order[places] != rows[binned]).any():
            _notices.warn(
                "some traces share a bin, so neighbours are taken line by line in the traces' own "
                "order; stack or drop the repeats, or name the lines with `by` or --by"
            )
            return None
        others = rows[~binned]
        order[end : end + len(others)] = others
        done += len(keys)
        end += len(others)
    numbering.warn_of_empty_lines()
    return Bins((lines, width), order)


def are_shuffled(headers: Headers, grid: Words) -> bool:
    """Tell whether traces that follow one another are mostly not side by side on the grid."""
    steps = np.abs(np.diff(bin_keys(headers, grid)[:, :2], axis=0))
    spacing = np.maximum(np.gcd.reduce(steps), 1)
    return bool(np.median((steps // spacing).sum(axis=1)) > 2)


class Grid(NamedTuple):
    """The axes of `Traces.to_cube`, and each trace's place. Unlike `Bins`, it may be sparse."""

    numbering: Numbering
    rows: NDArray[np.intp]
    """The traces that have a place: all but the auxiliary and the unbinned."""
    places: tuple[NDArray[np.int64], NDArray[np.int64]]

    @classmethod
    def of(cls, headers: Headers) -> Self:
        """Return the coarsest grid that holds every trace, one to a bin."""
        keys = bin_keys(headers, _CUBE_WORDS)
        numbering = Numbering.of(lambda: [keys])
        if numbering is None:
            raise ValueError(
                "the header words 'iline' and 'xline' (bytes 189 and 193) are unfilled; if other "
                "words hold the lines, copy them with set-header, or as in "
                'headers["iline"] = headers["fldr"]'
            )
        binned, iline_index, xline_index = numbering.locate(keys)
        bins, counts = np.unique(keys[binned, :2].T, axis=1, return_counts=True)
        if counts.max() > 1:
            iline, xline = bins[:, counts.argmax()]
            raise ValueError(
                f"{counts.max()} traces lie at iline {iline}, xline {xline}, and a cube holds one "
                "in each bin; stack them, or pick one offset, first"
            )
        return cls(numbering, np.flatnonzero(binned), (iline_index, xline_index))

    @property
    def shape(self) -> tuple[int, int]:
        return self.numbering.shape

    @property
    def ilines(self) -> NDArray[np.int64]:
        return self.numbering.axes[0].every_number()

    @property
    def xlines(self) -> NDArray[np.int64]:
        return self.numbering.axes[1].every_number()
