"""Tables of picks, such as stacking velocities, that may vary along the survey."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._spelling import plain
from borga.io.segy._words import word_name
from borga.io.tables._text_files import read_text

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]")
_TIME_NAME = re.compile(r"(time|times|t|t0|tau|twt|twtt|tnmo)(s|sec|seconds|ms|msec|milliseconds)?")
_MILLISECONDS = re.compile(r"(ms|msec|milliseconds)$")
_VALUE_NAME = re.compile(r"(v|vel|velocity|vrms|vnmo|vstack|value|cut)(m/s|ft/s|s)?")
_LAYOUT = "each row is `time value` or `cdp time value`, with time in seconds"


@dataclass(frozen=True)
class PicksTable:
    """Functions of time, each picked at one value of a header word."""

    name: str
    word: str | None
    """None if one function serves everywhere."""
    places: NDArray[np.float64]
    functions: list[NDArray[np.float64]]
    """For each place, rows of (time, value)."""
    path: Path | None = None

    def at(self, place: float) -> NDArray[np.float64]:
        """The picks at a place: linear between picked places, and constant beyond the end ones."""
        position = float(np.interp(place, self.places, np.arange(len(self.places))))
        index, share = int(position), position % 1
        if share == 0:
            return self.functions[index]
        before, after = self.functions[index : index + 2]
        times = np.union1d(before[:, 0], after[:, 0])
        values = (1 - share) * np.interp(times, *before.T) + share * np.interp(times, *after.T)
        return np.column_stack([times, values])

    def extremes(self) -> list[NDArray[np.float64]]:
        """If there are several functions, those that hold the least and the greatest value."""
        if len(self.functions) == 1:
            return []
        return [
            min(self.functions, key=lambda picks: picks[:, 1].min()),
            max(self.functions, key=lambda picks: picks[:, 1].max()),
        ]


class _Row(NamedTuple):
    line: int
    text: str
    fields: list[str]

    @property
    def filled(self) -> list[str]:
        return [field for field in self.fields if field]

    def field(self, column: int) -> str:
        return self.fields[column] if column < len(self.fields) else ""


class _Columns(NamedTuple):
    word: str | None
    read: list[int]
    """The columns of the word, if there is one, of the times and of the values."""
    per_second: float


def read_picks(path: Path) -> PicksTable:
    """Read rows of `time value` or `place time value`. A heading may name and reorder them."""
    rows = _rows(read_text(path, "a table of picks"))
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise ValueError(f"{path} holds no picks; {_LAYOUT}")
    heading = _heading(rows[:first])
    body = [row for row in rows[first:] if all(row.fields != each.fields for each in rows[:first])]
    try:
        word, columns, unit = _columns(heading, body)
    except ValueError as error:
        raise ValueError(f"{path}, line {heading.line or body[0].line}: {error}") from None
    table = _numbers(path, body, columns)
    picks, keys = table[:, -2:] / [unit, 1], table[:, 0] if word else np.zeros(len(table))
    order = np.lexsort((picks[:, 0], keys))
    keys, picks = keys[order], picks[order]
    repeated = np.append(False, (np.diff(keys) == 0) & (np.diff(picks[:, 0]) == 0))
    clashes = np.flatnonzero(repeated[1:] & (np.diff(picks[:, 1]) != 0))
    if clashes.size:
        one, other = (body[row].line for row in order[clashes[0] : clashes[0] + 2])
        raise ValueError(f"{path}, lines {one} and {other}: two values for one time; {_LAYOUT}")
    places, starts = np.unique(keys[~repeated], return_index=True)
    return PicksTable(path.name, word, places, np.split(picks[~repeated], starts[1:]), path)


def _rows(text: str) -> list[_Row]:
    rows: list[_Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        content = line.strip(" ")
        # A comment that names the columns is a heading.
        commented = content.lstrip().startswith("#")
        content = content.lstrip("#\t ") if commented else content
        content = _UNIT.sub(r"_\1", content.partition("#")[0])
        # Spreadsheets that use the first three marks may write decimal commas.
        mark = next((mark for mark in ";|\t," if mark in content.strip()), None)
        fields = next(csv.reader([content], delimiter=mark)) if mark else content.split()
        fields = [field.strip().strip('"') for field in fields]
        # People line columns up with runs of tabs, so an empty field there means nothing.
        row = _Row(number, line.strip(), [field for field in fields if field or mark != "\t"])
        heading = _time_column(row.fields) is not None and len(row.filled) in (2, 3)
        if row.filled and (not commented or (heading and not any(map(_is_data, rows)))):
            rows.append(row)
    return rows


def _is_data(row: _Row) -> bool:
    """Whether a row is meant as picks, even if mistyped, and not as a title such as "Line 7"."""
    fields = row.filled
    numbers = [bool(_NUMBER.fullmatch(field.replace(",", "."))) for field in fields]
    if numbers[0]:
        return len(fields) == 1 or not all(field[0].isalpha() for field in fields[1:])
    return sum(numbers) > 1 or (any(numbers) and all(re.search(r"\d", field) for field in fields))


def _heading(rows: list[_Row]) -> _Row:
    """Of the rows above the picks, the one that names the columns, with the time's unit."""
    for index in reversed(range(len(rows))):
        if (time := _time_column(rows[index].fields)) is not None:
            fields = list(rows[index].fields)
            units = [field for row in rows[index + 1 :] for field in row.filled]
            if any(_MILLISECONDS.fullmatch(plain(field)) for field in units):
                fields[time] = "time_ms"
            return rows[index]._replace(fields=fields)
    return rows[-1] if rows else _Row(0, "", [])


