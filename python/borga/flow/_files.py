"""Runs a flow on files or pipes: it chooses the engine's source, sinks and observers."""

import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from borga import _build, _checks, _core, _notices, engine, io, report
from borga.data import PicksTable, Schema
from borga.flow._parsing import parse_flow
from borga.flow._paths import (
    check_paths,
    guard_of_result,
    output_paths,
    with_noise,
    with_table_names,
)
from borga.flow._plugins import load_plugins
from borga.flow._settings import Flow, Report, Settings
from borga.flow._trace_files import TraceFile, trace_files
from borga.steps import MethodStep, engine_steps

Connect = Callable[[Path, Path], AbstractContextManager[engine.Executor]]
"""Starts or joins a cluster, whose workers must be able to see the input and the scratch folder."""


def execute(
    flow: Flow, sources: Sequence[Path], target: Path, settings: Settings, connect: Connect | None
) -> Report:
    """Check a flow, and run it: as a stream if it can, and otherwise in passes over files."""
    load_plugins(settings.plugins)
    steps = with_table_names(with_noise(parse_flow(flow, target.parent), settings.noise), target)
    job = _Job(steps, output_paths(steps[-1], target), settings)
    job.check_paths(flow, sources)
    writes_files = settings.qc or any(step.files_written for step in steps)
    streaming = not (connect or writes_files) and engine.can_stream(engine_steps(steps))
    with ExitStack() as stack:
        told = stack.enter_context(_notices.recording())
        scratch = cache(lambda: stack.enter_context(_scratch_folder(job.target)))
        name = None
        if io.streams(sources[0]):
            pipe = stack.enter_context(io.open_pipe(sources[0]))
            if streaming and len(job.outputs) == 1:
                stream = io.StreamSource.of_pipe(pipe, settings.hints, settings.zero_bad_traces)
                if stream:
                    return job.stream(stream)
            # Any trace may belong to the first gather, so none is whole until the pipe ends.
            sources = [pipe.save(scratch().path / "stream")]
            name = pipe.name
        reader = io.open_survey(sources, settings.hints, lambda: _copies_in(scratch()), name)
        source = io.FileSource(reader, settings.zero_bad_traces)
        if streaming and io.streams(job.target):
            return job.stream(io.StreamSource.of_file(source))
        return job.run_in_passes(source, scratch, connect, told, resumable=name is None)


class _Job(NamedTuple):
    """A flow whose files all have their names."""

    steps: Sequence[MethodStep]
    outputs: Mapping[str, Path]
    settings: Settings

    @property
    def target(self) -> Path:
        return [*self.outputs.values()][-1]

    @property
    def target_is_table(self) -> bool:
        """Tell whether the last step's table is all that is wanted, and no traces."""
        return self.steps[-1].saves == "table" and self.steps[-1].save_to == self.target

    @property
    def threads(self) -> int:
        return _core.thread_count(_checks.threads(self.settings.threads))

    def check_paths(self, flow: Flow, sources: Sequence[Path]) -> None:
        settings = self.settings
        outputs = [("the output", path) for path in self.outputs.values()]
        if self.target_is_table:
            outputs = []
        if settings.qc_style and (not settings.qc or report.is_page(settings.qc)):
            raise ValueError(
                "the QC style is for a picture or a folder of them; name one with --qc"
            )
        if settings.qc:
            report.check_destination(settings.qc)
            if not settings.qc.is_dir():
                outputs.append(("the QC picture", settings.qc))
        if settings.resume and (io.streams(sources[0]) or io.streams(self.target)):
            raise ValueError("a run on a pipe cannot be resumed")
        check_paths(flow, self.steps, settings.plugins, sources, outputs)
        io.refuse_forgotten_output(sources, self.target)

    def stream(self, source: io.StreamSource) -> Report:
        """Write each block as soon as it is done."""
        plan, files = self._plan(source.schema)
        runtime = engine.Runtime(self.threads, observers=self._usual_observers())
        guard = partial(io.keep_if_foreign, source.schema.headers)
        with _notices.postponed(), io.writing(self.target, guard) as file:
            sink = partial(io.StreamWriter, file, files[""].layout)
            outcome = engine.run(plan, source, sink, runtime)
        outcome.tell()
        return Report(outcome.traces, outcome.zeroed)

    def run_in_passes(
        self,
        source: io.FileSource,
        scratch: Callable[[], io.ScratchFolder],
        connect: Connect | None,
        told: list[_notices.Notice],
        resumable: bool,
    ) -> Report:
        """Write drafts in the scratch folder, and give them their names once all are whole."""
        reader = source.reader
        plan, files = self._plan(source.schema)
        folder = scratch()
        scratch_layout = partial(io.scratch_layout, reader.layout)
        identity = _identity(self.steps, reader, self.settings)
        workspace = engine.FileWorkspace(folder, scratch_layout, identity, self.settings.resume)
        resumable = resumable and not io.streams(self.target)
        with ExitStack() as stack:
            stack.enter_context(_kept_if_stopped(folder, workspace, resumable))
            saved = [step.save_to for step in self.steps if step.save_to]
            for path in {*saved, *(file.path for file in files.values())} - {self.target}:
                stack.enter_context(_scratch_folder(path))
            cluster = stack.enter_context(connect(reader.path, folder.path)) if connect else None
            pictures = self._picture_maker(source, told, resumed=bool(workspace.finished))
            observers = [*self._usual_observers(), *filter(None, [pictures])]
            runtime = engine.Runtime(self.threads, cluster, workspace, observers)
            sinks = {
                name: partial(io.FileWriter.open, workspace.draft(file.path), file.layout)
                for name, file in files.items()
            }
            stamp = reader.stamp()
            outcome = engine.run(plan, source, sinks.pop("", None), runtime, sinks)
            if reader.stamp() != stamp:
                raise ValueError(f"{reader.name} changed while it was being read")
            if pictures:
                pictures.add_output(None if self.target_is_table else outcome.survey.source)
            self._publish(folder, workspace, files, source.schema)
        outcome.tell()
        return Report(outcome.traces, outcome.zeroed, outcome.survey.resumed)

    def _plan(self, schema: Schema) -> tuple[engine.Plan, dict[str, TraceFile]]:
        """Check that the steps suit the input, and that the files can hold their traces."""
        plan = engine.plan(engine_steps(self.steps), schema)
        inputs = dict(zip((step.title for step in plan.steps), plan.schemas, strict=False))
        for step in self.steps:
            if step.by and not step.loaded_from and not inputs[step.title].fills(step.by):
                _notices.warn(
                    f"{step.name}: the header word {' and '.join(step.by)} is unfilled, so the "
                    "file is taken as one gather; choose another with `by` or --by"
                )
        outputs = {} if self.target_is_table else self.outputs
        return plan, trace_files(self.steps, plan, outputs, self.settings)

    def _usual_observers(self) -> list[engine.Observer]:
        observers: list[engine.Observer] = [report.ProgressBars(self.settings.progress)]
        if any(step.method.separates for step in self.steps):
            observers.append(report.LeakageCheck())
        return observers

    def _picture_maker(
        self, source: io.FileSource, told: list[_notices.Notice], resumed: bool
    ) -> "report.PageMaker | report.PictureMaker | None":
        qc = self.settings.qc
        if qc is None:
            return None
        if report.is_page(qc):
            return report.PageMaker(qc, self.steps, source.reader, self.target, told, resumed)
        finite_input = replace(source, zero_bad_traces=True)
        return report.PictureMaker(qc, self.steps, finite_input, self.settings.qc_style)

    def _publish(
        self,
        folder: io.ScratchFolder,
        workspace: engine.Workspace,
        files: Mapping[str, TraceFile],
        schema: Schema,
    ) -> None:
        """Give each draft its name. The output comes last, so that it is a sign of the rest."""
        saving = {step.save_to: step for step in self.steps if step.save_to}
        guards = {path: guard_of_result(step) for path, step in saving.items()}
        guards |= {
            file.path: partial(io.keep_if_foreign, schema.headers) for file in files.values()
        }
        with _notices.postponed():
            for path, guard in guards.items():
                folder.publish(workspace.draft(path), path, guard)
        for path, step in saving.items():
            if step.saves == "table" and path != self.target and path.parent.name[:1] != ".":
                _notices.inform(f"{step.title} wrote {path}")


