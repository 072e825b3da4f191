"""Works out a file's layout from its content."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from typing import BinaryIO, NamedTuple

import numpy as np

from borga import _limits
from borga.data import (
    BYTE_ORDER_MARK,
    FILE_HEADER_SIZE,
    FIXED_POINT_CODE,
    FORMATS,
    HEADER_SIZE,
    SINGLE,
    TEXT_SIZE,
    WORDS,
    ByteOrder,
    FileHeader,
    Layout,
    is_end_stanza,
    opens_stanza,
    starts_text,
)

_ORDERS: tuple[ByteOrder, ...] = ("big", "little")
_PAIRWISE_SWAPPED = (0x02010403, 0x03040102)
_LABEL = re.compile(rb".{4}SY\d\.\dRECORD.{113}", re.DOTALL)
_MAX_STANZAS = 2**15 - 1
"""Extended headers, and trailer records, of 3200 bytes each."""
_WRAP = 2**16
"""Where a sample count overflows its word."""


class Content:
    """Random access to the bytes of a file or of a buffer."""

    def __init__(self, file: BinaryIO, preferred: ByteOrder | None = None) -> None:
        self._file = file
        self.preferred = preferred
        """The byte order to take if the content fits either."""
        self.size = file.seek(0, os.SEEK_END)

    def at(self, position: int, count: int) -> bytes:
        self._file.seek(min(position, self.size))
        return self._file.read(count)

    def word(self, header: int, name: str, order: ByteOrder) -> int:
        """Read an unsigned word of the trace header that starts at byte `header`."""
        return int.from_bytes(self.at(header, HEADER_SIZE)[WORDS[name].span], order)


class Reading(NamedTuple):
    """One way to cut a file into traces, and the evidence for it."""

    layout: Layout
    spare: int
    """Bytes after the last whole trace."""
    first_count: int
    """The sample count in the first trace header."""
    repeats: int
    """How many of a few later trace headers repeat the first one's sample count, if it has one."""
    steady: bool
    """Whether none of them differs."""

    @property
    def fits(self) -> bool:
        """Whether the layout accounts for every byte, and has headers where it expects them."""
        return self.steady and not self.spare

    @property
    def strength(self) -> tuple[bool, bool, bool, int]:
        """A rank that is greater for a likelier reading, and for one that finds more headers."""
        found = self.layout.traces if self.steady and self.repeats else 0
        return self.fits, self.repeats > 0, not self.spare, found


def detect(content: Content) -> Reading:
    """Return the likeliest reading of a SEG-Y or SU file."""
    if content.size == 0:
        raise ValueError("it is empty, so it holds no traces")
    su = _as_su(content)
    header = file_header_at(content, 0)
    textual = starts_text(content.at(0, HEADER_SIZE)) or bool(header and header.label)
    surely_su = su is not None and su.repeats > 0 and not textual
    if header and not surely_su:
        try:
            return _as_segy(content, header)
        except ValueError:
            if su is None or su.spare:
                raise
    if su is None or (textual and su.repeats == 0 and su.spare):
        raise ValueError(_why_neither(content))
    return su


def length_changes_at(content: Content, layout: Layout, trace: int) -> bool:
    """Tell whether a trace is as long as its own header says, and not as long as the others."""
    position = layout.position(trace)
    samples = content.word(position, "ns", layout.order)
    if samples in (0, layout.samples):
        return False
    following = position + layout.header_size + samples * layout.format.size
    if following == content.size:
        return True
    interval, next_interval = (content.word(at, "dt", layout.order) for at in (position, following))
    return content.word(following, "ns", layout.order) > 0 and next_interval == interval


