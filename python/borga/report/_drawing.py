"""The observer that draws what a flow does to a few gathers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from borga import _notices, engine, plot
from borga._checks import FloatArray
from borga.data import Block
from borga.io import Source
from borga.report._examples import examples, rows_near
from borga.report._pictures import is_picture, save
from borga.report._style import Style, for_traces
from borga.steps import MethodStep, on_one_axis


@dataclass
class PictureMaker(engine.Observer):
    """Draws one picture of a run, or fills a folder with pictures of every step."""

    destination: Path
    steps: Sequence[MethodStep]
    source: Source
    style: Style
    _shows_whole_flow: bool = False

    def start_pass(self, work: engine.Pass, survey: engine.Survey, split: engine.Split) -> None:
        one_picture = is_picture(self.destination)
        makes_new_traces = any(schema.new_traces for schema in work.schemas)
        if one_picture and (len(self.steps) > 1 or makes_new_traces):
            return
        for step, place, before, after in examples(work, survey, split, 1 if one_picture else 3):
            path = self.destination
            if not one_picture:
                path.mkdir(exist_ok=True)
                path /= re.sub(r"[ ,]+", "-", f"{step.number or 1:02} {step.name} {place}.png")
            title = f"{step.name}, {place}"
            has_other_times = (after.dt, after.data.shape[1]) != (before.dt, before.data.shape[1])
            if has_other_times and not makes_new_traces:  # a difference would mean nothing
                save(draw_section(after, title, **self.style), path)
            else:
                save(self._figure(step, before, after.data, title), path)
            self._shows_whole_flow = len(self.steps) == 1 and not makes_new_traces

    def add_output(self, output: Source | None) -> None:
        """Draw the input beside the finished output or, if their shapes differ, the output."""
        if output is None or self._shows_whole_flow:
            return
        path = self.destination
        if not is_picture(path):
            path.mkdir(exist_ok=True)
            path /= "flow.png"
        rows, by = rows_near(output, 0.5)
        after = output.read(rows)
        title = f"{' → '.join(step.name for step in self.steps)}, {after.place(by)}"
        if self.source.schema.shape == output.schema.shape:
            before = Block(self.source.read(rows).data, after.headers, rows, after.dt)
            save(self._figure(None, before, after.data, title), path)
        else:
            save(draw_section(after, title, **self.style), path)

    def _figure(self, step: MethodStep | None, before: Block, after: FloatArray, title: str) -> Any:
        if after.shape == before.data.shape:
            (data, output), axes = on_one_axis(before.headers, before.dt, before.data, after)
        else:
            (data,), axes = on_one_axis(before.headers, before.dt, before.data)
            output = np.pad(after, [(0, 0), (0, max(0, data.shape[1] - after.shape[1]))])
            output = output[:, : data.shape[1]]
        axes |= for_traces(self.style, before.headers, axes, data.shape[1])
        with _notices.listening():  # the run itself tells what there is to tell
            if step is None:
                return plot.step_qc(None, data, output, options={}, title=title, **axes)
            options = step.arguments(before)
            removal = step.method.separates
            return plot.step_qc(
                step.name, data, output, options=options, removal=removal, title=title, **axes
            )


def draw_section(block: Block, title: str, **style: Any) -> Any:
    """Draw some traces, each at its own start time."""
    (data,), axes = on_one_axis(block.headers, block.dt, block.data)
    axes |= for_traces(style, block.headers, axes, data.shape[1])
    return plot.draw(axes.pop("kind", "image"), data, title=title, **axes)
