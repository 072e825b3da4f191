"""Everything in a SEG-Y file that is not a trace."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from borga._limits import MAX_SAMPLES
from borga.data.headers._text import TEXT_SIZE, blank_text, records_a_run
from borga.data.headers._words import ByteOrder, Bytes, Word

FILE_HEADER_SIZE = 3600
BYTE_ORDER_MARK = 0x01020304

_WORDS = {
    "ensemble_traces": Word(3213, "u2"),
    "auxiliary_traces": Word(3215, "u2"),
    "interval": Word(3217, "u2"),
    "samples": Word(3221, "u2"),
    "format": Word(3225, "u2"),
    "fold": Word(3227, "u2"),
    "sorting": Word(3229, "i2"),
    "correlated": Word(3249, "i2"),
    "units": Word(3255, "i2"),
    "long_ensemble_traces": Word(3261, "u4"),
    "long_auxiliary_traces": Word(3265, "u4"),
    "long_samples": Word(3269, "u4"),
    "exact_interval": Word(3273, "f8"),
    "long_fold": Word(3293, "u4"),
    "byte_order": Word(3297, "u4"),
    "major": Word(3501, "u1"),
    "minor": Word(3502, "u1"),
    "fixed_length": Word(3503, "i2"),
    "extended_headers": Word(3505, "i2"),
    # Revision 2.1 gave the second half of this word to the survey type.
    "extra_headers_2_0": Word(3507, "u4"),
    "extra_headers": Word(3507, "u2"),
    "traces": Word(3513, "u8"),
    "first_trace": Word(3521, "u8"),
    "trailers": Word(3529, "i4"),
}

_AS_RECORDED, _STACKED, _COMMON_SOURCE = 1, 4, 5
_SORT_CODES = {
    **dict.fromkeys(("cdp", "iline", "xline"), 2),
    **dict.fromkeys(("fldr", "ep", "sx", "sy"), _COMMON_SOURCE),
    **dict.fromkeys(("gx", "gy"), 6),
    "offset": 7,
    **dict.fromkeys(("cdpx", "cdpy"), 8),
}
"""The standard's code for traces that are sorted by each word."""

# Runs of numbers, as (first byte, size, count), for changing the byte order.
_NUMBERS = [(3201, 4, 3), (3213, 2, 24), (3503, 2, 2)]
_NUMBERS_2 = [(3261, 4, 3), (3273, 8, 2), (3289, 4, 3), (3507, 2, 3), (3513, 8, 2), (3529, 4, 1)]

_OPTIONAL = [name for name, word in _WORDS.items() if 3261 <= word.byte < 3501 or word.byte > 3506]
"""The words that came with revision 2."""
_FILLERS = (0x20, 0x40, 0xFF)
_MAX = {"long_samples": MAX_SAMPLES, "exact_interval": 1e12, "traces": 2**40, "first_trace": 2**40}
_SIGNATURE = b"borga"
_SIGNATURE_PLACE = slice(3500 - TEXT_SIZE - len(_SIGNATURE), 3500 - TEXT_SIZE)
"""The last of the bytes that no revision assigns."""


