"""Gathers what a run's report shows."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from borga.data import KeyedTable
from borga.feeding._options import separates
from borga.feeding._steps import Step
from borga.feeding._tally import Tally
from borga.flow.engine._gathers import Partition
from borga.flow.engine._passes import Pass
from borga.flow.engine._sections import Sections
from borga.flow.qc._drawing import trials
from borga.flow.qc._sections import read_shown
from borga.io import Reader
from borga.report._page import GATHERS, Page


def add_stage(page: Page, work: Pass, partition: Partition | Sections, threads: int) -> None:
    """Its steps as they were settled, their tables, and their work on some gathers."""
    for operation in work.stage.operations:
        step = operation.step
        page.step(step.title, settings=str(step))
        if step.name == "nmo" and "velocity" in step.tables:
            page.add_table(f"Velocities of {step.title}", step.tables["velocity"])
        if isinstance(operation.terms, KeyedTable):
            page.add_table(f"The table of {step.title}", operation.terms.path)
    for operation, place, before, after in trials(work, partition, GATHERS, threads):
        if after.shape == before.data.shape and not operation.step.method.reduces:
            removal = separates(operation.step.method)
            page.add_view(operation.step.title, place, before, after, operation.dt, removal)


def add_ends(page: Page, source: Reader, output: Reader | None) -> None:
    """The input's map and, unless it is a table, the output."""
    page.add_input(source)
    if output:
        batch, place = read_shown(output)
        page.add_output(place, batch, output.layout.dt)


def add_times(page: Page, tallies: Iterable[Tally], measuring: Mapping[str, float]) -> None:
    """Those of the blocks, which may have run side by side, and of the passes before them."""
    for title, kind, _, count, _ in (row for tally in tallies for row in tally.rows()):
        if kind == "microseconds":
            page.step(title, seconds=count / 1e6 + measuring.get(title, 0))


def new_page(steps: list[Step], source: Reader, target: Path, resumed: bool) -> Page:
    """With its steps in order."""
    page = Page(f"{Path(source.name).name} → {target.name}", len(steps))
    for step in steps:
        page.step(step.title, settings=str(step))
    page.remarks += [
        "The run was resumed, so stages that were finished have no pictures."
    ] * resumed
    return page
