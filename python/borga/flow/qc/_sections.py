"""Chooses traces of a file to show, names them and puts them on a picture's axes."""

from typing import Any

import numpy as np

from borga._checks import FloatArray
from borga.data import Headers, Rows, Words, gather_name, layout_of, offsets_of
from borga.feeding._batches import Batch
from borga.feeding._unpacking import on_one_axis
from borga.flow.qc._style import for_traces
from borga.io import Reader

_SECTION_TRACES = 1000
_LEAST_GATHER = 12


def sample_rows(source: Reader, place: float) -> tuple[Rows, Words]:
    """The shot or CMP gather a fraction `place` into a file or, in a stack, the traces about it."""
    total = source.layout.traces
    middle = int(place * total)
    reach = min(_SECTION_TRACES, 16 * source.layout.block_traces)
    near = range(max(0, middle - reach), min(total, middle + reach))
    headers = source.headers(near)
    stacked = not offsets_of(headers).any()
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


def read_shown(source: Reader) -> tuple[Batch, str]:
    """The middle gather, line or stretch of a file, and its name."""
    rows, by = sample_rows(source, 0.5)
    batch = Batch(*source.read(rows), rows)
    lines = batch.headers["iline"]
    if not by and np.ptp(lines) and np.count_nonzero(middle := lines == lines[len(lines) // 2]) > 1:
        batch, by = batch.part(np.flatnonzero(middle)), ("iline",)
    return batch, place_name(batch.headers, batch.rows, by)


def section(batch: Batch, title: str, **style: Any) -> Any:
    """A picture of some traces, each at its own start time."""
    from borga.plot._sections import draw

    (data,), axes = on_axes(batch, batch.data)
    axes |= for_traces(style, batch.headers, axes, data.shape[1])
    return draw(axes.pop("kind", "image"), data, title=title, **axes)


def place_name(headers: Headers, rows: Rows, by: Words) -> str:
    """A gather's keys or, where there are none, the numbers of its traces."""
    return gather_name(headers, by) or f"traces {rows[0]} to {rows[-1]}"


def on_axes(batch: Batch, *panels: FloatArray) -> tuple[list[FloatArray], dict[str, Any]]:
    """Panels with the batch's traces, moved to the nearest sample of one time axis."""
    return on_one_axis(batch.headers, layout_of(batch.headers).dt, *panels)
