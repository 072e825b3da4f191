"""Reads the traces of a file whose layout is known, and checks that they fit it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.data import HEADER_SIZE, WORDS, Bytes, Headers, Layout, Rows, judge_traces, read_extended
from borga.io.segy._damage import ONE_LENGTH, joined_at
from borga.io.segy._detect import Content, length_changes_at
from borga.io.segy._records import read_records
from borga.io.segy._samples import unpack

_PROBE_TRACES = 256
_PROBE_BYTES = 8 * 2**20
_FORMAT_BYTES = (3224, 3225)
_MOST_WEIGHT = 64
"""A trace weighting factor past this is junk: no recorder spans so many powers of two."""
OFFER_DT = "give the interval in seconds with dt= or --dt"


@dataclass(frozen=True)
class Reader:
    """A file whose layout is known. It holds nothing open, so that workers can share it."""

    path: Path
    layout: Layout
    name: str
    """The file, for messages."""
    first_count: int = 0
    """The sample count in the first trace header. SEG-Y often keeps that of an earlier file."""
    trusted_dt: bool = True
    """Whether `layout.dt` is right even if the trace headers disagree with it."""

    def records(self, rows: Rows) -> Bytes:
        """Read the raw records of some traces, and check their sampling."""
        records = read_records(self.path, self.layout, rows)
        self.check(records, rows)
        return records

    def headers(self, rows: Rows) -> Headers:
        return self._headers(self.records(rows))

    def read(self, rows: Rows, data: FloatArray | None = None) -> tuple[FloatArray, Headers]:
        """Read the samples of some traces, into `data` if it is given, and their headers."""
        return self.decode(self.records(rows), data)

    def decode(self, records: Bytes, data: FloatArray | None = None) -> tuple[FloatArray, Headers]:
        """Split records into samples and headers."""
        return self.decode_and_scan(records, data)[:2]

    def decode_and_scan(
        self, records: Bytes, data: FloatArray | None = None
    ) -> tuple[FloatArray, Headers, bool]:
        """Split records into samples and headers, and tell if the samples are surely finite."""
        layout = self.layout
        if data is None:
            data = np.empty((len(records), layout.samples), layout.format.dtype)
        finite = unpack(records, layout.format, layout.sample_order, data)
        headers = self._headers(records)
        if layout.format.kind != "f":
            finite = not _apply_weighting(data, headers)
        return data, headers, finite

    def stamp(self) -> str:
        """Return a fingerprint that changes when the file does."""
        return stamp(self.path)

    def probe(self) -> Rows:
        return probe_rows(self.layout)

    def judged(self, records: Bytes | None = None) -> Self:
        """Return a reader that knows how the survey marks auxiliary traces, from some `records`."""
        if records is None:
            records = self.records(self.probe())
        rule = judge_traces(self._headers(records), lambda: self.decode(records)[0])
        return replace(self, layout=replace(self.layout, trace_rule=rule))

    def check(self, records: Bytes, rows: Rows) -> None:
        """Refuse traces whose sampling is not that of the file."""
        layout = self.layout
        if self._states_file_sampling(records):
            return
        counts = WORDS["ns"].view(records, layout.order)
        if not layout.su and isinstance(rows, range) and rows.step == 1:
            self._check_joins(records, rows)
        odd = np.flatnonzero(counts != layout.samples % 2**16)
        if odd.size and (layout.su or self._length_changes_at(rows[odd[0]])):
            raise ValueError(
                f"{self.name}: trace {rows[odd[0]]} (counting from 0) claims {counts[odd[0]]} "
                f"samples and others have {layout.samples}; {ONE_LENGTH}"
            )
        if layout.header_size > HEADER_SIZE:
            self._check_extensions(records, rows)
        if not self.trusted_dt:
            intervals = WORDS["dt"].view(records, layout.order)
            # A header with a wild sample count is no evidence of the interval either.
            sound = (counts == layout.samples) | (counts == self.first_count)
            differs = (np.abs(intervals - layout.dt * 1e6) > 0.999) & (intervals > 0)
            odd = np.flatnonzero(sound & differs & ~self._has_exact_dt(records, rows))
            # Radar counts in picoseconds, under the true interval of revision 2.
            if odd.size and layout.dt * 1e6 >= 0.5:
                raise ValueError(
                    f"{self.name}: its headers disagree on dt: {layout.dt * 1e6:g} µs for the "
                    f"file, but {intervals[odd[0]]} µs in trace {rows[odd[0]]} (counting from 0); "
                    f"{OFFER_DT}"
                )

    def _states_file_sampling(self, records: Bytes) -> bool:
        """Tell quickly whether every trace header states exactly the file's sampling."""
        layout = self.layout
        interval = round(layout.dt * 1e6)
        stated = records[:, WORDS["ns"].span.start : WORDS["dt"].span.stop].tobytes()
        if layout.header_size > HEADER_SIZE or max(interval, layout.samples) >= 2**16:
            return False
        usual = b"".join(each.to_bytes(2, layout.order) for each in (layout.samples, interval))
        return self.first_count == layout.samples and stated == usual * len(records)

    def _length_changes_at(self, trace: int) -> bool:
        """Tell whether a trace's odd sample count is true, and not just stale."""
        if self.first_count != self.layout.samples:
            return False
        with self.path.open("rb") as file:
            return length_changes_at(Content(file), self.layout, int(trace))

    def _check_joins(self, records: Bytes, rows: range) -> None:
        """Refuse a second file header among the records, as left by joining files with `cat`."""
        counts, intervals = (WORDS[name].view(records, self.layout.order) for name in ("ns", "dt"))
        # A text header holds blanks, letters or zeros where a trace header holds its sampling.
        suspects = np.flatnonzero((counts != self.first_count) | ((counts == 0) & (intervals == 0)))
        # Looking first for a format code in the bytes at hand saves opening the file for each.
        places = suspects[:, np.newaxis] * self.layout.record_size + _FORMAT_BYTES
        codes = records.reshape(-1).take(places, mode="clip")
        coded = (codes.min(axis=1) == 0) & (codes.max(axis=1) > 0) & (codes.max(axis=1) <= 16)
        for row in suspects[coded | (places[:, 1] >= records.size)]:
            with self.path.open("rb") as file:
                if joined := joined_at(Content(file), self.layout, rows[row]):
                    raise ValueError(f"{self.name}: {joined.cause}")

    def _has_exact_dt(self, records: Bytes, rows: Rows) -> NDArray[np.bool_]:
        """Tell which traces state dt in an extension, and refuse any that is not the file's."""
        stated = read_extended(records[:, : self.layout.header_size], "dt", self.layout.order)
        wanted = self.layout.dt * 1e6
        odd = np.flatnonzero((stated != 0) & (np.abs(stated - wanted) > 1e-6 * wanted))
        if odd.size:
            raise ValueError(
                f"{self.name}: its headers disagree on dt: {wanted:g} µs for the file, but "
                f"{stated[odd[0]]:g} µs in the extension of trace {rows[odd[0]]} (counting from "
                f"0); {OFFER_DT}"
            )
        return np.asarray(stated != 0)

    def _check_extensions(self, records: Bytes, rows: Rows) -> None:
        layout = self.layout
        extras = layout.header_size // HEADER_SIZE - 1
        sizes = {"extra_headers": (extras, "extra headers"), "ns": (layout.samples, "samples")}
        for name, (usual, what) in sizes.items():
            claimed = read_extended(records, name, layout.order)
            odd = np.flatnonzero((claimed != 0) & (claimed != usual))
            if odd.size:
                raise ValueError(
                    f"{self.name}: trace {rows[odd[0]]} (counting from 0) claims "
                    f"{claimed[odd[0]]:.0f} {what} and the file {usual}; {ONE_LENGTH}"
                )

    def _headers(self, records: Bytes) -> Headers:
        return Headers(records[:, : self.layout.header_size].copy(), self.layout)


