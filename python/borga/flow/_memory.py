"""Runs a flow on `Traces` or a DataArray."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from borga import _checks, _core, _notices, engine, io, report
from borga.data import Block, Traces
from borga.flow._parsing import parse_flow
from borga.flow._paths import guard_of_result
from borga.steps import Call, MethodStep, in_memory, is_whole, run_in_memory


def apply_steps(steps: Sequence[MethodStep], data: Any, zero_bad: bool, threads: int | None) -> Any:
    """Return the output of some steps. No file is written until the last has succeeded."""
    cores = _core.thread_count(_checks.threads(threads))
    if not is_whole(data):
        raise ValueError(
            f"traces is a {type(data).__name__}; pass borga.Traces(data, dt), a DataArray with a "
            "time axis, or the .signal of a Separation"
        )
    # A DataArray's coordinates stand for other header words in each step, so each is a run.
    runs = [steps] if isinstance(data, Traces) else [[step] for step in steps]
    side_outputs: dict[str, Traces] = {}
    outcomes = []
    with closing(engine.Workspace()) as workspace:
        runtime = engine.Runtime(cores, None, workspace, [report.LeakageCheck()])
        for first, *rest in runs:
            workspace.finished.clear()
            call = Call.of(first, data, {})
            traces = _finite(call.traces, zero_bad)
            output, made, outcome = run_in_memory([call.step, *rest], traces, runtime)
            data = call.like_input(output)
            side_outputs |= made
            outcomes.append(outcome)
        with _notices.postponed():
            for step in steps:
                _write_files(step, side_outputs, workspace)
    for outcome in outcomes:
        outcome.tell()
    last = steps[-1]
    if len(last.variants()) < 2:
        return data
    others = [call.like_input(side_outputs[name]) for name in last.side_outputs]
    return last.join_variants(call.data, [*others, data])


def measured_options(
    step: Mapping[str, Any], traces: Traces, threads: int | None
) -> dict[str, Any]:
    """Return a step's options, with any that it would measure from these traces filled in."""
    (parsed,) = parse_flow([step], Path())
    survey = in_memory(traces, _core.thread_count(_checks.threads(threads)))
    with engine.speaking_for(parsed.title, set()):
        measured = parsed.bound_to(survey.schema).with_measured_option(survey)
    return dict(measured.options)


def _finite(traces: Traces, zero_bad: bool) -> Traces:
    whole = Block(traces.data, traces.headers, range(len(traces)), traces.dt)
    checked = io.require_finite(whole, "traces", zero_bad)
    if not zero_bad:
        io.warn_of_zeroed(len(checked.zeroed))
    return traces if checked is whole else traces.with_data(checked.data)


def _write_files(
    step: MethodStep, side_outputs: Mapping[str, Traces], workspace: engine.Workspace
) -> None:
    if step.save_to:
        with io.writing(step.save_to, guard_of_result(step)) as file:
            file.write(workspace.draft(step.save_to).read_bytes())
    if step.noise_path:
        io.write(step.noise_path, side_outputs[step.side_output()])
