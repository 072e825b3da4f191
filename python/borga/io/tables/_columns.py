"""Tables whose heading names their columns, to read and to write."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._spelling import plain
from borga.io.tables._rows import Row, is_number, numbers, read_text, split_rows

TABLE_SUFFIXES = (".csv", ".txt", ".tsv", ".sgt")
SECONDS = {"": 1.0, "s": 1.0, "sec": 1.0, "seconds": 1.0, "us": 1e-6, "µs": 1e-6}
SECONDS |= dict.fromkeys(["ms", "msec", "milliseconds"], 1e-3)

_BLANKS = ("", "*", "-", "nan", "na", "n/a", "none", "null")
_UNIT = re.compile(r"(.+)_(s|sec|seconds|ms|msec|milliseconds|us|µs|m|ft|km|feet|metres|db)", re.I)
_BLOCK_ROWS = 2**14


class Columns(NamedTuple):
    """The rows of a table, and where its heading puts the columns that are known."""

    path: Path
    body: list[Row]
    places: dict[str, int]
    units: dict[str, str]
    layout: str
    """What the table should hold, for messages."""
    others: Sequence[str] = ()
    """The names of columns that are not known."""

    @classmethod
    def read(
        cls,
        path: Path,
        known: Callable[[str], str | None],
        layout: str,
        unheaded: Callable[[list[Row]], Sequence[str] | None] = lambda body: None,
    ) -> "Columns":
        """Read a table. `known` maps headings to keys; with no heading, `unheaded` guesses them."""
        rows = split_rows(read_text(path, "a table"))
        keys = [_keys(row, known) for row in rows[:200]]
        first = next((i for i, row in enumerate(rows) if _is_data(row)), len(rows))
        heads = [i for i in range(min(first, len(keys))) if any(key for key, _ in keys[i])]
        head = max(heads, key=lambda i: (sum(bool(key) for key, _ in keys[i]), i), default=None)
        if head is not None:
            heading = rows[head]
            below = [row for row in rows[head + 1 :] if not row.commented]
            body = [row for row in below if row.fields != heading.fields]
            if not heading.commented or _is_heading(heading, body):
                return cls._headed(path, heading, keys[head], body, layout)
        body = [row for row in rows[first:] if not row.commented]
        if not body or not (names := unheaded(body)):
            fault = "has no heading that names its columns" if body else "holds no rows"
            raise ValueError(f"{path} {fault}; {layout}")
        used = [column for column, field in enumerate(body[0].fields) if field]
        places = dict(zip(names, used, strict=True))
        return cls(path, body, places, dict.fromkeys(names, ""), layout)

    @classmethod
    def _headed(
        cls, path: Path, heading: Row, keys: list[tuple[Any, str]], body: list[Row], layout: str
    ) -> "Columns":
        places: dict[str, int] = {}
        for column, (key, _) in enumerate(keys):
            if key and places.setdefault(key, column) != column:
                raise ValueError(f"{path}, line {heading.line}: two columns both give {key!r}")
        units = {key: keys[column][1] for key, column in places.items()}
        if body and not any(map(is_number, body[0].fields)):
            under = {key: plain(body[0].field(column)) for key, column in places.items()}
            if all(_UNIT.fullmatch(f"x_{unit}") or unit in _BLANKS for unit in under.values()):
                units = {key: units[key] or under[key] for key in units}
                body = body[1:]
        for row in body:
            # Without marks between them, a missing field would move the others along.
            short = len(row.fields) <= max(places.values()) and not re.search("[,;|]", row.text)
            if short or any(row.fields[len(heading.fields) :]):
                raise ValueError(
                    f"{path}, line {row.line}: {row.text!r} does not have the "
                    f"{len(heading.fields)} columns of the heading; write * where there is no value"
                )
        others = [name for name, (key, _) in zip(heading.fields, keys, strict=True) if not key]
        return cls(path, body, places, units, layout, others)

    def require(self, *keys: str) -> None:
        if missing := [key for key in keys if key not in self.places]:
            raise ValueError(f"{self.path} has no column {missing[0]!r}; {self.layout}")

    def texts(self, key: str) -> list[str]:
        return [row.field(self.places[key]) for row in self.body]

    def values(self, key: str, blanks: bool = False) -> NDArray[np.float64]:
        """Return a column of numbers. With `blanks`, missing values or columns are NaN."""
        values = np.full(len(self.body), np.nan)
        if key not in self.places and blanks:
            return values
        self.require(key)
        texts = self.texts(key)
        filled = [i for i, text in enumerate(texts) if not blanks or text.lower() not in _BLANKS]
        if rows := [self.body[i]._replace(fields=[texts[i]]) for i in filled]:
            values[filled] = numbers(self.path, rows, [0], f"its {key} must be a number")[:, 0]
        return values

    def seconds(self, key: str, blanks: bool = False) -> NDArray[np.float64]:
        """Return a column of times in seconds, converted from the unit in its heading."""
        if (unit := self.units.get(key, "")) not in SECONDS:
            raise ValueError(f"{self.path}: {key} is in {unit}; head it `(s)` or `(ms)`")
        return self.values(key, blanks) * SECONDS[unit]


def _keys(row: Row, known: Callable[[str], str | None]) -> list[tuple[str | None, str]]:
    """Return the key, if any, and the unit of each field of a heading."""
    keys: list[tuple[str | None, str]] = []
    for name in row.fields:
        found = _UNIT.fullmatch(name)
        stem, unit = (found[1], found[2].lower()) if found else (name, "")
        unit = {"feet": "ft", "metres": "m"}.get(unit, unit)
        keys.append((None if is_number(name) or not name else known(plain(stem)), unit))
    return keys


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
