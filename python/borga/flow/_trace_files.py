"""Describes the files of traces that a flow writes: their format, and the history in their text."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from borga import _build, engine, io
from borga.data import ByteOrder, Layout, Schema, Shape, layout_of
from borga.flow._settings import Settings
from borga.steps import MethodStep


class TraceFile(NamedTuple):
    """The output of a flow, or a side output of one of its steps."""

    path: Path
    source: Layout
    su: bool
    byte_order: ByteOrder | None
    history: list[str]
    schema: Schema
    """The schema that the plan foresees for its traces."""

    def layout(self, shape: Shape) -> Layout:
        """Return the file's layout, once the count of its traces is known."""
        content = io.reshaped(self.source, shape)
        layout = io.output_layout(
            content,
            su=self.su,
            byte_order=self.byte_order,
            notes=self.history,
            stacked=self.schema.stacked,
        )
        return self.schema.with_file_words(layout)


def trace_files(
    steps: Sequence[MethodStep], plan: engine.Plan, outputs: Mapping[str, Path], settings: Settings
) -> dict[str, TraceFile]:
    """Return each side output by its name, and last the output by "". Refuse what they cannot hold.

    `outputs` gives the path for each variant of the last step.
    """
    source = layout_of(plan.schemas[0].headers)
    after = dict(zip((step.title for step in plan.steps), plan.schemas[1:], strict=True))

    def describe(path: Path, done: Sequence[MethodStep], is_noise: bool) -> TraceFile:
        heading = f"borga {_build.VERSION}{', noise removed by the last of' if is_noise else ''}:"
        history = [f"{heading} {done[0]}", *(f"then {step}" for step in done[1:])]
        su = io.is_su_name(path, otherwise=source.su or io.streams(path))
        byte_order = None if is_noise and not su else settings.byte_order
        file = TraceFile(path, source, su, byte_order, history, after[done[-1].title])
        _try_writing(file, plan.schemas[0])
        return file

    files = {}
    for count, step in enumerate(steps, 1):
        if step.noise_path:
            files[step.side_output()] = describe(step.noise_path, steps[:count], is_noise=True)
    *earlier, last = steps
    for label, path in outputs.items():
        name = "" if label == [*outputs][-1] else last.side_output(label)
        files[name] = describe(path, [*earlier, last.variants().get(label, last)], is_noise=False)
    if outputs:
        output = files[""]
        io.warn_of_losses(plan.schemas[0].headers, output.layout(plan.schemas[-1].shape), str(path))
    return files


def _try_writing(file: TraceFile, source: Schema) -> None:
    """Encode some of the input's headers, so that one that the file cannot hold is refused now."""
    dead = source.dead_block(file.schema.samples)
    io.encode(dead.data, dead.headers, file.layout(file.schema.shape))
