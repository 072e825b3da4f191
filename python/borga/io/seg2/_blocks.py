"""Finds the descriptor blocks and the data blocks of a SEG-2 file, and any damage to them."""

import bisect
from typing import NamedTuple

from borga.data import ByteOrder
from borga.io.seg2._samples import FORMAT_CODES, stored_size
from borga.io.seg2._strings import parse_strings
from borga.io.segy._detect import Content

_ORDERS: dict[bytes, ByteOrder] = {b"\x55\x3a": "little", b"\x3a\x55": "big"}
_TRACE_MARK = 0x4422
_FIXED_SIZE = 32
"""The bytes of a descriptor block that come before its pointers or its strings."""
_MOST_TEXT = 2**16
_SIZE_WORDS = slice(4, 13)
"""A trace descriptor's data size, sample count and format code."""


class Trace(NamedTuple):
    """Where one trace's samples are, and what its descriptor block says of them."""

    number: int
    """Its place in the file, counting from 0."""
    position: int
    """The byte at which its descriptor block starts."""
    start: int
    """The byte at which its samples start."""
    samples: int
    code: int
    strings: dict[str, str]

    @property
    def size(self) -> int:
        """The number of bytes that the samples take."""
        return stored_size(self.code, self.samples)


class Record(NamedTuple):
    """The traces of a SEG-2 file that are whole, and what is wrong with the others."""

    order: ByteOrder
    strings: dict[str, str]
    traces: list[Trace]
    faults: dict[int, str]
    """The cause of the damage, by the number of each trace that has any."""
    cut_trace: Trace | None
    """The trace in whose samples the file ends, if it is cut off."""


def is_seg2(start: bytes) -> bool:
    """Tell from a file's first bytes, 12 or more, whether it is SEG-2.

    More than the two-byte mark is checked, since an SU trace's number may look like that.
    """
    order = _ORDERS.get(start[:2])
    if order is None or len(start) < 12:
        return False
    revision, room, traces = (int.from_bytes(start[at : at + 2], order) for at in (2, 4, 6))
    terminator_size = start[8]
    if revision and terminator_size in (1, 2):
        return True
    # Some recorders leave the revision or the terminators at zero.
    has_pointers = room % 4 == 0 and 0 < 4 * traces <= room
    return has_pointers and terminator_size <= 2 and not any(start[14:_FIXED_SIZE])


def read_record(content: Content) -> Record:
    """Read the descriptor blocks of a SEG-2 file, and none of its samples."""
    start = content.at(0, _FIXED_SIZE)
    order = _ORDERS[start[:2]]
    room, count = (int.from_bytes(start[at : at + 2], order) for at in (4, 6))
    if count == 0:
        raise ValueError("it is SEG-2, but its count of traces, at byte 6, is zero")
    table = content.at(_FIXED_SIZE, 4 * count)
    if len(table) < 4 * count:
        raise ValueError(
            f"it is SEG-2, but cut off at byte {content.size:,}, before its first trace; "
            "copy it again from the recorder, or leave it out"
        )
    pointers = [int.from_bytes(table[at : at + 4], order) for at in range(0, len(table), 4)]
    walk = _Walk(content, order, pointers)
    text_start = _FIXED_SIZE + max(room, len(table))
    text_size = min(walk.next_block(0) - text_start, _MOST_TEXT)
    strings = parse_strings(content.at(text_start, max(text_size, 0)), order)
    for number in range(count):
        walk.visit(number)
    walk.drop_shifted_trace()
    return Record(order, strings, walk.traces, walk.faults, walk.cut_trace)


class _Walk:
    """Follows the trace pointers, and sorts the traces into whole and damaged ones."""

    def __init__(self, content: Content, order: ByteOrder, pointers: list[int]) -> None:
        self._content = content
        self._order: ByteOrder = order
        self._pointers = pointers
        mark = _TRACE_MARK.to_bytes(2, order)
        self._unvisited = {each for each in pointers if content.at(each, 2) == mark}
        self._marked = sorted(self._unvisited)
        self.traces: list[Trace] = []
        self.faults: dict[int, str] = {}
        self.cut_trace: Trace | None = None

    def next_block(self, position: int) -> int:
        """Return where the first trace after `position` starts, or else where the file ends."""
        index = bisect.bisect_right(self._marked, position)
        return self._marked[index] if index < len(self._marked) else self._content.size

    def visit(self, number: int) -> None:
        """Add a trace to the whole ones, or its fault to the faults."""
        try:
            self.traces.append(self._whole_trace(number))
        except ValueError as error:
            self.faults[number] = f"trace {number} (counting from 0) {error}"

    def drop_shifted_trace(self) -> None:
        """Count the last trace as damaged, if the next is there but not where it should be."""
        if not self.traces or self.traces[-1].number + 1 not in self.faults:
            return
        last = self.traces[-1]
        if self.next_block(last.position) < self._content.size:
            return
        sizes = self._content.at(last.position, _FIXED_SIZE)[_SIZE_WORDS]
        found = self._content.at(last.start, last.size + _MOST_TEXT).find(sizes)
        position = last.start + found - _SIZE_WORDS.start
        expected = self._pointers[last.number + 1]
        follows = 0 <= expected - (last.start + last.size) < 4
        if found >= 0 and follows and position not in self._pointers:
            self.traces.pop()
            self.faults[last.number] = (
                f"trace {last.number} (counting from 0) has lost or gained bytes, so the next "
                f"starts at byte {position:,} and not at byte {expected:,}"
            )

    def _whole_trace(self, number: int) -> Trace:
        position, end = self._pointers[number], self._content.size
        fixed = self._content.at(position, _FIXED_SIZE)
        if len(fixed) < _FIXED_SIZE:
            raise ValueError(f"should start at byte {position:,}, but the file ends at {end:,}")
        if position not in self._unvisited:
            raise ValueError(
                f"should start at byte {position:,}, by its pointer at byte "
                f"{_FIXED_SIZE + 4 * number:,}, but no new trace does"
            )
        self._unvisited.remove(position)
        block_size = int.from_bytes(fixed[2:4], self._order)
        samples = int.from_bytes(fixed[8:12], self._order)
        code = fixed[12]
        if block_size < _FIXED_SIZE:
            raise ValueError(f"gives its descriptor {block_size} bytes, at byte {position + 2:,}")
        if code not in FORMAT_CODES:
            raise ValueError(
                f"has the sample format {code} at byte {position + 12:,}, where SEG-2 has 1 to 5"
            )
        start = position + block_size
        stop = start + stored_size(code, samples)
        following = self.next_block(position)
        if following < min(stop, end):
            raise ValueError(
                f"claims {samples:,} samples at byte {position + 8:,}, which would run into the "
                f"trace at byte {following:,}"
            )
        text = self._content.at(position + _FIXED_SIZE, block_size - _FIXED_SIZE)
        trace = Trace(number, position, start, samples, code, parse_strings(text, self._order))
        if stop > end:
            self.cut_trace = trace if start < end else None
            raise ValueError(f"should end at byte {stop:,}, but the file ends at {end:,}")
        return trace
