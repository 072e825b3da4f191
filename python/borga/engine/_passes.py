"""A pass: steps that follow one another in memory, between one reading and one writing."""

import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from borga.data import Block, Rows, Schema
from borga.engine._observer import Inspector
from borga.engine._partitions import AnyBlock, Partition, Task
from borga.engine._step import Step
from borga.engine._tally import Tally, count, tallying
from borga.engine._threads import Cores
from borga.io import FileWriter, Source, Writer, checksum

OUTPUT = ""
"""The name of the last step's traces, among those of the side outputs."""


class Pass(NamedTuple):
    """Fitted steps that can all work on the blocks of one partition."""

    steps: tuple[Step, ...] = ()
    schemas: tuple[Schema, ...] = ()
    """The output schema of each step."""
    partition: Partition = AnyBlock()
    partitioned_for: str = ""
    """The title of the step that asked for the partition."""

    def then(self, step: Step, schema: Schema) -> Self | None:
        """Add a step whose input has this schema. Return None if it needs a pass of its own."""
        wanted = step.partition(schema)
        partition = wanted.shared_with(self.partition) if self.steps else wanted
        if partition is None or schema.changed_words.intersection(wanted.by):
            return None
        asker = step.title if partition is wanted else self.partitioned_for
        schemas = (*self.schemas, step.output_schema(schema))
        return type(self)((*self.steps, step), schemas, partition, asker)

    def run_on(self, block: Block) -> Iterator[tuple[Step, Block, Block]]:
        """Take a block through the steps, and yield each step with its input and its output.

        Every call, command and flow applies its steps here, and nowhere else.
        """
        for step, schema in zip(self.steps, self.schemas, strict=True):
            began = time.perf_counter()
            output = replace(step.apply(block), dt=schema.dt, threads=block.threads)
            count(step.title, "sum", "microseconds", round(1e6 * (time.perf_counter() - began)))
            yield step, block, output
            block = replace(output, side_outputs={})


class Receipt(NamedTuple):
    """Evidence that a task's outputs were written, which the journal keeps for a resume."""

    task: int
    checksum: int
    spans: Mapping[str, Sequence[int]]
    """Where each output starts and stops, if it is not at the positions of the task's input."""
    traces: int
    zeroed: int
    tally: Tally
    resumed: int = 0
    """How many input traces were spared, if a stopped run wrote the outputs."""
    unstored: tuple[Rows, Any] | None = None
    """The encoded output, if its writer needs the blocks in order."""


class Job(NamedTuple):
    """A numbered task, and the receipt that a stopped run left for it."""

    number: int
    task: Task
    earlier: Receipt | None


@dataclass(frozen=True)
class Worker:
    """Does the tasks of a pass: reads a block, runs the steps, and writes what they give."""

    work: Pass
    source: Source
    writers: Mapping[str, Writer]
    inspectors: Sequence[Inspector]

    def __call__(self, job: Job, cores: Cores) -> Receipt:
        if job.earlier and self._is_written(job.task, job.earlier):
            return job.earlier._replace(resumed=job.task.traces)
        block = replace(job.task.read(self.source), threads=cores.threads)
        zeroed = len(block.zeroed)
        outputs: dict[str, tuple[Rows, Any]] = {}
        with cores.computing, tallying() as tally:
            for step, before, after in self.work.run_on(block):
                for inspect in self.inspectors:
                    inspect(job.number, step, before, after)
                for name, data in after.side_outputs.items():
                    outputs[name] = after.rows, self.writers[name].encode(replace(after, data=data))
                block = after
                del before  # or it would take memory during the next step
            outputs[OUTPUT] = block.rows, self.writers[OUTPUT].encode(block)
        total = checksum([encoded for _, encoded in outputs.values()])
        spans = {
            name: (rows.start, rows.stop)
            for name, (rows, _) in outputs.items()
            if isinstance(rows, range)
        }
        unstored = outputs.pop(OUTPUT) if self.writers[OUTPUT].in_order else None
        with cores.writing:
            for name, output in outputs.items():
                self.writers[name].store(*output)
        return Receipt(job.number, total, spans, len(block.rows), zeroed, tally, 0, unstored)

    def _is_written(self, task: Task, receipt: Receipt) -> bool:
        """Read the outputs back, since after a power cut the journal may be ahead of the data."""
        stored = [
            writer.stored(range(*receipt.spans[name]) if name in receipt.spans else task.rows())
            for name, writer in self.writers.items()
            if isinstance(writer, FileWriter)
        ]
        return checksum(stored) == receipt.checksum
