"""Reads the traces of a file whose layout is known, and checks that they fit it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from borga._checks import FloatArray
from borga.io.segy import _samples
from borga.io.segy._detect import Content, length_changes_at
from borga.io.segy._extension import read_extended
from borga.io.segy._headers import Headers
from borga.io.segy._layout import Layout
from borga.io.segy._records import Rows, read_records
from borga.io.segy._words import HEADER_SIZE, WORDS, Bytes

_PROBE_TRACES = 256
ONE_LENGTH = "traces must all be of one length"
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
    """Whether `layout.dt` holds whatever the trace headers say."""

    def records(self, rows: Rows) -> Bytes:
        """The checked records of some traces."""
        records = read_records(self.path, self.layout, rows)
        self.check(records, rows)
        return records

    def headers(self, rows: Rows) -> Headers:
        """The headers of some traces."""
        return self._headers(self.records(rows))

    def read(self, rows: Rows, data: FloatArray | None = None) -> tuple[FloatArray, Headers]:
        """The samples of some traces, in `data` if it is given, and their headers."""
        return self.decode(self.records(rows), data)

    def decode(self, records: Bytes, data: FloatArray | None = None) -> tuple[FloatArray, Headers]:
        """Split records into samples and headers."""
        layout = self.layout
        if data is None:
            data = np.empty((len(records), layout.samples), layout.format.dtype)
        _samples.unpack(records, layout.format, layout.order, data)
        return data, self._headers(records)

    def probe(self) -> Rows:
        """A few traces from all over the file."""
        count = min(self.layout.traces, _PROBE_TRACES, 4 * self.layout.block_traces)
        # An even step could land on the same channel of every shot.
        spread = (np.arange(count) * 0.5 * (5**0.5 - 1)) % 1 * self.layout.traces
        return range(count) if count == self.layout.traces else np.unique(spread.astype(np.int64))

    def check(self, records: Bytes, rows: Rows) -> None:
        """Refuse traces whose sampling is not that of the file."""
        layout = self.layout
        counts = WORDS["ns"].view(records, layout.order)
        odd = np.flatnonzero(counts != layout.samples)
        if odd.size and (layout.su or self.length_changes_at(rows[odd[0]])):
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
            differs = np.abs(intervals - layout.dt * 1e6) > 0.999
            odd = np.flatnonzero(sound & differs & (intervals > 0))
            if odd.size:
                raise ValueError(
                    f"{self.name}: its headers disagree on dt: {layout.dt * 1e6:g} µs for the "
                    f"file, but {intervals[odd[0]]} µs in trace {rows[odd[0]]} (counting from 0); "
                    f"{OFFER_DT}"
                )

    def length_changes_at(self, trace: int) -> bool:
        """Whether a trace's odd sample count is true, and not just stale."""
        if self.first_count != self.layout.samples:
            return False
        with self.path.open("rb") as file:
            return length_changes_at(Content(file), self.layout, int(trace))

    def _check_extensions(self, records: Bytes, rows: Rows) -> None:
        layout = self.layout
        extras = layout.header_size // HEADER_SIZE - 1
        sizes = {"extra_headers": (extras, "extra headers"), "ns": (layout.samples, "samples")}
        for name, (usual, what) in sizes.items():
            claimed = read_extended(records, name, layout.order)
            if (odd := np.flatnonzero((claimed != 0) & (claimed != usual))).size:
                raise ValueError(
                    f"{self.name}: trace {rows[odd[0]]} (counting from 0) claims "
                    f"{claimed[odd[0]]:.0f} {what} and the file {usual}; {ONE_LENGTH}"
                )

    def _headers(self, records: Bytes) -> Headers:
        return Headers(records[:, : self.layout.header_size].copy(), self.layout)