@contextmanager
def _scratch_folder(target: Path) -> Iterator[io.ScratchFolder]:
    """Lock an output. A stopped run's work is kept until this run resumes or replaces it."""
    with io.ScratchFolder(None if io.streams(target) else target) as folder:
        folder.keep = (folder.path / "journal").exists()
        yield folder


def _copies_in(folder: io.ScratchFolder) -> Path:
    """Return a folder for inputs that must be unpacked or converted, which each run does anew."""
    copies = folder.path / "copies"
    copies.mkdir(exist_ok=True)
    return copies


@contextmanager
def _kept_if_stopped(
    folder: io.ScratchFolder, workspace: engine.FileWorkspace, resumable: bool
) -> Iterator[None]:
    """Keep the scratch folder after a failure, if a resume could use the blocks in it."""
    try:
        yield
    except BaseException as error:
        refused_early = isinstance(error, ValueError) and not workspace.is_long
        if resumable and workspace.has_progress and not refused_early:
            folder.keep = True
            error.add_note(f"the finished blocks are kept in {folder.path} for --resume")
        raise
    else:
        folder.keep = False
    finally:
        workspace.close()


def _identity(steps: Sequence[MethodStep], reader: io.Reader, settings: Settings) -> dict[str, str]:
    """Describe all that decides the output's bytes, under the names by which a change is told."""
    digests = []
    for step in steps:
        written = [path.resolve() for _, path in step.files_written]
        digests.append(zlib.crc32(f"{step} {written}".encode(errors="replace")))
        digests += [zlib.crc32(_exact_bytes(value)) for value in step.options.values()]
        digests += [zlib.crc32(path.read_bytes()) for path in step.files_read if path.is_file()]
    layout = reader.layout
    reading = layout.dt, layout.format.code, layout.traces, layout.block_traces, layout.sample_order
    content = zlib.crc32(reader.records(reader.probe()).data, zlib.crc32(layout.preamble))
    return {
        "version of borga": _build.identity(),
        "flow": str(digests),
        "code of a plugin or of your own step": " ".join(each.method.fingerprint for each in steps),
        "input": f"{reader.stamp()}, {content}",
        "way of reading or writing": f"{reading} {settings.byte_order}",
    }


def _exact_bytes(option: Any) -> bytes:
    """Return the numbers of an option whose text rounds them or leaves them out."""
    if isinstance(option, PicksTable):
        return b"".join(part.tobytes() for part in (option.places, *option.functions))
    return option.tobytes() if hasattr(option, "tobytes") else b""
