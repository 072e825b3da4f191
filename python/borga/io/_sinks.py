"""Sinks: where blocks of traces go. There is one for memory, and one for files."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from borga._checks import FloatArray
from borga.data import (
    DOUBLE,
    SINGLE,
    Block,
    Bytes,
    Headers,
    Layout,
    Rows,
    Shape,
    Traces,
    as_selection,
    join_headers,
    numbered,
    take_headers,
)
from borga.io._atomic import reserve
from borga.io._sources import FileSource, MemorySource, Source
from borga.io.segy._reader import Reader
from borga.io.segy._records import read_records, write_records
from borga.io.segy._writer import encode


class Writer(Protocol):
    """An open sink. Blocks are encoded side by side, and then stored one at a time."""

    in_order: ClassVar[bool]
    """Whether blocks must be stored in the order of their traces, as in a stream."""

    def encode(self, block: Block) -> Any:
        """Turn a block into what `store` takes."""

    def store(self, rows: Rows, encoded: Any) -> None:
        """Put encoded traces at these positions of the output."""

    def close(self) -> Source | None:
        """Finish the output, and return a source that reads it back, if it can be read."""


Sink = Callable[[Shape], Writer]
"""A sink makes room for an output of some shape, and returns its writer."""


@dataclass
class MemoryWriter:
    """Collects blocks into `Traces`. The class itself is the sink."""

    in_order: ClassVar[bool] = False
    shape: Shape
    _data: FloatArray | None = None
    _headers: list[tuple[Rows, Headers]] = field(default_factory=list)

    def encode(self, block: Block) -> Block:
        return block

    def store(self, rows: Rows, encoded: Block) -> None:
        self._headers.append((rows, encoded.headers))
        selection = as_selection(rows)
        if len(rows) == self.shape.traces and isinstance(selection, slice):
            self._data = encoded.data
            return
        if self._data is None:
            self._data = np.empty((self.shape.traces or 0, self.shape.samples), encoded.data.dtype)
        self._data[selection] = encoded.data

    def close(self) -> MemorySource:
        assert self._data is not None
        rows = np.concatenate([numbered(rows) for rows, _ in self._headers])
        headers = join_headers([headers for _, headers in self._headers])
        in_place = take_headers(headers, as_selection(np.argsort(rows, kind="stable")), copy=False)
        return MemorySource(Traces(self._data, self.shape.dt, headers=in_place))


@dataclass(frozen=True)
class FileWriter:
    """Writes records at their places in a file, which other processes may be filling too."""

    in_order: ClassVar[bool] = False
    path: Path
    layout: Layout

    @classmethod
    def open(cls, path: Path, layout_for: Callable[[Shape], Layout], shape: Shape) -> Self:
        """Make the file at full size, unless a stopped run did, and write all but its traces."""
        layout = layout_for(shape)
        if not path.exists() or path.stat().st_size != layout.size:
            reserve(path, layout.size)
        with path.open("r+b") as file:
            file.write(layout.preamble)
            file.seek(layout.position(layout.traces))
            file.write(layout.trailer)
        return cls(path, layout)

    def encode(self, block: Block) -> Bytes:
        return encode(block.data, block.headers, self.layout)

    def store(self, rows: Rows, encoded: Bytes) -> None:
        write_records(self.path, self.layout, rows, encoded)

    def stored(self, rows: Rows) -> Bytes:
        """Read back what the file now holds at these positions."""
        return read_records(self.path, self.layout, rows)

    def close(self) -> FileSource:
        name = "the output of an earlier step"
        reader = Reader(self.path, self.layout, name, self.layout.samples)
        rule = self.layout.trace_rule
        if rule and rule.zero_receivers and self.layout.traces:
            # A step may have moved the survey to coordinates in which (0, 0) is a position.
            reader = reader.judged()
        return FileSource(reader)


def reshaped(layout: Layout, shape: Shape) -> Layout:
    """Return a layout with another size and sampling. A count that is not known stays as it is."""
    traces = layout.traces if shape.traces is None else shape.traces
    return replace(layout, traces=traces, samples=shape.samples, dt=shape.dt)


def scratch_layout(source: Layout, shape: Shape) -> Layout:
    """Return the layout of a file between two passes, which loses nothing of the input."""
    stored = DOUBLE if source.format == DOUBLE else SINGLE
    return replace(reshaped(source, shape), format=stored, swapped_samples=False)


def checksum(parts: Sequence[Any]) -> int:
    """Add up the words of encoded records. What is not meant for a file counts as nothing."""
    records = (part for part in parts if isinstance(part, np.ndarray))
    return sum(int(each.reshape(-1).view(np.uint32).sum(dtype=np.uint32)) for each in records)
