"""Runs a step on traces that are all in memory, as a run would on their file."""

from dataclasses import replace
from functools import reduce

import numpy as np

from borga.feeding._batches import Batch
from borga.feeding._feeds import Sample
from borga.feeding._operations import Operation, add_sums
from borga.feeding._stacks import number_traces
from borga.feeding._tally import Tally
from borga.io._gathers import sort_into_gathers
from borga.io.segy import _headers
from borga.io.segy._reader import probe_rows
from borga.io.traces import Traces


def sample_of(traces: Traces) -> Sample:
    """The headers that a run would look at."""
    if len(traces) == 0:
        raise ValueError("traces is empty; there must be at least one")
    samples = traces.data.shape[1]
    layout = replace(_headers.origin(traces.headers), traces=len(traces), samples=samples)
    return Sample.of(_headers.take(traces.headers, probe_rows(layout)), traces.dt, samples)


def measure_in_memory(operation: Operation, traces: Traces, threads: int) -> Operation:
    """A survey step, ready for its second pass."""
    batch = Batch(traces.data, traces.headers, range(len(traces)))
    return operation.solved(reduce(add_sums, operation.measure(batch, threads), None), threads)


def run_in_memory(
    operation: Operation, traces: Traces, threads: int, tally: Tally
) -> tuple[Traces, Traces | None]:
    """The step's output and, if that is to be kept, its noise."""
    step, batch = operation.step, Batch(traces.data, traces.headers, range(len(traces)))
    if operation.must_measure:
        operation = measure_in_memory(operation, traces, threads)
    order, bounds = sort_into_gathers(traces.headers, step.by) if step.by else (None, [])
    operation.doubt_gathers(len(bounds) - 1, len(traces))
    output, noise = operation.apply(
        batch if order is None else batch.part(order), bounds, threads, tally
    )
    if step.method.reduces:
        number_traces(output.headers, range(len(output.data)), step.by)
        return Traces(output.data, traces.dt, headers=output.headers), None
    back = slice(None) if order is None else np.argsort(order)
    removed = None if noise is None else traces.with_data(noise[back])
    return traces.with_data(output.data[back]), removed
