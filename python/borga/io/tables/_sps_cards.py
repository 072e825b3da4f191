"""Reads the records of SPS files, whose fields lie in fixed columns, into arrays."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.io.tables._numbers import NUMBER
from borga.io.tables._text import read_lines

KINDS = {"S": "source", "R": "receiver", "X": "relation"}
_REVISIONS = ("SPS 2.1", "the first revision of SPS")
_BLOCK_CARDS = 2048
_NUMERIC_END = re.compile(r"[SR].{45}[-\d. ]{18}[\d.]|X.{62}[\d. ]{15}[\d.]")
"""It tells a record from a line of text, however many letters the names of its lines have."""


class _Field(NamedTuple):
    name: str
    dtype: str
    columns: tuple[tuple[int, int], tuple[int, int]]
    """The first and the last column in each of `_REVISIONS`, from 1 as in the standard."""
    blank: float | None = None

    def texts(self, cards: Sequence["_Card"], revision: int) -> list[str]:
        first, last = self.columns[revision]
        return [card.text[first - 1 : last] for card in cards]


_POINT = (
    _Field("line", "i4", ((2, 11), (2, 17))),
    _Field("point", "f8", ((12, 21), (18, 25))),
    _Field("point index", "i1", ((24, 24), (26, 26)), 1),
    _Field("easting", "f8", ((47, 55), (47, 55))),
    _Field("northing", "f8", ((56, 65), (56, 65))),
    _Field("elevation", "f8", ((66, 71), (66, 71)), math.nan),
    _Field("depth", "f4", ((31, 34), (33, 36)), math.nan),
    _Field("uphole time", "f4", ((39, 40), (41, 42)), math.nan),
    _Field("static", "f4", ((27, 30), (29, 32)), math.nan),
    _Field("datum", "f4", ((35, 38), (37, 40)), math.nan),
    _Field("water depth", "f4", ((41, 46), (43, 46)), math.nan),
)
_RELATION = (
    _Field("source line", "i4", ((18, 27), (14, 29))),
    _Field("source point", "f8", ((28, 37), (30, 37))),
    _Field("source index", "i1", ((38, 38), (38, 38)), 1),
    _Field("record", "i4", ((8, 15), (8, 11))),
    _Field("first channel", "i4", ((39, 43), (39, 42))),
    _Field("last channel", "i4", ((44, 48), (43, 46))),
    _Field("channel step", "i1", ((49, 49), (47, 47)), 1),
    _Field("receiver line", "i4", ((50, 59), (48, 63))),
    _Field("first receiver", "f8", ((60, 69), (64, 71))),
    _Field("last receiver", "f8", ((70, 79), (72, 79))),
    _Field("receiver index", "i1", ((80, 80), (80, 80)), 1),
)
_DISPENSABLE = ("static", "datum", "water depth")
"""Junk in these draws only a warning, since the positions do not need them."""


class _Card(NamedTuple):
    number: int
    text: str


@dataclass
class Cards:
    """The records of some SPS files, in blocks, with a member for each field."""

    paths: Sequence[Path]
    blocks: dict[str, list[NDArray[Any]]] = field(default_factory=dict)
    """The records of each of `KINDS`. Each also has its `file` and its line's `number`."""
    headers: list[dict[str, str]] = field(default_factory=list)
    """The text of each file's header records, by their type, such as H20."""
    line_codes: dict[str, int] = field(default_factory=dict)
    """The number that stands in the records for the name of each survey line."""

    def place(self, record: Any) -> str:
        return f"{self.paths[record['file']]}, line {record['number']}"

    def station(self, code: int, point: float) -> str:
        return f"{list(self.line_codes)[code]}/{point:.12g}"


def read_cards(paths: Sequence[Path]) -> Cards:
    """Read SPS files in any order. The first letter of each line tells its kind of record."""
    cards = Cards(paths)
    for index, path in enumerate(paths):
        cards.headers.append({})
        parsers: dict[str, _Parser] = {}
        for kind, block in _blocks(path, cards.headers[index]):
            if kind not in parsers:
                parsers[kind] = _Parser(cards, index, kind, block)
            cards.blocks.setdefault(kind, []).append(parsers[kind].parse(block))
        for parser in parsers.values():
            parser.require_alignment()
    if missing := [name for kind, name in KINDS.items() if kind not in cards.blocks]:
        raise ValueError(f"the SPS files hold no {' or '.join(missing)} records; give all three")
    return cards


