"""Pictures of what a flow does to a few sample gathers."""

import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from borga._checks import FloatArray
from borga.flow._batches import Alignment, Batch
from borga.flow._gathers import Partition
from borga.flow._operations import gather_name
from borga.flow._passes import Pass
from borga.flow._steps import Words
from borga.io import _geometry, _headers
from borga.io._atomic import require_writable, writing
from borga.io._reader import Reader
from borga.io._records import Rows

_PICTURE_SUFFIXES = (".png", ".pdf", ".svg", ".jpg", ".jpeg", ".tif", ".tiff", ".eps", ".webp")
_SECTION_TRACES = 1000
_LEAST_GATHER = 12
_PLACES = (0.5, 0.15, 0.85)


def is_picture(path: Path) -> bool:
    """Whether `path` names one picture, rather than a folder of them."""
    return path.suffix.lower() in _PICTURE_SUFFIXES


def check_destination(path: Path) -> None:
    """Fail before the run, and not after it, if the pictures could not be saved."""
    if path.suffix and not is_picture(path) and not path.is_dir():
        raise ValueError(f"qc={str(path)!r} must be a folder, or end in .png, .pdf, .svg or .jpg")
    require_writable(path / "qc.png" if path.is_dir() and not is_picture(path) else path)


def save(figure: Any, path: Path) -> None:
    """Save a figure under its name only when it is whole."""
    with writing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower() or "png")


def sample_rows(source: Reader, place: float) -> tuple[Rows, Words]:
    """The shot or CMP gather a fraction `place` into a file or, in a stack, the traces about it."""
    total = source.layout.traces
    middle = int(place * total)
    reach = min(_SECTION_TRACES, 16 * source.layout.block_traces)
    near = range(max(0, middle - reach), min(total, middle + reach))
    headers = source.headers(near)
    stacked = not _geometry.offsets_of(headers).any()
    # A stack's traces keep the shot number of their first member.
    for word in () if stacked and headers["nhs"].max() > 1 else ("fldr", "cdp"):
        values = headers[word]
        changes = np.flatnonzero(np.diff(values)) + 1
        ends = np.concatenate([[0], changes, [len(near)]])
        index = np.searchsorted(ends, middle - near.start, "right")
        rows = near[ends[index - 1] : ends[index]]
        whole = len(rows) == total and not stacked
        if values.any() and len(rows) >= _LEAST_GATHER and (len(changes) or whole):
            return rows, (word,)
    first = max(0, min(middle - reach // 2, total - reach))
    return range(first, min(total, first + reach)), ()


def draw_steps(work: Pass, partition: Partition, destination: Path, threads: int) -> None:
    """Run a stage again on sample gathers, and draw each of its steps."""
    places = _PLACES[:1] if is_picture(destination) else _PLACES
    for rows, by in _samples(work, partition, places):
        batch, _ = work.decode(work.source.records(rows), rows)
        place = place_name(batch.headers, rows, by)
        for operation in work.stage.operations:
            step, before = operation.step, batch
            batch = operation.apply(before, [0, len(before.data)], threads).batch
            path = destination
            if not is_picture(destination):
                destination.mkdir(exist_ok=True)
                path /= re.sub(r"[ ,]+", "-", f"{step.number or 1:02} {step.name} {place}.png")
            options = operation.options_at(before.headers)
            save(_figure(step.name, before, batch.data, options, f"{step.name}, {place}"), path)
            if step.method.reduces:
                break


def draw_flow(source: Reader, output: Reader, path: Path, title: str) -> None:
    """Draw the input beside the finished output or, if its traces were stacked, the output."""
    rows, by = sample_rows(output, _PLACES[0])
    after = Batch(*output.read(rows), rows)
    title = f"{title}, {place_name(after.headers, rows, by)}"
    if source.layout.traces == output.layout.traces:
        before = Batch(np.nan_to_num(source.read(rows)[0], posinf=0, neginf=0), *after[1:])
        save(_figure(None, before, after.data, {}, title), path)
    else:
        save(section(after, title), path)


def section(batch: Batch, title: str, clip: float | None = None) -> Any:
    """A picture of some traces, each at its own start time."""
    from borga import plot

    (data,), axes = _on_axes(batch, batch.data)
    return plot.gather(data, title=title, **axes, clip=clip)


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


def place_name(headers: _headers.Headers, rows: Rows, by: Words) -> str:
    """A gather's keys or, where there are none, the numbers of its traces."""
    return gather_name(headers, by) or f"traces {rows[0]} to {rows[-1]}"


def _figure(
    name: str | None, before: Batch, after: FloatArray, options: Mapping[str, Any], title: str
) -> Any:
    from borga.plot._steps import step_qc

    if len(after) == len(before.data):
        (data, output), axes = _on_axes(before, before.data, after)
    else:
        (data,), axes = _on_axes(before, before.data)
        output = np.pad(after, [(0, 0), (0, data.shape[1] - after.shape[1])])
    return step_qc(name, data, output, options=options, title=title, **axes)


def _on_axes(batch: Batch, *panels: FloatArray) -> tuple[list[FloatArray], dict[str, Any]]:
    """Panels with the batch's traces, moved to the nearest sample of one time axis."""
    dt, times = _headers.origin(batch.headers).dt, _headers.start_times(batch.headers)
    times = times.min() + dt * np.rint((times - times.min()) / dt)
    alignment = Alignment(times, dt, batch.data.shape[1])
    offsets = _geometry.offsets_of(batch.headers)
    axes = {"dt": dt, "t0": alignment.t0, "offsets": offsets if offsets.any() else None}
    return [alignment.forward(panel) for panel in panels], axes
