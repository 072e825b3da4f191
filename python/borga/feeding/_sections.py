"""Which traces are neighbours, and overlapping pieces of the lines and cubes that they make."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import PLAIN, Headers, Words, have_bins, offsets_of, trace_kinds
from borga.feeding._registry import Reach
from borga.feeding._steps import Step

LINE_PIECE, CUBE_PIECE = 2**20, 2**23
"""Samples in a piece. More wastes less on the margins, and takes more memory."""

_CUBE: Words = ("iline", "xline")
_SPARSEST = 20
"""Bins for each trace, past which traces are a crooked line through a grid, and not a cube."""


class Arrangement(NamedTuple):
    """How traces lie. With no words at all they are one line, in their own order."""

    by: Words = ()
    """The words that make a gather, each of which is a line."""
    grid: Words = ()
    """The words that give each trace a bin of its own, which hold if every trace agrees."""

    @classmethod
    def of(cls, headers: Headers, by: Words = ()) -> Self:
        """From the headers of runs of neighbours from all over the input, and the user's `by`."""
        kind = trace_kinds(headers)
        seismic = kind >= PLAIN
        components = ("trid",) * (len(np.unique(kind[seismic])) > 1)
        if by or np.count_nonzero(seismic) < 2:
            return cls((*by, *components))

        def values(*words: str) -> NDArray[np.float64]:
            return np.column_stack([headers.scaled(word)[seismic] for word in words])

        def in_runs(*words: str) -> bool:
            changes = np.diff(values(*words), axis=0).any(axis=1)
            return bool(values(*words).any() and changes.mean() < 1 / 4)

        def distinct(*words: str) -> bool:
            return len(np.unique(values(*words), axis=0)) > 0.9 * len(values(*words))

        # A stack's traces keep the shot number of their first member.
        stacked = headers["nhs"].max() > 1 and not offsets_of(headers).any()
        binned = np.ptp(values(*_CUBE), axis=0).all() and distinct(*_CUBE)
        if binned and not (
            in_runs("fldr") and np.ptp(offsets_of(headers)) and np.ptp(values("fldr"))
        ):
            return cls(("iline", *components), () if components else _CUBE)
        for words in () if stacked else (("fldr",), ("cdp",), _CUBE, ("iline",)):
            if in_runs(*words) and (
                (words == ("fldr",) and not in_runs("cdp")) or np.ptp(values(*words), axis=0).any()
            ):
                return cls((*words, *components))
        steps = np.sign(np.diff(values("cdp")[:, 0]))
        shuffled = distinct("cdp") and abs(float(steps.mean())) < 1 / 2
        return cls(components, ("cdp",) * (shuffled and not components))


def as_lines(step: Step, bounds: Any, traces: int) -> Any:
    """The bounds of the gathers or, if the headers seemed to make them but do not, of one line."""
    step.doubt_gathers(len(bounds) - 1, traces)
    return bounds if step.by or 2 * (len(bounds) - 1) < traces else [0, traces]


class Bins(NamedTuple):
    """Traces on a grid."""

    shape: tuple[int, int]
    order: NDArray[np.int64]
    """The trace in each bin, or -1, and then the traces that have no bin."""


def bin_keys(headers: Headers, words: Words) -> NDArray[np.int64]:
    """For each trace: its line, its place on that line, and whether it has a bin at all."""
    *lines, places = (headers.scaled(word) for word in words)
    columns = [lines[0] if lines else 0 * places, places, have_bins(headers, words)]
    return np.column_stack(columns).astype(np.int64)


