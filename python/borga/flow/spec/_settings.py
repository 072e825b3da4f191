"""What a run is asked to do besides its steps, and the checks that need no data."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from borga import _build
from borga.data import ByteOrder
from borga.feeding._options import separates
from borga.feeding._steps import Step
from borga.flow.qc._pictures import check_destination, is_page
from borga.flow.qc._style import Style
from borga.flow.spec._parsing import flow_file
from borga.flow.spec._types import Flow
from borga.io import (
    TABLE_SUFFIXES,
    Hints,
    Reader,
    is_same_file,
    refuse_forgotten_output,
    require_writable,
    streams,
)


@dataclass(frozen=True)
class Settings:
    """The arguments of `borga.run`, which describes them."""

    hints: Hints = field(default_factory=Hints)
    byte_order: ByteOrder | None = None
    noise: Path | None = None
    qc: Path | None = None
    zero_bad_traces: bool = False
    resume: bool = False
    threads: int | None = None
    progress: bool | None = None
    plugins: Sequence[Path] = ()
    qc_style: Style = field(default_factory=dict)


def with_noise(steps: Sequence[Step], noise: Path | None) -> list[Step]:
    """Have the one step that removes something keep it in `noise`."""
    if noise is None:
        return list(steps)
    able = [step for step in steps if step.method.can_keep_noise]
    if not able:
        raise ValueError(f"{steps[-1].name} removes nothing, so leave out noise= or --noise")
    removing = able if len(able) == 1 else [step for step in able if separates(step.method)]
    if len(removing) != 1 or removing[0].noise:
        raise ValueError(
            "noise= and --noise need a flow in which just one step removes noise; "
            'otherwise give each such step its own key, noise = "FILE"'
        )
    return [replace(step, noise=noise) if step is removing[0] else step for step in steps]


def with_tables(steps: Sequence[Step], target: Path) -> list[Step]:
    """Name the tables that the user did not: beside the output or, if that is one, as it."""
    named, taken = [], {step.save_terms for step in steps}
    for step in steps:
        if (finder := step.method.finds) and not step.terms:
            if step is steps[-1] and target.suffix.lower() in TABLE_SUFFIXES:
                if step.save_terms or step.noise:
                    raise ValueError(
                        f"{target} names a table, so {step.title} can write no other file"
                    )
                step = replace(step, save_terms=target)
            elif not (step.save_terms or streams(target)):
                path = target.with_name(f"{target.stem}-{step.name}.csv")
                path = path.with_stem(f"{path.stem}-{step.number}") if path in taken else path
                taken.add(path)
                step = replace(step, save_terms=path)
            elif not (step.save_terms or finder.apply):
                raise ValueError(f"{step.title} only writes a table; name it with save_table")
        named.append(step)
    return named


def with_outputs(steps: Sequence[Step], target: Path) -> tuple[list[Step], Path]:
    """If the last step gives several outputs, name a file for each. The last is the target."""
    *earlier, last = steps
    fan, outputs = last.method.fan, last.fanned_out()
    if fan is None or len(outputs) == 1:
        return [*earlier, *outputs], target
    if streams(target):
        raise ValueError(
            f"{last.title}: several {fan.option} give several files; name a file, or give one"
        )
    *paths, target = (
        target.with_stem(f"{target.stem}_{each.options[fan.option][0]:.10g}{fan.unit}")
        for each in outputs
    )
    asides = (
        replace(each, noise=path, aside=True) for each, path in zip(outputs, paths, strict=False)
    )
    return [*earlier, *asides, outputs[-1]], target


def check_paths(
    flow: Flow, steps: Sequence[Step], sources: Sequence[Path], target: Path, settings: Settings
) -> None:
    """Refuse outputs that cannot be made, or that would land on an input or on one another."""
    outputs = [("the output", target)] * (
        steps[-1].save_terms != target or not steps[-1].method.finds
    )
    outputs += [each for step in steps for each in step.writes]
    for what, path in outputs:
        if not streams(path):
            require_writable(path)
        elif path is not target:
            raise ValueError(f"{what} {path} must be a file; only the output can be a stream")
    if settings.qc_style and (not settings.qc or is_page(settings.qc)):
        raise ValueError("the QC style is for a picture or a folder of them; name one with --qc")
    if settings.qc:
        check_destination(settings.qc)
        outputs.append(("the QC picture", settings.qc))
    if settings.resume and (streams(sources[0]) or streams(target)):
        raise ValueError("a run on a pipe cannot be resumed")
    named = [*(("the input", source) for source in sources), ("the flow", flow_file(flow))]
    named += [(what, path) for step in steps for path, what in step.reads.items()]
    named += [("the plugin", path) for path in settings.plugins]
    taken = [(what, path) for what, path in named if path and not streams(path)]
    for what, path in (each for each in outputs if not streams(each[1])):
        for earlier, other in taken:
            if is_same_file(path, other):
                raise ValueError(
                    f"{what} {path} is the same file as {earlier}; choose another name"
                )
        taken.append((what, path))
    refuse_forgotten_output(sources, target)


def identity(steps: Sequence[Step], source: Reader, settings: Settings) -> dict[str, str]:
    """All that decides the output's bytes, under the names by which a change is reported."""
    flow = hashlib.sha256()
    for step in steps:
        files = [path.resolve() for _, path in step.writes]
        flow.update(f"{step} {files};".encode(errors="replace"))
        for path in step.reads:
            flow.update(path.read_bytes() if path.is_file() else b"")
        for table in step.tables.values():
            flow.update(b"".join(part.tobytes() for part in (table.places, *table.functions)))
            flow.update(f"{table.words} {table.metres}".encode())
    layout = source.layout
    reading = layout.dt, layout.format.code, layout.traces, layout.block_traces, layout.sample_order
    content = hashlib.sha256(layout.preamble + source.records(source.probe()).tobytes())
    return {
        "version of borga": _build.identity(),
        "flow": flow.hexdigest(),
        "code of a plugin or of your own step": " ".join(each.method.fingerprint for each in steps),
        "input": f"{source.stamp()}, {content.hexdigest()}",
        "way of reading or writing": f"{reading} {settings.byte_order}",
    }
