"""Opens a file or a stream, and refuses what would have to be guessed."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from borga import _checks, _notices
from borga.data import (
    IBM,
    OTHER_ORDER,
    SINGLE,
    TIME_SCALARS,
    TIME_WORDS,
    WORDS,
    ByteOrder,
    Bytes,
    Headers,
    Layout,
    Rows,
    SampleFormat,
    read_extended,
    with_tail,
)
from borga.io.segy._damage import find_damage
from borga.io.segy._detect import Content, Reading, detect
from borga.io.segy._reader import OFFER_DT, Reader
from borga.io.segy._records import read_records
from borga.io.segy._samples import likely_order, unnormalised_share

FloatFormat: TypeAlias = Literal["ibm", "ieee"]


@dataclass(frozen=True)
class Hints:
    """What the user knows of a file better than its headers do."""

    dt: float | None = None
    sample_format: FloatFormat | None = None
    salvage: bool = False
    byte_order: ByteOrder | None = None
    pad: bool = False
    t0: float | None = None

    def __post_init__(self) -> None:
        _checks.flag("pad", self.pad)
        if self.t0 is not None:
            _checks.t0(self.t0, 0)
        if self.dt is not None:
            _checks.dt(self.dt)
        if self.sample_format is not None:
            _checks.choice("sample_format", self.sample_format, ("ibm", "ieee"))
        if self.byte_order is not None:
            _checks.choice("byte_order", self.byte_order, OTHER_ORDER)


def detect_file_layout(path: Path, name: str, order: ByteOrder | None = None) -> Reading:
    """Detect a file's layout. Damage is described in the result, and not refused."""
    with path.open("rb") as file, naming_errors(name):
        if not file.seekable():
            raise ValueError("it is a pipe; save it to a file first")
        return detect(Content(file, order))


def open_file(path: Path, hints: Hints, name: str | None = None) -> Reader:
    """Open a SEG-Y or SU file, looking only at its headers and at a few traces."""
    name = name or str(path)
    reading = detect_file_layout(path, name, hints.byte_order)
    layout = undamaged_layout(path, reading, hints, name)
    reader = Reader(path.absolute(), layout, name, reading.first_count)
    rows = reader.probe()
    return complete_layout(reader, read_records(path, layout, rows), rows, hints)


def open_despite_faults(path: Path, name: str, hints: Hints) -> tuple[Reader, list[str]]:
    """Return a reader of the file, and the faults for which other commands would refuse it."""
    found = detect_file_layout(path, name, hints.byte_order)
    faults = []
    try:
        layout = undamaged_layout(path, found, hints, name)
    except ValueError as error:
        faults.append(str(error))
        with _notices.listening():
            layout = undamaged_layout(path, found, replace(hints, salvage=True), name)
    reader = Reader(path, layout, name, found.first_count)
    rows = reader.probe()
    records = read_records(path, layout, rows)
    try:
        reader = complete_layout(reader, records, rows, hints)
    except ValueError as error:
        faults.append(str(error))
        header = reader.layout.file_header
        dt = hints.dt or (header.interval / 1e6 if header else 0.0)
        reader = replace(reader, layout=replace(with_dialect(layout, records, hints), dt=dt))
        reader = reader.judged(records)
    return reader, [fault.removeprefix(f"{name}: ") for fault in faults]


def undamaged_layout(path: Path, reading: Reading, hints: Hints, name: str) -> Layout:
    """Return the layout of the whole file or, with salvage, of the traces before the damage."""
    layout, found = reading.layout, None
    if hints.salvage or reading.spare:
        with path.open("rb") as file:
            found = find_damage(Content(file), layout)
    # Odd headers in a file of the right size are only odd, unless they are no traces at all.
    if found is None or (found.doubtful and not reading.spare):
        _require_whole(reading, hints, name)
        return layout
    if found.traces == 0:
        raise ValueError(f"{name}: {found.cause}")
    if not hints.salvage:
        raise ValueError(
            f"{name}: {found.cause}; salvage=True or --salvage reads the first {found.traces:,}"
        )
    _notices.warn(f"{name}: only {_notices.counted(found.traces, 'trace')} are read: {found.cause}")
    return replace(layout, traces=found.traces)


def open_stream(start: bytes, hints: Hints, name: str) -> tuple[Reader, Headers] | None:
    """Describe a stream and its first traces from its start, or return None if it is not SU."""
    with naming_errors(name):
        layout = detect(Content(io.BytesIO(start), hints.byte_order)).layout
    if not layout.su or layout.traces == 0:
        return None
    records = np.frombuffer(start, np.uint8, layout.size).reshape(layout.traces, -1)
    reader = Reader(Path(), layout, name, layout.samples)
    reader = complete_layout(reader, records, range(layout.traces), hints)
    return reader, reader.decode(records)[1]


def _require_whole(reading: Reading, hints: Hints, name: str) -> None:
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


