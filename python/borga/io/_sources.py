"""Sources: where blocks of traces come from. There is one for memory, and one for files."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from borga import _extents
from borga.data import (
    Block,
    Bytes,
    Headers,
    Rows,
    Schema,
    Traces,
    as_selection,
    judge_traces,
    layout_of,
    needs_judging,
    numbered,
    take_headers,
    with_trace_rule,
)
from borga.io.segy._reader import Reader, probe_rows


class Source(Protocol):
    """A survey whose traces can be read in any order."""

    @property
    def schema(self) -> Schema:
        """Describe the survey."""

    def headers(self, rows: Rows) -> Headers:
        """Read the headers of some traces."""

    def read(self, rows: Rows) -> Block:
        """Read some traces. The block may be a view of the source, and must not be changed."""


@dataclass(frozen=True)
class MemorySource:
    """Traces that are all in memory."""

    traces: Traces

    @cached_property
    def schema(self) -> Schema:
        """Describe the traces by the same headers as would describe their file."""
        count, samples = self.traces.data.shape
        if count == 0:
            raise ValueError("traces is empty; there must be at least one")
        rows = self._probe
        return Schema(count, samples, self.traces.dt, self.headers(rows), rows, in_memory=True)

    @cached_property
    def _probe(self) -> Rows:
        count, samples = self.traces.data.shape
        return probe_rows(replace(layout_of(self.traces.headers), traces=count, samples=samples))

    @cached_property
    def _judged_headers(self) -> Headers:
        """Return the headers with the rule for auxiliary traces that their file would have."""
        headers = self.traces.headers
        rows = as_selection(self._probe)
        sample = take_headers(headers, rows, copy=False)
        if not needs_judging(sample):
            return headers
        return with_trace_rule(headers, judge_traces(sample, lambda: self.traces.data[rows]))

    def headers(self, rows: Rows) -> Headers:
        return take_headers(self._judged_headers, as_selection(rows), copy=False)

    def read(self, rows: Rows) -> Block:
        data = self.traces.data[as_selection(rows)]
        return Block(data, self.headers(rows), rows, self.traces.dt)


@dataclass(frozen=True)
class FileSource:
    """A survey in files, which the workers of a cluster can read too."""

    reader: Reader
    zero_bad_traces: bool = False

    @cached_property
    def schema(self) -> Schema:
        layout = self.reader.layout
        rows = self.reader.probe()
        return Schema(layout.traces, layout.samples, layout.dt, self.headers(rows), rows)

    def headers(self, rows: Rows) -> Headers:
        return self.reader.headers(rows)

    def read(self, rows: Rows) -> Block:
        return self.decode(self.reader.records(rows), rows)

    def decode(self, records: Bytes, rows: Rows) -> Block:
        """Turn records into a block whose samples are all finite."""
        data, headers, surely_finite = self.reader.decode_and_scan(records)
        block = Block(data, headers, rows, self.reader.layout.dt)
        if surely_finite:
            return block
        return require_finite(block, self.reader.name, self.zero_bad_traces)


def require_finite(block: Block, name: str, zero_bad_traces: bool) -> Block:
    """Refuse the first trace that holds a NaN or infinity, or zero all such traces in a copy."""
    with suppress(ValueError):
        _extents.scan(block.data, threads=1)  # much the quickest way to learn that there are none
        return block
    finite = np.isfinite(block.data)
    bad = np.asarray(~finite.all(axis=1))
    if not zero_bad_traces:
        row = bad.argmax()
        raise ValueError(
            f"{name} holds a NaN or infinity in trace {block.rows[row]}, at sample "
            f"{finite[row].argmin()} (counting from 0; tracl is {block.headers['tracl'][row]}); "
            "zero such traces with zero_bad_traces=True or --zero-bad-traces"
        )
    data = np.where(bad[:, np.newaxis], 0, block.data)
    return replace(block, data=data, zeroed=numbered(block.rows)[bad])
