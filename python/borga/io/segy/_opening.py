"""Opens a file or a stream, and refuses what would have to be guessed."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from borga import _checks
from borga.io.segy import _samples
from borga.io.segy._detect import Content, Reading, detect
from borga.io.segy._headers import Headers
from borga.io.segy._layout import Layout
from borga.io.segy._reader import OFFER_DT, ONE_LENGTH, Reader
from borga.io.segy._records import Rows, read_records
from borga.io.segy._words import HEADER_SIZE, WORDS, Bytes

FloatFormat: TypeAlias = Literal["ibm", "ieee"]


@dataclass(frozen=True)
class Hints:
    """What the user knows of a file better than its headers do."""

    dt: float | None = None
    sample_format: FloatFormat | None = None
    salvage: bool = False

    def __post_init__(self) -> None:
        if self.dt is not None:
            _checks.dt(self.dt)
        if self.sample_format is not None:
            _checks.choice("sample_format", self.sample_format, ("ibm", "ieee"))


def survey_file(path: Path, name: str) -> Reading:
    """A file's layout, with nothing refused that can be described."""
    with path.open("rb") as file, _naming(name):
        if not file.seekable():
            raise ValueError("it is a pipe; save it to a file first")
        return detect(Content(file))


def open_file(path: Path, hints: Hints, name: str | None = None) -> Reader:
    """Open a SEG-Y or SU file, looking only at its headers and at a few traces."""
    name = name or str(path)
    reading = survey_file(path, name)
    reader = Reader(path.absolute(), reading.layout, name, reading.first_count)
    if reading.spare and not reading.steady:
        # Traces of several lengths look like a cut, so rule them out first.
        for block in reader.layout.blocks():
            reader.records(block)
        if reading.spare >= HEADER_SIZE and reader.length_changes_at(reading.layout.traces):
            raise ValueError(f"{name}: its last trace is shorter than the others; {ONE_LENGTH}")
    require_whole(reading, hints, name)
    return settle(reader, read_records(path, reader.layout, rows := reader.probe()), rows, hints)


def open_stream(start: bytes, hints: Hints, name: str) -> tuple[Reader, Headers] | None:
    """Describe a stream and its first traces from its start, or return None if it is not SU."""
    with _naming(name):
        layout = detect(Content(io.BytesIO(start))).layout
    if not layout.su or layout.traces == 0:
        return None
    records = np.frombuffer(start, np.uint8, layout.size).reshape(layout.traces, -1)
    reader = Reader(Path(), layout, name, layout.samples)
    reader = settle(reader, records, range(layout.traces), hints)
    return reader, reader.decode(records)[1]


def require_whole(reading: Reading, hints: Hints, name: str) -> None:
    """Refuse a file that was cut off, unless its whole traces are to be salvaged."""
    layout, header = reading.layout, reading.layout.file_header
    promised = header["traces"] if header and header.modern else 0
    if reading.spare:
        fault = (
            f"it is cut off in trace {layout.traces} (counting from 0), which has "
            f"{reading.spare:,} of its {layout.record_size:,} bytes ({layout.samples:,} samples)"
        )
    elif promised > layout.traces:
        fault = f"it is cut off before trace {layout.traces} (counting from 0) of {promised:,}"
    else:
        return
    if layout.traces == 0:
        raise ValueError(f"{name}: {fault}, so it holds no whole trace")
    if not hints.salvage:
        raise ValueError(
            f"{name}: {fault}; {layout.traces} of {max(promised, layout.traces + 1)} traces are "
            "whole, and salvage=True or --salvage reads those"
        )


def settle(reader: Reader, records: Bytes, rows: Rows, hints: Hints) -> Reader:
    """Fix the interval and the sample format, from the hints and a few records."""
    with _naming(reader.name):
        stored = _sample_format(reader.layout, records, hints.sample_format)
        dt = float(hints.dt or _stated_dt(reader.layout, records))
    layout = replace(reader.layout, format=stored, dt=dt)
    reader = replace(reader, layout=layout, trusted_dt=hints.dt is not None)
    reader.check(records, rows)
    return reader


def _stated_dt(layout: Layout, records: Bytes) -> float:
    """The interval in the binary header or, failing that, in the first trace that has one."""
    intervals = WORDS["dt"].view(records, layout.order)
    interval = layout.file_header.interval if layout.file_header else 0
    if interval == 0 and intervals.any():
        interval = float(intervals[intervals > 0][0])
    if interval == 0:
        raise ValueError(f"its headers state no sample interval (dt is 0); {OFFER_DT}")
    if not 1e-9 < interval < 1e12:
        raise ValueError(f"its binary header gives dt as {interval:g} µs; {OFFER_DT}")
    return interval / 1e6


def _sample_format(
    layout: Layout, records: Bytes, asked: FloatFormat | None
) -> _samples.SampleFormat:
    if asked:
        if layout.format.size != 4:
            raise ValueError(f"sample_format={asked!r} needs 4-byte samples, not a {layout.format}")
        return _samples.IBM if asked == "ibm" else _samples.SINGLE
    if layout.format == _samples.IBM:
        share = _samples.unnormalised_share(records[:, layout.header_size :], layout.order)
        if share > 0.01:
            raise ValueError(
                f"it is labelled as IBM floats, but {share:.0%} of them are unnormalised, so they "
                "are probably IEEE; choose with sample_format= or --sample-format: 'ieee' or 'ibm'"
            )
    return layout.format


@contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
