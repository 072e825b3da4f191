"""Observers watch a run, to show its progress, warn of its results or draw them."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING, TypeAlias

from borga.data import Block
from borga.engine._partitions import Split
from borga.engine._step import Step
from borga.engine._tally import Tally

if TYPE_CHECKING:
    from borga.engine._passes import Pass
    from borga.engine._survey import Survey

Inspector: TypeAlias = Callable[[int, Step, Block, Block], None]
"""Sees the number of a task, a step, and the block before and after it. It runs wherever the task
does, so it must be picklable, and can report only by counting."""


class Observer:
    """Watches a run, and never changes its output. As it stands here, it does nothing."""

    def progress(
        self, title: str, size: int | None
    ) -> AbstractContextManager[Callable[[int], None]]:
        """Span one reading of `size` bytes. The function that it yields hears of those done."""
        return nullcontext(lambda done: None)

    def start_pass(self, work: Pass, survey: Survey, split: Split) -> Inspector | None:
        """Hear of a pass before it runs on the survey. Return an inspector to see its blocks."""
        return None

    def finish(self, tally: Tally) -> None:
        """Hear of all that was counted, once the outputs have their names."""
