"""Takes a file through the stages of a plan."""

import itertools
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache, partial, reduce
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from borga import _limits, _notices
from borga._sampling import sample_rows
from borga.data import Words
from borga.feeding._choosing import chosen, read_sample
from borga.feeding._operations import add_sums
from borga.feeding._options import separates
from borga.feeding._sections import Arrangement, Bins, as_lines, grid_pieces, line_pieces
from borga.feeding._steps import Step, blaming
from borga.feeding._surveys import Portion, Survey
from borga.feeding._tally import Tally
from borga.flow.engine._gathers import Partition, find_gathers, in_file_order
from borga.flow.engine._passes import Draft, Pass
from borga.flow.engine._plan import Plan, Size, Stage, sample_of, size_of, when_given
from borga.flow.engine._progress import progress_bar
from borga.flow.engine._sections import Sections, find_bins
from borga.flow.engine._workspace import Finished, Workspace
from borga.flow.executors._threads import Executor, Load
from borga.flow.qc._leaks import checked_places
from borga.flow.qc._pictures import is_picture
from borga.flow.spec._settings import Settings
from borga.io import Reader, reserve

if TYPE_CHECKING:
    from borga.report._page import Page


@dataclass
class Job:
    """One run. Each stage writes a file in the workspace, and the next one reads it."""

    plan: Plan
    source: Reader
    target: Path
    workspace: Workspace
    executor: Executor
    threads: int
    """For what is computed here, wherever the blocks run."""
    settings: Settings
    resumed: int = 0
    """Traces that an earlier run had finished, counted once for each stage."""
    page: "Page | None" = None
    """The report, if one is wanted."""
    measuring: dict[str, float] = field(default_factory=dict)
    """The seconds that steps took to find their terms or tables."""

    def run(self) -> dict[Path, Path]:
        """Return the finished draft for each file that a step writes and, last, for the target."""
        self.resumed = sum(stage.size.traces for stage in self.workspace.finished)
        for index in range(self.workspace.stage, len(self.plan.stages)):
            self._run_stage(index)
            self._output_path(index - 1).unlink(missing_ok=True)
        drafts = self._drafts()
        output = None if self._wants_table else self._output_of(len(self.plan.stages) - 1)
        if self.page:
            from borga.flow.qc import _reporting

            _reporting.add_ends(self.page, self.source, output)
            _reporting.add_times(
                self.page, (each.tally for each in self.workspace.finished), self.measuring
            )
        if output is None:
            return drafts
        if (qc := self.settings.qc) and not self.page and not self._draws_steps_only():
            from borga.flow.qc import _drawing

            path = qc if is_picture(qc) else qc / "flow.png"
            title = " → ".join(step.name for step in self.plan.steps)
            _drawing.draw_flow(self.source, output, path, title, self.settings.qc_style)
        return {**drafts, self.target: output.path}

    def _drafts(self) -> dict[Path, Path]:
        return {
            path: self._path_of(each, path) for each in self.plan.steps for _, path in each.writes
        }

    @property
    def _wants_table(self) -> bool:
        """Whether the target is the last step's table, so that no traces need be written."""
        return self.plan.steps[-1].save_terms == self.target

    def _run_stage(self, index: int) -> None:
        stage = self.plan.stages[index]
        source = self._output_of(index - 1) if index else self.source
        if (first := stage.operations[0]).step.awaits:
            stage = Stage(
                (when_given(first, self._drafts(), sample_of(source)), *stage.operations[1:])
            )
        work = Pass(stage, source, self.settings.zero_bad_traces and index == 0)
        if first.step.method.finds and first.must_measure:
            work = replace(work, stage=(stage := self._find_table(work)))
            if self._wants_table and index == len(self.plan.stages) - 1:
                self.workspace.finish_stage([], Finished(size_of(source.layout), 0, Tally()))
                return
        if stage.operations[0].step.method.fills:
            work = replace(work, source=self._padded(work, stage.operations[0].step))
        partition = self._partition(work)
        work = self._prepare(self._with_drafts(work, index, partition))
        if any(separates(each.step.method) for each in stage.operations):
            count = sum(1 for _ in partition.blocks(work.block_traces))
            work = replace(work, checked=checked_places(count))
        if self.page:
            from borga.flow.qc import _reporting

            _reporting.add_stage(self.page, work, partition, self.threads)
        elif (qc := self.settings.qc) and (self._draws_steps_only() or not is_picture(qc)):
            from borga.flow.qc import _drawing

            _drawing.draw_steps(work, partition, qc, self.threads, self.settings.qc_style)
        earlier, zeroed, tally = self.workspace.receipts, 0, Tally()
        for blocks, receipts in self._map(
            str(stage),
            work.write,
            work,
            partition,
            lambda block: (block, earlier.get(block.number)),
        ):
            for block, receipt in zip(blocks, receipts, strict=True):
                if receipt.inherited:
                    self.resumed += block.traces
                self.workspace.record(receipt)
                zeroed += receipt.zeroed
                tally.add(receipt.tally)
        assert work.output is not None
        steps = [each.step for each in stage.operations]
        drafts = [self._path_of(step, path) for step in steps for _, path in step.writes]
        finished = Finished(size_of(work.output.layout), zeroed, tally)
        self.workspace.finish_stage([work.output.path, *drafts], finished)

    def _find_table(self, work: Pass) -> Stage:
        first, *rest = work.stage.operations
        step, layout = first.step, work.source.layout

        @cache
        def partition(by: Words) -> Partition:
            index = self.workspace.path("-".join(["order", *by]))
            return (
                self._find_gathers(replace(work, stage=Stage((first,))), by, index)
                if by
                else in_file_order(layout)
            )

        def visit(title: str, function: Callable[[Portion], Any], by: Words) -> Iterator[Any]:
            examine = partial(work.examine, function)
            for _, results in self._map(f"{step.name}, {title}", examine, work, partition(by)):
                yield from results

        survey = Survey(first.setting, sample_of(work.source), layout.traces, self.threads, visit)
        name = step.save_terms or Path("table.csv")
        draft = self._path_of(step, name) if step.save_terms else self.workspace.path("table")
        began, found = time.perf_counter(), first.found(survey, draft, name)
        self.measuring[step.title] = time.perf_counter() - began
        return Stage((found, *rest))

    def _partition(self, work: Pass) -> Partition | Sections:
        stage, layout = work.stage, work.source.layout
        if stage.sectioned:
            return self._find_sections(work, stage.operations[0].step)
        if not stage.by:
            return in_file_order(layout)
        with blaming(next(each.step.title for each in stage.operations if each.step.grouping)):
            partition = self._find_gathers(work, stage.by)
        for operation in stage.operations:
            operation.step.doubt_gathers(len(partition.sizes), layout.traces)
        return partition

    def _find_gathers(self, work: Pass, by: Words, index: Path | None = None) -> Partition:
        listings = self._listed(f"finding gathers by {', '.join(by)}", partial(work.keys, by), work)
        index, whole = index or self.workspace.path("order"), not work.stage.sectioned
        return find_gathers(listings, by, work.source.layout, index, whole)

    def _find_sections(self, work: Pass, step: Step) -> Sections:
        layout, reach, index = work.source.layout, step.method.reach, self.workspace.path("order")
        assert reach is not None
        by, grid = Arrangement.of(work.source.headers(sample_rows(layout.traces)), step.by)
        if grid and (bins := self._find_bins(work, index, grid)):
            return Sections(
                partial(grid_pieces, bins.shape, len(bins.order), reach, layout.samples), index
            )
        lines = self._find_lines(work, step, by)
        return Sections(partial(line_pieces, lines.bounds, reach, layout.samples), lines.order)

    def _padded(self, work: Pass, step: Step) -> Reader:
        from borga.feeding._padding import Padding, gridded
        from borga.flow.engine._padding import padded

        source, index = work.source, self.workspace.path("bins")
        sample = source.headers(sample_rows(source.layout.traces))
        by, grid = Arrangement.of(sample, step.by)
        grid = gridded(sample, by, grid)
        with _notices.listening():  # the search for neighbours tells of shared bins
            bins = self._find_bins(work, index, grid) if grid else None
        padding = Padding.of(step, sample, by, grid if bins else ())
        if bins:
            origins = padding.on_grid(step, bins, sample, grid)
        elif padding.halve:
            lines = self._find_lines(work, step, by)
            order = lines.order and np.memmap(lines.order, np.int64, "r")
            origins = padding.on_lines(lines.bounds.tolist(), order)
        else:
            return source
        return padded(source, padding, origins, self.workspace.path("origins"))

    def _find_lines(self, work: Pass, step: Step, by: Words) -> Partition:
        traces = work.source.layout.traces
        gathers = self._find_gathers(work, by) if by else Partition(np.array([0, traces]))
        return gathers._replace(bounds=np.asarray(as_lines(step, gathers.bounds, traces)))

    def _find_bins(self, work: Pass, index: Path, grid: Words) -> Bins | None:
        title = f"finding bins by {', '.join(grid)}"
        return find_bins(self._listed(title, partial(work.bins, grid), work), index)

    def _listed(self, title: str, function: Callable[..., Any], work: Pass) -> Iterator[Any]:
        """What `function` gives for each block of the input, in order."""
        for _, task in self._map(title, function, work, in_file_order(work.source.layout)):
            yield from task

    def _prepare(self, work: Pass) -> Pass:
        """Let each step measure what it needs of its input."""
        operations = list(work.stage.operations)
        last = max((i for i, each in enumerate(operations) if each.step.must_choose), default=-1)
        if last >= 0:
            sample = read_sample(
                work.source.layout.traces,
                lambda rows: work.decode(work.source.records(rows), rows)[0],
                partial(self._find_bins, work, self.workspace.path("bins")),
            )
        for index, operation in enumerate(operations):
            if operation.step.must_choose:
                operations[index] = chosen(operation, sample, self.threads)
            if operation.must_measure:
                operations = [
                    *self._solve(replace(work, stage=Stage(tuple(operations)))).operations
                ]
            if index < last:
                sample = operations[index].apply(sample, [], self.threads, Tally()).batch
        return replace(work, stage=Stage(tuple(operations)))

    def _solve(self, work: Pass) -> Stage:
        first, *rest = work.stage.operations
        title, partition = f"{first.step.name}, measuring", in_file_order(work.source.layout)
        sums = (sums for _, sums in self._map(title, work.measure, work, partition))
        began, first = time.perf_counter(), first.solved(reduce(add_sums, sums, None), self.threads)
        self.measuring[first.step.title] = time.perf_counter() - began
        if path := first.step.save_terms:
            first.terms.save(self._path_of(first.step, path))
        return Stage((first, *rest))

    def _map(
        self,
        title: str,
        function: Callable[..., Any],
        work: Pass,
        partition: Partition | Sections,
        item: Callable[[Any], Any] = lambda block: block,
    ) -> Iterator[tuple[list[Any], Any]]:
        """Call `function` on every block, a few at a time, and yield them with each result."""
        layout = work.source.layout
        largest = max(partition.largest, min(work.block_traces, layout.traces))
        count = sum(1 for _ in partition.blocks(work.block_traces))
        load = Load(count, largest * (layout.header_size + layout.samples * 4))
        tasks = _grouped(partition.blocks(work.block_traces), self.executor.blocks_per_task(load))
        sent, kept = itertools.tee(tasks)
        results = self.executor.map(function, (list(map(item, task)) for task in sent), load)
        size = layout.traces * layout.record_size
        with closing(results), progress_bar(title, size, self.settings.progress) as advance:
            for result, blocks in zip(results, kept, strict=True):
                advance(layout.record_size * sum(block.traces for block in blocks))
                yield blocks, result

    def _with_drafts(self, work: Pass, index: int, partition: Partition | Sections) -> Pass:
        size, noises, operations = size_of(work.source.layout), {}, []
        for place, operation in enumerate(work.stage.operations):
            step, size = operation.step, size.after(operation)
            if (
                step.method.reduces
                and isinstance(partition, Partition)
                and partition.stacked is not None
            ):
                samples = size.samples + round(partition.lag / size.dt)
                remedy = "check the header word 'delrt'"
                _limits.require_at_most(samples, _limits.MAX_SAMPLES, "samples a trace", remedy)
                size = Size(int(partition.stacked[-1]), samples, size.dt)
            operations.append(replace(operation, samples=size.samples))
            if step.noise:
                layout = self.plan.layout(step.noise, size, step)
                noises[place] = _prepared(Draft(self._path_of(step, step.noise), layout))
        output = _prepared(self._draft(index, size))
        return replace(work, stage=Stage(tuple(operations)), output=output, noises=noises)

    def _draft(self, index: int, size: Size) -> Draft:
        if index == len(self.plan.stages) - 1:
            return Draft(self._output_path(index), self.plan.layout(self.target, size))
        return Draft(self._output_path(index), self.plan.scratch_layout(size))

    def _output_of(self, index: int) -> Reader:
        draft = self._draft(index, self.workspace.finished[index].size)
        if not draft.path.exists():
            raise ValueError("cannot resume: the unfinished files are gone; run without --resume")
        return Reader(*draft, f"the output of {self.plan.stages[index]}", draft.layout.samples)

    def _output_path(self, index: int) -> Path:
        return self.workspace.path(f"stage-{index + 1}")

    def _path_of(self, step: Step, file: Path) -> Path:
        """The draft of one of a step's own files."""
        files = [path for each in self.plan.steps for _, path in each.writes]
        kind = "noise" if file == step.noise else "terms"
        return self.workspace.path(f"{kind}-{files.index(file) + 1}")

    def _draws_steps_only(self) -> bool:
        return (
            self.plan.steps[0].number == self.plan.steps[-1].number
            and not self.plan.stages[0].reduces
            and not self.plan.steps[0].method.sampling
        )


def _prepared(draft: Draft) -> Draft:
    """Make the file at its full size, unless an earlier run did, and write all but its traces."""
    path, layout = draft
    if not path.exists() or path.stat().st_size != layout.size:
        reserve(path, layout.size)
    with path.open("r+b") as file:
        file.write(layout.preamble)
        file.seek(layout.position(layout.traces))
        file.write(layout.trailer)
    return draft


def _grouped(items: Iterable[Any], size: int) -> Iterator[list[Any]]:
    remaining = iter(items)
    while group := list(itertools.islice(remaining, size)):
        yield group
