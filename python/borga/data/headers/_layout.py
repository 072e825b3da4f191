"""Where the traces of a file are, and how they are stored."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from borga.data.headers._file_header import FileHeader
from borga.data.headers._sample_formats import SampleFormat
from borga.data.headers._trace_rule import TraceRule
from borga.data.headers._words import HEADER_SIZE, OTHER_ORDER, TAIL, ByteOrder, Word

BLOCK_SIZE = 2 * 2**20
"""Bytes handled at a time: few enough to stay in cache from reading to writing."""


@dataclass(frozen=True)
class Layout:
    """The structure of a file: its header, then a record of headers and samples for each trace."""

    file_header: FileHeader | None
    """SU files have none."""
    order: ByteOrder
    format: SampleFormat
    samples: int
    traces: int
    dt: float = 0.0
    """In seconds, or zero until it is known."""
    header_size: int = HEADER_SIZE
    su_words: bool = False
    """Whether bytes 181-212 of a trace header hold SU's own words, and not SEG-Y's."""
    big_tail: bool = False
    """Whether bytes 181-240 are big-endian in any case, as SU's `segyread` leaves them."""
    foreign_scalar: bool = False
    """Whether a file of revision 0 keeps something of its own where the time scalar now is."""
    swapped_samples: bool = False
    """Whether the samples are in the other byte order than the headers."""
    trace_rule: TraceRule | None = field(default=None, compare=False)
    """How the survey marks auxiliary traces. Until that is judged, headers speak for themselves."""

    @property
    def tail_order(self) -> ByteOrder:
        """The byte order of bytes 181-240 of a trace header."""
        return "big" if self.big_tail else self.order

    @property
    def sample_order(self) -> ByteOrder:
        return OTHER_ORDER[self.order] if self.swapped_samples else self.order

    @property
    def scales_times(self) -> bool:
        """Whether the time scalar applies. It came with revision 1, and SU has none."""
        return self.file_header is not None and self.file_header.revision > (0, 0)

    @property
    def su(self) -> bool:
        return self.file_header is None

    @property
    def preamble(self) -> bytes:
        """The bytes before the first trace."""
        return bytes(self.file_header) if self.file_header else b""

    @property
    def trailer(self) -> bytes:
        """The bytes after the last trace."""
        return self.file_header.trailer if self.file_header else b""

    @property
    def record_size(self) -> int:
        return self.header_size + self.samples * self.format.size

    @property
    def size(self) -> int:
        return self.position(self.traces) + len(self.trailer)

    @property
    def block_traces(self) -> int:
        return max(1, BLOCK_SIZE // (self.header_size + self.samples * max(4, self.format.size)))

    def order_of(self, word: Word) -> ByteOrder:
        return self.tail_order if word.byte > TAIL else self.order

    def position(self, trace: int) -> int:
        """Return the byte at which a trace's record starts."""
        return (self.file_header.size if self.file_header else 0) + trace * self.record_size

    def blocks(self) -> Iterator[range]:
        """Yield the numbers of all traces, a block at a time."""
        for first in range(0, self.traces, self.block_traces):
            yield range(first, min(first + self.block_traces, self.traces))
