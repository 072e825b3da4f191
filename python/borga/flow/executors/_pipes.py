"""Streams. Flows of trace steps process them as they arrive; other work saves them first."""

import io
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, NamedTuple, TypeAlias

import numpy as np

from borga.data import Bytes, Layout
from borga.data.headers._layout import BLOCK_SIZE
from borga.feeding._tally import Tally
from borga.flow.engine._passes import Cores, Pass
from borga.flow.engine._progress import progress_bar
from borga.flow.executors._threads import Load, Threads
from borga.flow.qc._leaks import MOST_CHECKED, count_leaks
from borga.io import STANDARD, Hints, Reader, encode, list_files, opened, streams

LOOK_AHEAD = 2**20
"""Bytes that show a stream's byte order: three of the longest SU traces."""


class Stream(NamedTuple):
    """A pipe, and its first bytes."""

    start: bytes
    rest: BinaryIO
    name: str

    def save(self, path: Path) -> Path:
        """Keep it all in a file, for work that needs more than one look."""
        with path.open("wb") as file:
            file.write(self.start)
            shutil.copyfileobj(self.rest, file)
        return path


@contextmanager
def tapping(source: Path) -> Iterator[Stream]:
    """Open standard input or a named pipe."""
    if source != STANDARD:
        with source.open("rb") as file:
            yield Stream(file.read(LOOK_AHEAD), file, str(source))
    elif sys.stdin.isatty():
        raise ValueError("standard input is a terminal; pipe SU traces in, or name a file")
    else:
        yield Stream(sys.stdin.buffer.read(LOOK_AHEAD), sys.stdin.buffer, "standard input")


@contextmanager
def as_files(sources: Sequence[Path]) -> Iterator[tuple[list[Path], str | None]]:
    """The files that were named or, with its name for messages, a temporary copy of a pipe."""
    if not streams((files := list_files(sources))[0]):
        yield files, None
        return
    with tapping(files[0]) as stream, tempfile.TemporaryDirectory(prefix="borga-") as folder:
        yield [stream.save(Path(folder, "stream"))], stream.name


@contextmanager
def as_survey(sources: Sequence[Path], hints: Hints) -> Iterator[tuple[Reader, list[Path]]]:
    """Whatever a command was given, opened, and its files."""
    with as_files(sources) as (files, name), opened(files, hints, name) as reader:
        yield reader, files


class Chunk(NamedTuple):
    """Records that follow one another."""

    records: Bytes
    rows: range


Chunks: TypeAlias = Iterator[Chunk]


def chunks_of_file(source: Reader) -> Chunks:
    """All the records of a file."""
    return (Chunk(source.records(rows), rows) for rows in source.layout.blocks())


def chunks_of_stream(stream: Stream, source: Reader, salvage: bool) -> Chunks:
    """All the records of a stream."""
    size, done = source.layout.record_size, 0
    wanted, taken = size * source.layout.block_traces, io.BytesIO(stream.start)
    while content := (part := taken.read(wanted)) + stream.rest.read(wanted - len(part)):
        whole, spare = divmod(len(content), size)
        if spare and not salvage:
            raise ValueError(
                f"{source.name}: it is cut off in trace {done + whole} (counting from 0), which "
                f"has {spare:,} of its {size:,} bytes; --salvage keeps the whole traces"
            )
        if whole:
            records = np.frombuffer(content, np.uint8, whole * size).reshape(whole, size)
            source.check(records, rows := range(done, done + whole))
            yield Chunk(records, rows)
        done += whole


def pump(
    work: Pass,
    chunks: Chunks,
    target: BinaryIO,
    layout: Layout,
    threads: Threads,
    progress: bool | None,
    tally: Tally,
) -> tuple[int, int]:
    """Process chunks and write them in order. Return the counts of traces and of zeroed ones."""

    def process(chunk: Chunk, cores: Cores) -> tuple[Bytes, int, Tally]:
        own = Tally()
        with cores.turn:
            batch, zeroed = work.decode(*chunk)
            for operation in work.stage.operations:
                before, batch = batch, operation.apply(batch, [], cores.threads, own).batch
                if chunk.rows.start < MOST_CHECKED * work.source.layout.block_traces:
                    count_leaks(operation.step, before, batch.data, [], cores.threads, own)
            return encode(batch.data, batch.headers, layout), zeroed, own

    traces = zeroed = 0
    target.write(layout.preamble)
    with progress_bar(str(work.stage), None, progress) as advance:
        for records, count, own in threads.map(process, chunks, Load(2**31, BLOCK_SIZE)):
            target.write(records.data)
            advance(records.nbytes)
            tally.add(own)
            traces, zeroed = traces + len(records), zeroed + count
    target.write(layout.trailer)
    return traces, zeroed
