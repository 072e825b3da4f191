"""Puts dead traces, with true headers, where a step that fills gaps should make new ones."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _gaps, _notices
from borga.data import (
    AUXILIARY,
    PLAIN,
    Headers,
    Words,
    set_scaled,
    signed_distances,
    take_headers,
    trace_kinds,
)
from borga.feeding._sections import Bins, bin_keys
from borga.feeding._steps import Step

ORIGIN = np.dtype([("rows", np.int64, 4), ("weights", np.float32, 4)])
"""The traces that a trace lies between, the nearest first, and their shares in its header."""

_NUMBERS = ("cdp", "iline", "xline", "tracf", "cdpt")
_POSITIONS = (
    *("offset", "sx", "sy", "gx", "gy", "cdpx", "cdpy", "sp"),
    *("gelev", "selev", "gdel", "sdel", "swdep", "gwdep", "muts", "mute"),
)
_BINS_AT_ONCE = 2**16
_MARGIN = 2 * _gaps.WIDEST_IN_CUBE + 2


class Padding(NamedTuple):
    """What is the same for every block."""

    halve: bool
    doubled: Words = ()
    """Words that number traces in odd steps, and so become 2n − 1 to make room."""

    @classmethod
    def of(cls, step: Step, neighbours: Headers, by: Words, grid: Words) -> Self:
        """From the headers of runs of neighbours."""
        if not step.options.get("halve"):
            return cls(False)
        beside = trace_kinds(neighbours) != AUXILIARY
        beside = beside[1:] & beside[:-1]
        for word in () if grid else by:
            beside &= np.diff(neighbours.scaled(word)) == 0
        odd = {word: (np.diff(neighbours[word])[beside] % 2).astype(bool) for word in _NUMBERS}
        # Runs from all over the input meet at a few places, whose steps mean nothing.
        doubled = [w for w in _NUMBERS if odd[w].sum() > (0 if grid else beside.sum() / 8)]
        if doubled:
            _notices.inform(f"{step.title} renumbers {', '.join(doubled)} from n to 2n − 1")
        return cls(True, tuple(doubled))

    def on_lines(self, bounds: Sequence[int], order: Any) -> Iterator[NDArray[Any]]:
        """The `ORIGIN` of every trace of the output, if the lines between `bounds` are halved."""
        for first, end in itertools.pairwise(map(int, bounds)):
            rows = np.arange(first, end) if order is None else np.asarray(order[first:end])
            yield _origins(_gaps.halved(rows[np.newaxis], (1,), -1), slice(None), False)[0]

    def on_grid(self, step: Step, bins: Bins, sample: Headers, grid: Words) -> Iterator[Any]:
        """The same for a grid, which is written in the order that `sample` shows."""
        table = bins.order[: bins.shape[0] * bins.shape[1]].reshape(bins.shape)
        table, cube, left = _as_written(table, bin_keys(sample, grid)), min(bins.shape) > 1, 0
        size, scale = max(_BINS_AT_ONCE // table.shape[1], 2 * _MARGIN), 1 + self.halve
        for first in range(0, len(table), size):
            start = max(first - _MARGIN, 0)
            rows = np.array(table[start : first + size + _MARGIN])
            rows = _gaps.halved(rows, (0, 1), -1) if self.halve else rows
            own = slice(scale * (first - start), scale * (first - start + size))
            origins, enclosed = _origins(rows, own, cube)
            left += enclosed
            yield origins
        yield _unchanged(np.asarray(bins.order[table.size :]))
        if left:
            empty = _notices.counted(left, "empty bin")
            _notices.warn(f"{step.title} gives no trace to {empty}: {_gaps.TOO_WIDE}")

    def headers(self, parents: Headers, origins: NDArray[Any], numbers: Any) -> Headers:
        """Of some traces of the output. `origins` point into `parents`."""
        rows, weights, new = origins["rows"], origins["weights"], are_new(origins)
        headers = take_headers(parents, rows[:, 0])
        for word in (*_NUMBERS, *_POSITIONS):
            values = parents.scaled(word)
            if word in self.doubled:
                values = 2 * values - 1
            nearest = values[rows[:, 0]]
            blended = nearest + ((values[rows] - nearest[:, np.newaxis]) * weights).sum(axis=1)
            set_scaled(headers, word, blended, new | (word in self.doubled))
        # The mean of two rounded offsets may round the other way from the distance.
        stated, exact = headers.scaled("offset"), np.abs(signed_distances(headers, (1, 0)))
        near = new & (exact > 0) & (np.abs(exact - np.abs(stated)) <= 1)
        set_scaled(headers, "offset", np.copysign(exact, stated), near)
        headers["trid"][new & (trace_kinds(headers) <= PLAIN)] = 2
        headers["tracl"] = headers["tracr"] = np.add(numbers, 1)
        return headers


def are_new(origins: NDArray[Any]) -> NDArray[np.bool_]:
    """Which traces the input lacks."""
    return np.asarray(origins["weights"][:, 0] < 1)


def gridded(neighbours: Headers, by: Words, grid: Words) -> Words:
    """A stacked line in its own order is a grid too, since bins may be missing from it."""
    steps = np.diff(neighbours.scaled("cdp")[trace_kinds(neighbours) != AUXILIARY])
    return grid or ("cdp",) * bool(
        not by and len(steps) and ((steps > 0).all() or (steps < 0).all())
    )


def _as_written(table: NDArray[np.int64], keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """Turned so that a file that was sorted stays so, by either word and in either direction."""
    steps = np.sign(np.diff(keys[keys[:, 2] > 0, :2], axis=0))
    moves, trend = np.abs(steps).sum(axis=0), steps.sum(axis=0)
    table = table[
        :: -1 if 2 * trend[0] < -moves[0] else 1, :: -1 if 2 * trend[1] < -moves[1] else 1
    ]
    return table.T if moves[0] > 2 * moves[1] else table


def _origins(rows: NDArray[np.int64], own: slice, cube: bool) -> tuple[NDArray[Any], int]:
    """For some lines of a table of traces, and the count of holes that are left inside them."""
    present = rows >= 0
    every = _gaps.find_parents(present, cube, ends=False)
    places, weights, found = every.places[own], every.weights[own], every.found[own]
    nearest = np.argsort(-weights[found], axis=1, kind="stable")
    origins = np.empty(len(nearest), ORIGIN)
    origins["weights"] = np.take_along_axis(weights[found], nearest, axis=1)
    parents = rows.ravel()[np.take_along_axis(places[found], nearest, axis=1)]
    origins["rows"] = np.where(origins["weights"] > 0, parents, parents[:, :1])
    sides = (np.logical_or.accumulate(found[:, ::way], axis=1)[:, ::way] for way in (1, -1))
    inside = np.logical_and(*sides) | ~found.any(axis=1, keepdims=True)
    return origins, int(np.count_nonzero(inside & ~found))


def _unchanged(rows: NDArray[np.int64]) -> NDArray[Any]:
    origins = np.zeros(len(rows), ORIGIN)
    origins["rows"], origins["weights"][:, 0] = rows[:, np.newaxis], 1
    return origins
