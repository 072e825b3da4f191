"""`borga plot`."""

import inspect
import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from cyclopts import Parameter

import borga
from borga import io
from borga.cli._flags import READING, Input, ReadingFlags
from borga.data import Rows, place_name
from borga.report import is_picture, rows_near, save

_MOST_TRACES = 4000
"""More than a picture has pixels for."""


def plot(
    path: Input,
    /,
    *,
    output: Annotated[Path | None, Parameter(alias="-o")] = None,
    select: list[str] | None = None,
    agc: float | None = None,
    clip: float | None = None,
    kind: Literal["image", "wiggles", "fk", "slices", "geometry", "velocity"] = "image",
    x: str | None = None,
    cmap: str | None = None,
    gain: float | None = None,
    times: tuple[float, float] | None = None,
    reading: ReadingFlags = READING,
) -> None:
    """Draw the traces of a file.

    Parameters
    ----------
    output
        The picture to make. By default, the file's name with .png, in the current folder.
    select
        Draw only the traces with these values of a header word, as in fldr=12 or cdp=1:500. By
        default, all of a small file, and the middle gather or 1,000 traces of a large one.
    agc
        Even out the amplitudes for display, with a window of this many seconds.
    clip
        The amplitude that is drawn black. By default, nearly all samples are below it.
    kind
        Shades, wiggles, the f-k spectrum, three cuts of a cube, the map, or a velocity spectrum.
    x
        A header word for the horizontal axis, such as cdp.
    cmap
        Matplotlib colours, such as RdBu.
    gain
        Multiply by this power of time for display.
    times
        The first and last time to draw, in seconds.
    """
    if output is None:
        if io.streams(path[0]):
            raise ValueError("a pipe gives the picture no name; name it with -o")
        stem = re.sub(r"[*?]", "", path[0].absolute().name).lstrip(".")
        output = Path(stem or "plot").with_suffix(".png")
    if not is_picture(output) or any(io.is_same_file(output, each) for each in path):
        raise ValueError(f"the picture {output} must be a new .png, .pdf, .svg or .jpg file")
    with io.as_survey(path, reading.hints()) as (reader, files):
        io.check_outputs([("the input", each) for each in files], [("the picture", output)])
        if kind in ("slices", "geometry"):
            rows = io.choose_rows(reader, select or [])
            title = Path(reader.name).name
        else:
            rows, title = _rows_and_title(reader, select or [])
        traces = io.read_traces(reader, rows)
    traces = traces.with_data(np.nan_to_num(traces.data, posinf=0, neginf=0))
    if agc is not None:
        traces = borga.agc(traces, window=agc)
    given = {"clip": clip, "x": x, "cmap": cmap, "gain": gain, "times": times}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    draw = getattr(borga.plot, {"image": "gather", "velocity": "velocity_spectrum"}.get(kind, kind))
    if unused := options.keys() - inspect.signature(draw).parameters.keys():
        raise ValueError(f"--kind {kind} has no use for --{min(unused)}")
    save(draw(traces, title=title, **options), output)
    print(output)


def _rows_and_title(reader: io.Reader, select: list[str]) -> tuple[Rows, str]:
    """Return as many rows as a picture can show, and a title that says which they are."""
    rows = io.choose_rows(reader, select)
    parts = [Path(reader.name).name, *select]
    if len(rows) > _MOST_TRACES and select:
        step = math.ceil(len(rows) / _MOST_TRACES)
        rows = rows[::step]
        parts.append(f"one trace in {step}")
    elif len(rows) > _MOST_TRACES:
        rows, by = rows_near(io.FileSource(reader), 0.5)
        parts.append(place_name(reader.headers(rows), rows, by))
    return rows, ", ".join(parts)
