"""Cuts a file into blocks of whole gathers, however it is sorted.

Memory grows with the number of gathers, not of traces: what there is one of for each trace stays
on the disk.
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _limits
from borga.data import (
    Headers,
    Layout,
    Rows,
    Words,
    count_headers,
    gather_keys,
    key_type,
    start_times_of,
    trace_kinds,
)
from borga.feeding._stacks import Forecast
from borga.feeding._surveys import in_blocks

_CHUNK = 2**14
_TRAITS = np.dtype([("kind", np.uint8), ("start", np.float64)])
_ROW_SIZE = np.dtype(np.int64).itemsize


class Block(NamedTuple):
    """The unit of work: neighbouring traces, or whole gathers."""

    number: int
    stacked: range
    """The places in the output of the traces that its gathers become, if they are stacked."""
    bounds: list[int]
    """Where its gathers start, and the last one ends, in the order of the gathers."""
    order: Path | None = None
    """A file of the trace numbers in that order, unless it is their own."""

    @property
    def traces(self) -> int:
        """How many it holds."""
        return self.bounds[-1] - self.bounds[0]

    def rows(self) -> Rows:
        """The numbers of its traces."""
        if self.order is None:
            return range(self.bounds[0], self.bounds[-1])
        return np.fromfile(self.order, np.int64, self.traces, offset=_ROW_SIZE * self.bounds[0])


class Partition(NamedTuple):
    """A file's gathers, in the file's order if each lies in one piece, or else sorted by key."""

    bounds: NDArray[np.int64]
    order: Path | None = None
    stacked: NDArray[np.int64] | None = None
    """If gathers are to be stacked, the bounds of the traces that they become."""
    lag: float = 0.0
    """And by how many seconds those traces outlast the input's."""

    @property
    def sizes(self) -> NDArray[np.int64]:
        """Traces in each gather."""
        return np.diff(self.bounds)

    @property
    def largest(self) -> int:
        """The most traces in a gather."""
        return int(self.sizes.max())

    def block(self, number: int, first: int, last: int) -> Block:
        """The block of the gathers from `first` to just before `last`."""
        stacked = range(0) if self.stacked is None else range(*self.stacked[[first, last]])
        return Block(number, stacked, self.bounds[first : last + 1].tolist(), self.order)

    def blocks(self, traces: int) -> Iterator[Block]:
        """Blocks of at most this many traces, or of one gather."""
        for number, (first, last) in enumerate(in_blocks(self.bounds, traces)):
            yield self.block(number, first, last)


def in_file_order(layout: Layout) -> Partition:
    """For steps that need no gathers: each block stands as one."""
    return Partition(np.append(np.arange(0, layout.traces, layout.block_traces), layout.traces))


class Listing(NamedTuple):
    """What the search for gathers needs of each trace of a block."""

    keys: NDArray[Any]
    traits: NDArray[Any]
    """Empty unless the gathers are to be stacked."""

    @classmethod
    def of(cls, headers: Headers, by: Words, stacking: bool) -> "Listing":
        """From the block's headers."""
        traits = np.empty(count_headers(headers) * stacking, _TRAITS)
        if stacking:
            traits["kind"], traits["start"] = (
                trace_kinds(headers),
                start_times_of(headers),
            )
        return cls(gather_keys(headers, by), traits)


