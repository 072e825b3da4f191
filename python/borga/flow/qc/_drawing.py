"""Pictures of what a flow does to a few sample gathers."""

import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._checks import FloatArray
from borga.data import Words, with_interval
from borga.feeding._batches import Batch
from borga.feeding._operations import Operation
from borga.feeding._options import separates
from borga.feeding._registry import Method
from borga.feeding._tally import Tally
from borga.flow.engine._gathers import Block, Partition
from borga.flow.engine._passes import AnyBlock, Pass, advance
from borga.flow.engine._plan import size_of
from borga.flow.engine._sections import Sections
from borga.flow.qc._pictures import is_picture, save
from borga.flow.qc._sections import on_axes, place_name, sample_rows, section
from borga.flow.qc._style import Style, for_traces
from borga.io import Reader

_PLACES = (0.5, 0.15, 0.85)


class Trial(NamedTuple):
    """A step's work on one sample gather."""

    operation: Operation
    place: str
    before: Batch
    after: FloatArray


def trials(
    work: Pass, partition: Partition | Sections, count: int, threads: int
) -> Iterator[Trial]:
    """Run a stage again on up to `count` sample gathers."""
    for block, by in _samples(work, partition, _PLACES[:count]):
        records, rows, parting = work.read(block, block.rows())
        batch, _ = work.decode(records, rows)
        for operation in (each for each in work.stage.operations if not each.step.aside):
            step = operation.step
            before, (batch, _), parting = advance(operation, batch, parting, threads, Tally())
            if step.scope == "section":
                shown = _middle_line(parting)
                before, batch, parting = before.part(shown), batch.part(shown), []
                by = _shared_words(before)
            if step.method.sampling:
                batch = batch._replace(
                    headers=with_interval(batch.headers, operation.sampling(1)[0])
                )
                continue
            if len(batch.data) == 0:
                break
            yield Trial(operation, place_name(before.headers, before.rows, by), before, batch.data)
            if step.method.reduces:
                break


def draw_steps(
    work: Pass, partition: Partition | Sections, destination: Path, threads: int, style: Style
) -> None:
    """Draw each step of a stage, on sample gathers."""
    for operation, place, before, after in trials(
        work, partition, 1 if is_picture(destination) else 3, threads
    ):
        step, path = operation.step, destination
        if not is_picture(destination):
            destination.mkdir(exist_ok=True)
            path /= re.sub(r"[ ,]+", "-", f"{step.number or 1:02} {step.name} {place}.png")
        save(
            _figure(
                step.method,
                before,
                after,
                operation.options_at(before),
                f"{step.name}, {place}",
                style,
            ),
            path,
        )


def draw_flow(source: Reader, output: Reader, path: Path, title: str, style: Style) -> None:
    """Draw the input beside the finished output or, if its traces were stacked, the output."""
    rows, by = sample_rows(output, _PLACES[0])
    after = Batch(*output.read(rows), rows)
    title = f"{title}, {place_name(after.headers, rows, by)}"
    if size_of(source.layout) == size_of(output.layout):
        before = Batch(np.nan_to_num(source.read(rows)[0], posinf=0, neginf=0), *after[1:])
        save(_figure(None, before, after.data, {}, title, style), path)
    else:
        save(section(after, title, **style), path)


def _samples(
    work: Pass, partition: Partition | Sections, places: tuple[float, ...]
) -> Iterator[tuple[AnyBlock, Words]]:
    seen = set()
    for place in places:
        block, by = _sample(work, partition, place)
        if (first := block.rows()[0]) not in seen:
            seen.add(first)
            yield block, by


def _sample(work: Pass, partition: Partition | Sections, place: float) -> tuple[AnyBlock, Words]:
    if isinstance(partition, Sections):
        sizes = np.array([block.traces for block in partition.blocks(0)])
        return next(itertools.islice(partition.blocks(0), _nearest_full(sizes, place), None)), ()
    if by := work.stage.by:
        gather = _nearest_full(partition.sizes, place)
        return partition.block(0, gather, gather + 1), by
    rows, by = sample_rows(work.source, place)
    return Block(0, range(0), [int(rows[0]), int(rows[-1]) + 1]), by


def _nearest_full(sizes: NDArray[np.int64], place: float) -> int:
    """Of the gathers with nearly full fold, the nearest to a fraction `place` of the way along."""
    full = np.flatnonzero(sizes >= 0.8 * sizes.max())
    return int(full[np.abs(full - place * len(sizes)).argmin()])


def _middle_line(bounds: Sequence[int]) -> slice:
    line = _nearest_full(np.diff(bounds), 0.5)
    return slice(bounds[line], bounds[line + 1])


def _shared_words(line: Batch) -> Words:
    values = {word: line.headers.scaled(word) for word in ("iline", "fldr", "cdp")}
    return tuple(word for word, each in values.items() if each[0] and not np.ptp(each))[:1]


def _figure(
    method: Method | None,
    before: Batch,
    after: FloatArray,
    options: Mapping[str, Any],
    title: str,
    style: Style,
) -> Any:
    from borga.plot._steps import step_qc

    if after.shape == before.data.shape:
        (data, output), axes = on_axes(before, before.data, after)
    else:
        (data,), axes = on_axes(before, before.data)
        output = np.pad(after, [(0, 0), (0, max(0, data.shape[1] - after.shape[1]))])
        output = output[:, : data.shape[1]]
    axes |= for_traces(style, before.headers, axes, data.shape[1])
    with _notices.listening():  # the run itself tells what there is to tell
        name, removal = (method.name, separates(method)) if method else (None, False)
        return step_qc(name, data, output, options=options, removal=removal, title=title, **axes)
