"""`borga info`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from typing import Annotated

import numpy as np
from cyclopts import Parameter

from borga.cli._flags import READING, Input, ReadingFlags
from borga.cli._word_hints import word_hints
from borga.data import (
    ANGLES,
    SCALARS,
    TEXT_SIZE,
    TIME_WORDS,
    WORDS,
    Bytes,
    Geometry,
    Headers,
    encoding_of,
    join_headers,
    numbered,
    readable_text,
    take_headers,
    trace_remarks,
)
from borga.io import Reader, as_files, is_plain, open_despite_faults, opened, read_records
from borga.report import progress_bar

_UNITS = {1: "metres", 2: "feet"}
_HINT_TRACES = 8192
"""How many of the first traces show what their words look like: enough for a few lines."""


def info(
    path: Input,
    /,
    *,
    text: Annotated[bool, Parameter(negative=())] = False,
    reading: ReadingFlags = READING,
) -> None:
    """Describe a file or a survey: its layout, its sampling, and the range of each header word.

    Faults that would stop other commands are listed, with their remedies. So are any bytes that
    look like line numbers or coordinates, with the commands that copy them to the standard words.

    Parameters
    ----------
    text
        Print the text header too.
    """
    hints = reading.hints()
    faults: list[str] = []
    with as_files(path) as (files, called), ExitStack() as stack:
        if is_plain(files, hints):
            reader, faults = open_despite_faults(files[0], called or str(files[0]), hints)
            ranges = _Ranges(reader, partial(read_records, reader.path, reader.layout))
        else:
            reader = stack.enter_context(opened(files, hints, called))
            ranges = _Ranges(reader, reader.records)
    facts = [*_layout_facts(reader), *ranges.facts()]
    facts += [("Note", remark) for remark in ranges.remarks()]
    facts += [("Fault", fault) for fault in faults]
    print(reader.name)
    for name, value in facts:
        print(f"  {name:<12}{value}")
    print("", *ranges.table(), sep="\n")
    source = str(files[0]) if len(files) == 1 and not called else "IN"
    if hints_of_words := word_hints(ranges.first_headers()):
        print()
        for hint in hints_of_words:
            print(*(f"  {line}" for line in hint.lines(source)), sep="\n")
    if text and (header := reader.layout.file_header):
        print("", readable_text(header.text), sep="\n")


def _layout_facts(reader: Reader) -> Iterator[tuple[str, str]]:
    layout = reader.layout
    header = layout.file_header
    kind = "SEG-Y revision {}.{}".format(*header.revision) if header else "SU"
    stored = f"{kind}, {layout.order}-endian, {layout.format} (code {layout.format.code})"
    # A reader of SEG-D has the layout of the SEG-Y that it stands for, and describes itself.
    first_file = getattr(reader, "parts", [reader])[0]
    yield "Format", getattr(first_file, "description", stored)
    if layout.swapped_samples:
        yield "Byte order", f"the samples are {layout.sample_order}-endian, unlike the headers"
    if layout.su_words:
        yield "Headers", "bytes 181-212 hold SU's own words, which are not listed"
    if header:
        parts = ["EBCDIC text" if encoding_of(header.text) == "cp037" else "ASCII text"]
        counts = {
            "extended text": len(header.extended) // TEXT_SIZE,
            "extra with each trace": header.extra_headers,
            "trailer": len(header.trailer) // TEXT_SIZE,
        }
        yield "Headers", ", ".join(parts + [f"{n} {what}" for what, n in counts.items() if n])
        if unit := _UNITS.get(header["units"]):
            yield "Distances", unit
    yield "Traces", str(layout.traces)
    yield "Samples", str(layout.samples)
    if layout.dt > 0:
        nyquist = 0.5 / layout.dt
        yield "Interval", f"{layout.dt:g} s ({layout.dt * 1e3:g} ms; Nyquist {nyquist:g} Hz)"


class _Ranges:
    """The least and greatest of each header word, and of the samples, over the whole file."""

    def __init__(self, reader: Reader, read: Callable[[range], Bytes]) -> None:
        layout = self._layout = reader.layout
        self._words = dict.fromkeys(WORDS, (np.inf, -np.inf))
        self._peak = 0.0
        self._first: list[Headers] = []
        self._room = _HINT_TRACES
        self._probed: list[Headers] = []
        probe = numbered(reader.probe())
        self._dead = self._bad = 0
        with progress_bar("reading", layout.traces * layout.record_size, None) as advance:
            # Longer blocks than usual, since each costs a step for every word.
            size = 8 * layout.block_traces
            for first in range(0, layout.traces, size):
                records = read(range(first, min(first + size, layout.traces)))
                data, headers = reader.decode(records)
                self._add(data, headers)
                rows = probe[(probe >= first) & (probe < first + size)] - first
                if len(rows):
                    self._probed.append(take_headers(headers, rows))
                advance(records.nbytes)

    def _add(self, data: np.typing.NDArray[np.floating], headers: Headers) -> None:
        for name, (low, high) in self._words.items():
            values = headers.scaled(name)
            self._words[name] = min(low, values.min()), max(high, values.max())
        if self._room:
            rows = np.arange(min(self._room, len(data)))
            self._first.append(take_headers(headers, rows))
            self._room -= len(rows)
        peaks = np.maximum(data.max(axis=1), -data.min(axis=1))
        finite = peaks[np.isfinite(peaks)]
        self._peak = max(self._peak, float(finite.max(initial=0)))
        self._dead += int((finite == 0).sum())
        self._bad += len(peaks) - len(finite)

    def remarks(self) -> list[str]:
        """Say which traces and position words a run would not take as they stand."""
        headers = join_headers(self._probed)
        return [*trace_remarks(headers), *Geometry.of(headers).remarks]

    def first_headers(self) -> Headers:
        """Return the headers of the first traces that have the commonest code in `trid`."""
        headers = join_headers(self._first)
        codes, counts = np.unique(headers.scaled("trid"), return_counts=True)
        return take_headers(headers, headers.scaled("trid") == codes[counts.argmax()])

    def facts(self) -> Iterator[tuple[str, str]]:
        """Yield a label and a description for the times, coordinate units and amplitudes."""
        first, last = (delay / 1000 for delay in self._words["delrt"])
        if first != last:
            yield "Start", f"{first:g} s to {last:g} s, by trace"
        elif self._layout.dt > 0:
            end = first + (self._layout.samples - 1) * self._layout.dt
            yield "Time", f"{first:g} s to {end:g} s"
        if angles := [name for code, name in ANGLES.items() if code in self._words["counit"]]:
            yield "Coordinates", f"in {' or '.join(angles)}, so they give no offsets"
        bad = f"; {self._bad} with a NaN or infinity" if self._bad else ""
        yield "Amplitude", f"up to {self._peak:.6g}; {self._dead} dead traces{bad}"

    def table(self) -> Iterator[str]:
        """Yield a heading, and a line for each header word that is not zero throughout."""
        row = "  {:<8}{:<9}{:>14}{:>14}  {}"
        yield row.format("Word", "Bytes", "Least", "Greatest", "Meaning")
        for name, (low, high) in self._words.items():
            if low or high:
                word = WORDS[name]
                meaning = word.title
                if self._is_scaled(name):
                    meaning += f", after {SCALARS[name]}"
                bytes_ = f"{word.byte}-{word.span.stop}"
                yield row.format(name, bytes_, f"{low:.12g}", f"{high:.12g}", meaning)

    def _is_scaled(self, name: str) -> bool:
        if name in TIME_WORDS and not self._layout.scales_times:
            return False
        return name in SCALARS and self._words[SCALARS[name]] not in ((0, 0), (1, 1))
