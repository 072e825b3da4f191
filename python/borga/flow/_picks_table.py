"""Tables of picks, such as stacking velocities, that may vary along the survey."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._spelling import plain
from borga.flow._text_files import read_text
from borga.io._words import word_name

_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]")
_TIME_NAME = re.compile(r"(time|times|t|t0|tau|twt|twtt|tnmo)(s|sec|seconds|ms|msec|milliseconds)?")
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
    cells: list[str]

    @property
    def numeric(self) -> bool:
        return all(_NUMBER.fullmatch(cell) for cell in self.cells)


def read_picks(path: Path) -> PicksTable:
    """Read rows of `time value` or `place time value`. A heading may name and reorder them."""
    rows = _rows(read_text(path, "a table of picks"))
    first = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        raise ValueError(f"{path} holds no picks; {_LAYOUT}")
    body, heading = rows[first:], rows[first - 1].cells if first else []
    body = [row for row in body if row.cells != heading]
    for row in body:
        if not row.numeric or len(row.cells) != len(body[0].cells) or len(row.cells) not in (2, 3):
            raise ValueError(f"{path}, line {row.line}: cannot read {row.text!r}; {_LAYOUT}")
    table = np.array([row.cells for row in body], np.float64)
    try:
        word, columns, unit = _columns(heading, table.shape[1])
    except ValueError as error:
        raise ValueError(f"{path}, line {rows[first - 1].line}: {error}") from None
    picks = table[:, columns[-2:]] / [unit, 1]
    keys = table[:, columns[0]] if word else np.zeros(len(table))
    order = np.lexsort((picks[:, 0], keys))
    keys, picks = keys[order], picks[order]
    repeated = np.append(False, (np.diff(keys) == 0) & (np.diff(picks[:, 0]) == 0))
    clashes = np.flatnonzero(repeated[1:] & (np.diff(picks[:, 1]) != 0))
    if clashes.size:
        one, other = (body[row].line for row in order[clashes[0] : clashes[0] + 2])
        raise ValueError(f"{path}, lines {one} and {other}: two values for one time; {_LAYOUT}")
    places, starts = np.unique(keys[~repeated], return_index=True)
    return PicksTable(path.name, word, places, np.split(picks[~repeated], starts[1:]))


def _is_data(row: _Row) -> bool:
    """Whether a row is meant as picks, even if mistyped, and not as a title such as "Line 7"."""
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in row.cells]
    if numbers[0]:
        return len(numbers) == 1 or not all(cell[0].isalpha() for cell in row.cells[1:])
    return any(numbers) and all(re.search(r"\d", cell) for cell in row.cells)


def _rows(text: str) -> list[_Row]:
    rows: list[_Row] = []
    for number, line in enumerate(text.split("\n"), 1):
        content = line.strip().replace('"', "")
        # A comment that names the columns is a heading.
        commented = content.startswith("#")
        content = _UNIT.sub(r"_\1", content.lstrip("#").partition("#")[0]).strip()
        if re.search(r"[;\t|]", content):
            # Spreadsheets that part cells in this way may write decimal commas.
            cells = [_with_point(cell.strip()) for cell in re.split(r"[;\t|]", content)]
        else:
            cells = content.split(",") if "," in content else content.split()
        row = _Row(number, line.strip(), [cell.strip() for cell in cells if cell.strip()])
        heading = _time_column(row.cells) is not None and len(row.cells) in (2, 3)
        if row.cells and (not commented or (heading and not any(map(_is_data, rows)))):
            rows.append(row)
    return rows


def _with_point(cell: str) -> str:
    """1,500 is left to be refused: it is fifteen hundred to some, and one and a half to others."""
    return cell if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) else cell.replace(",", ".")


def _time_column(names: list[str]) -> int | None:
    return next((i for i, name in enumerate(names) if _TIME_NAME.fullmatch(plain(name))), None)


def _columns(heading: list[str], count: int) -> tuple[str | None, list[int], float]:
    """The header word; the columns of its values, times and picks; the time units in a second."""
    time = _time_column(heading)
    if time is None:
        if len(heading) == count and any("depth" in name.lower() for name in heading):
            raise ValueError(f"picks must be in time, not depth; {_LAYOUT}")
        if len(heading) != count:
            return "cdp" if count == 3 else None, list(range(count)), 1.0
        time = count - 2
    elif len(heading) != count:
        return "cdp" if count == 3 else None, list(range(count)), _time_unit(heading[time])
    others = [column for column in range(count) if column != time]
    if count == 2:
        return None, [time, *others], _time_unit(heading[time])
    names = {column: re.sub("^cmp$", "cdp", plain(heading[column])) for column in others}
    try:
        word = word_name(names[others[0]])
    except ValueError as error:
        try:
            word = word_name(names[others[1]])
        except ValueError:
            raise error from None
        others.reverse()
    return word, [others[0], time, others[1]], _time_unit(heading[time])


def _time_unit(name: str) -> float:
    return 1000.0 if plain(name).endswith(("ms", "msec", "milliseconds")) else 1.0