def stamp(path: Path) -> str:
    """Describe a file by its size and its modification time."""
    status = path.stat()
    return f"{status.st_size} bytes, changed at {status.st_mtime_ns} ns"


def probe_rows(layout: Layout) -> Rows:
    """Return the numbers of a few traces, spread over a file by the golden ratio."""
    fitting = _PROBE_BYTES // (layout.header_size + layout.samples * max(4, layout.format.size))
    count = min(layout.traces, _PROBE_TRACES, 4 * max(fitting // 4, 1))
    # An even step could land on the same channel of every shot.
    spread = (np.arange(count) * 0.5 * (5**0.5 - 1)) % 1 * layout.traces
    # np.unique would first import numpy.ma, which takes a tenth of a small command's time.
    rows = sorted(set(spread.astype(np.int64).tolist()))
    return range(count) if count == layout.traces else np.array(rows, np.int64)


def _apply_weighting(data: FloatArray, headers: Headers) -> bool:
    """Scale integer samples by 2⁻ᴺ, with N from `trwf`, and tell whether any N was not zero.

    The word is cleared, so that N is never applied twice.
    """
    weights = headers.scaled("trwf")
    applied = np.where(np.abs(weights) <= _MOST_WEIGHT, weights, 0)
    if applied.any():
        data *= np.exp2(-applied).astype(data.dtype)[:, np.newaxis]
        headers["trwf"] = weights - applied
    return bool(applied.any())
