"""The step of a method that goes through a whole survey, writes a table, and may then apply it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol, Self, TypeVar

from borga import _notices
from borga._checks import FloatArray
from borga.data import Block, Schema, Traces, Words
from borga.engine import Gathers, Partition, Runtime, Survey, blaming, count
from borga.io import MemorySource
from borga.steps._arguments import Constant, Station
from borga.steps._gather_parts import split_gathers
from borga.steps._gather_step import aligned
from borga.steps._method_step import MethodStep

Result = TypeVar("Result")
_TRIAL_SAMPLES = 64


class Table(Protocol):
    """What a step found."""

    def lines(self, path: Path) -> Iterator[str]:
        """Yield its text, in the form that a file of this name should have."""


class TableStep(MethodStep):
    """Finds its table when it is fitted. It applies the table as written, rounding and all.

    A subclass has a method `find(self, survey, ...)` that returns the `Table`. Its keywords are the
    method's own or are further options, and its docstring adds to the command's help. A subclass
    that can apply its table also has `load` and `apply_table`.
    """

    scope = "survey"
    saves = "table"
    find: Callable[..., Table]

    def call_on_survey(self, survey: Survey) -> Any:
        """Return what a call on `Traces` gives. By default, that is the method on one gather."""
        block = survey.read(range(survey.traces))
        return self.call(self.on_one_axis(block)[0], self.arguments(block))

    def apply_table(self, block: Block) -> Block:
        """Apply the table in `result` to a block, whose headers the step may change."""
        raise NotImplementedError

    def try_out(self, schema: Schema) -> None:
        if self.result is None:
            dead = schema.dead_block(min(schema.samples, _TRIAL_SAMPLES))
            with _notices.listening(informed=True):
                self._find(in_memory(Traces(dead.data, dead.dt, headers=dead.headers), 1))

    def find_result(self, survey: Survey) -> Self | None:
        table = self._find(survey)
        draft = survey.draft(self.save_to or Path(self.title, "table.csv"))
        with draft.open("w", encoding="utf-8") as file:
            file.writelines(table.lines(draft))
        return None if self.load is None else replace(self, result=self.load(draft))

    def apply(self, block: Block) -> Block:
        count(self.title, "seen", "trace", len(block.data))
        with self.working_on(block, len(block.data)):
            output = self.apply_table(block.with_own_headers())
        if not self.keeps_noise:
            return output
        return replace(output, side_outputs={self.side_output(): block.data - output.data})

    def each_block(
        self,
        survey: Survey,
        title: str,
        work: Callable[[Block], Result],
        partition: Partition | None = None,
    ) -> Iterator[Result]:
        """Go through the survey once, and yield the result of picklable work on each block."""
        return survey.map(f"{self.name}, {title}", partial(_blamed, self.title, work), partition)

    def each_gather(
        self, survey: Survey, title: str, work: Callable[[Block], Result]
    ) -> Iterator[Result]:
        """Go through the survey once, and yield the result of picklable work on each gather."""
        on_block = partial(self._on_gathers, work)
        partition = Gathers(self.by, traces=survey.schema.block_traces)
        for results in self.each_block(survey, title, on_block, partition):
            yield from results

    def on_one_axis(self, block: Block) -> tuple[FloatArray, float]:
        """Return the seismic traces on one time axis, with the others dead, and its start."""
        data, alignment = aligned(block, to_nearest_sample=True)
        given = self.given.get("t0")
        return data, given.constant if isinstance(given, Constant) else alignment.t0

    def station_words(self, name: str) -> Words:
        """Name the columns of a table that tell each trace's source, receiver or midpoint."""
        source = (self.sources or {})[name]
        if not isinstance(source, Station):
            return (name,)
        return (*source.words, "trid") if source.components else source.words

    def _find(self, survey: Survey) -> Table:
        table: Table = self.method.call_part(self.find, survey, **self.options)
        return table

    def _on_gathers(self, work: Callable[[Block], Result], block: Block) -> list[Result]:
        parts, _ = split_gathers(block, self.by, self.method.by == ("fldr",))
        return [work(block.select(part)) for part in parts]


def in_memory(traces: Traces, threads: int) -> Survey:
    """Return traces as a survey that a step can be fitted to."""
    return Survey(MemorySource(traces), Runtime(threads))


def _blamed(title: str, work: Callable[[Block], Result], block: Block) -> Result:
    with blaming(title, block.place):
        return work(block)
