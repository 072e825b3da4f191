"""Chooses how to run a flow: as a stream, or in stages through a workspace."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache, partial
from pathlib import Path

from borga import _checks, _core, _notices
from borga.data import Headers
from borga.feeding._feeds import Sample
from borga.feeding._plugins import load_plugins
from borga.feeding._steps import Step
from borga.feeding._tally import Tally
from borga.flow.engine._job import Job
from borga.flow.engine._passes import Pass
from borga.flow.engine._plan import make_plan, sample_of
from borga.flow.engine._workspace import Workspace
from borga.flow.executors import _pipes
from borga.flow.executors._threads import Executor, Threads
from borga.flow.qc._pictures import is_page
from borga.flow.spec._parsing import parse_flow
from borga.flow.spec._settings import (
    Settings,
    check_paths,
    identity,
    with_noise,
    with_outputs,
    with_tables,
)
from borga.flow.spec._types import Flow, Report
from borga.io import (
    Reader,
    keep_if_different,
    keep_if_foreign,
    open_stream,
    open_survey,
    streams,
    writing,
)

Connect = Callable[[Path, Path], AbstractContextManager[Executor]]
"""From the input and the workspace, which its workers must be able to see, to a cluster."""


def execute(
    flow: Flow, sources: Sequence[Path], target: Path, settings: Settings, connect: Connect | None
) -> Report:
    """Check a flow, and run it."""
    load_plugins(settings.plugins)
    steps = with_noise(parse_flow(flow, target.parent), settings.noise)
    steps, target = with_outputs(with_tables(steps, target), target)
    check_paths(flow, steps, sources, target, settings)
    threads = Threads(_core.thread_count(_checks.threads(settings.threads)))
    flowing = not (connect or settings.qc) and all(
        step.scope == "trace" and not (step.writes or step.must_choose or step.awaits)
        for step in steps
    )
    flowing &= not (any(step.changes_keys for step in steps) and any(s.grouping for s in steps))
    with ExitStack() as stack:
        told = stack.enter_context(_notices.recording())
        stream = stack.enter_context(_pipes.tapping(sources[0])) if streams(sources[0]) else None
        as_it_is = flowing and not settings.hints.pad and settings.hints.t0 is None
        if (
            stream
            and as_it_is
            and (found := open_stream(stream.start, settings.hints, stream.name))
        ):
            reader, sample = (
                found[0],
                Sample.of(found[1], found[0].layout.dt, found[0].layout.samples),
            )
            chunks = _pipes.chunks_of_stream(stream, reader, settings.hints.salvage)
            return _flow(steps, reader, sample, chunks, target, settings, threads)
        workspace = Workspace(None if streams(target) else target)
        entered = cache(partial(stack.enter_context, workspace))
        if stream:
            # Any trace may belong to the first gather, so none is whole until the stream ends.
            sources = [stream.save(entered().spool())]
        name = stream.name if stream else None
        reader = open_survey(sources, settings.hints, lambda: entered().copies(), name)
        sample = sample_of(reader)
        if flowing and streams(target):
            chunks = _pipes.chunks_of_file(reader)
            return _flow(steps, reader, sample, chunks, target, settings, threads)
        plan = make_plan(steps, reader.layout, sample, target, settings.byte_order)
        entered().begin(identity(steps, reader, settings), settings.resume)
        executor = stack.enter_context(connect(reader.path, workspace.folder)) if connect else None
        job = Job(plan, reader, target, workspace, executor or threads, threads.cores, settings)
        if not (settings.qc and is_page(settings.qc)):
            return _finish(job, sample.headers)
        from borga.flow.qc._reporting import new_page

        job.page = new_page(steps, reader, target, workspace.stage > 0)
        report = _finish(job, sample.headers)
        job.page.write(settings.qc, told)
        return report


def _flow(
    steps: Sequence[Step],
    reader: Reader,
    sample: Sample,
    chunks: _pipes.Chunks,
    target: Path,
    settings: Settings,
    threads: Threads,
) -> Report:
    plan = make_plan(steps, reader.layout, sample, target, settings.byte_order)
    work = Pass(plan.stages[0], reader, settings.zero_bad_traces)
    layout, tally = plan.layout(target, plan.size), Tally()
    with _told_afterwards(), writing(target, partial(keep_if_foreign, sample.headers)) as file:
        report = Report(*_pipes.pump(work, chunks, file, layout, threads, settings.progress, tally))
    tally.tell()
    return report


def _finish(job: Job, sample: Headers) -> Report:
    before = job.source.stamp()
    drafts = job.run()
    if job.source.stamp() != before:
        raise ValueError(f"{job.source.name} changed while it was being read")
    guards = {
        step.save_terms: keep_if_different if step.method.finds else None for step in job.plan.steps
    }
    with _told_afterwards():
        for target, draft in drafts.items():
            guard = guards.get(target, partial(keep_if_foreign, sample))
            job.workspace.publish(draft, target, guard)
    for step in (
        each for each in job.plan.steps if each.method.finds and each.save_terms != job.target
    ):
        if step.save_terms and not step.save_terms.parent.name.startswith("."):
            _notices.inform(f"{step.title} wrote {step.save_terms}")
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
