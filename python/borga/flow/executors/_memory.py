"""Runs a flow on traces that are in memory."""

import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from borga import _checks, _core
from borga.data import Traces
from borga.feeding._batches import Batch, zero_bad_traces
from borga.feeding._labelled import halved, is_labelled
from borga.feeding._memory import measure_in_memory, run_in_memory, sample_of, survey_in_memory
from borga.feeding._operations import Operation
from borga.feeding._steps import Step
from borga.feeding._tally import Tally
from borga.feeding._whole import as_traces, fanned, feeds_of, relabelled
from borga.flow.engine._plan import settle_in_turn, when_given
from borga.flow.qc._leaks import check_in_memory
from borga.io import keep_if_different, require_writable, write, writing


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
    with tempfile.TemporaryDirectory(prefix="borga-") as folder:
        run = _Run(team, Path(folder), zero_bad)
        output = (
            run.on_traces(steps, data) if isinstance(data, Traces) else run.on_array(steps, data)
        )
        for each in run.writes:
            each()
    run.tally.tell()
    return output


@dataclass
class _Run:
    threads: int
    folder: Path
    zero_bad: bool
    tally: Tally = field(default_factory=Tally)
    writes: list[Callable[[], None]] = field(default_factory=list)
    tables: dict[Path, Path] = field(default_factory=dict)
    """The draft of each table that a step has found."""

    def on_traces(self, steps: Sequence[Step], data: Any) -> Any:
        data = _finite(data, self.zero_bad)
        for operation in settle_in_turn(steps, sample_of(data)):
            operation = when_given(operation, self.tables, sample_of(data))
            fan = operation.step.fanned_out()
            outputs = [self._apply(replace(operation, step=each), data, pad=True) for each in fan]
            data = outputs if len(outputs) > 1 else outputs[0]
        return data

    def on_array(self, steps: Sequence[Step], data: Any) -> Any:
        for step in (each.given(self.tables) for each in steps):
            if step.method.fills and step.options.get("halve"):
                data = halved(data)
            traces, brought = as_traces(data, None, step.by, sections=bool(step.method.reach))
            names = brought.keys() & set(step.method.fed) - step.keys.keys()
            feeds = feeds_of({name: brought[name] for name in names}, data, traces)
            operation, fan = Operation.settled(step, sample_of(traces), feeds), step.fanned_out()
            finite = _finite(traces, self.zero_bad)
            outputs = [
                self._apply(replace(operation, step=each), finite, pad=False) for each in fan
            ]
            if len(outputs) > 1:
                data = fanned(data, traces, fan, outputs)
            else:
                data = relabelled(data, traces, outputs[0], step.by if step.method.reduces else ())
        return data

    def _apply(self, operation: Operation, traces: Traces, pad: bool) -> Traces:
        step, path = operation.step, operation.step.save_terms
        if step.method.finds and operation.must_measure:
            draft, survey = (
                self.folder / str(step.number),
                survey_in_memory(operation.setting, traces, self.threads),
            )
            operation = operation.found(survey, draft, path or Path("table.csv"))
            if path:
                self.tables[path] = draft
                self.writes.append(partial(_keep_table, draft, path))
        elif path:
            operation = measure_in_memory(operation, traces, self.threads)
            self.writes.append(partial(operation.terms.save, path))
        output, noise = run_in_memory(operation, traces, self.threads, self.tally, pad)
        check_in_memory(step, traces, output, self.threads, self.tally)
        if noise is not None and step.noise:
            self.writes.append(partial(write, step.noise, noise))
        return output


def _keep_table(draft: Path, path: Path) -> None:
    with writing(path, keep_if_different) as file:
        file.write(draft.read_bytes())


def _finite(traces: Traces, zero_bad: bool) -> Traces:
    checked = traces.with_data(traces.data.copy() if zero_bad else traces.data)
    zero_bad_traces(Batch(checked.data, checked.headers, range(len(checked))), "traces", zero_bad)
    return checked
