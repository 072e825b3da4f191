"""Picks in rows and columns. What a heading says is honoured, or the table is refused."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._spelling import plain
from borga.data import FOOT, TRACE, Index, word_name
from borga.io.tables._cells import Cells
from borga.io.tables._headings import WHOLE_KEYS, header_key
from borga.io.tables._rows import Row, split_rows

LAYOUT = "each row is `time value` or `cdp time value`, with time in seconds"

_PER_SECOND = {"": 1, "s": 1, "sec": 1, "secs": 1, "seconds": 1, "us": 1e6, "µs": 1e6, "ns": 1e9}
_PER_SECOND |= dict.fromkeys(["ms", "msec", "msecs", "millisecs", "milliseconds"], 1e3)
_METRES = {"m": 1.0, "km": 1000.0, "ft": FOOT, "feet": FOOT, "f": FOOT, "kft": 304.8}
_TIME_UNIT = "|".join(_PER_SECOND)
_SPEED = rf"(?P<length>{'|'.join(_METRES)})/?(?P<per>s|sec|ms)"
_TIME = re.compile(rf"(?P<name>time|times|t|t0|tau|twt|twtt|tnmo|owt)(?P<unit>{_TIME_UNIT})")
_VALUE_UNIT = re.compile(rf"(?:{_SPEED}|(?P<unit>{_TIME_UNIT}))$")
_VALUE = re.compile(r"(rms|nmo|stacking|stack)?(v|vel|velocity)(rms|nmo|stack|stk)?|value|cut")
_INTERVAL = re.compile(r"(v|vel|velocity)(i|int|interval)|(int|interval)(v|vel|velocity)")
_ANY_VALUE = re.compile(f"{_VALUE.pattern}|{_INTERVAL.pattern}")
_NOT_STACKING = re.compile(r"av[eg]|slow|inst|depth")
_PLACE = re.compile(
    r"(line|profile|survey|station|stn|shot|loc|location|bin|x|y|east|north)\w{0,6}"
)
_SAMPLE_ROWS = 2000
_TITLE = re.compile(r"([a-z][\w-]*?)(?: *(?:no\.?|number|#))?[\s=:,;]*(-?\d+)(?:\.0*)?(?![\d.])")


class Listing(NamedTuple):
    """Picks in the file's order."""

    words: tuple[str, ...]
    places: NDArray[np.float64]
    """A column for each word."""
    picks: NDArray[np.float64]
    """Rows of (time in seconds, value)."""
    lines: NDArray[Any]
    interval: bool = False
    """Whether the values are interval velocities."""
    metres: float | None = None


class _Columns(NamedTuple):
    places: dict[str, int]
    time: int
    value: int
    names: dict[int, str]


def read_columns(path: Path, text: Iterable[str]) -> Listing:
    """Parse rows of `time value` or `place time value`, which a heading may name and reorder."""
    titles: dict[int, dict[str, float]] = {}
    rest = _without_titles(split_rows(text), titles)
    rows = list(islice(rest, _SAMPLE_ROWS))
    first = next((index for index, row in enumerate(rows) if row.is_data), None)
    if first is None:
        raise ValueError(f"{path} holds no picks; {LAYOUT}")
    above = [row for row in rows[:first] if not row.commented or _names_columns(row)]
    heading = _heading(above)
    repeats = [row.fields for row in above]
    rest = chain(rows[first:], rest)
    rest = (row for row in rest if not row.commented and row.fields not in repeats)
    body = list(islice(rest, _SAMPLE_ROWS))
    try:
        columns = _columns(heading, body)
        per_second = _per_second(columns.names.get(columns.time, ""))
        name, scale, metres = _quantity(columns.names.get(columns.value, ""))
    except ValueError as error:
        raise ValueError(f"{path}, line {heading.line or body[0].line}: {error}") from None
    read = [*columns.places.values(), columns.time, columns.value]
    unread = [each for each, name in columns.names.items() if each not in read and _is_place(name)]
    width = len(body[0].fields)
    cells = Cells(path, _no_wider(path, chain(body, rest), width), read + unread)
    # A velocity of 1,500 is as likely as one of 1.5, so semicolons alone do not settle it.
    values = cells.numbers(columns.value, LAYOUT, trust_semicolons=False)
    picks = np.column_stack([cells.numbers(columns.time, LAYOUT), values])
    picks /= [per_second, scale]
    lines = cells.lines
    if columns.places:
        words = tuple(columns.places)
        places = np.column_stack(
            [
                cells.numbers(columns.places[word], LAYOUT, whole=word in WHOLE_KEYS)
                for word in words
            ]
        )
    else:
        words, places = _titled_places(path, titles, lines)
    _require_one_function_a_place(path, cells, unread, columns, places)
    interval = bool(_INTERVAL.fullmatch(name))
    if not interval:
        _warn_of_interval_title(path, rows[:first])
    return Listing(words, places, picks, lines, interval, metres)