def find_bins(
    chunks: Callable[[], Iterable[NDArray[np.int64]]], allocate: Callable[[int], NDArray[np.int64]]
) -> Bins | None:
    """From `bin_keys`, which are read twice. None if traces share a bin, or fill few of them."""
    first, traces, strays = None, 0, 0
    low, high, steps = np.full(2, 2**62), np.full(2, -(2**62)), np.zeros(2, np.int64)
    for keys in chunks():
        numbers = keys[keys[:, 2] > 0, :2]
        traces, strays = traces + len(keys), strays + len(keys) - len(numbers)
        if len(numbers):
            first = numbers[0] if first is None else first
            low, high = np.minimum(low, numbers.min(axis=0)), np.maximum(high, numbers.max(axis=0))
            steps = np.gcd(steps, np.gcd.reduce(numbers - first))
    steps = np.maximum(steps, 1)
    lines, width = ((high - low) // steps + 1).tolist()
    if first is None or lines * width > _SPARSEST * traces:
        return None
    order, done, end = allocate(lines * width + strays), 0, lines * width
    order[:] = -1
    for keys in chunks():
        rows, placed = done + np.arange(len(keys)), keys[:, 2] > 0
        places = ((keys[placed, :2] - low) // steps) @ (width, 1)
        taken = (order[places] >= 0).any()
        order[places] = rows[placed]
        if taken or (order[places] != rows[placed]).any():
            _notices.warn(
                "some traces share a bin, so neighbours are taken line by line in the traces' own "
                "order; stack or drop the repeats, or name the lines with `by` or --by"
            )
            return None
        order[end : end + np.count_nonzero(~placed)] = rows[~placed]
        done, end = done + len(keys), end + np.count_nonzero(~placed)
    return Bins((lines, width), order)


def bins_in_memory(headers: Headers, grid: Words) -> Bins | None:
    """`find_bins` for traces that are all at hand."""
    keys = bin_keys(headers, grid)
    return find_bins(lambda: [keys], lambda size: np.empty(size, np.int64))


def are_shuffled(headers: Headers, grid: Words) -> bool:
    """Whether traces that follow one another are mostly not side by side on the grid."""
    steps = np.abs(np.diff(bin_keys(headers, grid)[:, :2], axis=0))
    least = np.maximum(np.gcd.reduce(steps), 1)
    return bool(np.median((steps // least).sum(axis=1)) > 2)


class Piece(NamedTuple):
    """A rectangle of a table of traces, and the margins that a method needs about it."""

    first: int
    """Where the table starts in the order of the traces."""
    width: int
    wide: tuple[range, range]
    own: tuple[range, range]

    def rows(self, order: NDArray[np.int64] | None, wide: bool = True) -> NDArray[np.int64]:
        """Trace numbers as (lines, traces), with -1 in the holes."""
        lines, traces = (np.arange(each.start, each.stop) for each in (self.own, self.wide)[wide])
        places = np.add.outer(self.first + self.width * lines, traces)
        return places if order is None else np.asarray(order[places])

    def inner(self) -> tuple[slice, ...]:
        """Its own part of the wide one."""
        pairs = zip(self.own, self.wide, strict=True)
        return tuple(slice(own.start - wide.start, own.stop - wide.start) for own, wide in pairs)


def line_pieces(
    bounds: Sequence[int] | NDArray[Any], reach: Reach, samples: int
) -> Iterator[Piece]:
    """Of the lines that lie between `bounds`."""
    size = reach.line * max(LINE_PIECE // samples // reach.line, 6)
    for first, end in itertools.pairwise(map(int, bounds)):
        for wide, own in _stretches(end - first, size, reach.line):
            yield Piece(first, end - first, (range(1), wide), (range(1), own))


def grid_pieces(shape: tuple[int, int], total: int, reach: Reach, samples: int) -> Iterator[Piece]:
    """Of a grid and of the traces with no bin, which make `total` places in all."""
    lines, width = shape
    if min(shape) == 1 or reach.cube is None:
        bounds = range(0, lines * width + 1, width if width > 1 else lines)
        yield from line_pieces(bounds, reach, samples)
    else:
        side = reach.cube * max(math.isqrt(CUBE_PIECE // samples) // reach.cube - 1, 2)
        for across, along in itertools.product(*(_stretches(n, side, reach.cube) for n in shape)):
            yield Piece(0, width, (across[0], along[0]), (across[1], along[1]))
    yield from line_pieces([lines * width, total], reach, samples)


def _stretches(traces: int, size: int, margin: int) -> list[tuple[range, range]]:
    """Along one direction, with and without their margins."""
    if traces <= size + 2 * margin:
        return [(range(traces), range(traces))] * (traces > 0)
    whole = range(traces)
    return [
        (whole[max(start - margin, 0) : start + size + margin], whole[start : start + size])
        for start in whole[::size]
    ]


class Neighbourhood(NamedTuple):
    """A piece, as rows of the batch that holds it."""

    rows: NDArray[np.int64]
    """(lines, traces), with -1 in the holes."""
    inner: tuple[slice, ...]

    @property
    def own(self) -> NDArray[np.int64]:
        """The rows that it gives an output for."""
        rows = self.rows[self.inner]
        return rows[rows >= 0]


def neighbourhoods(
    pieces: Iterable[Piece], order: NDArray[np.int64] | None
) -> tuple[NDArray[np.int64], list[Neighbourhood]]:
    """The traces that some pieces need, one piece after another, and where each finds them."""
    traces, found, done = [], [], 0
    for piece in pieces:
        rows = piece.rows(order)
        present = rows >= 0
        places = np.where(present, done - 1 + np.cumsum(present).reshape(rows.shape), -1)
        traces.append(rows[present])
        found.append(Neighbourhood(places, piece.inner()))
        done += len(traces[-1])
    return np.concatenate(traces), found
