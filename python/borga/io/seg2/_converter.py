"""Converts SEG-2 records to SEG-Y."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from borga import _limits, _notices
from borga.data import (
    SINGLE,
    ByteOrder,
    Headers,
    Layout,
    blank_headers,
    fill_headers,
    layout_of,
    set_start_times,
    take_headers,
    with_notes,
)
from borga.io.seg2._amplitudes import Amplitudes
from borga.io.seg2._blocks import Record, Trace, read_record
from borga.io.seg2._positions import Positions
from borga.io.seg2._samples import decode_samples
from borga.io.seg2._strings import Strings, seconds_in
from borga.io.seg2._words import TraceCodes, clock_words, numbering_words
from borga.io.segy._detect import Content
from borga.io.segy._opening import Hints, naming_errors
from borga.io.segy._reader import OFFER_DT
from borga.io.segy._writer import encode, output_layout

_LATE_START = (
    "the SEG-2 DELAY is positive, and is taken as a start after the shot, as the standard has it; "
    "some recorders mean before, so check the first breaks, and give the true start with "
    "t0= or --t0"
)
_NOTED = ("COMPANY", "INSTRUMENT", "JOB_ID", "OBSERVER", "ACQUISITION_DATE", "UNITS")
_LARGEST_TIME_WORD = 2**15 - 1
_MOST_PADDING = 2**28
"""The most zeros that may be added to one record. Only a damaged sample count asks for more."""


class Seg2Converter:
    """Converts the files of one survey, with the scale and the unit of its first trace for all."""

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self.doubts: dict[str, None] = {}
        """The warnings that the caller should give, once all the files are converted."""
        self._told: set[str] = set()
        self._unreadable: set[str] = set()
        self._codes = TraceCodes()
        self._amplitudes = Amplitudes(self._inform)
        self._positions = Positions(self._inform, self._doubt)

    def convert(self, path: Path, target: Path, name: str) -> Path:
        """Write the SEG-2 file `path` as the SEG-Y file `target`, and return `target`."""
        with path.open("rb") as file, naming_errors(name):
            content = Content(file)
            record = read_record(content)
            traces = self._of_one_length(self._undamaged(record, name), name)
            strings = Strings(record.strings, [trace.strings for trace in traces])
            dt = self._interval(strings, name)
            headers, gains = self._headers(strings, traces)
            samples = max(trace.samples for trace in traces)
            stored = replace(layout_of(headers), samples=samples, dt=dt, format=SINGLE)
            layout = self._with_file_header(output_layout(stored, su=False), strings)
            with target.open("wb") as copy:
                copy.write(layout.preamble)
                for block in layout.blocks():
                    rows = slice(block.start, block.stop)
                    data = _read_samples(content, record.order, traces[rows], gains[rows], samples)
                    copy.write(encode(data, take_headers(headers, rows), layout).data)
        for key, text in strings.unreadable.items():
            if key not in self._unreadable:
                self._unreadable.add(key)
                self._doubt(f"{name}: the SEG-2 {key} of {text!r} makes no sense, and is not used")
        return target

    def _inform(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            _notices.inform(text)

    def _doubt(self, text: str) -> None:
        self.doubts[text] = None

    def _undamaged(self, record: Record, name: str) -> list[Trace]:
        """Return the traces to read. Damage is refused, unless the user has allowed for it."""
        if not record.faults:
            return record.traces
        cause = record.faults[min(record.faults)]
        cut = record.cut_trace
        only_cut = cut is not None and len(record.faults) == 1 and self._hints.pad
        if cut and only_cut and any(cut.samples == trace.samples for trace in record.traces):
            self._doubt(f"{name}: {cause}, so the rest of it is filled with zeros")
            return [*record.traces, cut]
        whole = f"{len(record.traces):,} of {len(record.traces) + len(record.faults):,} traces"
        if self._hints.salvage and record.traces:
            self._doubt(f"{name}: only {whole} are read: {cause}")
            return record.traces
        remedy = "no trace is whole, so copy it again from the recorder, or leave it out"
        if record.traces:
            remedy = f"{whole} are whole, and salvage=True or --salvage reads those"
        raise ValueError(f"it is SEG-2, but damaged or cut off: {cause}; {remedy}")

    def _of_one_length(self, traces: list[Trace], name: str) -> list[Trace]:
        """Return the traces to read, if they are of one length or may be padded to one."""
        lengths = Counter(trace.samples for trace in traces)
        longest = max(lengths)
        if longest == 0:
            raise ValueError("its traces hold no samples")
        _limits.require_samples(longest, "record shorter traces")
        if len(lengths) == 1:
            return traces
        if self._hints.pad:
            zeros = sum(longest - trace.samples for trace in traces)
            _limits.require_at_most(zeros, _MOST_PADDING, "zeros of padding", "use --salvage alone")
            return traces
        usual = max(lengths.keys() - {0}, key=lambda length: (lengths[length], length))
        odd = next(trace for trace in traces if trace.samples != usual)
        cause = (
            f"trace {odd.number} (counting from 0) claims {odd.samples:,} samples at byte "
            f"{odd.position + 8:,}, and others have {usual:,}; pad=True or --pad fills the "
            "shorter with zeros"
        )
        if not self._hints.salvage:
            raise ValueError(cause)
        self._doubt(f"{name}: only {lengths[usual]:,} of {len(traces):,} traces are read: {cause}")
        return [trace for trace in traces if trace.samples == usual]

    def _interval(self, strings: Strings, name: str) -> float:
        if self._hints.dt is not None:
            return self._hints.dt
        stated = strings.numbers("SAMPLE_INTERVAL", 1e-13, 1e5, seconds_in)
        intervals = {float(f"{each:.9g}") for each in stated[~np.isnan(stated)]}
        if not intervals:
            text = strings.first("SAMPLE_INTERVAL")
            fault = f"is {text!r}" if text else "is missing"
            raise ValueError(f"its SEG-2 SAMPLE_INTERVAL {fault}; {OFFER_DT}")
        if len(intervals) > 1:
            listed = " and ".join(f"{1e3 * each:g}" for each in sorted(intervals)[:6])
            raise ValueError(f"its traces are sampled at {listed} ms; give one with dt= or --dt")
        if np.isnan(stated).any():
            self._inform(f"{name}: traces with no SAMPLE_INTERVAL get that of the others")
        return intervals.pop()

    def _headers(
        self, strings: Strings, traces: list[Trace]
    ) -> tuple[Headers, NDArray[np.float64]]:
        """Return the headers of a record's traces, and what to multiply their samples by."""
        headers = blank_headers(len(traces))
        headers["trid"], seismic = self._codes.of(strings)
        gains, scale_words = self._amplitudes.gains(strings, seismic)
        numbers = numbering_words(strings, [trace.number for trace in traces])
        clock = clock_words(strings)
        if strings.first("ACQUISITION_DATE") and "year" not in clock:
            self._inform("a SEG-2 ACQUISITION_DATE is no date, so 'year' and 'day' are left at 0")
        fill_headers(headers, numbers | scale_words | clock)
        self._positions.fill(headers, strings, seismic)
        if self._hints.t0 is None:
            set_start_times(headers, self._start_times(strings))
        return headers, gains

    def _start_times(self, strings: Strings) -> NDArray[np.float64]:
        stated = strings.numbers("DELAY", -_LARGEST_TIME_WORD, _LARGEST_TIME_WORD, seconds_in)
        known = set(stated[~np.isnan(stated)].tolist())
        delays = np.nan_to_num(stated, nan=known.pop() if len(known) == 1 else 0.0)
        if delays.max() > 0:
            self._doubt(_LATE_START)
        elif delays.any():
            self._inform(
                f"the SEG-2 DELAY of {delays.min():g} s is taken as a start before the shot; "
                "t0= or --t0 gives another"
            )
        largest = np.abs(delays).max()
        decimals = max(each for each in range(7) if largest * 10**each <= _LARGEST_TIME_WORD)
        rounded = np.round(delays, decimals)
        if np.abs(rounded - delays).max() > 1e-6:
            self._inform(f"the SEG-2 DELAY is rounded to {10.0**-decimals:g} s, to fit in SEG-Y")
        return rounded

    def _with_file_header(self, layout: Layout, strings: Strings) -> Layout:
        """Return the layout with the record's unit, size and origin in its file header."""
        assert layout.file_header is not None
        notes = ["From SEG-2", *(f"{key} {text}" for key in _NOTED if (text := strings.first(key)))]
        if self._positions.crs:
            notes.append(f"Coordinates projected to {self._positions.crs}")
        words = {"units": self._positions.unit, "ensemble_traces": len(strings)}
        header = layout.file_header.with_words(words)
        return replace(layout, file_header=replace(header, text=with_notes(header.text, notes)))


def _read_samples(
    content: Content, order: ByteOrder, traces: list[Trace], gains: NDArray[np.float64], length: int
) -> NDArray[np.float32]:
    """Return some traces times their gains, with zeros after those shorter than `length`."""
    data = np.zeros((len(traces), length), np.float32)
    # Samples that are not finite pass through, as SEG-Y's do, and a run then names them.
    with np.errstate(over="ignore", invalid="ignore"):
        for row, trace, gain in zip(data, traces, gains, strict=True):
            values = decode_samples(content.at(trace.start, trace.size), trace.code, order)
            values = values[: trace.samples]
            row[: len(values)] = gain * values
    return data
