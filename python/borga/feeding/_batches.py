"""Traces in memory on their way through the steps, and their headers."""

from contextlib import suppress
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _extents
from borga._checks import FloatArray
from borga.data import Headers, Rows, numbered, take_headers

Part: TypeAlias = slice | NDArray[np.intp]
"""Some rows of a batch."""


class Batch(NamedTuple):
    """Neighbouring traces, or whole gathers, of a file."""

    data: FloatArray
    headers: Headers
    rows: Rows
    """Their numbers in the file."""

    def part(self, which: Part) -> Self:
        """Some of the traces."""
        rows = self.rows[which] if isinstance(which, slice) else numbered(self.rows)[which]
        return type(self)(self.data[which], take_headers(self.headers, which), rows)

    @property
    def span(self) -> str:
        """Its place, for messages."""
        return f"traces {self.rows[0]} to {self.rows[-1]}"


def as_part(rows: NDArray[np.intp]) -> Part:
    """A slice if the rows follow one another, so that nothing is copied."""
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1 and (np.diff(rows) == 1).all():
        return slice(int(rows[0]), int(rows[-1]) + 1)
    return rows


def zeroed(data: FloatArray, which: NDArray[np.bool_]) -> FloatArray:
    """`data` with some traces dead. It is copied only if there are any."""
    return np.where(which[:, None], 0, data) if which.any() else data


def zero_bad_traces(batch: Batch, name: str, allowed: bool) -> int:
    """Zero, in place, and count the traces that hold a NaN or infinity, or refuse the first."""
    with suppress(ValueError):
        _extents.scan(batch.data, threads=1)  # much the quickest way to learn that there are none
        return 0
    finite = np.isfinite(batch.data)
    bad = np.flatnonzero(~finite.all(axis=1))
    if not allowed:
        row = bad[0]
        raise ValueError(
            f"{name} holds a NaN or infinity in trace {batch.rows[row]}, at sample "
            f"{finite[row].argmin()} (counting from 0; tracl is {batch.headers['tracl'][row]}); "
            "zero such traces with zero_bad_traces=True or --zero-bad-traces"
        )
    batch.data[bad] = 0
    return len(bad)
