"""Labels of stations and midpoints, and exact sums kept under them."""

import math
from collections.abc import Collection, Hashable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Keys(NamedTuple):
    """The distinct labels in a block of traces, and which of them each trace has."""

    labels: list[Hashable]
    rows: NDArray[np.intp]

    @classmethod
    def checked(cls, name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Self:
        """From one label a trace, for traces in this `shape`. A row of words becomes a tuple."""
        if values is None:
            raise ValueError(f"{name} is missing; give one label a trace, or pass Traces")
        try:
            array = np.asarray(values)
        except ValueError:
            array = np.asarray(values, dtype=object)
        count = math.prod(shape)
        if array.shape in (shape, (count,)):
            labels: Iterable[Any] = array.ravel().tolist()
        elif array.shape[:-1] in (shape, (count,)):
            labels = map(tuple, array.reshape(count, array.shape[-1]).tolist())
        else:
            raise ValueError(
                f"{name} has shape {array.shape}; it must hold one label for each of {count} "
                f"traces, in shape {shape} or with a last axis of words such as x and y"
            )
        unequal = np.flatnonzero(array != array)
        if unequal.size:
            trace = unequal[0] // (array.size // count)
            raise ValueError(f"{name} holds a NaN for trace {trace}; each trace needs a label")
        seen: dict[Hashable, int] = {}
        try:
            rows = [seen.setdefault(label, len(seen)) for label in labels]
        except TypeError as error:
            raise ValueError(f"{name} must hold numbers, strings or tuples: {error}") from None
        return cls(list(seen), np.array(rows, dtype=np.intp))

    def ranks(self) -> NDArray[np.intp]:
        """The place of each trace's label among the sorted ones."""
        places = {label: place for place, label in enumerate(_sorted(self.labels))}
        return np.array([places[label] for label in self.labels], np.intp)[self.rows]


class Totals:
    """One row of whole-number sums for each label. They add up the same in any order."""

    def __init__(self, labels: Iterable[Hashable], sums: NDArray[np.int64]) -> None:
        self._rows = {label: row for row, label in enumerate(labels)}
        self._sums = sums

    @classmethod
    def of_traces(cls, keys: Keys, values: NDArray[np.int64]) -> Self:
        """Add up one row of values a trace."""
        order = np.argsort(keys.rows)
        starts = np.searchsorted(keys.rows[order], np.arange(len(keys.labels)))
        return cls(keys.labels, np.add.reduceat(values[order], starts))

    def add(self, other: Self) -> NDArray[np.intp]:
        """Take in other totals, and return the rows that theirs became."""
        rows = [self._rows.setdefault(label, len(self._rows)) for label in other._rows]
        if len(self._rows) > len(self._sums):
            self._sums = np.pad(
                self._sums, ((0, len(self._rows) * 3 // 2 - len(self._sums)), (0, 0))
            )
        self._sums[rows] += other._sums[: len(rows)]
        return np.array(rows, dtype=np.intp)

    def in_order(self) -> tuple[list[Any], NDArray[np.float64], NDArray[np.intp]]:
        """The sorted labels, their sums, and the place in that order of each row."""
        labels = _sorted(self._rows)
        rows = np.array([self._rows[label] for label in labels], dtype=np.intp)
        return labels, self._sums[rows].astype(np.float64), np.argsort(rows)


def _sorted(labels: Collection[Any]) -> list[Any]:
    try:
        return sorted(labels)
    except TypeError:
        return sorted(labels, key=repr)
