"""A survey: the input of a step, which the step may look at before it is applied."""

import contextvars
import itertools
import time
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from numpy.typing import DTypeLike, NDArray

from borga import _notices
from borga.data import Block, Headers, Rows, Schema, Words
from borga.engine._gathers import GatherIndex, find_gathers
from borga.engine._messages import blaming, speaking_for
from borga.engine._observer import Observer
from borga.engine._partitions import AnyBlock, Partition, Split, Task
from borga.engine._passes import OUTPUT, Job, Pass, Worker
from borga.engine._step import Step
from borga.engine._tally import Tally
from borga.engine._threads import Cores, Executor, Load, Threads
from borga.engine._workspace import FinishedPass, Workspace
from borga.io import ScratchArray, Sink, Source

Result = TypeVar("Result")
_ENDLESS = 2**31


@dataclass(frozen=True)
class Runtime:
    """Where a run works, and who watches. None of it changes the output."""

    threads: int = 1
    cluster: Executor | None = None
    workspace: Workspace = field(default_factory=Workspace)
    observers: Sequence[Observer] = ()


class Survey:
    """A source, with the steps that are still to be run on it.

    Those pending steps make up the next pass. They are run only once something needs their output,
    so that as many as possible share one reading and one writing.
    """

    def __init__(
        self, source: Source, runtime: Runtime, side_sinks: Mapping[str, Sink] | None = None
    ) -> None:
        self.source = source
        self.schema = source.schema
        """The schema of the traces after the pending steps."""
        self.threads = runtime.threads
        self.told: set[str] = set()
        """The warnings that the user has had."""
        self.decisions: list[str] = []
        """What the fits of the pending steps have logged, which a resumed run must repeat."""
        self.steps_done = 0
        self.resumed = 0
        self.seconds_catching_up = 0.0
        self.side_outputs: dict[str, Source | None] = {}
        self._runtime = runtime
        self._side_sinks = side_sinks or {}
        self._pending = Pass()
        self._indexes: dict[Words, GatherIndex] = {}
        self._context = contextvars.copy_context()

    @property
    def traces(self) -> int:
        """Count the traces."""
        assert self.schema.traces is not None
        return self.schema.traces

    def read(self, rows: Rows) -> Block:
        """Return some traces. Pending steps that work trace by trace are run on these alone."""
        if not self._pending.partition.trace_by_trace:
            self.catch_up()
        with blaming(""):
            block = replace(self.source.read(rows), threads=self.threads)
        for _, _, output in self._pending.run_on(block):
            block = output
        return block

    def headers(self, rows: Rows) -> Headers:
        """Return the headers of some traces."""
        if self.schema.changed_words:
            self.catch_up()
        return self.source.headers(rows)

    def map(
        self, title: str, work: Callable[[Block], Result], partition: Partition | None = None
    ) -> Iterator[Result]:
        """Yield the result of picklable work on each block, in order."""
        self.catch_up()
        partition = partition or AnyBlock()
        examine = partial(_examine, self.source, work)
        size = partition.block_traces(self.schema)
        for result, heard in self._execute(title, examine, partition.split(self), size):
            for notice in heard:
                _notices.warn(notice.text)
            yield result

    def map_headers(
        self, title: str, work: Callable[[Headers], Result], words: Words = ()
    ) -> Iterator[Result]:
        """Yield the result of work on the headers of each block, of which it reads `words`."""
        self._require_true(words)
        examine = partial(_examine_headers, self.source, work)
        partition = AnyBlock()
        size = partition.block_traces(self.source.schema)
        return self._execute(title, examine, partition.split(self), size)

    def gathers(
        self,
        by: Words,
        describe: Callable[[Headers], NDArray[Any]] | None = None,
        words: Words = (),
    ) -> GatherIndex:
        """Find the gathers. `describe` notes traits of each trace from `words` on the way."""
        self._require_true((*by, *words))
        if describe or by not in self._indexes:
            self._indexes[by] = find_gathers(self, by, describe)
        return self._indexes[by]

    def scratch_array(self, dtype: DTypeLike) -> ScratchArray:
        """Return an empty array that may grow as long as the survey."""
        return self._runtime.workspace.array(dtype)

    def draft(self, path: Path) -> Path:
        """Say where a file that a step writes lies until the run has succeeded."""
        return self._runtime.workspace.draft(path)

    def add(self, step: Step) -> None:
        """Make a fitted step pending, after running those with which it cannot share a pass."""
        longer = self._pending.then(step, self.schema)
        if longer is None:
            self.catch_up()
            longer = self._pending.then(step, self.schema)
        assert longer is not None
        self._pending = longer
        self.schema = replace(longer.schemas[-1], side_outputs=())

    def catch_up(self) -> None:
        """Run the pending steps, and go on from their output."""
        if self._pending.steps:
            began = time.perf_counter()
            workspace = self._runtime.workspace
            # A later step may be speaking, which must not be blamed for this pass or its warnings.
            with blaming(""):
                self._context.copy().run(self.write, workspace.sink(len(workspace.finished)))
            self.seconds_catching_up += time.perf_counter() - began

    def write(self, sink: Sink) -> None:
        """Run the pending steps into a sink, which becomes the source if it can be read."""
        work, schema = self._pending, self.schema
        self._pending = Pass()
        self.schema = self.source.schema
        with speaking_for(work.partitioned_for, self.told):
            split = work.partition.split(self)
            if split.doubt:
                _notices.warn(split.doubt)
        writers = {
            name: self._side_sinks[name](each.shape)
            for each in work.schemas
            for name in each.side_outputs
        }
        writers[OUTPUT] = sink(schema.shape)
        inspectors = [each.start_pass(work, self, split) for each in self._runtime.observers]
        worker = Worker(work, self.source, writers, list(filter(None, inspectors)))
        traces, zeroed, tally = self._run_tasks(worker, split)
        tally.extend(("", "decided", text) for text in self.decisions)
        self.decisions = []
        output = writers.pop(OUTPUT).close()
        self.side_outputs |= {name: writer.close() for name, writer in writers.items()}
        shape = schema.shape._replace(traces=traces)
        self._runtime.workspace.finish_pass(FinishedPass(self.steps_done, shape, zeroed, tally))
        self.go_on_from(output or self.source, schema)

    def go_on_from(self, source: Source, foreseen: Schema) -> None:
        """Take a pass's output as the source. Gathers that it left alone are not sought again."""
        for by in list(self._indexes):
            if foreseen.new_traces or foreseen.changed_words.intersection(by):
                del self._indexes[by]
        self.source = source
        self.schema = replace(
            source.schema, stacked=foreseen.stacked, file_words=foreseen.file_words
        )

    def _require_true(self, words: Words) -> None:
        """Make sure that the source holds these header words as the pending steps leave them."""
        if self.schema.changed_words.intersection(words):
            self.catch_up()

    def _run_tasks(self, worker: Worker, split: Split) -> tuple[int, int, Tally]:
        """Return the traces that were written, those that were zeroed, and what was counted."""
        workspace = self._runtime.workspace
        numbers = itertools.count()

        def as_job(task: Task) -> Job:
            number = next(numbers)
            return Job(number, task, workspace.receipts.get(number))

        title = ", ".join(step.title for step in worker.work.steps)
        size = worker.work.partition.block_traces(self.schema)
        traces = zeroed = 0
        tally = Tally()
        with closing(self._execute(title, worker, split, size, as_job)) as receipts:
            for receipt in receipts:
                if receipt.unstored:
                    worker.writers[OUTPUT].store(*receipt.unstored)
                workspace.record(receipt)
                traces += receipt.traces
                zeroed += receipt.zeroed
                tally.extend(receipt.tally)
                self.resumed += receipt.resumed
        return traces, zeroed, tally

    def _execute(
        self,
        title: str,
        work: Callable[[Any, Cores], Result],
        split: Split,
        size: int,
        as_item: Callable[[Task], Any] = lambda task: task,
    ) -> Generator[Result, None, None]:
        """Have the executor do some work for each task of `size` traces, and show the progress."""
        schema = self.source.schema
        trace_bytes = 240 + 4 * schema.samples
        largest = max(split.largest, min(size, schema.traces or size))
        load = Load(count_tasks(split, size, schema) or _ENDLESS, largest * trace_bytes)
        executor = self._runtime.cluster or Threads(self.threads, schema.in_memory)
        to_send, to_count = itertools.tee(split.tasks(size))
        total = None if schema.traces is None else schema.traces * trace_bytes
        with ExitStack() as stack:
            results = stack.enter_context(closing(executor.map(work, map(as_item, to_send), load)))
            watching = (each.progress(title, total) for each in self._runtime.observers)
            listeners = [stack.enter_context(each) for each in watching]
            for result, task in zip(results, to_count, strict=True):
                for advance in listeners:
                    advance(task.traces * trace_bytes)
                yield result


def count_tasks(split: Split, size: int, schema: Schema) -> int | None:
    """Count the tasks of `size` traces. A stream's cannot be counted without reading it."""
    return None if schema.traces is None else sum(1 for _ in split.tasks(size))


def _examine(
    source: Source, work: Callable[[Block], Result], task: Task, cores: Cores
) -> tuple[Result, list[_notices.Notice]]:
    """Return the result of work on a block, and its warnings, which a worker cannot give."""
    block = replace(task.read(source), threads=cores.threads)
    with cores.computing, _notices.listening() as heard:
        return work(block), list(dict.fromkeys(heard))


def _examine_headers(
    source: Source, work: Callable[[Headers], Result], task: Task, cores: Cores
) -> Result:
    return work(source.headers(task.rows()))
