"""Source, receiver and relation files of SPS 2.1, whose fields lie in fixed columns."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borga import _notices
from borga.data import Index
from borga.io.tables._keyed import Array
from borga.io.tables._rows import NUMBER, read_text
from borga.io.tables._stations import Run, Shot, Spreads


class _Field(NamedTuple):
    name: str
    first: int
    last: int
    """Columns count from 1, as in the standard."""
    blank: float | None = None


_POINT = (
    _Field("line", 2, 11),
    _Field("point", 12, 21),
    _Field("point index", 24, 24, 1),
    _Field("easting", 47, 55),
    _Field("northing", 56, 65),
    _Field("elevation", 66, 71, np.nan),
    _Field("depth", 31, 34, np.nan),
    _Field("uphole time", 39, 40, np.nan),
    _Field("static", 27, 30, np.nan),
    _Field("datum", 35, 38, np.nan),
    _Field("water depth", 41, 46, np.nan),
)
_RELATION = (
    _Field("source line", 18, 27),
    _Field("source point", 28, 37),
    _Field("source index", 38, 38, 1),
    _Field("record", 8, 15),
    _Field("first channel", 39, 43),
    _Field("last channel", 44, 48),
    _Field("channel step", 49, 49, 1),
    _Field("receiver line", 50, 59),
    _Field("first receiver", 60, 69),
    _Field("last receiver", 70, 79),
    _Field("receiver index", 80, 80, 1),
)
_KINDS = {"S": "source", "R": "receiver", "X": "relation"}


class _Card(NamedTuple):
    place: str
    text: str


def read_sps(paths: Sequence[Path]) -> Spreads:
    """Read SPS files in any order. The first letter of each line tells its kind of record."""
    cards = _cards(paths)
    text = "\n".join(read_text(path, "an SPS file") for path in paths)
    stated = re.search(r"^H20 .*?\b(?:(feet|foot|ft)|met[er]+s?|m)\b", text, re.I | re.M)
    unit = ("ft" if stated[1] else "m") if stated else None
    sources, source_index = _points(cards["S"])
    receivers, receiver_index = _points(cards["R"])
    relations = _parse_fields(cards["X"], _RELATION)
    # An unknown source has the index -1, which picks the last row, of NaNs.
    places = np.append(
        sources[:, 3:] * [1, 1, 1, 1, 1e-3, 1e-3, 1, 1], np.full((1, 8), np.nan), axis=0
    )
    shots: dict[int, Shot] = {}
    faults: dict[str, None] = {}
    firsts: dict[int, tuple[int, _Card]] = {}
    source_rows = source_index.find(relations[:, :3])
    for card, row, source in zip(cards["X"], relations, source_rows, strict=True):
        if source < 0:
            faults[f"source {row[0]:g}/{row[1]:g}"] = None
        record = round(row[3])
        known, first = firsts.setdefault(record, (source, card))
        if known != source:
            raise ValueError(f"{card.place}: record {record} has another source at {first.place}")
        shot = shots.setdefault(record, Shot(places[source], []))
        run = _relation_run(card, row, receivers, receiver_index, faults)
        if any(_contradict(run, other) for other in shot.runs):
            raise ValueError(f"{card.place}: an earlier line puts these channels elsewhere")
        shot.runs.append(run)
    return Spreads(
        shots, receivers[:, [3, 4, 5, 8, 9, 10]] * [1, 1, 1, 1e-3, 1, 1], list(faults), unit
    )


def _cards(paths: Sequence[Path]) -> dict[str, list[_Card]]:
    cards: dict[str, list[_Card]] = {kind: [] for kind in _KINDS}
    for path in paths:
        skipped = []
        for number, line in enumerate(read_text(path, "an SPS file").split("\n"), 1):
            text = line.strip().strip('"').expandtabs()
            kind = text[:1].upper()
            digits = len(re.findall(r"\d", text))
            if kind in _KINDS and digits > len(re.findall("[A-Za-z]", text)):
                cards[kind].append(_Card(f"{path}, line {number}", text))
            elif kind not in "HC#" and digits > 20:
                raise ValueError(
                    f"{path}, line {number}: {text[:40]!r} must start with S, R, X or H"
                )
            elif kind not in "HC#":
                skipped.append(number)
        if skipped:
            lines = _notices.counted(len(skipped), "line")
            _notices.inform(f"{path}: left out {lines} with no record, from line {skipped[0]}")
    if missing := [name for kind, name in _KINDS.items() if not cards[kind]]:
        raise ValueError(f"the SPS files hold no {' or '.join(missing)} records; give all three")
    return cards


def _contradict(one: Run, other: Run) -> bool:
    low, high = sorted([one.channels[0], one.channels[-1]])
    other_low, other_high = sorted([other.channels[0], other.channels[-1]])
    if low > other_high or other_low > high:
        return False
    ours, theirs = (dict(zip(run.channels, run.receivers, strict=True)) for run in (one, other))
    return any(ours[channel] != theirs[channel] for channel in ours.keys() & theirs.keys())


def _relation_run(
    card: _Card, row: Array, receivers: Array, index: Index, faults: dict[str, None]
) -> Run:
    """Return the channels of one relation record, with their rows among the receivers."""
    first, last, step = (round(each) for each in row[4:7])
    way = 1 if last >= first else -1
    channels = range(first, last + way, way * max(step, 1))
    line, start, end, repeat = row[7:]
    points = np.linspace(start, end, len(channels))
    rows = index.find(np.column_stack([0 * points + line, points, 0 * points + repeat]))
    if (rows >= 0).all():
        if len(rows) > 1 and not np.diff(rows, 2).any() and rows[1] != rows[0]:
            # Evenly spaced rows take far less memory as a range.
            return Run(channels, range(rows[0], 2 * rows[-1] - rows[-2], rows[1] - rows[0]))
        return Run(channels, rows)
    # The numbers of the points may skip.
    between = (receivers[:, 0] == line) & (receivers[:, 2] == repeat)
    between &= (receivers[:, 1] - start) * (receivers[:, 1] - end) <= 0
    found = np.flatnonzero(between)[np.unique(receivers[between, 1], return_index=True)[1]]
    if len(found) == len(channels):
        return Run(channels, found if end >= start else found[::-1])
    if (np.abs(points * 100 - np.rint(points * 100)) > 1e-6).any():
        raise ValueError(
            f"{card.place}: {len(channels)} channels do not fit receivers {start:g} to {end:g}"
        )
    faults.update(dict.fromkeys(f"receiver {line:g}/{point:g}" for point in points[rows < 0]))
    return Run(channels, rows)


def _points(cards: list[_Card]) -> tuple[Array, Index]:
    table = _parse_fields(cards, _POINT)
    index = Index(table[:, :3])
    if clash := index.clash(table):
        raise ValueError(
            f"{cards[clash[1]].place}: this point is given otherwise at {cards[clash[0]].place}; "
            "drop one, or give it another index"
        )
    return table, index


def _parse_fields(cards: list[_Card], fields: Sequence[_Field]) -> Array:
    table = np.empty((len(cards), len(fields)))
    points = []
    for values, card in zip(table, cards, strict=True):
        texts = [card.text.ljust(80)[field.first - 1 : field.last] for field in fields]
        for column, (field, text) in enumerate(zip(fields, texts, strict=True)):
            if not (NUMBER.fullmatch(text.strip()) or (text.isspace() and field.blank is not None)):
                raise ValueError(
                    f"{card.place}: columns {field.first} to {field.last} should hold the "
                    f"{field.name}, but hold {text.strip()!r}; the files must be SPS 2.1"
                )
            values[column] = field.blank if text.isspace() else float(text)
        points.append(tuple(text.find(".") for text in texts if len(text) > 8))
    # Fields run into one another, so a line that has slipped may still hold numbers.
    usual = Counter(points).most_common(1)[0][0]
    for card, own in zip(cards, points, strict=True):
        slips = [a - b for a, b in zip(own, usual, strict=True) if min(a, b) >= 0]
        if len(slips) > 1 and slips[-1] == slips[-2] != 0:
            raise ValueError(f"{card.place}: its columns are out of line with those of the others")
    return table
