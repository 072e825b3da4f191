"""Partitions: the ways in which a step can need a survey cut into blocks."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from borga.data import Block, Rows, Schema, Words
from borga.io import Source, StreamSource

if TYPE_CHECKING:
    from borga.engine._survey import Survey


class Task(Protocol):
    """The work on one block. It holds only where the block lies, so it is cheap to send."""

    @property
    def traces(self) -> int:
        """Count the block's traces, without its margin."""

    def rows(self) -> Rows:
        """List the positions of those traces."""

    def read(self, source: Source) -> Block:
        """Read the block, with any margin."""


class Split(NamedTuple):
    """A survey as one partition cuts it."""

    tasks: Callable[[int], Iterator[Task]]
    """Yields tasks of at most so many traces, or of one gather or tile if that holds more."""
    largest: int = 0
    """The most traces that a task must read together, however small blocks are to be."""
    doubt: str = ""
    """A warning for the user, if the header words do not group the traces as a step would hope."""


class Partition:
    """How a step needs the traces grouped. A step of a new kind may bring a new subclass."""

    by: Words = ()
    """The header words by which the traces are grouped."""
    trace_by_trace: bool = False
    """Whether the step would give the same result on any block."""

    def split(self, survey: Survey) -> Split:
        """Find the groups in a survey."""
        raise NotImplementedError

    def block_traces(self, schema: Schema) -> int:
        """Say how many traces a block should hold."""
        return schema.block_traces

    def shared_with(self, earlier: Partition) -> Partition | None:
        """Return a partition that also serves the earlier steps of a pass, if there is one."""
        return None


class AnyBlock(Partition):
    """Cuts a survey into runs of traces, for a step that treats each trace alone."""

    trace_by_trace = True
    size_factor = 2
    """Such steps are light, and the fixed costs of a block of the usual size would show."""

    def split(self, survey: Survey) -> Split:
        source = survey.source
        if isinstance(source, StreamSource):
            return Split(lambda size: (Run(block.rows, block) for block in source.blocks(size)))
        every = range(survey.traces)
        return Split(lambda size: (Run(every[first:][:size]) for first in every[::size]))

    def block_traces(self, schema: Schema) -> int:
        if schema.in_memory and schema.traces:
            return schema.traces
        return self.size_factor * schema.block_traces

    def shared_with(self, earlier: Partition) -> Partition:
        return earlier


@dataclass(frozen=True)
class Run:
    """A task of traces that follow one another."""

    span: Rows
    block: Block | None = None
    """The traces themselves, if they come from a stream, which is read as the tasks are made."""

    @property
    def traces(self) -> int:
        return len(self.span)

    def rows(self) -> Rows:
        return self.span

    def read(self, source: Source) -> Block:
        return self.block or source.read(self.span)
