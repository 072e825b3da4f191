"""Labels of stations and midpoints, and exact sums kept under them."""

import math
from collections.abc import Collection, Hashable, Iterable
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray


class TraceLabels(NamedTuple):
    """The distinct labels in a block of traces, and which of them each trace has."""

    labels: list[Hashable]
    rows: NDArray[np.intp]

    @classmethod
    def checked(cls, name: str, values: ArrayLike | None, shape: tuple[int, ...]) -> Self:
        """Index one label a trace, for traces in this `shape`. A row of words is one label."""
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
        nans = np.flatnonzero(array != array)
        if nans.size:
            trace = nans[0] // (array.size // count)
            raise ValueError(f"{name} holds a NaN for trace {trace}; each trace needs a label")
        seen: dict[Hashable, int] = {}
        try:
            rows = [seen.setdefault(label, len(seen)) for label in labels]
        except TypeError as error:
            raise ValueError(f"{name} must hold numbers, strings or tuples: {error}") from None
        return cls(list(seen), np.array(rows, dtype=np.intp))

    def ranks(self) -> NDArray[np.intp]:
        """Return the rank of each trace's label in sorted order."""
        places = {label: place for place, label in enumerate(_sorted(self.labels))}
        return np.array([places[label] for label in self.labels], np.intp)[self.rows]


class Totals:
    """A row of sums for each label. They are integers, so the order of adding does not matter."""

    def __init__(self, labels: Iterable[Hashable], sums: NDArray[np.int64]) -> None:
        self._rows = {label: row for row, label in enumerate(labels)}
        self._sums = sums

    @classmethod
    def of_traces(cls, traces: TraceLabels, values: NDArray[np.int64]) -> Self:
        """Sum the rows of `values`, one a trace, by label."""
        order = np.argsort(traces.rows)
        starts = np.searchsorted(traces.rows[order], np.arange(len(traces.labels)))
        return cls(traces.labels, np.add.reduceat(values[order], starts))

    def add(self, other: Self) -> NDArray[np.intp]:
        """Add other totals to these, and return the row here of each of their labels."""
        rows = [self._rows.setdefault(label, len(self._rows)) for label in other._rows]
        if len(self._rows) > len(self._sums):
            extra_rows = len(self._rows) * 3 // 2 - len(self._sums)
            self._sums = np.pad(self._sums, ((0, extra_rows), (0, 0)))
        self._sums[rows] += other._sums[: len(rows)]
        return np.array(rows, dtype=np.intp)

    def in_order(self) -> tuple[list[Any], NDArray[np.float64], NDArray[np.intp]]:
        """Return the sorted labels, their sums, and the rank in that order of each row."""
        labels = _sorted(self._rows)
        rows = np.array([self._rows[label] for label in labels], dtype=np.intp)
        return labels, self._sums[rows].astype(np.float64), np.argsort(rows)


def _sorted(labels: Collection[Any]) -> list[Any]:
    try:
        return sorted(labels)
    except TypeError:
        return sorted(labels, key=repr)