def find_gathers(
    blocks: Iterable[Listing], by: Words, layout: Layout, index: Path, whole: bool = True
) -> Partition:
    """Group the traces from their keys, which come a block at a time. `index` is for scratch.

    With `whole`, each gather must fit in memory.
    """
    listing, traits = index.with_suffix(".keys"), index.with_suffix(".traits")
    with listing.open("wb") as keys_file, traits.open("wb") as traits_file:
        for block in blocks:
            keys_file.write(block.keys.tobytes())
            traits_file.write(block.traits.tobytes())
    distinct, counts, starts = _census(listing, key_type(by))
    largest = int(counts.argmax())
    if whole:
        _require_gather_fits(int(counts[largest]), distinct[largest : largest + 1], by, layout)
    if starts is not None:
        partition = Partition(np.append(starts, layout.traces))
    else:
        partition = Partition(np.append(0, np.cumsum(counts)), index)
        _sort(listing, distinct, partition.bounds[:-1].copy(), index)
    if traits.stat().st_size:
        forecast = _forecast(listing, traits, distinct, starts)
        partition = partition._replace(
            stacked=np.append(0, np.cumsum(forecast.traces)), lag=forecast.lag
        )
    listing.unlink()
    traits.unlink()
    return partition


def _forecast(
    listing: Path, traits: Path, distinct: NDArray[Any], starts: NDArray[np.int64] | None
) -> Forecast:
    forecast, done = Forecast(len(distinct)), 0
    with listing.open("rb") as keys, traits.open("rb") as file:
        while len(chunk := np.fromfile(file, _TRAITS, _CHUNK)):
            if starts is None:
                gathers = np.searchsorted(distinct, np.fromfile(keys, distinct.dtype, _CHUNK))
            else:
                gathers = np.searchsorted(starts, done + np.arange(len(chunk)), "right") - 1
            forecast.add(gathers, chunk["kind"], chunk["start"])
            done += len(chunk)
    return forecast


def _census(
    listing: Path, kind: np.dtype[Any]
) -> tuple[NDArray[Any], NDArray[np.int64], NDArray[np.int64] | None]:
    """The distinct keys, their counts and, if each gather lies in one piece, where they start."""
    distinct, counts = np.empty(0, kind), np.empty(0, np.int64)
    starts: NDArray[np.int64] | None = np.empty(0, np.int64)
    previous, done = distinct, 0
    with listing.open("rb") as file:
        # Chunks as long as the list so far keep the merging linear in the number of traces.
        while len(keys := np.fromfile(file, kind, max(_CHUNK, len(distinct)))):
            runs = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
            distinct, places = np.unique(np.append(distinct, keys[runs]), return_inverse=True)
            weights = np.append(counts, np.diff(runs, append=len(keys)))
            counts = np.bincount(places, weights).astype(np.int64)
            if starts is not None:
                continued = done > 0 and previous[0] == keys[0]
                starts = np.append(starts, done + runs[int(continued) :])
                starts = starts if len(starts) == len(distinct) else None
            previous, done = keys[-1:], done + len(keys)
    return distinct, counts, starts


def _sort(listing: Path, distinct: NDArray[Any], cursors: NDArray[np.int64], index: Path) -> None:
    """A counting sort of the trace numbers into `index`. `cursors` are where the gathers start."""
    done = 0
    with listing.open("rb") as source, index.open("wb") as target:
        while len(keys := np.fromfile(source, distinct.dtype, _CHUNK)):
            gathers = np.searchsorted(distinct, keys)
            order = np.argsort(gathers, kind="stable")
            present, firsts, counts = np.unique(
                gathers[order], return_index=True, return_counts=True
            )
            rows = (done + order).astype(np.int64).data
            for cursor, first, count in zip(cursors[present], firsts, counts, strict=True):
                target.seek(_ROW_SIZE * cursor, os.SEEK_SET)
                target.write(rows[first : first + count])
            cursors[present] += counts
            done += len(keys)


def _require_gather_fits(traces: int, key: NDArray[Any], by: Words, layout: Layout) -> None:
    values = key.view(np.float64)
    name = ", ".join(f"{word} {value:.12g}" for word, value in zip(by, values, strict=True))
    remedy = "choose header words that part the gathers, with `by` or --by"
    _limits.require_at_most(traces, _limits.MAX_GATHER_TRACES, f"traces with {name}", remedy)
    _limits.require_memory(4 * traces * layout.record_size, f"the gather with {name}", remedy)
