"""Cuts a flow into stages, each of which is one pass over a file, and tries every step."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from borga.feeding._batches import not_seismic
from borga.feeding._operations import Operation
from borga.feeding._stations import choose_keys
from borga.feeding._steps import Step, Words, blaming
from borga.io._atomic import streams
from borga.io._geometry import Geometry
from borga.io.segy import _samples
from borga.io.segy._headers import Headers
from borga.io.segy._layout import Layout
from borga.io.segy._words import ByteOrder
from borga.io.segy._writer import encode, names_su, output_layout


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

    def admits(self, step: Step) -> bool:
        """Whether `step` can join it. A survey step must first see all of its input."""
        if self.reduces or step.method.scope == "survey":
            return step.method.scope == "trace"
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

    def layout(self, path: Path, traces: int, noise_of: Step | None = None) -> Layout:
        """The layout of the output, or of a step's noise."""
        from borga import __version__

        steps = self.steps[: (noise_of.number or 1) if noise_of else None]
        heading = f"borga {__version__}{', noise removed by the last of' if noise_of else ''}:"
        su = names_su(path, otherwise=self.source.su or streams(path))
        return output_layout(
            replace(self.source, traces=traces),
            su=su,
            byte_order=self.byte_order if su or not noise_of else None,
            notes=[f"{heading} {steps[0]}", *(f"then {step}" for step in steps[1:])],
            stacked=any(step.method.reduces for step in steps),
        )

    def scratch_layout(self, traces: int) -> Layout:
        """The layout between two stages: the input's headers, and samples as they were computed."""
        stored = _samples.DOUBLE if self.source.format == _samples.DOUBLE else _samples.SINGLE
        return replace(self.source, traces=traces, format=stored)


def make_plan(
    steps: Sequence[Step],
    source: Layout,
    sample: Headers,
    target: Path,
    byte_order: ByteOrder | None,
) -> Plan:
    """Check a flow against the sampling and a few of the headers of its input."""
    geometry = Geometry.of(sample)
    stages: list[Stage] = []
    for step in steps:
        with blaming(step.number, step.name):
            operation = Operation(step, source.dt, geometry, choose_keys(step, sample))
            _check_words(step, sample)
        operation.rehearse(sample, source.samples)
        if stages and stages[-1].admits(step):
            stages[-1] = Stage((*stages[-1].operations, operation))
        else:
            stages.append(Stage((operation,)))
    plan = Plan(tuple(stages), source, byte_order)
    dead = np.zeros((len(sample["trid"]), source.samples), np.float32)
    encode(dead, sample, plan.layout(target, source.traces))
    for step in steps:
        if step.noise:
            encode(dead, sample, plan.layout(step.noise, source.traces, step))
    if not_seismic(sample).all() and any(step.method.scope != "trace" for step in steps):
        raise ValueError(
            "the header word 'trid' marks every trace as dead or auxiliary, so gather and survey "
            "steps would have nothing to work on; set it to 1 for seismic traces"
        )
    return plan


def _check_words(step: Step, sample: Headers) -> None:
    for name, table in step.tables.items():
        if not table.word or len(table.places) == 1:
            continue
        places = sample.scaled(table.word)
        if not places.any():
            raise ValueError(f"{name} varies with {table.word!r}, but that header word is unfilled")
        if table.places[0] > places.max() or table.places[-1] < places.min():
            warnings.warn(
                f"{step.name}: {table.name} is picked from {table.word} {table.places[0]:.12g} to "
                f"{table.places[-1]:.12g}, but the traces looked at lie from {places.min():.12g} "
                f"to {places.max():.12g}; they all get the picks of the nearer end",
                stacklevel=2,
            )
    if step.by and not any(sample.scaled(word).any() for word in step.by):
        warnings.warn(
            f"{step.name}: the header word {' and '.join(step.by)} is unfilled, so the file is "
            "taken as one gather; choose another with `by` or --by",
            stacklevel=2,
        )
