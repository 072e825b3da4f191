"""Tables whose heading names their columns, to read and to write."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._spelling import plain
from borga.io.tables._cells import Cells
from borga.io.tables._headings import UNITS, WHOLE_KEYS, Heading, read_heading
from borga.io.tables._numbers import BLANKS, is_number
from borga.io.tables._rows import Row, split_rows
from borga.io.tables._text import read_lines

TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".sgt")
SECONDS = {"": 1.0, "s": 1.0, "ms": 1e-3, "us": 1e-6}

_REMARKS = re.compile(r"(note|comment|remark|description|reason)s?|triggererrorms|offset")
"""Columns that nobody expects to be read, some of which borga writes itself."""
_SAMPLE_ROWS = 1000
_BLOCK_ROWS = 2**12


class Columns(NamedTuple):
    """The cells of a table, and where its heading puts the columns that are known."""

    path: Path
    cells: Cells
    places: dict[str, int]
    units: dict[str, str]
    layout: str
    """What the table should hold, for messages."""
    names: Sequence[str] = ()
    """The name of every column, if there is a heading."""

    @classmethod
    def read(
        cls,
        path: Path,
        known: Callable[[str], str | None],
        layout: str,
        unheaded: Callable[[list[Row]], Sequence[str] | None] = lambda body: None,
    ) -> "Columns":
        """Read a table. `known` maps headings to keys; with no heading, `unheaded` guesses them."""
        rest = split_rows(read_lines(path, "a table"))
        rows = list(islice(rest, _SAMPLE_ROWS))
        rest = (row for row in rest if not row.commented)
        first = next((i for i, row in enumerate(rows) if _is_data(row)), len(rows))
        keys = [[read_heading(name, known) for name in row.fields] for row in rows[:first][:200]]
        counts = [sum(bool(each.key) for each in row) for row in keys]
        if any(counts):
            head = max(range(len(counts)), key=lambda i: (counts[i], i))
            heading = rows[head]
            below = [row for row in rows[head + 1 :] if not row.commented]
            if not heading.commented or _is_heading(heading, below):
                return cls._headed(path, heading, keys[head], chain(below, rest), layout)
        body = [row for row in rows[first:] if not row.commented]
        if not body or not (names := unheaded(body)):
            fault = "has no heading that names its columns" if body else "holds no rows"
            raise ValueError(f"{path} {fault}; {layout}")
        used = [column for column, field in enumerate(body[0].fields) if field]
        places = dict(zip(names, used, strict=True))
        cells = Cells(path, _fitting(path, chain(body, rest), len(body[0].fields), used), used)
        return cls(path, cells, places, dict.fromkeys(names, ""), layout)

    @classmethod
    def _headed(
        cls, path: Path, heading: Row, keys: list[Heading], rows: Iterable[Row], layout: str
    ) -> "Columns":
        places = _places(path, heading, keys)
        units = {key: keys[column].unit for key, column in places.items()}
        body = (row for row in rows if row.fields != heading.fields)
        top = list(islice(body, 1))
        if top and not any(map(is_number, top[0].fields)):
            under = {key: plain(top[0].field(column)) for key, column in places.items()}
            if all(unit in UNITS or unit in BLANKS for unit in under.values()):
                units = {key: units[key] or UNITS.get(under[key], "") for key in units}
                top = []
        used = list(places.values())
        cells = Cells(path, _fitting(path, chain(top, body), len(heading.fields), used), used)
        return cls(path, cells, places, units, layout, heading.fields)

    @property
    def lines(self) -> NDArray[np.uint32]:
        """The number of each row's line in the file."""
        return self.cells.lines

    def require(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.places]:
            unknown = f" (it has {self._listed(unread)})" if (unread := self._unread()) else ""
            raise ValueError(f"{self.path} has no column {missing[0]!r}{unknown}; {self.layout}")

    def name_unused(self, used: Iterable[str] | None = None) -> None:
        """Name the columns that give none of the `used` keys, which are by default all."""
        if unread := self._unread(used):
            what = "column" if len(unread) == 1 else "columns"
            _notices.inform(f"{self.path}: left out the {what} {self._listed(unread)}")

    def _unread(self, used: Iterable[str] | None = None) -> list[str]:
        read = {self.places.get(key) for key in (self.places if used is None else used)}
        names = (name for column, name in enumerate(self.names) if column not in read)
        return [name for name in names if name and not _REMARKS.fullmatch(plain(name))]

    @staticmethod
    def _listed(names: list[str]) -> str:
        return ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")

    def texts(self, key: str) -> list[str]:
        return self.cells.texts(self.places[key])

    def values(self, key: str, blanks: bool = False) -> NDArray[np.float64]:
        """Return a column of numbers. With `blanks`, missing values or columns are NaN."""
        if key not in self.places and blanks:
            return np.full(len(self.lines), np.nan)
        self.require(key)
        remedy = f"its {'elevation' if key == 'z' else key} must be a number"
        return self.cells.numbers(self.places[key], remedy, blanks=blanks, whole=key in WHOLE_KEYS)

    def seconds(self, key: str, blanks: bool = False) -> NDArray[np.float64]:
        """Return a column of times in seconds, converted from the unit in its heading."""
        if (unit := self.units.get(key, "")) not in SECONDS:
            raise ValueError(f"{self.path}: {key} is in {unit}; head it `(s)` or `(ms)`")
        return self.values(key, blanks) * SECONDS[unit]


