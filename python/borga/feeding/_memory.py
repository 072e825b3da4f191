"""Runs a step on traces that are all in memory, as a run would on their file."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._sampling import sample_rows
from borga.data import (
    Headers,
    Layout,
    Traces,
    Words,
    count_headers,
    layout_of,
    sort_into_gathers,
    take_headers,
)
from borga.feeding import _sections
from borga.feeding._batches import Batch, Part, as_part, zeroed
from borga.feeding._choosing import chosen, read_sample
from borga.feeding._feeds import Sample
from borga.feeding._operations import Operation, add_sums
from borga.feeding._padding import Padding, are_new, gridded
from borga.feeding._side_by_side import side_by_side
from borga.feeding._stacks import number_traces
from borga.feeding._steps import Step, blaming
from borga.feeding._surveys import Portion, Setting, Survey, in_blocks
from borga.feeding._tally import Tally
from borga.io import probe_rows


def sample_of(traces: Traces) -> Sample:
    """The headers that a run would look at."""
    if len(traces) == 0:
        raise ValueError("traces is empty; there must be at least one")
    rows = probe_rows(_layout_of(traces))
    return Sample.of(take_headers(traces.headers, rows), traces.dt, traces.data.shape[1], rows)


def _layout_of(traces: Traces) -> Layout:
    return replace(layout_of(traces.headers), traces=len(traces), samples=traces.data.shape[1])


def survey_in_memory(setting: Setting, traces: Traces, threads: int) -> Survey:
    """In the blocks of a run on their file."""
    batch, size = (
        Batch(traces.data, traces.headers, range(len(traces))),
        _layout_of(traces).block_traces,
    )

    @cache
    def blocks(by: Words) -> list[tuple[Part, list[int]]]:
        order, bounds = None, [*range(0, len(traces), size), len(traces)]
        if by:
            order, bounds = sort_into_gathers(traces.headers, by)
        rows = np.arange(len(traces)) if order is None else order
        return [
            (as_part(rows[bounds[a] : bounds[b]]), [each - bounds[a] for each in bounds[a : b + 1]])
            for a, b in in_blocks(bounds, size)
        ]

    def visit(title: str, work: Callable[[Portion], Any], by: Words) -> Iterator[Any]:
        def examine(block: tuple[Part, list[int]], threads: int) -> Any:
            return setting.examine(work, batch.part(block[0]), block[1], threads)

        largest = max((ends[-1] for _, ends in blocks(by)), default=0) * batch.data[:1].nbytes
        return side_by_side(examine, blocks(by), largest, threads)

    return Survey(setting, sample_of(traces), len(traces), threads, visit)


def rehearse_finder(operation: Operation, sample: Sample) -> None:
    """Have it search dead traces, so that it refuses bad settings before a run begins."""
    if (finder := operation.step.method.finds) and operation.terms is None:
        dead = np.zeros((count_headers(sample.headers), min(sample.samples, 64)), np.float32)
        survey = survey_in_memory(
            operation.setting, Traces(dead, sample.dt, headers=sample.headers), 1
        )
        with blaming(operation.step.title), _notices.listening(informed=True):
            operation.call_part(finder.find, dict(operation.step.options), survey)


def measure_in_memory(operation: Operation, traces: Traces, threads: int) -> Operation:
    """A survey step, ready for its second pass."""
    batch = Batch(traces.data, traces.headers, range(len(traces)))
    operation = chosen_in_memory(operation, batch, threads)
    return operation.solved(reduce(add_sums, operation.measure(batch, threads), None), threads)


def run_in_memory(
    operation: Operation, traces: Traces, threads: int, tally: Tally, pad: bool = True
) -> tuple[Traces, Traces | None]:
    """The step's output and, if that is to be kept, its noise. `pad` lets it add traces."""
    step = operation.step
    traces = _padded(step, traces) if step.method.fills and pad else traces
    batch = Batch(traces.data, traces.headers, range(len(traces)))
    if operation.must_measure:
        operation = measure_in_memory(operation, traces, threads)
    operation = chosen_in_memory(operation, batch, threads)
    if step.scope == "section":
        return _run_on_sections(operation, traces, batch, threads, tally)
    order, bounds = (
        sort_into_gathers(traces.headers, step.by) if step.scope == "gather" else (None, [])
    )
    step.doubt_gathers(len(bounds) - 1, len(traces))
    output, noise = operation.apply(
        batch if order is None else batch.part(order), bounds, threads, tally
    )
    if step.method.reduces:
        number_traces(output.headers, range(len(output.data)), step.by)
        return Traces(output.data, traces.dt, headers=output.headers), None
    if step.method.finds or step.method.edits or step.method.sampling:
        dt, _ = operation.sampling(traces.data.shape[1])
        changed = Traces(output.data, dt, headers=output.headers)
        return changed, None if noise is None else traces.with_data(noise)
    back = slice(None) if order is None else np.argsort(order)
    removed = None if noise is None else traces.with_data(noise[back])
    return traces.with_data(output.data[back]), removed


