"""Reads tables that give values to traces by their header words, such as statics by station."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from borga.data import Index, KeyedTable, KeyGroup, Words
from borga.io.tables._columns import Columns
from borga.io.tables._headings import header_key

Array = NDArray[np.float64]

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
    columns.name_unused()
    found, lines = values(columns), columns.lines
    keys = np.column_stack([columns.values(word, blanks=True) for word in words])
    del columns  # its cells would double the memory that the index needs
    groups = []
    for pattern, rows in _by_filled_words(keys):
        if not pattern.any():
            raise ValueError(f"{path}, line {lines[rows][0]}: it names no traces")
        index = Index(keys[rows] if pattern.all() else keys[rows][:, pattern])
        if clash := index.clash(found[rows]):
            one, other = lines[rows][list(clash)]
            raise ValueError(f"{path}, lines {one} and {other}: two values for the same traces")
        groups.append(KeyGroup(tuple(np.array(words)[pattern].tolist()), index, found[rows]))
    return KeyedTable(path, groups)


def _by_filled_words(keys: Array) -> Iterator[tuple[NDArray[np.bool_], NDArray[np.bool_] | slice]]:
    """Yield each pattern of words that rows fill, with those rows."""
    filled = np.isfinite(keys)
    if len(keys) and filled.all():
        yield filled[0], slice(None)
        return
    for pattern in np.unique(filled, axis=0)[::-1]:
        yield pattern, (filled == pattern).all(axis=1)


def read_shifts(path: Path) -> KeyedTable:
    """Read a table of times, in seconds, by which to shift traces."""
    layout = "its heading should name header words and a shift, as in `fldr,shift (ms)`"
    return read_keyed_table(path, _SHIFTS, lambda columns: columns.seconds("shift"), layout)