def _places(path: Path, heading: Row, keys: list[Heading]) -> dict[str, int]:
    """Return the column of each key, which is that with the more exact name if two give it."""
    places: dict[str, int] = {}
    for column in sorted(range(len(keys)), key=lambda each: keys[each].looseness):
        key, _, looseness = keys[column]
        if key and places.setdefault(key, column) != column:
            if keys[places[key]].looseness < looseness:
                continue
            raise ValueError(
                f"{path}, line {heading.line}: two columns both give {key!r}; rename "
                f"{heading.fields[places[key]]!r} or {heading.fields[column]!r}"
            )
    return dict(sorted(places.items(), key=lambda place: place[1]))


def _fitting(path: Path, rows: Iterable[Row], width: int, used: list[int]) -> Iterator[Row]:
    """Pass the rows on, and refuse one with too many fields, or with too few to tell apart."""
    last = max(used)
    for row in rows:
        # Without marks between them, a missing field would move the others along.
        short = len(row.fields) <= last and row.mark in ("", "\t")
        if short or any(row.fields[width:]):
            raise ValueError(
                f"{path}, line {row.line}: {row.text!r} does not have the table's "
                f"{width} columns; write * where there is no value"
            )
        yield row


def _is_data(row: Row) -> bool:
    """Tell whether a row holds values, and not a title such as "Line 7"."""
    count = sum(map(is_number, row.fields))
    return not row.commented and (count > 1 or is_number(row.filled[0]) or "*" in row.fields)


def _is_heading(heading: Row, body: list[Row]) -> bool:
    """Tell whether a comment has the columns of the rows below, and so is their heading."""
    return not body or len(heading.filled) in (len(body[0].filled), len(body[0].fields))


class Sheet(NamedTuple):
    """A table to write. NaN is written as *."""

    columns: Mapping[str, Sequence[Any] | NDArray[Any]]

    def lines(self, path: Path) -> Iterator[str]:
        """Yield the table's lines, with commas if the file's name ends in .csv, or else tabs."""
        if path.suffix.lower() == ".sgt":
            raise ValueError(f"only first breaks can be written as {path.name}; name a .csv file")
        mark = "," if path.suffix.lower() == ".csv" else "\t"
        yield mark.join(self.columns) + "\n"
        for first in range(0, len(next(iter(self.columns.values()))), _BLOCK_ROWS):
            rows = slice(first, first + _BLOCK_ROWS)
            parts = (np.asarray(column[rows]) for column in self.columns.values())
            for row in zip(*(map(_format_field, part.tolist()) for part in parts), strict=True):
                yield mark.join(row) + "\n"


def _format_field(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "*" if math.isnan(value) else f"{value + 0:.12g}"  # adding 0 turns -0.0 into 0.0
