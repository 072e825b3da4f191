"""From an input to a folder with a flow, its tables, its output and pictures."""

import json
import shutil
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path

from borga import _build, _notices
from borga.autoflow._folder import FLOW, Folder
from borga.autoflow._looking import Look
from borga.autoflow._recipe import CLEANED, TABLES, VELOCITIES, Recipe, Table, applying
from borga.autoflow._stages import show_stage
from borga.autoflow._trials import Trials, Wishes
from borga.flow.engine._execution import Connect, execute
from borga.flow.qc._pictures import save
from borga.flow.qc._sections import read_shown, section
from borga.flow.spec._settings import Settings
from borga.io import Hints, opened, read_picks, streams
from borga.report._page import Page

_FIRST_VELOCITIES, _PAGE, _MOST_STEPS = "first-velocities.csv", "page.json", 9
_ON_FLAT_GATHERS = ("residual-statics", "nmo", "demultiple", "denoise-cmp", "stack")


def run_auto(
    files: Sequence[Path],
    path: Path,
    wishes: Wishes,
    flow_only: bool,
    settings: Settings,
    connect: Connect | None,
) -> None:
    """Choose the steps on a sample, find their tables on the whole survey, and run them."""
    if streams(files[0]):
        raise ValueError("auto reads its input many times, so it cannot be a pipe; save it first")
    with _notices.recording() as told:
        page = _run(files, path, wishes, flow_only, settings, connect)
        page.write(
            path / "report.html",
            [each for each in told if not each.text.startswith(("keeping", "leaving out"))],
        )
    _notices.inform(f"look at {path / 'report.html'}")


def _run(
    files: Sequence[Path],
    path: Path,
    wishes: Wishes,
    flow_only: bool,
    settings: Settings,
    connect: Connect | None,
) -> Page:
    with opened(files, settings.hints) as reader:
        identity = f"{_build.identity()} {[each.resolve() for each in files[:1]]} {reader.stamp()}"
        folder = Folder(path, f"{identity} {wishes} {settings.hints}")
        if (recipe := folder.recipe) is None:
            shutil.rmtree(folder.scratch)
            folder.scratch.mkdir()
            look = Look.of(reader)
            _notices.inform(f"the input is {look}; trying steps on {len(look.sample):,} traces")
            page = Page(f"{Path(reader.name).name}, by borga auto", _MOST_STEPS)
            page.add_input(reader)
            show = partial(show_stage, _cleared(path / "stages"), page)
            recipe = Trials(look, wishes, folder.scratch, settings.threads, show).run()
            (folder.scratch / _PAGE).write_text(json.dumps(asdict(page)))
            if look.whole and (folder.scratch / CLEANED).exists():
                for name in (CLEANED, _FIRST_VELOCITIES, TABLES["residual-statics"], VELOCITIES):
                    folder.note(name, recipe)
            folder.note("trials", recipe)
        else:
            page = Page(**json.loads((folder.scratch / _PAGE).read_text()))
            _notices.inform("going on from the run that was stopped")
    source, rest = _find_tables(files, folder, recipe, settings, connect)
    names = [TABLES[each["method"]] for each in recipe.steps if each["method"] in TABLES]
    names += [VELOCITIES] * (folder.scratch / VELOCITIES).exists()
    folder.publish(
        {name: (folder.scratch / name).read_bytes() for name in names}
        | {FLOW: recipe.text().encode()}
    )
    if not flow_only:
        plain = settings if source is files else replace(settings, hints=Hints())
        execute(rest, source, path / recipe.output, replace(plain, resume=folder.resuming), connect)
        with opened([path / recipe.output], Hints()) as output:
            batch, place = read_shown(output)
            save(section(batch, place), (path / recipe.output).with_suffix(".png"))
            page.add_output(place, batch, output.layout.dt)
    folder.finish()
    shutil.rmtree(folder.scratch)
    _notices.inform(f"wrote {path / FLOW}" + f" and {path / recipe.output}" * (not flow_only))
    return _explained(page, recipe, {name: path / name for name in names})


def _explained(page: Page, recipe: Recipe, tables: dict[str, Path]) -> Page:
    page.remarks = [
        *recipe.remarks,
        "Times and gathers are the sample's.",
        *(f"Left out {each}" for each in recipe.left_out),
    ]
    for step, reason in zip(recipe.steps, recipe.reasons, strict=True):
        settings = ", ".join(
            f"{key} = {json.dumps(value)}" for key, value in applying(step).items()
        )
        name = step["method"]
        page.step(name, settings=settings, reason=reason, seconds=recipe.seconds.get(name))
        page.steps[name] = page.steps.pop(name)
    for name, table in tables.items():
        page.add_table(name, read_picks(table) if name == VELOCITIES else table)
    return page


def _find_tables(
    files: Sequence[Path],
    folder: Folder,
    recipe: Recipe,
    settings: Settings,
    connect: Connect | None,
) -> tuple[Sequence[Path], list[Table]]:
    """Return the traces as far as they were taken, and the steps that are left to run on them."""
    scratch, names, source = (
        folder.scratch.absolute(),
        [each["method"] for each in recipe.steps],
        files,
    )

    def stage(name: str, steps: list[Table]) -> None:
        if not folder.is_done(name):
            # The sample's tables lie under the same names, and are no user's edits.
            for each in [
                scratch / name,
                *(step["save_table"] for step in steps if "save_table" in step),
            ]:
                Path(each).unlink(missing_ok=True)
            hints = settings.hints if source is files else Hints()
            execute(
                steps,
                source,
                scratch / name,
                replace(settings, hints=hints, resume=folder.resuming),
                connect,
            )
            folder.note(name, recipe)

    def with_table(step: Table, key: str) -> Table:
        return (
            step | {key: str(scratch / TABLES[step["method"]])}
            if step["method"] in TABLES
            else step
        )

    split = _cleaning_steps(names, folder.is_done(CLEANED))
    if split:
        stage(CLEANED, [with_table(each, "save_table") for each in recipe.steps[:split]])
        source = [scratch / CLEANED]
    rest, pick = (
        [with_table(each, "table") for each in recipe.steps[split:]],
        {"method": "pick-velocity"},
    )
    if "residual-statics" in names:
        stage(_FIRST_VELOCITIES, [pick])
        flatten = {"method": "nmo", "velocity": str(scratch / _FIRST_VELOCITIES)}
        stage(TABLES["residual-statics"], [flatten, {"method": "residual-statics"}])
    if "residual-statics" in names or "nmo" in names:
        stage(VELOCITIES, [*rest[: "residual-statics" in names], pick])
    rest = [
        each | {"velocity": str(scratch / VELOCITIES)} if "velocity" in each else each
        for each in rest
    ]
    return source, rest or [{"method": "shift", "seconds": 0}]


def _cleaning_steps(names: list[str], done: bool) -> int:
    """How many steps make the cleaned gathers: all before the first that needs them flat."""
    on_flat = [place for place, name in enumerate(names) if name in _ON_FLAT_GATHERS]
    if on_flat or done:
        return min(on_flat, default=len(names))
    # With no stack to come, only the steps that write tables need a pass of their own.
    return max((place + 1 for place, name in enumerate(names) if name in TABLES), default=0)


def _cleared(folder: Path) -> Path:
    folder.mkdir(exist_ok=True)
    for picture in folder.glob("[0-9][0-9]-*.png"):
        picture.unlink()
    return folder
