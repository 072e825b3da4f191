"""Runs a flow on traces that are in memory."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from borga import _checks, _core
from borga.feeding._batches import Batch, zero_bad_traces
from borga.feeding._labelled import halved, is_labelled
from borga.feeding._memory import measure_in_memory, run_in_memory, sample_of
from borga.feeding._operations import Operation
from borga.feeding._steps import Step
from borga.feeding._tally import Tally
from borga.feeding._whole import as_traces, fanned, feeds_of, relabelled
from borga.flow.qc._leaks import check_in_memory
from borga.io._atomic import require_writable
from borga.io.files import write
from borga.io.traces import Traces


def apply_steps(steps: Sequence[Step], data: Any, zero_bad: bool, threads: int | None) -> Any:
    """Every step is tried before the first begins, and no file is written before the last ends."""
    team = _core.thread_count(_checks.threads(threads))
    if not (isinstance(data, Traces) or is_labelled(data)):
        raise ValueError(
            f"traces is a {type(data).__name__}; pass borga.Traces(data, dt), a DataArray with a "
            "time axis, or the .signal of a Separation"
        )
    for _, path in (each for step in steps for each in step.writes):
        require_writable(path)
    tally, writes = Tally(), list[Callable[[], None]]()
    run = partial(_apply, threads=team, tally=tally, writes=writes, pad=isinstance(data, Traces))
    if isinstance(data, Traces):
        data = _finite(data, zero_bad)
        sample = sample_of(data)
        settled = [Operation.settled(step, sample).rehearsed(sample) for step in steps]
        for operation in settled:
            outputs = [
                run(replace(operation, step=each), data) for each in operation.step.fanned_out()
            ]
            data = outputs if len(outputs) > 1 else outputs[0]
    else:
        for step in steps:
            if step.method.fills and step.options.get("halve"):
                data = halved(data)
            traces, brought = as_traces(data, None, step.by, sections=bool(step.method.reach))
            names = brought.keys() & set(step.method.fed) - step.keys.keys()
            feeds = feeds_of({name: brought[name] for name in names}, data, traces)
            operation, fan = Operation.settled(step, sample_of(traces), feeds), step.fanned_out()
            finite = _finite(traces, zero_bad)
            outputs = [run(replace(operation, step=each), finite) for each in fan]
            if len(outputs) > 1:
                data = fanned(data, traces, fan, outputs)
            else:
                data = relabelled(data, traces, outputs[0], step.by if step.method.reduces else ())
    for each in writes:
        each()
    tally.tell()
    return data


def _finite(traces: Traces, zero_bad: bool) -> Traces:
    checked = traces.with_data(traces.data.copy() if zero_bad else traces.data)
    zero_bad_traces(Batch(checked.data, checked.headers, range(len(checked))), "traces", zero_bad)
    return checked


def _apply(
    operation: Operation,
    traces: Traces,
    threads: int,
    tally: Tally,
    writes: list[Callable[[], None]],
    pad: bool,
) -> Traces:
    if path := operation.step.save_terms:
        operation = measure_in_memory(operation, traces, threads)
        writes.append(partial(operation.terms.save, path))
    output, noise = run_in_memory(operation, traces, threads, tally, pad)
    check_in_memory(operation.step, traces, output, threads, tally)
    if noise is not None and operation.step.noise:
        writes.append(partial(write, operation.step.noise, noise))
    return output
