"""Runs `borga auto`: trials on a sample, then the tables and the flow on the whole survey."""

import json
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from functools import partial
from pathlib import Path

from borga import _build, _notices
from borga.autoflow._flow import CLEANED, FLOW, TABLES, VELOCITIES, ChosenFlow, FlowStep, with_table
from borga.autoflow._folder import STAGE_PICTURES, JobFolder, job_folder
from borga.autoflow._input import InputSample
from borga.autoflow._stages import show_stage
from borga.autoflow._trials import AutoOptions, Trials
from borga.flow import Connect, Settings, execute
from borga.io import FileSource, Hints, Reader, opened, streams
from borga.report import Page, draw_section, middle_of, save

_FIRST_VELOCITIES, _TRIALS, _REPORT = "first-velocities.csv", "trials.json", "report.html"
_MOST_STEPS = 9
_ON_FLAT_GATHERS = ("residual-statics", "nmo", "demultiple", "denoise-cmp", "stack")


def run_auto(
    files: Sequence[Path],
    path: Path,
    options: AutoOptions,
    flow_only: bool,
    settings: Settings,
    connect: Connect | None,
) -> None:
    """Choose the steps on a sample, find their tables on the whole survey, and run them."""
    if streams(files[0]):
        raise ValueError("auto reads its input many times, so it cannot be a pipe; save it first")
    flags = _flags(settings)
    with ExitStack() as stack:
        told = stack.enter_context(_notices.recording())
        with opened(files, settings.hints) as reader:
            places = [each.resolve() for each in (path, *files)]
            identity = f"{_build.identity()} {places} {reader.stamp()} {options} {flags}"
            folder = stack.enter_context(job_folder(path, files, identity))
            flow, page = _choose_flow(reader, folder, options, settings.threads)
        picture = flow.output.replace(".sgy", ".png")
        results = [] if flow_only else [flow.output, picture]
        folder.check_outputs([*results, _REPORT])
        if not folder.finished:
            _save_trials(flow, page, folder)
        passes = _Passes(files, folder, settings, connect)
        last_steps = passes.find_tables(flow.steps)
        tables = _publish_flow(flow, folder, flags)
        if not flow_only:
            passes.run(last_steps, folder.drafts / flow.output)
            with opened([folder.drafts / flow.output], Hints()) as output:
                block, place = middle_of(FileSource(output))
                save(draw_section(block, place), folder.drafts / picture)
                page.add_output(place, block)
        flow.describe(page, [folder.scratch / name for name in tables])
        messages = [each for each in told if not each.text.startswith(("keeping", "leaving out"))]
        page.write(folder.drafts / _REPORT, messages)
        folder.publish([*results, _REPORT])
    _notices.inform("wrote " + " and ".join(str(path / name) for name in [FLOW, *results[:1]]))
    _notices.inform(f"look at {path / _REPORT}")


def _flags(settings: Settings) -> list[str]:
    """Return the flags that `borga run` needs in order to read the input as auto does."""
    values = asdict(settings.hints) | {"zero_bad_traces": settings.zero_bad_traces}
    values["input_byte_order"] = values.pop("byte_order")
    return [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in values.items()
        if value is not None and value is not False
    ]


def _choose_flow(
    reader: Reader, folder: JobFolder, options: AutoOptions, threads: int | None
) -> tuple[ChosenFlow, Page]:
    """Run the trials and begin the report, or load both from a run that was stopped."""
    if folder.finished:
        _notices.inform("going on from the run that was stopped")
        saved = json.loads((folder.scratch / _TRIALS).read_text())
        return ChosenFlow(**saved["flow"]), Page(**saved["page"])
    sample = InputSample.of(reader)
    _notices.inform(f"the input is {sample}; trying steps on {len(sample.traces):,} traces")
    page = Page(f"{Path(reader.name).name}, by borga auto", _MOST_STEPS)
    page.add_input(reader)
    show = partial(show_stage, folder.drafts, page)
    return Trials(sample, options, folder.scratch, threads, show).run(), page


def _save_trials(flow: ChosenFlow, page: Page, folder: JobFolder) -> None:
    """Publish the pictures of the trials, and save their outcome in case the run is stopped."""
    # The trials leave cleaned gathers only if their sample was the whole survey.
    if not (folder.scratch / CLEANED).exists():
        folder.clear_scratch()
    pictures = [str(each.relative_to(folder.drafts)) for each in folder.drafts.glob(STAGE_PICTURES)]
    folder.publish(pictures, replacing=[STAGE_PICTURES])
    (folder.scratch / _TRIALS).write_text(json.dumps({"flow": asdict(flow), "page": asdict(page)}))
    folder.save_progress()


def _publish_flow(flow: ChosenFlow, folder: JobFolder, flags: list[str]) -> list[str]:
    """Put flow.toml and its tables in the folder, and return the names of the tables."""
    tables = [TABLES[step["method"]] for step in flow.steps if step["method"] in TABLES]
    if VELOCITIES in folder.finished:
        tables.append(VELOCITIES)
    for name in tables:
        shutil.copyfile(folder.scratch / name, folder.drafts / name)
    (folder.drafts / FLOW).write_bytes(flow.text(flags).encode())
    folder.publish([*tables, FLOW], replacing=[*TABLES.values(), VELOCITIES])
    return tables


@dataclass
class _Passes:
    """Runs over the whole survey, which read the input or, once they exist, the cleaned gathers."""

    source: Sequence[Path]
    folder: JobFolder
    settings: Settings
    connect: Connect | None

    def run(self, steps: list[FlowStep], target: Path) -> None:
        execute(steps, self.source, target, replace(self.settings, resume=True), self.connect)

    def find_tables(self, steps: list[FlowStep]) -> list[FlowStep]:
        """Find every table in the scratch folder, and return the steps that are left to run."""
        scratch, names = self.folder.scratch, [step["method"] for step in steps]
        if count := _count_cleaning_steps(names, CLEANED in self.folder.finished):
            cleaning = [with_table(step, "save_table", scratch) for step in steps[:count]]
            self._make(CLEANED, cleaning)
            self.source = [scratch / CLEANED]
            self.settings = replace(self.settings, hints=Hints())
        rest = [with_table(step, "table", scratch) for step in steps[count:]]
        pick = {"method": "pick-velocity"}
        if "residual-statics" in names and VELOCITIES not in self.folder.finished:
            self._make(_FIRST_VELOCITIES, [pick])
            flatten = {"method": "nmo", "velocity": str(scratch / _FIRST_VELOCITIES)}
            self._make(TABLES["residual-statics"], [flatten, {"method": "residual-statics"}])
            apply_statics = rest[0]
            self._make(VELOCITIES, [apply_statics, pick])
        elif "nmo" in names:
            self._make(VELOCITIES, [pick])
        velocity = {"velocity": str(scratch / VELOCITIES)}
        rest = [step | velocity if "velocity" in step else step for step in rest]
        return rest or [{"method": "shift", "seconds": 0}]

    def _make(self, name: str, steps: list[FlowStep]) -> None:
        if name not in self.folder.finished:
            self.run(steps, self.folder.scratch / name)
            self.folder.save_progress()


def _count_cleaning_steps(names: list[str], cleaned: bool) -> int:
    """Count the steps that make the cleaned gathers: all before the first that needs them flat."""
    on_flat = [place for place, name in enumerate(names) if name in _ON_FLAT_GATHERS]
    if on_flat or cleaned:
        return min(on_flat, default=len(names))
    # With no stack to come, only the steps that write tables need a pass of their own.
    return max((place + 1 for place, name in enumerate(names) if name in TABLES), default=0)