def complete_layout(reader: Reader, records: Bytes, rows: Rows, hints: Hints) -> Reader:
    """Complete a reader's layout with the dialect, sample format and interval of `records`."""
    with naming_errors(reader.name):
        layout = with_dialect(reader.layout, records, hints)
        stored = _sample_format(layout, records, hints.sample_format)
        layout = replace(layout, format=stored, dt=float(hints.dt or _stated_dt(layout, records)))
    _warn_of_time_scalar(layout, records, reader.name)
    reader = replace(reader, layout=layout, trusted_dt=hints.dt is not None)
    reader.check(records, rows)
    return reader.judged(records)


def with_dialect(layout: Layout, records: Bytes, hints: Hints) -> Layout:
    """Return the layout, noting the ways in which these records depart from the standard."""
    samples = records[:, layout.header_size :]
    order = hints.byte_order or likely_order(samples, layout.format, layout.order)
    layout = replace(layout, swapped_samples=order != layout.order)
    if layout.su:
        return with_tail(layout, records)
    scalars = WORDS["sctrh"].view(records, layout.order)
    foreign = not layout.scales_times and np.abs(scalars).max() > 1
    return replace(layout, foreign_scalar=bool(foreign))


def _warn_of_time_scalar(layout: Layout, records: Bytes, name: str) -> None:
    """Warn of a time scalar in a file of revision 0, which some programs write."""
    scalars = WORDS["sctrh"].view(records, layout.order)
    if not (layout.foreign_scalar and (scalars < -1).all()):
        return
    timed = any(WORDS[word].view(records, layout.order).any() for word in TIME_WORDS)
    if timed and np.isin(scalars, TIME_SCALARS).all():
        _notices.warn(
            f"{name}: bytes 215-216 hold {scalars[0]}, which looks like a time scalar, but the "
            "file is of revision 0, which has none, so its times are read as whole "
            "milliseconds; if it is meant, set byte 3501 to 1"
        )


def _stated_dt(layout: Layout, records: Bytes) -> float:
    """Return the interval from a trace's extension, the binary header or a trace header."""
    exact = read_extended(records[:, : layout.header_size], "dt", layout.order)
    if exact.max() > 1e-9:
        return float(exact[exact > 1e-9][0]) / 1e6
    intervals = WORDS["dt"].view(records, layout.order)
    interval = layout.file_header.interval if layout.file_header else 0
    if interval == 0 and intervals.any():
        interval = float(intervals[intervals > 0][0])
    if interval == 0:
        raise ValueError(f"its headers state no sample interval (dt is 0); {OFFER_DT}")
    if not 1e-9 < interval < 1e12:
        raise ValueError(f"its binary header gives dt as {interval:g} µs; {OFFER_DT}")
    return interval / 1e6


def _sample_format(layout: Layout, records: Bytes, asked: FloatFormat | None) -> SampleFormat:
    if asked:
        if layout.format.size != 4:
            raise ValueError(f"sample_format={asked!r} needs 4-byte samples, not a {layout.format}")
        return IBM if asked == "ibm" else SINGLE
    if layout.format == IBM:
        share = unnormalised_share(records[:, layout.header_size :], layout.sample_order)
        if share > 0.01:
            raise ValueError(
                f"it is labelled as IBM floats, but {share:.0%} of them are unnormalised, so they "
                "are probably IEEE; choose with sample_format= or --sample-format: 'ieee' or 'ibm'"
            )
    return layout.format


@contextmanager
def naming_errors(name: str) -> Iterator[None]:
    """Put a file's name in front of any ValueError that is raised inside."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def pad_traces(path: Path, target: Path, name: str, hints: Hints) -> Path:
    """Pad the shorter traces with zeros in `target`. Return it, or `path` if none is shorter."""
    layout = detect_file_layout(path, name, hints.byte_order).layout
    with path.open("rb") as file:
        content = Content(file)
        counts = list(_sample_counts(content, layout))
        end = layout.position(0) + len(counts) * layout.header_size
        whole = end + sum(counts) * layout.format.size == content.size - len(layout.trailer)
        if not whole or len(set(counts)) < 2:
            return path
        longest = max(counts)
        if header := layout.file_header:
            words = {"samples": longest} | ({"long_samples": 0} if header.modern else {})
            layout = replace(layout, file_header=header.with_words(words))
        file.seek(layout.position(0))
        with target.open("wb") as copy:
            copy.write(layout.preamble)
            for count in counts:
                record = bytearray(file.read(layout.header_size + count * layout.format.size))
                record[WORDS["ns"].span] = longest.to_bytes(2, layout.order)
                copy.write(record + bytes((longest - count) * layout.format.size))
            copy.write(layout.trailer)
    _notices.inform(f"{name}: traces of {min(counts):,} samples or more are padded to {longest:,}")
    return target


def _sample_counts(content: Content, layout: Layout) -> Iterator[int]:
    position, end = layout.position(0), content.size - len(layout.trailer)
    while position < end and (count := content.word(position, "ns", layout.order)):
        yield count
        position += layout.header_size + count * layout.format.size
