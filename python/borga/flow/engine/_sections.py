"""Cuts a file into blocks of overlapping pieces, for a step that looks at neighbours."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga.feeding import _sections
from borga.feeding._sections import Neighbourhood, Piece
from borga.io import reserve

_CHUNK = 2**16


class SectionBlock(NamedTuple):
    """The unit of work: a piece of a line or a cube, or several short lines."""

    number: int
    pieces: list[Piece]
    order: Path | None
    """A file of the trace numbers that the pieces refer to, unless they are in their own order."""
    traces: int
    """How many it writes."""

    def rows(self) -> NDArray[np.int64]:
        """The numbers of the traces that it writes."""
        order = _opened(self.order)
        rows = np.concatenate([each.rows(order, wide=False).ravel() for each in self.pieces])
        return np.asarray(rows[rows >= 0])

    def neighbourhoods(self) -> tuple[NDArray[np.int64], list[Neighbourhood]]:
        """The numbers of the traces that it reads, and its pieces as places among those."""
        return _sections.neighbourhoods(self.pieces, _opened(self.order))


class Sections(NamedTuple):
    """A file's pieces, which are made as they are needed."""

    pieces: Callable[[], Iterator[Piece]]
    order: Path | None

    @property
    def largest(self) -> int:
        """The most traces that a piece reads."""
        return max(len(piece.wide[0]) * len(piece.wide[1]) for piece in self.pieces())

    def blocks(self, traces: int) -> Iterator[SectionBlock]:
        """Blocks of at most this many traces, or of one piece."""
        order = _opened(self.order)
        held, count, number = list[Piece](), 0, 0
        for piece in self.pieces():
            size = int(np.count_nonzero(piece.rows(order, wide=False) >= 0))
            if held and size and (count + size > traces or piece.own != piece.wide):
                yield SectionBlock(number, held, self.order, count)
                held, count, number = [], 0, number + 1
            held, count = held + [piece] * (size > 0), count + size
        yield SectionBlock(number, held, self.order, count)


def find_bins(blocks: Iterable[NDArray[np.int64]], index: Path) -> _sections.Bins | None:
    """Put traces on a grid, from the `bin_keys` of each block. The grid is kept in `index`."""
    listing = index.with_suffix(".keys")
    with listing.open("wb") as file:
        for keys in blocks:
            file.write(keys.tobytes())

    def chunks() -> Iterator[NDArray[np.int64]]:
        with listing.open("rb") as file:
            while len(keys := np.fromfile(file, np.int64, 3 * _CHUNK)):
                yield keys.reshape(-1, 3)

    bins = _sections.find_bins(chunks, partial(_allocated, index))
    if bins and isinstance(bins.order, np.memmap):
        bins.order.flush()
    listing.unlink()
    return bins


def _allocated(path: Path, count: int) -> NDArray[np.int64]:
    reserve(path, 8 * count)  # a mapped file on a full disk would end the process
    return np.memmap(path, np.int64, "r+", shape=(count,))


def _opened(order: Path | None) -> NDArray[np.int64] | None:
    return None if order is None else np.memmap(order, np.int64, "r")
