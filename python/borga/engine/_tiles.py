"""The partition of lines and cubes into tiles that overlap by a margin."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._sampling import sample_rows
from borga.data import Arrangement, Block, Tile, Words, as_selection, bin_keys, find_bins
from borga.engine._partitions import Partition, Split
from borga.io import ScratchArray, Source

if TYPE_CHECKING:
    from borga.engine._survey import Survey

# Samples in a tile. A larger one wastes less work on its margins, and takes more memory.
LINE_TILE = 2**20
CUBE_TILE = 2**23
_CHUNK = 2**16


@dataclass(frozen=True)
class Tiles(Partition):
    """Gives each trace together with its neighbours in a line, a cube or a gather.

    Tiles start at multiples of the margin, so a step whose own patches do too gives the same
    result as it would on the whole.
    """

    line_margin: int
    """How many traces away the step looks along a line."""
    cube_margin: int | None = None
    """How far it looks each way in a cube. None if it takes a cube line by line."""
    by: Words = ()
    """The words that make a line. By default, the headers show how the traces are arranged."""

    def split(self, survey: Survey) -> Split:
        samples = survey.schema.samples
        by, grid = Arrangement.of(survey.headers(sample_rows(survey.traces)), self.by)
        found = find_grid(survey, grid) if grid else None
        doubt = ""
        order: ScratchArray | None
        if found:
            shape, order = found
            rectangles = partial(self._cut_grid, shape, len(order), samples)
        else:
            bounds, order = find_lines(survey, by, chosen=bool(self.by))
            rectangles = partial(self._cut_lines, bounds, samples)
            doubt = survey.gathers(by).doubt if self.by else ""
        largest = max(len(each.lines) * len(each.traces) for each in rectangles())
        return Split(partial(_group, rectangles, order), largest, doubt)

    def _cut_lines(self, bounds: Iterable[int], samples: int) -> Iterator[_Rectangle]:
        size = self.line_margin * max(LINE_TILE // samples // self.line_margin, 6)
        for first, end in itertools.pairwise(map(int, bounds)):
            for traces, own in _cut(end - first, size, self.line_margin):
                yield _Rectangle(first, end - first, range(1), traces, (slice(0, 1), own))

    def _cut_grid(self, shape: tuple[int, int], total: int, samples: int) -> Iterator[_Rectangle]:
        """Cut a grid, and then the traces that have no bin, which bring the places to `total`."""
        lines, width = shape
        margin = self.cube_margin
        if min(shape) == 1 or margin is None:
            line_length = width if width > 1 else lines
            yield from self._cut_lines(range(0, lines * width + 1, line_length), samples)
        else:
            side = margin * max(math.isqrt(CUBE_TILE // samples) // margin - 1, 2)
            for across, own_across in _cut(lines, side, margin):
                for along, own_along in _cut(width, side, margin):
                    yield _Rectangle(0, width, across, along, (own_across, own_along))
        yield from self._cut_lines([lines * width, total], samples)


def find_grid(survey: Survey, grid: Words) -> tuple[tuple[int, int], ScratchArray] | None:
    """Return the shape and the order of the survey's `Bins`, or None if it makes no grid."""
    keys = survey.scratch_array((np.int64, 5))
    title = f"finding bins by {', '.join(grid)}"
    words = (*grid, "trid", "cdpx", "cdpy")
    for chunk in survey.map_headers(title, partial(bin_keys, grid=grid), words):
        keys.append(chunk)
    order = survey.scratch_array(np.int64)
    bins = find_bins(partial(keys.chunks, _CHUNK), order.allocate)
    return (bins.shape, order) if bins else None


def find_lines(
    survey: Survey, by: Words, chosen: bool
) -> tuple[NDArray[np.int64], ScratchArray | None]:
    """Return the bounds of the lines that `by` makes, and the order in which those bounds lie.

    Unless the user has `chosen` the words, gathers of one or two traces are joined as one line.
    """
    one_line = np.array([0, survey.traces])
    if not by:
        return one_line, None
    index = survey.gathers(by)
    if chosen or 2 * len(index.keys) < survey.traces:
        return index.bounds, index.order
    return one_line, index.order


def _cut(count: int, size: int, margin: int) -> Iterator[tuple[range, slice]]:
    """Cut one axis. Yield each stretch with its margins, and the part of it that is not margin."""
    if count <= size + 2 * margin:
        size = max(count, 1)
    for start in range(0, count, size):
        stop = min(start + size, count)
        wide = range(max(start - margin, 0), min(stop + margin, count))
        yield wide, slice(start - wide.start, stop - wide.start)


class _Rectangle(NamedTuple):
    """A tile's place in a table of traces that is stored line after line."""

    table_start: int
    table_width: int
    lines: range
    traces: range
    inner: tuple[slice, slice]

    def rows(self, order: ScratchArray | None) -> NDArray[np.int64]:
        """Return the trace at each position, margins included, with -1 where there is none."""
        starts = self.table_start + self.table_width * np.arange(self.lines.start, self.lines.stop)
        places = np.add.outer(starts, np.arange(self.traces.start, self.traces.stop))
        return places if order is None else np.asarray(order.view()[places])


class TileTask(NamedTuple):
    """A task of one tile, or of several short lines."""

    rectangles: list[_Rectangle]
    order: ScratchArray | None
    traces: int

    def rows(self) -> NDArray[np.int64]:
        inner = [each.rows(self.order)[each.inner].ravel() for each in self.rectangles]
        rows = np.concatenate(inner)
        return np.asarray(rows[rows >= 0])

    def read(self, source: Source) -> Block:
        wanted: list[NDArray[np.int64]] = []
        tiles = []
        for rectangle in self.rectangles:
            rows = rectangle.rows(self.order)
            present = rows >= 0
            in_block = sum(map(len, wanted)) + np.cumsum(present).reshape(rows.shape) - 1
            tiles.append(Tile(np.where(present, in_block, -1), rectangle.inner))
            wanted.append(rows[present])
        every = np.concatenate(wanted)
        span = as_selection(every)
        block = source.read(range(span.start, span.stop) if isinstance(span, slice) else every)
        own = np.concatenate([tile.own_rows for tile in tiles])
        zeroed = np.intersect1d(block.zeroed, every[own]) if len(block.zeroed) else ()
        return replace(block, tiles=tiles, own=as_selection(own), zeroed=zeroed)


def _group(
    rectangles: Callable[[], Iterator[_Rectangle]], order: ScratchArray | None, traces: int
) -> Iterator[TileTask]:
    """Yield a task for each tile that holds a trace. Those with no margin may share one."""
    held: list[_Rectangle] = []
    count = 0
    for rectangle in rectangles():
        rows = rectangle.rows(order)
        inner = rows[rectangle.inner]
        size = int(np.count_nonzero(inner >= 0))
        if size == 0:
            continue
        if held and (count + size > traces or inner.size < rows.size):
            yield TileTask(held, order, count)
            held = []
            count = 0
        held.append(rectangle)
        count += size
    yield TileTask(held, order, count)
