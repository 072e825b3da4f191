"""Measures an option once, from a sample of a step's input, so that every block gets the same."""

from dataclasses import replace

import numpy as np

from borga import _checks, _notices
from borga.feeding._batches import Batch, zeroed
from borga.feeding._operations import Operation, telling
from borga.feeding._steps import blaming
from borga.feeding._unpacking import on_one_axis
from borga.io.segy import _headers, _trace_codes


def chosen(operation: Operation, sample: Batch, threads: int) -> Operation:
    """The operation with its option filled in. `sample` holds the input's `sample_rows`."""
    step, idle = operation.step, _trace_codes.not_seismic(sample.headers)
    assert step.method.chooses is not None
    name, choose, _ = step.method.chooses
    if idle.any() and not idle.all():
        sample = sample.part(np.flatnonzero(~idle))
    data = zeroed(sample.data, _trace_codes.hold_tables(sample.headers))
    with blaming(step.title), telling(step):
        arguments = operation.arguments(sample, threads)
        if np.ptp(_headers.start_times(sample.headers)):
            (data,), _ = on_one_axis(sample.headers, operation.dt, data)
        arguments["t0"] = _checks.number("t0", arguments.get("t0", 0.0), "s")
        value = operation.call_part(choose, arguments, data)
    _notices.inform(f"{step.title} chose {step.typed(name, value)}")
    return replace(operation, step=replace(step, options={**step.options, name: value}))