def _without_titles(rows: Iterable[Row], titles: dict[int, dict[str, float]]) -> Iterator[Row]:
    """Pass on the rows that are not titles, and put the places of the titles into `titles`."""
    for row in rows:
        if not row.text[0].isdigit() and (place := _title(row)):
            titles[row.line] = place
        else:
            yield row


def _no_wider(path: Path, rows: Iterable[Row], width: int) -> Iterator[Row]:
    for row in rows:
        if any(row.fields[width:]):
            raise ValueError(f"{path}, line {row.line}: cannot read {row.text!r}; {LAYOUT}")
        yield row


def _title(row: Row) -> dict[str, float]:
    """Parse the place in a line such as "# CDP 210", under which its picks follow."""
    text = row.text.lower().strip('#*,; \t"')
    pairs = _TITLE.findall(text)
    place = {word: float(value) for name, value in pairs if (word := _header_word(name))}
    return place if place and not _TITLE.sub("", text).strip(",;: \t") else {}


def _titled_places(
    path: Path, titles: dict[int, dict[str, float]], lines: NDArray[Any]
) -> tuple[tuple[str, ...], NDArray[np.float64]]:
    if not any(lines[0] < line < lines[-1] for line in titles):
        return (), np.empty((len(lines), 0))
    first = min(titles)
    words = _place_words(list(titles[first]))
    for line, place in titles.items():
        if first > lines[0] or not set(words) <= set(place):
            raise ValueError(f"{path}, line {line}: each function needs a title like this above it")
    places = np.array([[place[word] for word in words] for place in titles.values()])
    return words, places[np.searchsorted(list(titles), lines) - 1]


def _names_columns(comment: Row) -> bool:
    names = comment.filled
    if _time_column(names) is None or len(names) < 2:
        return False
    known = (_match_time(name) or _header_word(name) or _is_value(name) for name in names)
    return len(names) <= 3 or all(known)


def _heading(rows: list[Row]) -> Row:
    """Return the row that names the columns, with any units from the rows below joined on."""
    for index in reversed(range(len(rows))):
        if (time := _time_column(rows[index].fields)) is None:
            continue
        fields = list(rows[index].fields)
        for row in rows[index + 1 :]:
            units = [unit for unit in re.split(r"[\s_]+", " ".join(row.filled)) if unit]
            times = [unit for unit in units if plain(unit) in _PER_SECOND]
            if times and not _match_time(fields[time])["unit"]:
                fields[time] += f"_{times[0]}"
            units = [unit for unit in units if "/" in unit and _quantity(unit)[2]] or times[1:]
            values = [column for column, name in enumerate(fields) if _is_value(name)]
            for column, unit in zip(values, units, strict=False):
                if _quantity(fields[column])[1:] == (1, None):  # it has no unit yet
                    fields[column] += f"_{unit}"
        return rows[index]._replace(fields=fields)
    return rows[-1] if rows else Row(0, "", [])


def _match_time(name: str) -> dict[str, str]:
    found = _TIME.fullmatch(plain(name))
    return found.groupdict() if found else {}


def _time_column(names: list[str]) -> int | None:
    return next((column for column, name in enumerate(names) if _match_time(name)), None)


def _per_second(name: str) -> float:
    """Return how many of a column's units make a second of two-way time."""
    if time := _match_time(name):
        return _PER_SECOND[time["unit"]] / (2 if time["name"] == "owt" else 1)
    unit = plain(name.rpartition("_")[2]) if "_" in name else ""
    if unit not in _PER_SECOND and _match_time(name.partition("_")[0]):
        raise ValueError(f"cannot tell the unit of {name!r}; head it `time (s)` or `time (ms)`")
    return _PER_SECOND.get(unit, 1)


def _quantity(name: str) -> tuple[str, float, float | None]:
    """Return a column's name without its unit, the divisor for its values, and metres a unit."""
    stem, mark, unit = name.rpartition("_")
    whole = plain(name)
    splits = [(whole[:split], whole[split:]) for split in range(len(whole))]
    if mark:
        splits.insert(0, (plain(stem), plain(unit)))
    for base, ending in splits:
        found = _VALUE_UNIT.fullmatch(ending)
        known = _ANY_VALUE.fullmatch(base) or (mark and base == plain(stem))
        if not found or not (known or (not base and "/" in ending)):
            continue
        # Beside a velocity, "ms" is m/s without its stroke.
        if found["length"] and not (base in ("cut", "value") and ending == "ms"):
            return base, _PER_SECOND[found["per"]] ** -1, _METRES[found["length"]]
        return base, _PER_SECOND[ending], None
    return whole, 1, None


