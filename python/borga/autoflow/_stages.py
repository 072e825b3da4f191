"""Plain pictures of each stage. matplotlib would take longer than the steps that they show."""

from pathlib import Path

import numpy as np

from borga._checks import FloatArray
from borga.autoflow._agreement import gained
from borga.data import Traces
from borga.feeding._batches import Batch
from borga.feeding._options import separates
from borga.feeding._registry import BUILT_IN
from borga.io import writing
from borga.report._page import Page

_WIDTH, _HEIGHT, _MARGIN, _MOST_TRACES = 420, 640, 40, 600
_ON_BINS = ("demultiple", "denoise-cmp")
_GAINS = ("gain", "agc", "surface-consistent-gain")


def show_stage(folder: Path, page: Page, name: str, before: Traces, after: Traces) -> None:
    """In a picture, and on the report's page."""
    _draw(folder, name, before, after)
    batch, removal = (
        Batch(before.data, before.headers, range(len(before))),
        separates(BUILT_IN[name]),
    )
    lines = {
        place: rows for rows, place in (_line_at(name, before, each) for each in (0.5, 0.15, 0.85))
    }
    for place, rows in lines.items():
        page.add_view(name, place, batch.part(rows), after.data[rows], before.dt, removal)


def _draw(folder: Path, name: str, before: Traces, after: Traces) -> None:
    """Input, output and difference of a shot, bin or line from the middle."""
    from PIL import Image, ImageDraw

    rows, place = _line_at(name, before, 0.5)
    one, other = before.data[rows], after.data[rows]
    if name in _GAINS:
        panels = [each / _typical(each) for each in (one, other)]
    else:  # under the input's AGC, unless the output has a level of its own
        gain = _gain(one)
        own = not 0.2 < _typical(other * gain) / _typical(one * gain) < 1.5
        panels = [one * gain, other * (_gain(other) if own else gain)]
    picture = Image.new("L", (3 * (_WIDTH + _MARGIN), _HEIGHT + _MARGIN), 255)
    pen = ImageDraw.Draw(picture)
    titles = (f"Input, {place}", f"After {name}", "Difference")
    for column, (title, data) in enumerate(
        zip(titles, [*panels, panels[0] - panels[1]], strict=True)
    ):
        greys = (127.5 - 127.5 * (data.T / 2.5).clip(-1, 1)).astype(np.uint8)
        left = _MARGIN + column * (_WIDTH + _MARGIN)
        picture.paste(
            Image.fromarray(greys).resize((_WIDTH, _HEIGHT), Image.Resampling.BILINEAR),
            (left, _MARGIN - 8),
        )
        pen.text((left, 12), title, fill=0)
    for share in np.linspace(0, 1, 6):
        time = before.start_times[rows[0]] + share * before.dt * (one.shape[1] - 1)
        pen.text((2, _MARGIN - 14 + share * _HEIGHT), f"{time:.2f} s", fill=0)
    with writing(
        folder / f"{1 + len(list(folder.glob('[0-9][0-9]-*.png'))):02}-{name}.png"
    ) as file:
        picture.save(file, "png", compress_level=1)


def _line_at(name: str, traces: Traces, share: float) -> tuple[np.typing.NDArray[np.intp], str]:
    stacked = not np.ptp(traces.offsets) and np.ptp(traces.headers["cdp"])
    for word in ("iline",) if stacked else ("cdp", "fldr")[:: 1 if name in _ON_BINS else -1]:
        keys = traces.headers[word]
        if len(rows := np.flatnonzero(keys == (key := keys[int(share * len(keys))]))) >= 8:
            return rows[:_MOST_TRACES], f"{word} {key}"
    return np.arange(len(traces))[max(len(traces) - _MOST_TRACES, 0) // 2 :][
        :_MOST_TRACES
    ], "the middle"


def _typical(data: FloatArray) -> float:
    return float(np.abs(data[data != 0]).mean()) if data.any() else 1.0


def _gain(data: FloatArray) -> FloatArray:
    return np.asarray(np.divide(gained(data), data, out=np.zeros_like(data), where=data != 0))