def _try_layout(content: Content, layout: Layout, trailer_size: int = 0) -> Reading:
    start = layout.position(0)
    traces, spare = divmod(content.size - trailer_size - start, layout.record_size)
    headers = traces + 1 if spare >= HEADER_SIZE else traces
    later = {trace for trace in (1, 2, headers // 2, headers - 1) if 0 < trace < headers}
    first = content.word(start, "ns", layout.order)
    same = [content.word(layout.position(trace), "ns", layout.order) == first for trace in later]
    repeats = sum(same) if first else 0
    return Reading(replace(layout, traces=traces), spare, first, repeats, all(same))


def _as_su(content: Content) -> Reading | None:
    if content.size <= HEADER_SIZE or not content.word(0, "ns", "big"):
        return None
    layouts = [Layout(None, order, SINGLE, content.word(0, "ns", order), 0) for order in _ORDERS]
    readings = [_try_layout(content, layout) for layout in layouts]
    if not any(reading.fits for reading in readings):
        readings += [each for reading in readings for each in _overflowed(content, reading.layout)]
    if not any(reading.fits or reading.repeats for reading in readings):
        readings += [each for layout in layouts for each in _by_later_counts(content, layout)]
    believed = [
        reading
        for reading in readings
        if reading.repeats > 0 or not reading.spare or length_changes_at(content, reading.layout, 1)
    ]
    return max(
        believed or [reading for reading in readings if _has_small_words(content, reading.layout)],
        key=lambda reading: (
            reading.strength,
            reading.layout.order == content.preferred,
            -_wrong_order_score(content, reading.layout),
        ),
        default=None,
    )


def _overflowed(content: Content, layout: Layout) -> list[Reading]:
    """Return the readings that fit if the sample count has overflowed its two bytes."""
    counts = range(layout.samples + _WRAP, _limits.MAX_SAMPLES, _WRAP)
    room = content.size - layout.position(0)
    layouts = (replace(layout, samples=count) for count in counts)
    whole = (_try_layout(content, each) for each in layouts if room % each.record_size == 0)
    return [reading for reading in whole if reading.fits and reading.first_count == layout.samples]


def _by_later_counts(content: Content, layout: Layout) -> list[Reading]:
    """Return the readings of an SU file that fit if only its first sample count is wrong."""
    interval = content.word(0, "dt", layout.order)
    # The second header states a count that is also its distance from the first trace's start.
    later = content.at(HEADER_SIZE + WORDS["ns"].span.start, 4 * _WRAP)
    kind = ">u2" if layout.order == "big" else "<u2"
    counts, intervals = np.frombuffer(later, kind, len(later) // 4 * 2).reshape(-1, 2).T
    found = np.flatnonzero((counts == np.arange(len(counts))) & (intervals == interval))
    readings = []
    for count in found[found > 0][: 4 if interval else 0].tolist():
        reading = _try_layout(content, replace(layout, samples=count))
        last = reading.layout.position(reading.layout.traces - 1)
        if not reading.spare and content.word(last, "ns", layout.order) == count:
            readings.append(reading._replace(repeats=1, steady=True))
    return readings


def _header_bits(content: Content, layout: Layout) -> float:
    header = np.frombuffer(content.at(0, HEADER_SIZE), np.uint8)
    words = [float(word.view(header, layout.order)) for word in WORDS.values() if word.byte < 181]
    return float(np.log2(1 + np.abs(words)).sum())


def _has_small_words(content: Content, layout: Layout) -> bool:
    """Tell whether the first words are small, like a header's. Other data has about 1,300 bits."""
    return _header_bits(content, layout) < 400 and content.word(0, "dt", layout.order) > 0


def _wrong_order_score(content: Content, layout: Layout) -> float:
    """Score how wrong a byte order looks: huge header words, and exponents that jump or vanish."""
    trace = content.at(HEADER_SIZE, 4 * min(content.word(0, "ns", order) for order in _ORDERS))
    bits = np.frombuffer(trace, ">i4" if layout.order == "big" else "<i4", len(trace) // 4)
    exponents = bits[bits != 0] >> 23 & 0xFF
    jumps = np.abs(np.diff(exponents)).sum()
    subnormals = np.count_nonzero(exponents == 0)
    return _header_bits(content, layout) + float(jumps + 64 * subnormals)


def file_header_at(content: Content, position: int) -> FileHeader | None:
    """Return the SEG-Y file header at `position`, if the bytes there could be one."""
    found = _LABEL.match(content.at(position, HEADER_SIZE))
    label = found[0] if found else b""
    head = content.at(position + len(label), FILE_HEADER_SIZE)
    if len(head) < FILE_HEADER_SIZE:
        return None
    text, binary = head[:TEXT_SIZE], head[TEXT_SIZE:]
    headers = (FileHeader(text, binary, order, label=label) for order in _ORDERS)
    return next((each for each in headers if each["format"] in (*FORMATS, FIXED_POINT_CODE)), None)


def _why_neither(content: Content) -> str:
    if content.at(0, 2) == b"\x1f\x8b" or content.at(0, 4) == b"PK\3\4":
        return "it is compressed; unpack it first"
    if content.size < FILE_HEADER_SIZE:
        cause = f"its {content.size:,} bytes are too few for a SEG-Y file header"
    else:
        code = int.from_bytes(content.at(3224, 2))
        cause = f"bytes 3225-3226 hold {code}, which is no SEG-Y sample format"
    return f"it is neither SEG-Y nor SU: {cause}, and it does not start with an SU trace"


def _as_segy(content: Content, header: FileHeader) -> Reading:
    if header["format"] == FIXED_POINT_CODE:
        raise ValueError(
            "its samples are in the obsolete fixed-point format with gain (code 4), "
            "which is not supported; convert them to floating point first"
        )
    if header.modern and header["byte_order"] in _PAIRWISE_SWAPPED:
        raise ValueError("its bytes are swapped in pairs; swap them back with `dd conv=swab`")
    # Some writers leave junk in the words that they do not use. The file's size then decides.
    plain = None
    with suppress(ValueError):
        plain = _as_stated(content, header.plain())
    if not (plain and plain.fits and plain.first_count == plain.layout.samples):
        return _as_stated(content, header.without_fillers())
    if header.modern and header["byte_order"] not in (0, BYTE_ORDER_MARK):
        return plain
    with suppress(ValueError):
        if (stated := _as_stated(content, header.without_fillers())).fits:
            return stated
    return plain


def _as_stated(content: Content, header: FileHeader) -> Reading:
    start = _first_trace(content, header)
    if start >= content.size:
        raise ValueError("it holds no traces, only file headers")
    header = replace(header, extended=content.at(header.size, start - header.size))
    first_count = content.word(start, "ns", header.order)
    counts = dict.fromkeys((header.samples, header["samples"], first_count))
    stored = FORMATS[header["format"]]
    header_size = HEADER_SIZE * (1 + header.extra_headers)
    readings = [
        _try_with_trailer(content, Layout(header, header.order, stored, count, 0, 0, header_size))
        for count in counts
        if count > 0
    ]
    if not readings:
        raise ValueError(
            "it states no sample count, in the binary header (bytes 3221-3222) "
            "or in the first trace header (bytes 115-116)"
        )
    if not any(reading.fits for reading in readings):
        readings += _overflowed(content, readings[-1].layout)
    best = max(readings, key=lambda reading: reading.strength)
    _limits.require_samples(best.layout.samples, "the binary header is damaged")
    return best


def _first_trace(content: Content, header: FileHeader) -> int:
    def stanza(index: int) -> int:
        return header.size + index * TEXT_SIZE

    count = header["extended_headers"]
    if header.modern and (start := int(header["first_trace"])):
        if not stanza(0) <= start <= min(content.size, stanza(_MAX_STANZAS)):
            raise ValueError(f"its binary header puts the first trace at byte {start:,}")
        return start
    # Revision 0 left the count's bytes free, yet some of its files use them as revision 1 does.
    if header.revision == (0, 0) and not starts_text(content.at(stanza(0), HEADER_SIZE)):
        return stanza(0)
    if count == -1:
        for index in range(min(_MAX_STANZAS, content.size // TEXT_SIZE)):
            if is_end_stanza(content.at(stanza(index), TEXT_SIZE)):
                return stanza(index + 1)
        raise ValueError("its extended text headers never end with ((SEG: EndText))")
    if count < 0 or stanza(count) > content.size:
        raise ValueError(
            f"its binary header claims {count:,} extended text headers, which it lacks"
        )
    return stanza(count)


def _try_with_trailer(content: Content, layout: Layout) -> Reading:
    header = layout.file_header
    if header is None or not header.modern:
        return _try_layout(content, layout)
    if header["traces"]:
        end = layout.position(header["traces"])
        # Whole traces past the stated count show that the count is stale.
        if not header["trailers"] and content.size - end >= layout.record_size:
            end = content.size
    elif header["trailers"] == -1:
        end = _start_of_trailer(content, layout)
    else:
        end = content.size - max(0, header["trailers"]) * TEXT_SIZE
    if layout.position(0) < end <= content.size <= end + _MAX_STANZAS * TEXT_SIZE:
        trailer = content.at(end, content.size - end)
        layout = replace(layout, file_header=replace(header, trailer=trailer))
    return _try_layout(content, layout, len(layout.trailer))


def _start_of_trailer(content: Content, layout: Layout) -> int:
    """Find a trailer of unstated length, by the first stanza that starts where a trace could."""
    start = content.size
    for place in range(content.size - TEXT_SIZE, layout.position(0), -TEXT_SIZE)[:_MAX_STANZAS]:
        block = content.at(place, HEADER_SIZE)
        if not (block.strip(b"\0") and starts_text(block)):
            break
        if opens_stanza(block) and (place - layout.position(0)) % layout.record_size == 0:
            start = place
    return start