def _blocks(path: Path, header: dict[str, str]) -> Iterator[tuple[str, list[_Card]]]:
    """Yield blocks of records of one kind, and put the header records into `header`."""
    waiting: dict[str, list[_Card]] = {kind: [] for kind in KINDS}
    skipped = first_skipped = 0
    for number, line in enumerate(read_lines(path, "an SPS file"), 1):
        text = line.strip().strip('"').expandtabs()
        kind = text[:1].upper()
        if kind in KINDS and (_NUMERIC_END.match(text) or _is_mostly_digits(text)):
            waiting[kind].append(_Card(number, text.ljust(80)))
            if len(waiting[kind]) == _BLOCK_CARDS:
                yield kind, waiting[kind]
                waiting[kind] = []
        elif kind == "H":
            header.setdefault(text[:4].upper().strip(), text[4:])
        elif kind not in "C#":
            if len(re.findall(r"\d", text)) > 20:
                raise ValueError(
                    f"{path}, line {number}: {text[:40]!r} must start with S, R, X or H"
                )
            skipped += 1
            first_skipped = first_skipped or number
    yield from ((kind, block) for kind, block in waiting.items() if block)
    if skipped:
        lines = _notices.counted(skipped, "line")
        _notices.inform(f"{path}: left out {lines} with no record, from line {first_skipped}")


def _is_mostly_digits(text: str) -> bool:
    return len(re.findall(r"\d", text)) > len(re.findall("[A-Za-z]", text))


def _value(each: _Field, text: str) -> float | None:
    """Return the number in a field, or None if it holds none. Any name will do for a line."""
    text = text.strip()
    if not text:
        return each.blank
    if each.name.endswith("line"):
        return 0
    return float(text) if NUMBER.fullmatch(text) and "e" not in text.lower() else None


class _Parser:
    """Parses one file's records of one kind, in the revision that its first records fit best."""

    def __init__(self, cards: Cards, file: int, kind: str, first: list[_Card]) -> None:
        self._cards, self._file, self._path = cards, file, cards.paths[file]
        self._fields = _RELATION if kind == "X" else _POINT
        members = [(each.name, each.dtype) for each in self._fields]
        self._dtype = np.dtype([*members, ("file", "u1"), ("number", "u4")])
        # Headers are copied from job to job, so the stated revision only breaks a tie.
        says_first = re.search(r"SPS ?0", cards.headers[file].get("H00", ""), re.I)
        revisions = (1, 0) if says_first else (0, 1)
        self._revision = min(revisions, key=lambda each: self._misfits(first[:100], each))
        self._junk: set[str] = set()
        self._points = Counter[tuple[int, ...]]()
        self._first_with_points: dict[tuple[int, ...], int] = {}

    def _misfits(self, block: list[_Card], revision: int) -> int:
        texts = ((each, text) for each in self._fields for text in each.texts(block, revision))
        return sum(_value(each, text) is None for each, text in texts)

    def parse(self, block: list[_Card]) -> NDArray[Any]:
        records = np.empty(len(block), self._dtype)
        records["file"], records["number"] = self._file, [card.number for card in block]
        points = []
        for each in self._fields:
            texts = each.texts(block, self._revision)
            values = {text: _value(each, text) for text in dict.fromkeys(texts)}
            for text, value in values.items():
                if value is None:
                    self._report(each, block[texts.index(text)].number, text)
                    values[text] = math.nan
                elif each.name.endswith("line"):
                    values[text] = self._line_code(text.strip())
            records[each.name] = [values[text] for text in texts]
            if len(texts[0]) >= 8 and not each.name.endswith("line"):
                points.append([text.find(".") for text in texts])
        for card, own in zip(block, zip(*points, strict=True), strict=True):
            self._points[own] += 1
            self._first_with_points.setdefault(own, card.number)
        return records

    def _line_code(self, name: str) -> int:
        name = f"{float(name):.16g}" if NUMBER.fullmatch(name) else name.upper()
        return self._cards.line_codes.setdefault(name, len(self._cards.line_codes))

    def _report(self, each: _Field, number: int, text: str) -> None:
        first, last = each.columns[self._revision]
        fault = (
            f"{self._path}, line {number}: in {_REVISIONS[self._revision]}, columns {first} to "
            f"{last} should hold the {each.name}, but hold {text.strip()!r}"
        )
        if each.name not in _DISPENSABLE:
            raise ValueError(f"{fault}; correct the line, or move its fields into their columns")
        if each.name not in self._junk:
            self._junk.add(each.name)
            _notices.warn(f"{fault}; such values are left out")

    def require_alignment(self) -> None:
        """Refuse a line that has slipped. Fields run together, so it may still hold numbers."""
        usual = self._points.most_common(1)[0][0]
        for own, number in self._first_with_points.items():
            slips = [a - b for a, b in zip(own, usual, strict=True) if min(a, b) >= 0]
            if len(slips) > 1 and slips[-1] == slips[-2] != 0:
                raise ValueError(
                    f"{self._path}, line {number}: its columns are out of line with those of "
                    "the others"
                )
