"""Pipes as sources and sinks. Their traces can be seen only once, and only in order."""

import io
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import BinaryIO, ClassVar, NamedTuple, NoReturn, Self

import numpy as np

from borga.data import Block, Bytes, Layout, Rows, Schema, Shape, count_headers
from borga.io._atomic import STANDARD, streams
from borga.io._sources import FileSource
from borga.io.segd import starts_segd
from borga.io.segy._opening import Hints, open_stream
from borga.io.segy._reader import Reader
from borga.io.segy._writer import encode
from borga.io.surveys._listing import list_files
from borga.io.surveys._opening import opened

LOOK_AHEAD = 2**20
"""Bytes that are enough to show a stream's byte order: three of the longest SU traces."""


class Pipe(NamedTuple):
    """An open pipe, whose first bytes have been read."""

    start: bytes
    rest: BinaryIO
    name: str

    def save(self, path: Path) -> Path:
        """Copy the whole pipe to a file, for work that needs more than one look at it."""
        with path.open("wb") as file:
            file.write(self.start)
            shutil.copyfileobj(self.rest, file)
        return path


@contextmanager
def open_pipe(path: Path) -> Iterator[Pipe]:
    """Open standard input or a named pipe."""
    if path != STANDARD:
        with path.open("rb") as file:
            yield Pipe(file.read(LOOK_AHEAD), file, str(path))
    elif sys.stdin.isatty():
        raise ValueError("standard input is a terminal; pipe SU traces in, or name a file")
    else:
        yield Pipe(sys.stdin.buffer.read(LOOK_AHEAD), sys.stdin.buffer, "standard input")


@contextmanager
def as_files(sources: Sequence[Path]) -> Iterator[tuple[list[Path], str | None]]:
    """Yield the files that were named, or a temporary copy of a pipe with the pipe's name."""
    files = list_files(sources)
    if not streams(files[0]):
        yield files, None
        return
    with open_pipe(files[0]) as pipe, tempfile.TemporaryDirectory(prefix="borga-") as folder:
        yield [pipe.save(Path(folder, "stream"))], pipe.name


@contextmanager
def as_survey(sources: Sequence[Path], hints: Hints) -> Iterator[tuple[Reader, list[Path]]]:
    """Open whatever a command was given, and yield its reader and its files."""
    with as_files(sources) as (files, name), opened(files, hints, name) as reader:
        yield reader, files


@dataclass(frozen=True)
class StreamSource:
    """A survey of unknown length, whose blocks come one after another."""

    schema: Schema
    blocks: Callable[[int], Iterator[Block]]
    """Takes the number of traces in a block, and reads the stream to its end."""

    @classmethod
    def of_pipe(cls, pipe: Pipe, hints: Hints, zero_bad_traces: bool) -> Self | None:
        """Describe a pipe by its first traces. Return None unless it holds plain SU."""
        if hints.pad or hints.t0 is not None or starts_segd(pipe.start):
            return None
        found = open_stream(pipe.start, hints, pipe.name)
        if found is None:
            return None
        reader, headers = found
        decoder = FileSource(reader, zero_bad_traces)

        def blocks(traces: int) -> Iterator[Block]:
            for records, rows in _read_records(pipe, reader, traces, hints.salvage):
                reader.check(records, rows)
                yield decoder.decode(records, rows)

        rows = range(count_headers(headers))
        return cls(Schema(None, reader.layout.samples, reader.layout.dt, headers, rows), blocks)

    @classmethod
    def of_file(cls, source: FileSource) -> Self:
        """Read a file from start to end, for an output that must be written in order."""
        every = range(source.reader.layout.traces)

        def blocks(traces: int) -> Iterator[Block]:
            return (source.read(every[first : first + traces]) for first in every[::traces])

        return cls(replace(source.schema, traces=None), blocks)

    def read(self, rows: Rows) -> NoReturn:
        raise ValueError("a stream can be read only once, and in order")

    headers = read


def _read_records(
    pipe: Pipe, reader: Reader, traces: int, salvage: bool
) -> Iterator[tuple[Bytes, range]]:
    size = reader.layout.record_size
    start = io.BytesIO(pipe.start)
    done = 0
    while True:
        content = start.read(traces * size)
        content += pipe.rest.read(traces * size - len(content))
        whole, spare = divmod(len(content), size)
        if spare and not salvage:
            raise ValueError(
                f"{reader.name}: it is cut off in trace {done + whole} (counting from 0), which "
                f"has {spare:,} of its {size:,} bytes; --salvage keeps the whole traces"
            )
        if whole == 0:
            return
        records = np.frombuffer(content, np.uint8, whole * size).reshape(whole, size)
        yield records, range(done, done + whole)
        done += whole


class StreamWriter:
    """Writes records to an open file or pipe, from start to end."""

    in_order: ClassVar[bool] = True

    def __init__(self, file: BinaryIO, layout_for: Callable[[Shape], Layout], shape: Shape) -> None:
        self._file = file
        self._layout = layout_for(shape)
        file.write(self._layout.preamble)

    def encode(self, block: Block) -> Bytes:
        return encode(block.data, block.headers, self._layout)

    def store(self, rows: Rows, encoded: Bytes) -> None:
        self._file.write(encoded.data)

    def close(self) -> None:
        self._file.write(self._layout.trailer)
