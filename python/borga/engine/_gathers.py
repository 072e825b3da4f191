"""The partition into whole gathers, however the survey is sorted.

Memory grows with the number of gathers. What there is one of for each trace is a scratch array.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _limits
from borga.data import Block, Headers, Rows, Schema, Words, gather_keys, key_type, numbered
from borga.engine._partitions import AnyBlock, Partition, Split
from borga.io import ScratchArray, Source

if TYPE_CHECKING:
    from borga.engine._survey import Survey

_CHUNK = 2**14
_FEWEST_BLOCKS = 8
"""A small survey is cut finer than usual, so that its gathers too run side by side."""


@dataclass(frozen=True)
class Gathers(Partition):
    """Puts in one block all the traces that share some header words."""

    by: Words = ()
    margin: int = 0
    """How many gathers on each side the step must see too."""
    trace_by_trace: bool = False
    """Set if the step does not need gathers, but is much quicker on them."""
    traces: int | None = None
    """How many traces a block should hold, if not the usual number."""

    def split(self, survey: Survey) -> Split:
        index = survey.gathers(self.by)
        index.require_gathers_fit(survey.schema)
        doubt = "" if self.trace_by_trace else index.doubt
        largest = (1 + 2 * self.margin) * int(np.diff(index.bounds).max())
        return Split(partial(index.tasks, margin=self.margin), largest, doubt)

    def block_traces(self, schema: Schema) -> int:
        if self.traces:
            return self.traces
        if self.trace_by_trace:
            return AnyBlock().block_traces(schema)
        return min(schema.block_traces, (schema.traces or 0) // _FEWEST_BLOCKS)

    def shared_with(self, earlier: Partition) -> Partition | None:
        if self.margin:
            return None
        if isinstance(earlier, AnyBlock):
            return self
        if not isinstance(earlier, Gathers) or earlier.by != self.by or earlier.margin:
            return None
        return self if earlier.trace_by_trace else earlier


class GatherTask(NamedTuple):
    """A task of whole gathers."""

    first_gather: int
    bounds: list[int]
    """Where its gathers start in `order`, and where the last ends. Those of the margin count."""
    own: range
    """The part of `order` that is not margin."""
    order: ScratchArray | None

    @property
    def traces(self) -> int:
        return len(self.own)

    def rows(self) -> Rows:
        return self._rows_in(self.own)

    def read(self, source: Source) -> Block:
        start = self.bounds[0]
        block = source.read(self._rows_in(range(start, self.bounds[-1])))
        bounds = [bound - start for bound in self.bounds]
        block = replace(block, bounds=bounds, first_gather=self.first_gather)
        if len(block.rows) == self.traces:
            return block
        own = slice(self.own.start - start, self.own.stop - start)
        zeroed = np.intersect1d(block.zeroed, numbered(block.rows[own]))
        return replace(block, own=own, zeroed=zeroed)

    def _rows_in(self, span: range) -> Rows:
        return span if self.order is None else self.order.read(span.start, span.stop)


@dataclass(frozen=True)
class GatherIndex:
    """The gathers of a survey: in its own order if each lies in one piece, or else by key."""

    by: Words
    keys: NDArray[Any]
    """The key of each gather."""
    bounds: NDArray[np.int64]
    """Where each gather starts in `order`, and then where the last ends."""
    order: ScratchArray | None
    """The positions of the traces, gather by gather. None if that is the survey's own order."""
    trace_keys: ScratchArray
    traits: ScratchArray | None = None
    """What a step asked to have noted of each trace during the search."""

    @property
    def doubt(self) -> str:
        """Return a warning if the words do not group the traces at all."""
        if len(self.keys) == self.bounds[-1] > 1:
            return (
                f"each gather by {' and '.join(self.by)} holds a single trace; "
                "choose other header words with `by` or --by"
            )
        return ""

    def tasks(self, traces: int, margin: int = 0) -> Iterator[GatherTask]:
        """Yield tasks of at most so many traces. A gather that holds more stands alone."""
        first = 0
        while first < len(self.keys):
            fitting = int(np.searchsorted(self.bounds, self.bounds[first] + traces, "right")) - 1
            end = max(first + 1, fitting)
            start = max(first - margin, 0)
            bounds = self.bounds[start : end + margin + 1].tolist()
            yield GatherTask(start, bounds, range(self.bounds[first], self.bounds[end]), self.order)
            first = end

    def traits_by_gather(self) -> Iterator[tuple[NDArray[np.intp], NDArray[Any]]]:
        """Yield, for some traces at a time, the gather of each and its traits."""
        assert self.traits is not None
        sorter = np.argsort(self.keys)
        ranked = self.keys[sorter]
        chunks = zip(self.trace_keys.chunks(_CHUNK), self.traits.chunks(_CHUNK), strict=True)
        for keys, traits in chunks:
            yield sorter[np.searchsorted(ranked, keys)], traits

    def require_gathers_fit(self, schema: Schema) -> None:
        """Refuse, by its key, a gather that is too large to be worked on in memory."""
        sizes = np.diff(self.bounds)
        traces = int(sizes.max())
        values = self.keys[[sizes.argmax()]].view(np.float64)
        key = ", ".join(f"{word} {value:.12g}" for word, value in zip(self.by, values, strict=True))
        remedy = "choose header words that part the gathers, with `by` or --by"
        _limits.require_at_most(traces, _limits.MAX_GATHER_TRACES, f"traces with {key}", remedy)
        _limits.require_memory(16 * traces * schema.samples, f"the gather with {key}", remedy)