def _time_column(names: list[str]) -> int | None:
    return next((i for i, name in enumerate(names) if _TIME_NAME.fullmatch(plain(name))), None)


def _columns(heading: _Row, body: list[_Row]) -> _Columns:
    width = len(body[0].fields)
    used = [column for column in range(width) if any(row.field(column) for row in body)]
    time = _time_column(heading.fields)
    unit = 1000.0 if time is not None and _MILLISECONDS.search(plain(heading.fields[time])) else 1.0
    if len(heading.filled) == len(used):
        names = dict(zip(used, heading.filled, strict=True))
    elif time is not None and len(heading.fields) >= width:
        names = {column: name for column, name in enumerate(heading.fields) if name}
    elif time is not None and len(heading.filled) > 1:
        raise ValueError(f"it names {len(heading.filled)} columns, but the rows have {len(used)}")
    else:
        names = {}
    if time is None and any("depth" in name.lower() for name in names.values()):
        raise ValueError(f"picks must be in time, not depth; {_LAYOUT}")
    if len(names or used) < 2 or (len(names or used) > 3 and (time is None or not names)):
        raise ValueError(f"cannot read {(heading if names else body[0]).text!r}; {_LAYOUT}")
    if not names:
        return _Columns("cdp" if len(used) == 3 else None, used, unit)
    time = _time_column(list(names.values()))
    time = list(names)[-2 if time is None else time]
    value = _value_column({column: name for column, name in names.items() if column != time})
    others = {column: name for column, name in names.items() if column not in (time, value)}
    if not others:
        return _Columns(None, [time, value], unit)
    place = _place_column(others)
    return _Columns(_word(others[place]), [place, time, value], unit)


def _value_column(names: dict[int, str]) -> int:
    named = [column for column, name in names.items() if _VALUE_NAME.fullmatch(plain(name))]
    found = named or [column for column, name in names.items() if not _word(name)]
    if not found or (len(found) > 1 and (named or len(names) > 2)):
        raise ValueError("just one column must hold the values; head it `velocity` or `value`")
    return found[-1]


def _place_column(names: dict[int, str]) -> int:
    words = {word: column for column, name in names.items() if (word := _word(name))}
    if not words:
        word_name(next(iter(names.values())))  # refuses it, with the nearest right word
    if len(words) > 1 and "cdp" not in words:
        raise ValueError(f"picks can vary with one header word, not with {' and '.join(words)}")
    return words.get("cdp", next(iter(words.values())))


def _word(name: str) -> str | None:
    try:
        return word_name(re.sub("^cmp$", "cdp", plain(name)))
    except ValueError:
        return None


def _numbers(path: Path, body: list[_Row], columns: list[int]) -> NDArray[np.float64]:
    width = len(body[0].fields)
    commas = any("," in row.field(column) for row in body for column in columns)
    # 1,500 is fifteen hundred to some, and one and a half to others. So is 1.500 beside 0,5.
    unclear = re.compile(rf"[-+]?[1-9]\d{{0,2}}[,{'.' * commas}]\d{{3}}")
    table = np.empty((len(body), len(columns)))
    for numbers, row in zip(table, body, strict=True):
        fields = [row.field(column) for column in columns]
        fault = f"{path}, line {row.line}: cannot read {row.text!r}"
        if any(map(unclear.fullmatch, fields)):
            raise ValueError(f"{fault}; write its numbers with no mark for the thousands")
        fields = [field.replace(",", ".") for field in fields]
        if any(row.fields[width:]) or not all(map(_NUMBER.fullmatch, fields)):
            raise ValueError(f"{fault}; {_LAYOUT}")
        numbers[:] = fields
    return table
