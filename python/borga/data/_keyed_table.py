"""Tables that give values to traces by their header words, such as statics by station."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga.data._expressions import key_values
from borga.data._gathers import Words
from borga.data._picks import Array
from borga.data._rows import Rows
from borga.data.headers._headers import Headers

_BLOCK_ROWS = 2**13


class Index:
    """Looks up rows of numeric keys by binary search. Keys are rounded to a thousandth."""

    def __init__(self, keys: NDArray[Any]) -> None:
        # np.unique would hold several copies of the keys at once.
        packed = _packed(keys)
        order = packed.argsort(kind="stable")
        packed.sort()
        new = np.ones(len(packed), bool)
        new[1:] = packed[1:] != packed[:-1]
        self.groups = np.empty(len(packed), np.intp)
        seen = -1
        for rows in _blocks(len(packed)):
            groups = seen + np.cumsum(new[rows])
            self.groups[order[rows]] = groups
            seen = groups[-1]
        self._sorted, self.firsts = (packed, order) if new.all() else (packed[new], order[new])

    def find(self, keys: NDArray[Any]) -> NDArray[np.intp]:
        """Return the index of the first row that matches each of `keys`, or -1."""
        wanted = _packed(keys)
        if len(self._sorted) == 0:
            return np.full(len(wanted), -1)
        places = np.searchsorted(self._sorted, wanted).clip(0, len(self._sorted) - 1)
        return np.where(self._sorted[places] == wanted, self.firsts[places], -1)

    def clash(self, values: NDArray[Any]) -> tuple[int, int] | None:
        """Return two rows that have the same key but different values, if there are any."""
        if len(self.firsts) == len(self.groups):
            return None
        twins = self.firsts[self.groups]
        table = np.nan_to_num(values).reshape(len(twins), -1 if len(twins) else 1)
        odd = np.flatnonzero((table != table[twins]).any(axis=1))
        return (int(twins[odd[0]]), int(odd[0])) if len(odd) else None


def _packed(keys: NDArray[Any]) -> NDArray[Any]:
    """Encode each row of keys as a byte string that sorts as the numbers do."""
    table = keys if keys.ndim == 2 else keys[:, np.newaxis]
    packed = np.empty(table.shape, ">i8")
    for rows in _blocks(len(table)):
        whole = np.rint(np.fmin(np.fmax(table[rows], -1e15), 1e15) * 1000).astype(np.int64)
        packed[rows] = whole + 2**62
    return packed.view(f"S{8 * table.shape[1]}")[:, 0]


def _blocks(count: int) -> Iterator[slice]:
    return (slice(first, first + _BLOCK_ROWS) for first in range(0, count, _BLOCK_ROWS))


class KeyGroup(NamedTuple):
    words: Words
    keys: Index
    values: Array


@dataclass(frozen=True)
class KeyedTable:
    """A table in which a row applies to the traces that match all of its header words."""

    path: Path
    groups: list[KeyGroup]

    def __str__(self) -> str:
        return self.path.name

    def parts(self, headers: Headers, rows: Rows) -> Iterator[tuple[Words, Array]]:
        """Yield each set of header words that rows use, with each trace's value or NaN."""
        for words, index, values in self.groups:
            found = index.find(_keys(headers, rows, words))
            yield words, np.where(found >= 0, values[found], np.nan)

    def lists(self, headers: Headers, rows: Rows) -> NDArray[np.bool_]:
        """Tell which traces have a row, even one with no value."""
        listed = np.zeros(len(rows), bool)
        for words, index, _ in self.groups:
            listed |= index.find(_keys(headers, rows, words)) >= 0
        return listed

    def sums(self, headers: Headers, rows: Rows) -> tuple[Array, NDArray[np.bool_]]:
        """Return each trace's sum over the rows that match it, and whether any row does."""
        unmatched = np.full(len(rows), np.nan)
        parts = np.array([unmatched, *(values for _, values in self.parts(headers, rows))])
        return np.nansum(parts, axis=0), np.isfinite(parts).any(axis=0)


def _keys(headers: Headers, rows: Rows, words: Words) -> NDArray[Any]:
    return np.column_stack([key_values(headers, rows, word) for word in words])
