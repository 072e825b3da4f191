"""Reads tables that give values to traces by their header words, such as statics by station."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from borga.data import Index, KeyedTable, KeyGroup, Words, key_name
from borga.io.tables._columns import Columns

Array = NDArray[np.float64]

_ALIASES = {"cmp": "cdp", "inline": "iline", "crossline": "xline", "channel": "tracf"}
_ALIASES |= dict.fromkeys(["shot", "record", "ffid"], "fldr")
_SHIFTS = ("shift", "seconds", "time", "static", "statics", "correction", "delay")


def read_keyed_table(
    path: Path,
    names: tuple[str, ...],
    values: Callable[[Columns], Array],
    layout: str,
    ignored: Words = (),
) -> KeyedTable:
    """Read a table whose value column has one of `names`. `values` gets it as `names[0]`."""

    def known(name: str) -> str | None:
        if name in names:
            return names[0]
        return None if name in ignored else header_key(name)

    columns = Columns.read(path, known, layout)
    columns.require(names[0])
    words = [key for key in columns.places if key != names[0]]
    if not words:
        raise ValueError(f"{path} names no header word to match traces by; {layout}")
    keys = np.column_stack([columns.values(word, blanks=True) for word in words])
    found = values(columns)
    filled = np.isfinite(keys)
    groups = []
    for pattern in np.unique(filled, axis=0)[::-1]:
        rows = np.flatnonzero((filled == pattern).all(axis=1))
        if not pattern.any():
            raise ValueError(f"{path}, line {columns.body[rows[0]].line}: it names no traces")
        index = Index(keys[rows][:, pattern])
        if clash := index.clash(found[rows]):
            one, other = (columns.body[rows[each]].line for each in clash)
            raise ValueError(f"{path}, lines {one} and {other}: two values for the same traces")
        groups.append(KeyGroup(tuple(np.array(words)[pattern].tolist()), index, found[rows]))
    return KeyedTable(path, groups)


def header_key(name: str) -> str | None:
    """Return the header word that a column's name stands for, if any."""
    with suppress(ValueError):
        return key_name(_ALIASES.get(name, name))
    return None


def read_shifts(path: Path) -> KeyedTable:
    """Read a table of times, in seconds, by which to shift traces."""
    layout = "its heading should name header words and a shift, as in `fldr,shift (ms)`"
    return read_keyed_table(path, _SHIFTS, lambda columns: columns.seconds("shift"), layout)
