"""Cuts a flow into stages, each of which is one pass over a file, and tries every step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borga import _build, _notices
from borga.data import DOUBLE, SINGLE, ByteOrder, Layout, Words
from borga.feeding._feeds import Sample
from borga.feeding._operations import Operation
from borga.feeding._steps import Step, blaming
from borga.io import Reader, encode, names_su, output_layout, streams, tell_losses


class Size(NamedTuple):
    """What a step may change of its input's layout."""

    traces: int
    samples: int
    dt: float

    def after(self, operation: Operation) -> "Size":
        """With the sampling that a step gives."""
        dt, samples = operation.sampling(self.samples)
        return Size(self.traces, samples, dt)


@dataclass(frozen=True)
class Stage:
    """Steps that can follow one another in memory."""

    operations: tuple[Operation, ...]

    @property
    def by(self) -> Words:
        """The words that make its gathers, if it needs any."""
        steps = sorted((each.step for each in self.operations), key=lambda step: not step.by)
        return next(filter(None, (step.grouping for step in steps)), ())

    @property
    def reduces(self) -> bool:
        """Whether it makes one trace of each gather."""
        return any(each.step.method.reduces for each in self.operations)

    @property
    def sectioned(self) -> bool:
        """Whether its first step works on overlapping pieces."""
        return self.operations[0].step.scope == "section"

    def admits(self, step: Step) -> bool:
        """Whether `step` can join it, and so take its input a block at a time."""
        if step.awaits or (
            step.grouping and any(each.step.changes_keys for each in self.operations)
        ):
            return False
        if step.must_choose and any(
            each.step.scope in ("gather", "section") or each.step.method.sampling
            for each in self.operations
        ):
            return False  # a sample of its input could not be made from a sample of the stage's
        if self.reduces or step.scope in ("section", "survey"):
            return step.scope == "trace"
        if self.sectioned:
            return not step.grouping
        return not step.grouping or self.by in ((), step.grouping)

    def __str__(self) -> str:
        return ", ".join(each.step.name for each in self.operations)


@dataclass(frozen=True)
class Plan:
    """A flow that suits its input, and the form of the files that it makes."""

    stages: tuple[Stage, ...]
    source: Layout
    byte_order: ByteOrder | None

    @property
    def steps(self) -> list[Step]:
        """All steps, in order."""
        return [each.step for stage in self.stages for each in stage.operations]

    @property
    def size(self) -> Size:
        """That of the output, if no step changes the number of traces."""
        size = size_of(self.source)
        for operation in (each for stage in self.stages for each in stage.operations):
            size = size.after(operation)
        return size

    def layout(self, path: Path, size: Size, noise_of: Step | None = None) -> Layout:
        """The layout of the output, or of a step's noise."""
        steps = [step for step in self.steps if not step.aside]
        if noise_of:
            steps = [*steps[: max(noise_of.number - 1, 0)], noise_of]
        removed = noise_of and not noise_of.aside
        heading = f"borga {_build.VERSION}{', noise removed by the last of' if removed else ''}:"
        su = names_su(path, otherwise=self.source.su or streams(path))
        return output_layout(
            replace(self.source, **size._asdict()),
            su=su,
            byte_order=self.byte_order if su or not removed else None,
            notes=[f"{heading} {steps[0]}", *(f"then {step}" for step in steps[1:])],
            stacked=any(step.method.reduces for step in steps),
        )

    def scratch_layout(self, size: Size) -> Layout:
        """The layout between two stages: the input's headers, and samples as they were computed."""
        stored = DOUBLE if self.source.format == DOUBLE else SINGLE
        resized = replace(self.source, **size._asdict())
        return replace(resized, format=stored, swapped_samples=False)


def settle_in_turn(steps: Sequence[Step], sample: Sample) -> list[Operation]:
    """Try each step on what those before it will make of the sample."""
    operations = []
    for step in steps:
        operation = Operation(step, sample.dt, sample.geometry, {})
        if not step.awaits:
            operation = Operation.settled(step, sample).rehearsed(sample)
            if step.method.finds:
                from borga.feeding._memory import rehearse_finder

                rehearse_finder(operation, sample)
        operations.append(operation)
        sample = operation.sample_after(sample)
    return operations


def when_given(operation: Operation, drafts: Mapping[Path, Path], sample: Sample) -> Operation:
    """Settled, if it had to wait for the tables of earlier steps."""
    if not operation.step.awaits:
        return operation
    with blaming(operation.step.title):
        step = operation.step.given(drafts)
    return Operation.settled(step, sample).rehearsed(sample)


def make_plan(
    steps: Sequence[Step],
    source: Layout,
    sample: Sample,
    target: Path,
    byte_order: ByteOrder | None,
) -> Plan:
    """Check a flow against the sampling and a few of the headers of its input."""
    stages, headers = list[Stage](), sample.headers
    for operation in settle_in_turn(steps, sample):
        step, sample = operation.step, operation.sample_after(sample)
        if step.by and not step.terms and not sample.filled(step.by):
            _notices.warn(
                f"{step.name}: the header word {' and '.join(step.by)} is unfilled, so the file is "
                "taken as one gather; choose another with `by` or --by"
            )
        if stages and stages[-1].admits(step):
            stages[-1] = Stage((*stages[-1].operations, operation))
        else:
            stages.append(Stage((operation,)))
    plan = Plan(tuple(stages), source, byte_order)
    size = plan.size
    dead = np.zeros((len(headers["trid"]), size.samples), np.float32)
    encode(dead, headers, plan.layout(target, size))
    tell_losses(headers, plan.layout(target, size), str(target))
    for step in steps:
        if step.noise:
            encode(dead, headers, plan.layout(step.noise, size, step))
    return plan


def sample_of(source: Reader) -> Sample:
    """A few headers from all over a file."""
    return Sample.of(
        source.headers(rows := source.probe()), source.layout.dt, source.layout.samples, rows
    )


def size_of(layout: Layout) -> Size:
    """That of a file."""
    return Size(layout.traces, layout.samples, layout.dt)