@dataclass(frozen=True)
class FileHeader:
    """The text and binary headers, the extended text headers and the trailer."""

    text: bytes
    binary: bytes
    order: ByteOrder
    extended: bytes = b""
    trailer: bytes = b""
    label: bytes = b""
    """A tape's label, which was copied to the disk ahead of the text header."""

    @classmethod
    def blank(cls) -> Self:
        """Return the header of a new file, with no sampling yet."""
        header = cls(blank_text(1), bytes(FILE_HEADER_SIZE - TEXT_SIZE), "big")
        return header.with_words({"major": 1, "fixed_length": 1})

    def __getitem__(self, name: str) -> Any:
        return _WORDS[name].view(self._bytes(), self.order).item()

    def _bytes(self) -> Bytes:
        return np.frombuffer(self.text + self.binary, np.uint8)

    def __bytes__(self) -> bytes:
        return self.label + self.text + self.binary + self.extended

    @property
    def size(self) -> int:
        return len(self.label) + FILE_HEADER_SIZE + len(self.extended)

    @cached_property
    def revision(self) -> tuple[int, int]:
        """The (major, minor) revision. Some writers swap the two bytes, as one number."""
        pair = self["major"], self["minor"]
        known = [(1, 0), (2, 0), (2, 1)]
        return next((revision for revision in known if revision in (pair, pair[::-1])), (0, 0))

    @property
    def modern(self) -> bool:
        """Whether the revision is 2 or later. In older files, its words may hold anything."""
        return self.revision >= (2, 0)

    @property
    def samples(self) -> int:
        """Samples in a trace, or zero."""
        return int((self.modern and self["long_samples"]) or self["samples"])

    @property
    def interval(self) -> float:
        """The sample interval in microseconds, or zero."""
        return float((self.modern and self["exact_interval"]) or self["interval"])

    @property
    def extra_headers(self) -> int:
        """How many more 240-byte headers follow each standard one."""
        if self.revision == (2, 0) and self["extra_headers_2_0"] < 2**16:
            return int(self["extra_headers_2_0"])
        return int(self["extra_headers"]) if self.modern else 0

    def with_words(self, values: Mapping[str, float]) -> Self:
        """Return a copy with some words of the binary header changed."""
        raw = self._bytes().copy()
        for name, value in values.items():
            _WORDS[name].view(raw, self.order)[...] = value
        return replace(self, binary=raw[TEXT_SIZE:].tobytes())

    def without_fillers(self) -> Self:
        """Return a copy with zeros in the revision 2 words that hold blanks or junk."""
        if not self.modern:
            return self
        unused = [name for name in _OPTIONAL if self._is_filler(name)]
        # These two may be damage, which must be reported, if nothing else states the sampling.
        needed = {"long_samples": not self["samples"], "exact_interval": not self["interval"]}
        return self.with_words({name: 0 for name in unused if not needed.get(name)})

    def _is_filler(self, name: str) -> bool:
        value = self[name]
        distinct = set(self._bytes()[_WORDS[name].span].tolist())
        if len(distinct) == 1 and distinct.pop() in _FILLERS and value != -1:
            return True
        return name in _MAX and not (value == 0 or 1e-9 < value <= _MAX[name])

    def plain(self) -> Self:
        """Return a copy that claims no extended header, and nothing from revision 2."""
        optional = _OPTIONAL if self.modern else []
        return self.with_words(dict.fromkeys(["extended_headers", *optional], 0))

    @property
    def from_a_run(self) -> bool:
        """Whether a command or a flow wrote the file."""
        return records_a_run(self.text) or self.binary[_SIGNATURE_PLACE] == _SIGNATURE

    def signed(self) -> Self:
        """Return a copy marked as borga's output, in unused bytes if the text has no mark."""
        if self.from_a_run or self.binary[_SIGNATURE_PLACE].strip(bytes([0, *_FILLERS])):
            return self
        binary = bytearray(self.binary)
        binary[_SIGNATURE_PLACE] = _SIGNATURE
        return replace(self, binary=bytes(binary))

    def stacked_words(self) -> dict[str, int]:
        """Return the words that say that each ensemble is one stacked trace."""
        words = {"ensemble_traces": 1, "auxiliary_traces": 0, "fold": 1, "sorting": _STACKED}
        if self.modern:
            words |= {"long_ensemble_traces": 0, "long_auxiliary_traces": 0, "long_fold": 0}
        return words

    def sorted_words(self, key: str) -> dict[str, int]:
        """Return the words that change when traces are sorted by a trace header word first."""
        if self["sorting"] == _STACKED:
            return {}
        code = _SORT_CODES.get(key, 0)
        words = {"sorting": code}
        still_shots = code == _COMMON_SOURCE and self["sorting"] in (0, _AS_RECORDED)
        if code != self["sorting"] and not still_shots:
            words |= {"ensemble_traces": 0, "auxiliary_traces": 0}
            if self.modern:
                words |= {"long_ensemble_traces": 0, "long_auxiliary_traces": 0}
        return words

    def as_revision_1(self) -> Self:
        """Return a copy of at least revision 1, in which the time scalar applies."""
        if self.revision > (0, 0):
            return self
        return self.with_words({"major": 1, "minor": 0, "fixed_length": 1})

    def as_big_endian(self) -> Self:
        """Return a copy with the same numbers in big-endian order."""
        if self.order == "big":
            return self
        raw = self._bytes().copy()
        for byte, size, count in _NUMBERS + (_NUMBERS_2 if self.modern else []):
            raw[byte - 1 :][: size * count].view(f"u{size}").byteswap(inplace=True)
        major, minor = self.revision
        swapped = replace(self, binary=raw[TEXT_SIZE:].tobytes(), order="big")
        wide = {"extra_headers_2_0": self.extra_headers} if (major, minor) == (2, 0) else {}
        return swapped.with_words({"major": major, "minor": minor, **wide})

    def as_revision_2(self) -> Self:
        """Return a copy of at least revision 2, clearing the words that come into use."""
        if self.modern:
            return self
        raw = bytearray(self.text + self.binary)
        for byte, size, count in _NUMBERS_2:
            raw[byte - 1 : byte - 1 + size * count] = bytes(size * count)
        text = blank_text(2) if self.text == blank_text(1) else self.text
        cleared = replace(self, text=text, binary=bytes(raw[TEXT_SIZE:]))
        words = {"major": 2, "minor": 0, "fixed_length": 1, "byte_order": BYTE_ORDER_MARK}
        return cleared.with_words(words)
