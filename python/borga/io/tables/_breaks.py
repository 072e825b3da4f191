"""Tables of times by offset: first breaks, and mutes."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borga.data import Index, KeyedTable, PicksTable
from borga.io.tables._columns import Columns, Sheet
from borga.io.tables._headings import header_key
from borga.io.tables._keyed import Array, read_keyed_table

_TIMES = ("time", "times", "t", "twt", "pick", "break", "firstbreak", "tmute", "mute")
_OFFSETS = ("offset", "offsets", "x", "xmute", "distance")
_PLACES = (("iline", "xline"), ("cdp",), ("fldr",), ("ep",))
_BLOCK_ROWS = 2**13


class Breaks(NamedTuple):
    """First breaks, with the positions that pyGIMLi needs."""

    sheet: Sheet
    sources: Array
    receivers: Array
    """Rows of x, y and elevation."""

    def lines(self, path: Path) -> Iterator[str]:
        """Yield the table's lines, in pyGIMLi's format if the file's name ends in .sgt."""
        if path.suffix.lower() != ".sgt":
            yield from self.sheet.lines(path)
            return
        times = np.asarray(self.sheet.columns["time (ms)"])
        picked = np.isfinite(times) & (times > 0)
        blocks = [slice(row, row + _BLOCK_ROWS) for row in range(0, len(times), _BLOCK_ROWS)]
        ends = (self.sources, self.receivers)
        stations = _distinct([_distinct([end[rows]]) for end in ends for rows in blocks])
        if not np.ptp(stations[:, :2], axis=0).any():
            raise ValueError(f"{path.name} needs coordinates; fill them with `borga geometry`")
        points, numbers = np.unique(_on_a_profile(stations).round(3), axis=0, return_inverse=True)
        yield f"{len(points)} # shot/geophone points\n#{' '.join('xyz'[: points.shape[1]])}\n"
        yield from (" ".join(f"{each:.12g}" for each in point) + "\n" for point in points)
        yield f"{np.count_nonzero(picked)} # measurements\n#s g t\n"
        index = Index(stations)
        for rows in blocks:
            kept = picked[rows]
            shots, geophones = (1 + numbers.ravel()[index.find(end[rows][kept])] for end in ends)
            for shot, geophone, time in zip(shots, geophones, times[rows][kept], strict=True):
                yield f"{shot} {geophone} {time / 1000:.6f}\n"


def _distinct(parts: list[Array]) -> Array:
    rows = np.concatenate(parts)
    return rows[Index(rows).firsts]


def _on_a_profile(points: Array) -> Array:
    """Project points that lie near one line to (distance, elevation). Others pass through."""
    centred = points[:, :2] - points[:, :2].mean(axis=0)
    across, along = np.linalg.eigh(centred.T @ centred)[1].T
    along = along * np.sign(along[np.abs(along).argmax()])
    if np.ptp(centred @ across) > 0.1 * np.ptp(centred @ along):
        return points
    distances = points[:, :2] @ along
    on_an_axis = np.abs(along).min() < 1e-9
    return np.column_stack([distances - (0 if on_an_axis else distances.min()), points[:, 2]])


def _refuse_sgt(path: Path) -> None:
    if path.suffix.lower() == ".sgt":
        raise ValueError(f"{path} is for pyGIMLi, and names no traces; write the picks as .csv")


def read_breaks(path: Path) -> KeyedTable:
    """Read a table of each trace's first break in seconds, or NaN."""

    _refuse_sgt(path)
    layout = "its heading should be like `fldr,tracf,time (ms)`"
    return read_keyed_table(path, _TIMES, _times, layout, ignored=("offset",))


def _times(columns: Columns) -> Array:
    return columns.seconds("time", blanks=True)


def read_mute(path: Path) -> PicksTable:
    """Read (offset, time) mute picks at each place. A table of first breaks will do too."""

    def known(name: str) -> str | None:
        if name in _TIMES:
            return "time"
        return "offset" if name in _OFFSETS else header_key(name)

    _refuse_sgt(path)
    layout = "each row is `offset time`, under a heading if it also gives `fldr` or `cdp`"
    columns = Columns.read(
        path, known, layout, lambda body: ("offset", "time") if len(body[0].filled) == 2 else None
    )
    columns.require("offset", "time")
    words = next((each for each in _PLACES if set(each) <= columns.places.keys()), ())
    columns.name_unused(["offset", "time", "tracf", *words])
    times = _times(columns)
    keys = np.column_stack([columns.values(word) for word in (*words, "offset")])
    del columns  # its cells would double the memory that the index needs
    picked = np.isfinite(times)
    if not picked.any():
        raise ValueError(f"{path} holds no times; {layout}")
    keys, times = keys[picked], times[picked]
    # Two traces of a 3-D shot may lie at one offset.
    index = Index(keys)
    firsts, groups = index.firsts, index.groups
    del index
    times = np.bincount(groups, times) / np.bincount(groups)
    keys = keys[firsts]
    starts = np.flatnonzero(np.append(True, (keys[1:, :-1] != keys[:-1, :-1]).any(axis=1)))
    picks = np.split(np.column_stack([keys[:, -1], times]), starts[1:])
    return PicksTable(path.name, words, keys[starts, :-1], picks, path)
