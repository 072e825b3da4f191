"""Measures an option once, from a sample of a step's input, so that every block gets the same."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _notices
from borga._sampling import live_rows, sample_rows
from borga.data import Words, hold_tables, not_seismic, start_times_of
from borga.feeding._batches import Batch, zeroed
from borga.feeding._operations import Operation, telling
from borga.feeding._sections import Arrangement, Bins, are_shuffled
from borga.feeding._steps import blaming
from borga.feeding._unpacking import on_one_axis


def read_sample(
    traces: int, read: Callable[[NDArray[np.intp]], Batch], bins_by: Callable[[Words], Bins | None]
) -> Batch:
    """Runs of live neighbours, which in a shuffled cube or line are found through its bins."""
    sample = read(rows := sample_rows(traces))
    grid, order = Arrangement.of(sample.headers).grid, None
    if grid and are_shuffled(sample.headers, grid):
        with _notices.listening():
            order = bins.order if (bins := bins_by(grid)) else None

    def are_live(places: NDArray[np.intp]) -> NDArray[np.bool_]:
        if order is None and np.array_equal(places, rows):
            return np.asarray(sample.data.any(axis=1))
        wanted = places if order is None else np.asarray(order[places])
        parts = np.array_split(np.maximum(wanted, 0), 1 + len(wanted) // len(rows))
        live = np.concatenate([read(part).data.any(axis=1) for part in parts])
        return np.asarray(live & (wanted >= 0))

    places = live_rows(traces if order is None else len(order), are_live)
    wanted = places if order is None else np.asarray(order[places])
    same = np.array_equal(wanted, rows) or (wanted < 0).all()
    return sample if same else read(wanted[wanted >= 0])


def chosen(operation: Operation, sample: Batch, threads: int) -> Operation:
    """The operation with its option filled in. `sample` is from `read_sample`."""
    step, idle = operation.step, not_seismic(sample.headers)
    assert step.method.chooses is not None
    name, choose, _ = step.method.chooses
    if idle.any() and not idle.all():
        sample = sample.part(np.flatnonzero(~idle))
    data = zeroed(sample.data, hold_tables(sample.headers))
    with blaming(step.title), telling(step):
        arguments = operation.arguments(sample, threads)
        if np.ptp(start_times_of(sample.headers)):
            (data,), _ = on_one_axis(sample.headers, operation.dt, data)
        arguments["t0"] = _checks.number("t0", arguments.get("t0", 0.0), "s")
        value = operation.call_part(choose, arguments, data)
    _notices.inform(f"{step.title} chose {step.typed(name, value)}")
    return replace(operation, step=replace(step, options={**step.options, name: value}))
