"""Cuts a flow into stages, each of which is one pass over a file, and tries every step."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from borga import _build, _notices
from borga.feeding._feeds import Sample
from borga.feeding._operations import Operation
from borga.feeding._steps import Step
from borga.io._atomic import streams
from borga.io._gathers import Words
from borga.io.segy import _samples
from borga.io.segy._headers import Headers
from borga.io.segy._layout import Layout
from borga.io.segy._words import ByteOrder
from borga.io.segy._writer import encode, names_su, output_layout, tell_losses


class Size(NamedTuple):
    """What a step may change of its input's layout."""

    traces: int
    samples: int


@dataclass(frozen=True)
class Stage:
    """Steps that can follow one another in memory."""

    operations: tuple[Operation, ...]

    @property
    def by(self) -> Words:
        """The words that make its gathers, if it needs any."""
        return next(filter(None, (each.step.grouping for each in self.operations)), ())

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
        if step.must_choose and any(
            each.step.scope in ("gather", "section") for each in self.operations
        ):
            return False  # a sample of its input could not be made from a sample of the stage's
        if self.reduces or step.scope in ("section", "survey"):
            return step.scope == "trace"
        if self.sectioned:
            return not step.grouping
        return not step.grouping or self.by in ((), step.grouping)

    def making(self, samples: int) -> Self:
        """With the length of the traces that it makes of gathers."""
        return type(self)(tuple(replace(each, samples=samples) for each in self.operations))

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

    def layout(self, path: Path, size: Size, noise_of: Step | None = None) -> Layout:
        """The layout of the output, or of a step's noise."""
        steps = [step for step in self.steps if not step.aside]
        if noise_of:
            steps = [*steps[: max(noise_of.number - 1, 0)], noise_of]
        removed = noise_of and not noise_of.aside
        heading = f"borga {_build.VERSION}{', noise removed by the last of' if removed else ''}:"
        su = names_su(path, otherwise=self.source.su or streams(path))
        return output_layout(
            replace(self.source, traces=size.traces, samples=size.samples),
            su=su,
            byte_order=self.byte_order if su or not removed else None,
            notes=[f"{heading} {steps[0]}", *(f"then {step}" for step in steps[1:])],
            stacked=any(step.method.reduces for step in steps),
        )

    def scratch_layout(self, size: Size) -> Layout:
        """The layout between two stages: the input's headers, and samples as they were computed."""
        stored = _samples.DOUBLE if self.source.format == _samples.DOUBLE else _samples.SINGLE
        resized = replace(self.source, traces=size.traces, samples=size.samples)
        return replace(resized, format=stored, swapped_samples=False)


def make_plan(
    steps: Sequence[Step],
    source: Layout,
    headers: Headers,
    target: Path,
    byte_order: ByteOrder | None,
) -> Plan:
    """Check a flow against the sampling and a few of the headers of its input."""
    sample = Sample.of(headers, source.dt, source.samples)
    stages: list[Stage] = []
    for step in steps:
        operation = Operation.settled(step, sample).rehearsed(sample)
        if step.by and not sample.filled(step.by):
            _notices.warn(
                f"{step.name}: the header word {' and '.join(step.by)} is unfilled, so the file is "
                "taken as one gather; choose another with `by` or --by"
            )
        if stages and stages[-1].admits(step):
            stages[-1] = Stage((*stages[-1].operations, operation))
        else:
            stages.append(Stage((operation,)))
    plan = Plan(tuple(stages), source, byte_order)
    dead, size = np.zeros((len(headers["trid"]), source.samples), np.float32), size_of(source)
    encode(dead, headers, plan.layout(target, size))
    tell_losses(headers, plan.layout(target, size), str(target))
    for step in steps:
        if step.noise:
            encode(dead, headers, plan.layout(step.noise, size, step))
    return plan


def size_of(layout: Layout) -> Size:
    """That of a file."""
    return Size(layout.traces, layout.samples)