def pieces_in_memory(
    step: Step, batch: Batch
) -> tuple[Iterator[_sections.Piece], NDArray[np.int64] | None]:
    """The pieces into which a run would cut these traces, and the order that they refer to."""
    (traces, samples), headers, reach = batch.data.shape, batch.headers, step.method.reach
    assert reach is not None
    by, grid = _sections.Arrangement.of(take_headers(headers, sample_rows(traces)), step.by)
    if grid and (bins := _sections.bins_in_memory(headers, grid)):
        return _sections.grid_pieces(bins.shape, len(bins.order), reach, samples), bins.order
    order, bounds = _lines(step, headers, by)
    return _sections.line_pieces(bounds, reach, samples), order


def _padded(step: Step, traces: Traces) -> Traces:
    sample = take_headers(traces.headers, sample_rows(len(traces)))
    by, grid = _sections.Arrangement.of(sample, step.by)
    grid = gridded(sample, by, grid)
    with _notices.listening():  # the search for neighbours tells of shared bins
        bins = _sections.bins_in_memory(traces.headers, grid) if grid else None
    padding = Padding.of(step, sample, by, grid if bins else ())
    if bins:
        origins = np.concatenate(list(padding.on_grid(step, bins, sample, grid)))
    elif padding.halve:
        order, bounds = _lines(step, traces.headers, by)
        origins = np.concatenate(list(padding.on_lines(bounds, order)))
    if not (bins or padding.halve) or len(origins) == len(traces):
        return traces
    data = zeroed(traces.data[origins["rows"][:, 0]], are_new(origins))
    headers = padding.headers(traces.headers, origins, np.arange(len(data)))
    return Traces(data, traces.dt, headers=headers)


def _lines(step: Step, headers: Headers, by: Words) -> tuple[NDArray[np.intp] | None, list[int]]:
    traces = count_headers(headers)
    order, bounds = sort_into_gathers(headers, by) if by else (None, [0, traces])
    return order, _sections.as_lines(step, bounds, traces)


def chosen_in_memory(operation: Operation, batch: Batch, threads: int) -> Operation:
    """With the option that it measures filled in."""
    if not operation.step.must_choose or operation.terms is not None:
        return operation
    bins = partial(_sections.bins_in_memory, batch.headers)
    return chosen(operation, read_sample(len(batch.data), batch.part, bins), threads)


def _run_on_sections(
    operation: Operation, traces: Traces, batch: Batch, threads: int, tally: Tally
) -> tuple[Traces, Traces | None]:
    signal, codes = np.empty_like(batch.data), np.empty(len(traces), np.int64)
    noise = np.empty_like(signal) if operation.keeps_noise else None
    pieces, order = pieces_in_memory(operation.step, batch)
    for piece in pieces:
        rows, around = _sections.neighbourhoods([piece], order)
        if len(own := rows[around[0].own]):
            _, (output, removed) = operation.apply_around(
                batch.part(as_part(rows)), around, threads, tally
            )
            signal[own], codes[own] = output.data, output.headers.scaled("trid")
            if noise is not None:
                noise[own] = removed
    traces = traces.with_data(signal)
    if operation.step.method.fills:
        traces.headers["trid"] = codes
    return traces, None if noise is None else traces.with_data(noise)
