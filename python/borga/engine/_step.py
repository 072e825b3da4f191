"""The four questions that the engine asks a step."""

from __future__ import annotations

from typing import TYPE_CHECKING

from borga.data import Block, Schema
from borga.engine._partitions import AnyBlock, Partition

if TYPE_CHECKING:
    from borga.engine._survey import Survey


class Step:
    """One stage of processing. As it stands here, it passes its input on unchanged.

    A step never changes once it is made, and can be pickled, so that any thread or worker may
    apply it to any block.
    """

    @property
    def title(self) -> str:
        """Name the step in messages."""
        return type(self).__name__

    @property
    def measures_first(self) -> bool:
        """Tell whether `fit` reads any traces, which a stream would not give a second time."""
        return False

    def output_schema(self, schema: Schema) -> Schema:
        """Describe the output for this input, or raise a ValueError if the input does not suit.

        This is asked before the run, and again once the step is fitted. Only then must the count
        of traces be known.
        """
        return schema

    def partition(self, schema: Schema) -> Partition:
        """Say how `apply` needs the traces grouped."""
        return AnyBlock()

    def fit(self, survey: Survey) -> Step | None:
        """Measure what the step needs of its input, and return a step that holds the result.

        Return None if there is nothing left to apply.
        """
        return self

    def apply(self, block: Block) -> Block:
        """Process a block. The rows of the result say where its traces go in the output."""
        return block
