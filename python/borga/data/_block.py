"""A block: some traces with their headers, in memory, on their way through the steps."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.data._gathers import Words, gather_name
from borga.data._rows import Rows, numbered
from borga.data.headers._headers import Headers, take_headers

Selection: TypeAlias = slice | NDArray[np.intp]
"""An index that picks some traces of a block."""


class Tile(NamedTuple):
    """A rectangle of neighbouring traces in a block, with a margin round it."""

    rows: NDArray[np.int64]
    """The block's row at each position, shaped (lines, traces), with -1 where there is no trace."""
    inner: tuple[slice, ...]
    """The part of `rows` that is not margin."""

    @property
    def own_rows(self) -> NDArray[np.int64]:
        """List the rows for which this tile gives an output."""
        rows = self.rows[self.inner]
        return rows[rows >= 0]


@dataclass(frozen=True)
class Block:
    """Some traces of a survey, grouped as the step that gets them has asked."""

    data: FloatArray
    headers: Headers
    rows: Rows
    """The position of each trace in the step's input, counting from 0."""
    dt: float
    threads: int = 1
    """How many threads the work on this block may use."""
    bounds: Sequence[int] = ()
    """The row at which each gather or line starts, and then the end of the last."""
    first_gather: int = 0
    """The position of the block's first gather among those of the survey."""
    tiles: Sequence[Tile] = ()
    own: Selection | None = None
    """The traces that are not margin, if the block has a margin."""
    zeroed: Sequence[int] | Rows = ()
    """The positions of the traces that were zeroed on reading, for holding a NaN or infinity."""
    side_outputs: Mapping[str, FloatArray] = field(default_factory=dict)
    """Other samples that the last step made for the same traces, such as the noise."""

    def select(self, which: Selection) -> Self:
        """Return some of the traces, with no grouping."""
        rows = self.rows[which] if isinstance(which, slice) else numbered(self.rows)[which]
        headers = take_headers(self.headers, which, copy=False)
        return type(self)(self.data[which], headers, rows, self.dt, self.threads)

    def without_margin(self) -> Self:
        """Return the traces for which the block gives an output."""
        return self if self.own is None else self.select(self.own)

    def with_own_headers(self) -> Self:
        """Return the block with a copy of its headers, which a step may then change."""
        return replace(self, headers=take_headers(self.headers))

    def place(self, by: Words = ()) -> str:
        """Name the block in a message."""
        return place_name(self.headers, self.rows, by)


def place_name(headers: Headers, rows: Rows, by: Words) -> str:
    """Name some traces by the keys of their gather or, with no words, by their positions."""
    return gather_name(headers, by) or f"traces {rows[0]} to {rows[-1]}"


def as_selection(rows: Rows) -> Selection:
    """Turn rows that follow one another into a slice, so that selecting them copies nothing."""
    if isinstance(rows, range) and rows.step == 1:
        return slice(rows.start, rows.stop)
    rows = numbered(rows)
    if len(rows) and rows[-1] - rows[0] == len(rows) - 1 and (np.diff(rows) == 1).all():
        return slice(int(rows[0]), int(rows[-1]) + 1)
    return rows


def with_dead_traces(data: FloatArray, dead: NDArray[np.bool_]) -> FloatArray:
    """Return the samples with some traces zeroed. They are copied only if there are any."""
    return np.where(dead[:, np.newaxis], 0, data) if dead.any() else data
