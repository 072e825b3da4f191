"""Names the files that a flow writes, and refuses names that would lose anything."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from borga import io
from borga.flow._parsing import flow_file
from borga.flow._settings import Flow
from borga.steps import MethodStep


def with_noise(steps: Sequence[MethodStep], noise: Path | None) -> list[MethodStep]:
    """Have the one step that removes something keep it in the file `noise`."""
    if noise is None:
        return list(steps)
    able = [step for step in steps if step.can_keep_noise]
    if not able:
        raise ValueError(f"{steps[-1].name} removes nothing, so leave out noise= or --noise")
    removing = able if len(able) == 1 else [step for step in able if step.method.separates]
    if len(removing) != 1 or removing[0].noise_path:
        raise ValueError(
            "noise= and --noise need a flow in which just one step removes noise; "
            'otherwise give each such step its own key, noise = "FILE"'
        )
    keeping = replace(removing[0], keeps_noise=True, noise_path=noise)
    return [keeping if step is removing[0] else step for step in steps]


def with_table_names(steps: Sequence[MethodStep], target: Path) -> list[MethodStep]:
    """Name the tables that the user did not: beside the output, or as the output if that is one."""
    named = []
    taken = {step.save_to for step in steps}
    for step in steps:
        if step.saves != "table" or step.loaded_from:
            named.append(step)
            continue
        path = step.save_to
        if step is steps[-1] and target.suffix.lower() in io.TABLE_SUFFIXES:
            if step.files_written:
                raise ValueError(f"{target} names a table, so {step.title} can write no other file")
            path = target
        elif path is None and not io.streams(target):
            path = target.with_name(f"{target.stem}-{step.name}.csv")
            if path in taken:
                path = path.with_stem(f"{path.stem}-{step.number}")
            taken.add(path)
        elif path is None and step.load is None:
            raise ValueError(f"{step.title} only writes a table; name it with save_table")
        named.append(replace(step, save_to=path))
    return named


def output_paths(last: MethodStep, target: Path) -> dict[str, Path]:
    """Name a file for each variant of the last step, by its label, or else just the target."""
    labels = list(last.variants())
    if len(labels) < 2:
        return {"": target}
    if io.streams(target):
        raise ValueError(
            f"{last.title}: several {last.variant_option} give several files; "
            "name a file, or give one"
        )
    return {label: target.with_stem(f"{target.stem}_{label}") for label in labels}


def check_paths(
    flow: Flow,
    steps: Sequence[MethodStep],
    plugins: Iterable[Path],
    inputs: Iterable[Path] = (),
    outputs: Iterable[tuple[str, Path]] = (),
) -> None:
    """Refuse outputs that cannot be made, or that would land on an input or on one another."""
    written = [each for step in steps for each in step.files_written]
    for what, path in written:
        if io.streams(path):
            raise ValueError(f"{what} {path} must be a file; only the output can be a stream")
    read = [("the input", path) for path in inputs]
    read += [("the plugin", path) for path in plugins]
    read += [(what, path) for step in steps for path, what in step.files_read.items()]
    if path_of_flow := flow_file(flow):
        read.append(("the flow", path_of_flow))
    io.check_outputs(read, [*outputs, *written])


def guard_of_result(step: MethodStep) -> io.Guard | None:
    """Return what keeps an earlier table aside, since that may hold a user's edits."""
    return io.keep_if_different if step.saves == "table" else None
