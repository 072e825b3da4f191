"""The observer that collects a run's report, and writes it."""

from collections.abc import Sequence
from pathlib import Path

from borga import _notices, engine
from borga.data import KeyedTable, PicksTable
from borga.io import Reader, Source
from borga.report._examples import examples, middle_of
from borga.report._page import GATHERS, Page
from borga.steps import MethodStep


class PageMaker(engine.Observer):
    """Notes each step's settings, tables and time, and its work on a few gathers."""

    def __init__(
        self,
        path: Path,
        steps: Sequence[MethodStep],
        source: Reader,
        target: Path,
        told: list[_notices.Notice],
        resumed: bool,
    ) -> None:
        self._path = path
        self._source = source
        self._told = told
        self._page = Page(f"{Path(source.name).name} → {target.name}", len(steps))
        for step in steps:
            self._page.step(step.title, settings=str(step))
        if resumed:
            remark = "The run was resumed, so stages that were finished have no pictures."
            self._page.remarks.append(remark)

    def start_pass(self, work: engine.Pass, survey: engine.Survey, split: engine.Split) -> None:
        page = self._page
        for step in work.steps:
            if not isinstance(step, MethodStep):
                continue
            page.step(step.title, settings=str(step))
            velocity = step.options.get("velocity")
            if isinstance(velocity, PicksTable):
                page.add_table(f"Velocities of {step.title}", velocity)
            if isinstance(step.result, KeyedTable):
                page.add_table(f"The table of {step.title}", step.result.path)
        for step, place, before, after in examples(work, survey, split, GATHERS):
            if after.data.shape == before.data.shape and after.dt == before.dt:
                page.add_view(step.title, place, before, after.data, step.method.separates)

    def add_output(self, output: Source | None) -> None:
        """Show the input's map and, unless it is a table, the output."""
        self._page.add_input(self._source)
        if output:
            block, place = middle_of(output)
            self._page.add_output(place, block)

    def finish(self, tally: engine.Tally) -> None:
        for title, microseconds in tally.sums("microseconds").items():
            self._page.step(title, seconds=microseconds / 1e6)
        self._page.write(self._path, self._told)
