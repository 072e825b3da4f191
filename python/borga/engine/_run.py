"""`plan` checks a flow against the schema of its input, and `run` carries it out."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from borga import _notices
from borga.data import Schema, blank_headers
from borga.engine._messages import speaking_for
from borga.engine._observer import Observer
from borga.engine._step import Step
from borga.engine._survey import Runtime, Survey
from borga.engine._tally import Tally
from borga.io import Sink, Source


class Plan(NamedTuple):
    """Steps that are known to suit their input."""

    steps: Sequence[Step]
    schemas: Sequence[Schema]
    """The schema of each step's input, and last that of the output."""
    told: frozenset[str]
    """The warnings that the checks have given."""


class Outcome(NamedTuple):
    """What a run did."""

    survey: Survey
    """The output, as the input of any further step."""
    traces: int
    zeroed: int
    tally: Tally
    observers: Sequence[Observer]

    def tell(self) -> None:
        """Give the run's warnings. One may be set to raise, so save the outputs first."""
        self.tally.tell(self.survey.told)
        for observer in self.observers:
            observer.finish(self.tally)


def plan(steps: Sequence[Step], schema: Schema) -> Plan:
    """Ask each step for its output, so that a bad value in any stops a run before it starts."""
    schemas = [schema]
    told: set[str] = set()
    for step in steps:
        with speaking_for(step.title, told):
            schemas.append(replace(step.output_schema(schemas[-1]), side_outputs=()))
    return Plan(steps, schemas, frozenset(told))


def can_stream(steps: Sequence[Step]) -> bool:
    """Tell whether one look at each trace, in the order of the input, is all that the steps need.

    This is asked before a pipe is read, so nothing is known of its traces.
    """
    schema = Schema(None, 1, 1.0, blank_headers(1), range(1))
    return all(not step.measures_first and step.partition(schema).trace_by_trace for step in steps)


def run(
    plan: Plan,
    source: Source,
    sink: Sink | None,
    runtime: Runtime | None = None,
    side_sinks: Mapping[str, Sink] | None = None,
) -> Outcome:
    """Fit each step to its input, and take the traces through the steps in as few passes as can be.

    `side_sinks` take the side outputs that the steps name. With no `sink`, the steps are run only
    as far as fitting the last one needs.
    """
    if source.schema.traces is None and not can_stream(plan.steps):
        raise ValueError("these steps need more than one look at their input, which is a stream")
    runtime = runtime or Runtime()
    finished = runtime.workspace.finished
    survey = Survey(source, runtime, side_sinks)
    survey.told |= plan.told
    is_written = bool(finished) and finished[-1].steps_done == len(plan.steps)
    if finished:
        last_sink = sink if is_written and sink else runtime.workspace.sink(len(finished) - 1)
        survey.steps_done = finished[-1].steps_done
        survey.resumed = sum(each.shape.traces or 0 for each in finished)
        last_output = last_sink(finished[-1].shape).close()
        survey.go_on_from(last_output or source, plan.schemas[survey.steps_done])
        for entry in (entry for each in finished for entry in each.tally):
            if entry.kind == "decided":
                _notices.inform(entry.text)

    tally = Tally()
    for step in plan.steps[survey.steps_done :]:
        if survey.schema.new_traces:
            survey.catch_up()
        began = time.perf_counter() - survey.seconds_catching_up
        with _notices.recording() as said, speaking_for(step.title, survey.told):
            said_before = len(said)
            fitted = step.fit(survey)
        survey.decisions += [each.text for each in said[said_before:] if each.kind == "chose"]
        seconds = time.perf_counter() - survey.seconds_catching_up - began
        tally.count(step.title, "sum", "microseconds", round(1e6 * seconds))
        if fitted is not None:
            survey.add(fitted)
        survey.steps_done += 1
    if sink and not is_written:
        survey.write(sink)

    tally.extend(entry for each in finished for entry in each.tally)
    traces = finished[-1].shape.traces if finished else source.schema.traces
    zeroed = finished[0].zeroed if finished else 0
    return Outcome(survey, traces or 0, zeroed, tally, runtime.observers)
