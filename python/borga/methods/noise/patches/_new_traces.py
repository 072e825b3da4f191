"""The step before `interpolate`, which puts a dead trace with a true header in each empty place."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _gaps, _notices, engine
from borga._sampling import sample_rows
from borga.data import (
    AUXILIARY,
    PLAIN,
    Arrangement,
    Bins,
    Block,
    Headers,
    Schema,
    Words,
    bin_keys,
    offsets_of,
    set_scaled,
    signed_distances,
    take_headers,
    trace_kinds,
    with_dead_traces,
)
from borga.io import ScratchArray, Source

_ORIGIN = np.dtype([("rows", np.int64, 4), ("weights", np.float32, 4)])
"""The input traces that an output trace lies between, nearest first, and their shares in it."""

_NUMBERS = ("cdp", "iline", "xline", "tracf", "cdpt")
_POSITIONS = (
    *("offset", "sx", "sy", "gx", "gy", "cdpx", "cdpy", "sp"),
    *("gelev", "selev", "gdel", "sdel", "swdep", "gwdep", "muts", "mute"),
)
_BINS_AT_ONCE = 2**16
_MARGIN = 2 * _gaps.WIDEST_IN_CUBE + 2


@dataclass(frozen=True)
class InsertDeadTraces(engine.Step):
    """Gives a trace to each empty bin and, with `halve`, puts one between every two traces."""

    name: str
    by: Words
    halve: bool
    places: "_NewPlaces | None" = None

    @property
    def title(self) -> str:
        return self.name

    @property
    def measures_first(self) -> bool:
        return True

    def output_schema(self, schema: Schema) -> Schema:
        traces = None if self.places is None else len(self.places.origins)
        return replace(schema, traces=traces, new_traces=True)

    def partition(self, schema: Schema) -> engine.Partition:
        return self.places or engine.AnyBlock()

    def fit(self, survey: engine.Survey) -> Self | None:
        sample = survey.headers(sample_rows(survey.traces))
        by, grid = Arrangement.of(sample, self.by)
        if not (by or grid) and _is_stacked_line(sample):
            grid = ("cdp",)  # bins may be missing from it
        with _notices.listening():  # the search for neighbours warns of shared bins
            found = engine.find_grid(survey, grid) if grid else None
        if found:
            parts = self._on_grid(Bins(found[0], found[1].view()), bin_keys(sample, grid))
        elif not self.by and len(grid) < 2 and _are_stacked_lines(sample, by):
            parts = self._on_stacked_lines(survey, by)
        elif self.halve:
            parts = _on_lines(*engine.find_lines(survey, by, chosen=bool(self.by)))
        else:
            return None
        doubled = _words_to_double(sample, by, bool(found)) if self.halve else ()
        if doubled:
            _notices.inform(f"{self.title} renumbers {', '.join(doubled)} from n to 2n − 1")
        origins = survey.scratch_array(_ORIGIN)
        for part in parts:
            origins.append(part)
        if len(origins) == survey.traces:
            return None
        return replace(self, places=_NewPlaces(origins, doubled))

    def _on_grid(self, bins: Bins, keys: NDArray[np.int64]) -> Iterator[NDArray[Any]]:
        """Yield the origins of a grid's traces, in the order that a sample of `keys` shows."""
        table = _as_written(bins.table, keys)
        size = max(_BINS_AT_ONCE // table.shape[1], 2 * _MARGIN)
        scale = 2 if self.halve else 1
        left_empty = 0
        for first in range(0, len(table), size):
            start = max(first - _MARGIN, 0)
            rows = np.array(table[start : first + size + _MARGIN])
            if self.halve:
                rows = _gaps.halved(rows, (0, 1), -1)
            own = slice(scale * (first - start), scale * (first - start + size))
            origins, holes = _origins(rows, own, cube=min(bins.shape) > 1)
            left_empty += holes
            yield origins
        without_bins = np.zeros(len(bins.order) - table.size, _ORIGIN)
        without_bins["rows"] = bins.order[table.size :, np.newaxis]
        without_bins["weights"][:, 0] = 1
        yield without_bins
        _warn_of_empty_bins(left_empty)

    def _on_stacked_lines(self, survey: engine.Survey, by: Words) -> Iterator[NDArray[Any]]:
        """Yield the origins of lines that keep their order, and gain traces where `cdp` skips."""
        numbers = survey.scratch_array(np.int64)
        for chunk in survey.map_headers("finding bins by cdp", _bin_numbers, ("cdp", "trid")):
            numbers.append(chunk)
        bounds, order = engine.find_lines(survey, by, chosen=False)
        left_empty = 0
        for first, end in itertools.pairwise(bounds.tolist()):
            rows = np.arange(first, end) if order is None else order.read(first, end)
            steps = _bin_steps(np.asarray(numbers.view()[rows]))
            too_wide = steps > _gaps.WIDEST_IN_LINE + 1
            left_empty += int((steps[too_wide] - 1).sum())
            places = np.append(0, np.cumsum(np.where(too_wide, 1, steps)))
            table = np.full((1, places[-1] + 1), -1)
            table[0, places] = rows
            if self.halve:
                table = _gaps.halved(table, (1,), -1)
            origins, holes = _origins(table, slice(None), cube=False)
            left_empty += holes
            yield origins
        _warn_of_empty_bins(left_empty)


def _warn_of_empty_bins(count: int) -> None:
    if count:
        empty = _notices.counted(count, "empty bin")
        _notices.warn(f"it gives no trace to {empty}: {_gaps.TOO_WIDE}")


@dataclass(frozen=True)
class _NewPlaces(engine.Partition):
    """Cuts the output, and not the input, into runs of traces."""

    origins: ScratchArray
    doubled: Words
    """The words that number traces in odd steps, and so become 2n − 1 to make room."""

    def split(self, survey: engine.Survey) -> engine.Split:
        every = range(len(self.origins))
        return engine.Split(lambda size: (_Run(self, every[i : i + size]) for i in every[::size]))


class _Run(NamedTuple):
    """A task that makes some traces of the output from those that they lie between."""

    places: _NewPlaces
    span: range

    @property
    def traces(self) -> int:
        return len(self.span)

    def rows(self) -> range:
        return self.span

    def read(self, source: Source) -> Block:
        origins = self.places.origins.read(self.span.start, self.span.stop)
        wanted, inverse = np.unique(origins["rows"], return_inverse=True)
        parents = source.read(wanted)
        rows = inverse.reshape(-1, 4)
        new = origins["weights"][:, 0] < 1
        headers = self._blended(parents.headers, rows, origins["weights"], new)
        data = with_dead_traces(parents.data[rows[:, 0]], new)
        zeroed = np.intersect1d(parents.zeroed, origins["rows"][~new, 0])
        return Block(data, headers, self.span, parents.dt, zeroed=zeroed)

    def _blended(
        self, parents: Headers, rows: NDArray[Any], weights: NDArray[Any], new: NDArray[np.bool_]
    ) -> Headers:
        headers = take_headers(parents, rows[:, 0])
        for word in (*_NUMBERS, *_POSITIONS):
            doubled = word in self.places.doubled
            values = 2 * parents.scaled(word) - 1 if doubled else parents.scaled(word)
            nearest = values[rows[:, 0]]
            blended = nearest + ((values[rows] - nearest[:, np.newaxis]) * weights).sum(axis=1)
            set_scaled(headers, word, blended, new | doubled)
        # The mean of two rounded offsets may round the other way from the distance.
        stated = headers.scaled("offset")
        exact = np.abs(signed_distances(headers, (1, 0)))
        near = new & (exact > 0) & (np.abs(exact - np.abs(stated)) <= 1)
        set_scaled(headers, "offset", np.copysign(exact, stated), near)
        headers["trid"][new & (trace_kinds(headers) <= PLAIN)] = 2
        headers["tracl"] = headers["tracr"] = np.add(self.span, 1)
        return headers


def _is_stacked_line(neighbours: Headers) -> bool:
    steps = np.diff(neighbours.scaled("cdp")[trace_kinds(neighbours) != AUXILIARY])
    return bool(len(steps) and ((steps > 0).all() or (steps < 0).all()))


def _are_stacked_lines(neighbours: Headers, by: Words) -> bool:
    """Tell whether `cdp` runs one way along each line, but for a few repeats or blanks."""
    if not set(by) <= {"fldr", "iline"} or np.ptp(offsets_of(neighbours)):
        return False
    numbers = _bin_numbers(neighbours)
    directions = np.sign(np.diff(numbers[numbers > 0]))
    return bool(len(directions) and abs(directions.mean()) > 0.8)


def _bin_numbers(headers: Headers) -> NDArray[np.int64]:
    """Return each trace's `cdp`, or zero if the trace is auxiliary."""
    return np.where(trace_kinds(headers) == AUXILIARY, 0, headers.scaled("cdp")).astype(np.int64)


def _bin_steps(numbers: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return how many bins each trace lies past the last. A repeat, blank or turn counts as one."""
    steps = np.diff(numbers)
    steps[(numbers[1:] <= 0) | (numbers[:-1] <= 0)] = 0
    steps = np.maximum(steps * np.sign(np.sign(steps).sum()), 0)
    return np.asarray(np.maximum(steps // max(np.gcd.reduce(steps), 1), 1))


def _words_to_double(neighbours: Headers, by: Words, on_grid: bool) -> Words:
    """Find the words that number neighbouring traces in odd steps."""
    usable = trace_kinds(neighbours) != AUXILIARY
    side_by_side = usable[1:] & usable[:-1]
    for word in () if on_grid else by:
        side_by_side &= np.diff(neighbours.scaled(word)) == 0
    # Runs from all over the input meet at a few places, whose steps mean nothing.
    least = 0 if on_grid else side_by_side.sum() / 8
    odd_steps = {word: np.diff(neighbours[word])[side_by_side] % 2 for word in _NUMBERS}
    return tuple(word for word in _NUMBERS if np.count_nonzero(odd_steps[word]) > least)


def _on_lines(bounds: NDArray[np.int64], order: ScratchArray | None) -> Iterator[NDArray[Any]]:
    """Yield the origins of each line's traces, once its spacing is halved."""
    for first, end in itertools.pairwise(bounds.tolist()):
        rows = np.arange(first, end) if order is None else order.read(first, end)
        yield _origins(_gaps.halved(rows[np.newaxis], (1,), -1), slice(None), cube=False)[0]


def _as_written(table: NDArray[np.int64], keys: NDArray[np.int64]) -> NDArray[np.int64]:
    """Turn a table of bins so that a sorted file stays so, by either word and either way."""
    steps = np.sign(np.diff(keys[keys[:, 2] > 0, :2], axis=0))
    moves = np.abs(steps).sum(axis=0)
    for axis in np.flatnonzero(2 * steps.sum(axis=0) < -moves):
        table = np.flip(table, int(axis))
    return table.T if moves[0] > 2 * moves[1] else table


def _origins(rows: NDArray[np.int64], own: slice, cube: bool) -> tuple[NDArray[Any], int]:
    """Return the origins for some lines of a table of traces, and the holes left in them."""
    every = _gaps.find_parents(rows >= 0, cube, ends=False)
    found = every.found[own]
    weights = every.weights[own][found]
    nearest_first = np.argsort(-weights, axis=1, kind="stable")
    origins = np.empty(len(weights), _ORIGIN)
    origins["weights"] = np.take_along_axis(weights, nearest_first, axis=1)
    parents = rows.ravel()[np.take_along_axis(every.places[own][found], nearest_first, axis=1)]
    origins["rows"] = np.where(origins["weights"] > 0, parents, parents[:, :1])
    from_left = np.logical_or.accumulate(found, axis=1)
    from_right = np.logical_or.accumulate(found[:, ::-1], axis=1)[:, ::-1]
    inside = (from_left & from_right) | ~found.any(axis=1, keepdims=True)
    return origins, int(np.count_nonzero(inside & ~found))
