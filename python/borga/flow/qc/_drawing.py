"""Pictures of what a flow does to a few sample gathers."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from borga import _notices
from borga._checks import FloatArray
from borga.feeding._batches import Batch
from borga.feeding._tally import Tally
from borga.flow.engine._gathers import Partition
from borga.flow.engine._passes import Pass
from borga.flow.engine._plan import size_of
from borga.flow.qc._pictures import is_picture, save
from borga.flow.qc._sections import on_axes, place_name, sample_rows, section
from borga.io._gathers import Words
from borga.io.segy._reader import Reader
from borga.io.segy._records import Rows

_PLACES = (0.5, 0.15, 0.85)


def draw_steps(work: Pass, partition: Partition, destination: Path, threads: int) -> None:
    """Run a stage again on sample gathers, and draw each of its steps."""
    places = _PLACES[:1] if is_picture(destination) else _PLACES
    for rows, by in _samples(work, partition, places):
        batch, _ = work.decode(work.source.records(rows), rows)
        place = place_name(batch.headers, rows, by)
        for operation in work.stage.operations:
            step, before = operation.step, batch
            batch = operation.apply(before, [0, len(before.data)], threads, Tally()).batch
            if len(batch.data) == 0:
                break
            path = destination
            if not is_picture(destination):
                destination.mkdir(exist_ok=True)
                path /= re.sub(r"[ ,]+", "-", f"{step.number or 1:02} {step.name} {place}.png")
            options = operation.options_at(before)
            save(_figure(step.name, before, batch.data, options, f"{step.name}, {place}"), path)
            if step.method.reduces:
                break


def draw_flow(source: Reader, output: Reader, path: Path, title: str) -> None:
    """Draw the input beside the finished output or, if its traces were stacked, the output."""
    rows, by = sample_rows(output, _PLACES[0])
    after = Batch(*output.read(rows), rows)
    title = f"{title}, {place_name(after.headers, rows, by)}"
    if size_of(source.layout) == size_of(output.layout):
        before = Batch(np.nan_to_num(source.read(rows)[0], posinf=0, neginf=0), *after[1:])
        save(_figure(None, before, after.data, {}, title), path)
    else:
        save(section(after, title), path)


def _samples(
    work: Pass, partition: Partition, places: tuple[float, ...]
) -> Iterator[tuple[Rows, Words]]:
    seen = set()
    for place in places:
        if by := work.stage.by:
            # Of the gathers with nearly full fold, the nearest.
            full = np.flatnonzero(partition.sizes >= 0.8 * partition.sizes.max())
            gather = int(full[np.abs(full - place * len(partition.sizes)).argmin()])
            rows = partition.block(0, gather, gather + 1).rows()
        else:
            rows, by = sample_rows(work.source, place)
        if rows[0] not in seen:
            seen.add(rows[0])
            yield rows, by


def _figure(
    name: str | None, before: Batch, after: FloatArray, options: Mapping[str, Any], title: str
) -> Any:
    from borga.plot._steps import step_qc

    if after.shape == before.data.shape:
        (data, output), axes = on_axes(before, before.data, after)
    else:
        (data,), axes = on_axes(before, before.data)
        output = np.pad(after, [(0, 0), (0, max(0, data.shape[1] - after.shape[1]))])
        output = output[:, : data.shape[1]]
    with _notices.listening():  # the run itself tells what there is to tell
        return step_qc(name, data, output, options=options, title=title, **axes)
