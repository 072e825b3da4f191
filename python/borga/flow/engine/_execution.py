"""Chooses how to run a flow: as a stream, or in stages through a workspace."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from pathlib import Path

from borga import _checks, _core, _notices
from borga.feeding._plugins import load_plugins
from borga.feeding._steps import Step
from borga.feeding._tally import Tally
from borga.flow.engine._job import Job
from borga.flow.engine._passes import Pass
from borga.flow.engine._plan import make_plan, size_of
from borga.flow.engine._workspace import Workspace
from borga.flow.executors import _pipes
from borga.flow.executors._threads import Executor, Threads
from borga.flow.spec._parsing import parse_flow
from borga.flow.spec._settings import (
    Settings,
    check_paths,
    identity,
    stamp,
    with_noise,
    with_outputs,
)
from borga.flow.spec._types import Flow, Report
from borga.io._atomic import streams, writing
from borga.io._replacing import keep_if_foreign
from borga.io.segy._headers import Headers
from borga.io.segy._opening import open_file, open_stream
from borga.io.segy._reader import Reader

Connect = Callable[[Path, Path], AbstractContextManager[Executor]]
"""From the input and the workspace, which its workers must be able to see, to a cluster."""


def execute(
    flow: Flow, source: Path, target: Path, settings: Settings, connect: Connect | None
) -> Report:
    """Check a flow, and run it."""
    load_plugins(settings.plugins)
    steps = with_noise(parse_flow(flow, target.parent), settings.noise)
    steps, target = with_outputs(steps, target)
    check_paths(flow, steps, source, target, settings)
    threads = Threads(_core.thread_count(_checks.threads(settings.threads)))
    flowing = not (connect or settings.qc) and all(
        step.scope == "trace" and not (step.writes or step.must_choose) for step in steps
    )
    with ExitStack() as stack:
        stream = stack.enter_context(_pipes.tapping(source)) if streams(source) else None
        if stream and flowing and (found := open_stream(stream.start, settings.hints, stream.name)):
            reader, sample = found
            chunks = _pipes.chunks_of_stream(stream, reader, settings.hints.salvage)
            return _flow(steps, reader, sample, chunks, target, settings, threads)
        workspace = Workspace(None if streams(target) else target)
        if stream:
            # Any trace may belong to the first gather, so none is whole until the stream ends.
            source = stream.save(stack.enter_context(workspace).spool())
        reader = open_file(source, settings.hints, stream.name if stream else None)
        sample = reader.headers(reader.probe())
        if flowing and streams(target):
            chunks = _pipes.chunks_of_file(reader)
            return _flow(steps, reader, sample, chunks, target, settings, threads)
        plan = make_plan(steps, reader.layout, sample, target, settings.byte_order)
        if not stream:
            stack.enter_context(workspace)
        workspace.begin(identity(steps, reader, settings), settings.resume)
        executor = stack.enter_context(connect(reader.path, workspace.folder)) if connect else None
        job = Job(plan, reader, target, workspace, executor or threads, threads.cores, settings)
        return _finish(job, sample)


def _flow(
    steps: Sequence[Step],
    reader: Reader,
    sample: Headers,
    chunks: _pipes.Chunks,
    target: Path,
    settings: Settings,
    threads: Threads,
) -> Report:
    plan = make_plan(steps, reader.layout, sample, target, settings.byte_order)
    work = Pass(plan.stages[0], reader, settings.zero_bad_traces)
    layout, tally = plan.layout(target, size_of(reader.layout)), Tally()
    with _told_afterwards(), writing(target, partial(keep_if_foreign, sample)) as file:
        report = Report(*_pipes.pump(work, chunks, file, layout, threads, settings.progress, tally))
    tally.tell()
    return report


def _finish(job: Job, sample: Headers) -> Report:
    before = stamp(job.source)
    drafts = job.run()
    if stamp(job.source) != before:
        raise ValueError(f"{job.source.name} changed while it was being read")
    terms = [step.save_terms for step in job.plan.steps]
    with _told_afterwards():
        for target, draft in drafts.items():
            guard = None if target in terms else partial(keep_if_foreign, sample)
            job.workspace.publish(draft, target, guard)
    stages = job.workspace.finished
    Tally(row for stage in stages for row in stage.tally.rows()).tell()
    return Report(stages[-1].size.traces, stages[0].zeroed, job.resumed)


@contextmanager
def _told_afterwards() -> Iterator[None]:
    """A warning may be set to raise, and must not then stop a file from taking its name."""
    with _notices.listening() as heard:
        yield
    for notice in heard:
        _notices.warn(notice.text)