def find_gathers(
    survey: Survey, by: Words, describe: Callable[[Headers], NDArray[Any]] | None = None
) -> GatherIndex:
    """Read the headers of a survey once, and group its traces. `describe` gives their traits."""
    trace_keys = survey.scratch_array(key_type(by))
    traits = None
    title = f"finding gathers by {', '.join(by)}"
    for keys, described in survey.map_headers(title, partial(_list_traces, by, describe)):
        trace_keys.append(keys)
        if described is not None:
            traits = traits or survey.scratch_array(described.dtype)
            traits.append(described)
    keys, counts, starts = _count_keys(trace_keys)
    if starts is not None:
        bounds = np.append(starts, len(trace_keys))
        return GatherIndex(by, trace_keys.view()[starts], bounds, None, trace_keys, traits)
    bounds = np.append(0, np.cumsum(counts))
    order = survey.scratch_array(np.int64)
    _counting_sort(trace_keys, keys, bounds, order)
    return GatherIndex(by, keys, bounds, order, trace_keys, traits)


def _list_traces(
    by: Words, describe: Callable[[Headers], NDArray[Any]] | None, headers: Headers
) -> tuple[NDArray[Any], NDArray[Any] | None]:
    return gather_keys(headers, by), describe(headers) if describe else None


def _count_keys(
    trace_keys: ScratchArray,
) -> tuple[NDArray[Any], NDArray[np.int64], NDArray[np.int64] | None]:
    """Return the distinct keys, their counts and, if each lies in one run, where those start."""
    distinct = trace_keys.read(0, 0)
    counts = np.empty(0, np.int64)
    starts: NDArray[np.int64] | None = np.empty(0, np.int64)
    done = 0
    while done < len(trace_keys):
        # Chunks as long as the list so far keep the merging linear in the number of traces.
        keys = trace_keys.read(done, done + max(_CHUNK, len(distinct)))
        runs = np.flatnonzero(np.append(True, keys[1:] != keys[:-1]))
        distinct, places = np.unique(np.append(distinct, keys[runs]), return_inverse=True)
        weights = np.append(counts, np.diff(runs, append=len(keys)))
        counts = np.bincount(places, weights).astype(np.int64)
        if starts is not None:
            continues_a_run = done > 0 and trace_keys.read(done - 1, done)[0] == keys[0]
            starts = np.append(starts, done + (runs[1:] if continues_a_run else runs))
            if len(starts) != len(distinct):
                starts = None
        done += len(keys)
    return distinct, counts, starts


def _counting_sort(
    trace_keys: ScratchArray, distinct: NDArray[Any], bounds: NDArray[np.int64], order: ScratchArray
) -> None:
    """Fill `order` with the positions of the traces, sorted by key."""
    order.allocate(len(trace_keys))
    next_free = bounds[:-1].copy()
    done = 0
    for keys in trace_keys.chunks(_CHUNK):
        gathers = np.searchsorted(distinct, keys)
        rows = np.argsort(gathers, kind="stable")
        present, firsts, counts = np.unique(gathers[rows], return_index=True, return_counts=True)
        places = np.repeat(next_free[present] - firsts, counts) + np.arange(len(rows))
        order.view("r+")[places] = done + rows
        next_free[present] += counts
        done += len(keys)