def _is_value(name: str) -> bool:
    return bool(_ANY_VALUE.fullmatch(_quantity(name)[0]))


def _columns(heading: Row, body: list[Row]) -> _Columns:
    width = len(body[0].fields)
    used = [column for column in range(width) if any(row.field(column) for row in body)]
    time = _time_column(heading.fields)
    if len(heading.filled) == len(used):
        names = dict(zip(used, heading.filled, strict=True))
    elif time is not None and len(heading.fields) >= width:
        names = {column: name for column, name in enumerate(heading.fields) if name}
    elif time is not None and len(heading.filled) > 1:
        raise ValueError(f"it names {len(heading.filled)} columns, but the rows have {len(used)}")
    else:
        names = {}
    if time is None and any("depth" in name.lower() for name in names.values()):
        raise ValueError(f"picks must be in time, not depth; {LAYOUT}")
    if len(names or used) < 2 or (len(names or used) > 3 and (time is None or not names)):
        raise ValueError(f"cannot read {(heading if names else body[0]).text!r}; {LAYOUT}")
    if not names:
        lone = {} if time is None else {used[-2]: heading.fields[time]}
        return _Columns({"cdp": used[0]} if len(used) == 3 else {}, used[-2], used[-1], lone)
    time = _time_column(list(names.values()))
    time = list(names)[-2 if time is None else time]
    value = _value_column({column: name for column, name in names.items() if column != time})
    others = {column: name for column, name in names.items() if column not in (time, value)}
    others = {column: name for column, name in others.items() if not _is_value(name)}
    words = {word: column for column, name in others.items() if (word := _header_word(name))}
    if others and not words:
        word_name(next(iter(others.values())))  # refuses it, with the nearest right word
    return _Columns({word: words[word] for word in _place_words(list(words))}, time, value, names)


def _value_column(names: dict[int, str]) -> int:
    values = [column for column, name in names.items() if _is_value(name)]
    named = [each for each in values if _VALUE.fullmatch(_quantity(names[each])[0])] or values
    found = named or [column for column, name in names.items() if not _header_word(name)]
    if not found or (len(found) > 1 and (named or len(names) > 2)):
        raise ValueError("just one column must hold the values; head it `velocity` or `value`")
    if _NOT_STACKING.search(plain(names[found[-1]])):
        raise ValueError(
            f"{names[found[-1]]!r} cannot be used; give stacking velocities under `velocity`, or "
            "interval velocities under `Vint`"
        )
    return found[-1]


def _place_words(words: list[str]) -> tuple[str, ...]:
    if "cdp" in words:
        return ("cdp",)
    if {"iline", "xline"} <= set(words):
        return "iline", "xline"
    if len(words) > 1:
        raise ValueError(
            f"picks can vary with one header word, or with iline and xline; not with "
            f"{' and '.join(words)}"
        )
    return tuple(words)


def _header_word(name: str) -> str | None:
    word = header_key(name)
    return None if word == TRACE else word


def _is_place(name: str) -> bool:
    return bool(_header_word(name) or _PLACE.fullmatch(plain(name)))


def _require_one_function_a_place(
    path: Path, cells: Cells, unread: list[int], columns: _Columns, places: NDArray[np.float64]
) -> None:
    """Refuse rows at one place that an unread column, such as `line`, tells apart."""
    for column in unread:
        labels = cells.labels(column)
        given = np.isfinite(labels)
        keys = places[given] if places.shape[1] else np.zeros(np.count_nonzero(given))
        if clash := Index(keys).clash(labels[given]):
            one, other = cells.lines[given][list(clash)]
            raise ValueError(
                f"{path}, lines {one} and {other}: they differ in {columns.names[column]!r} at "
                f"one {' and '.join(columns.places) or 'place'}, so two functions would be "
                "merged; keep the picks of one line, or give them by `iline` and `xline`"
            )


def _warn_of_interval_title(path: Path, above: list[Row]) -> None:
    text = " ".join(row.text for row in above).lower()
    if re.search(r"interval.vel|\bvint\b", text) and not re.search(r"rms|stack|nmo", text):
        _notices.warn(
            f"{path} speaks of interval velocities, but its values are taken as stacking "
            "velocities; head their column `Vint` to have them converted"
        )
