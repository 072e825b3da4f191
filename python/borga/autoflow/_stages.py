"""Pictures of each step, drawn with Pillow, since matplotlib would take longer than the steps."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from borga._checks import FloatArray
from borga.autoflow._agreement import gained
from borga.autoflow._folder import STAGE_PICTURES, STAGES
from borga.data import Block, Traces
from borga.flow import built_in_named
from borga.report import Page

_WIDTH, _HEIGHT, _MARGIN, _MOST_TRACES = 420, 640, 40, 600
_ON_BINS = ("demultiple", "denoise-cmp")
_GAINS = ("gain", "agc", "surface-consistent-gain")


def show_stage(drafts: Path, page: Page, name: str, before: Traces, after: Traces) -> None:
    """Draw a step's picture among the drafts, and add three of its gathers to the report."""
    number = 1 + len(list(drafts.glob(STAGE_PICTURES)))
    _draw(name, before, after).save(drafts / STAGES / f"{number:02}-{name}.png", compress_level=1)
    block = Block(before.data, before.headers, range(len(before)), before.dt)
    method = built_in_named(name)
    removal = method is not None and method.separates
    gathers = dict(_gather_at(name, before, fraction) for fraction in (0.5, 0.15, 0.85))
    for place, rows in gathers.items():
        page.add_view(name, place, block.select(rows), after.data[rows], removal)


def _draw(name: str, before: Traces, after: Traces) -> Image.Image:
    """Draw the input, output and difference of the middle shot, bin or line."""
    place, rows = _gather_at(name, before, 0.5)
    one, other = before.data[rows], after.data[rows]
    if name in _GAINS:
        one, other = one / _mean_amplitude(one), other / _mean_amplitude(other)
    else:
        # Both are shown under the input's AGC, unless the step changed the level too much.
        gain = _agc_gain(one)
        one = one * gain
        alike = 0.2 < _mean_amplitude(other * gain) / _mean_amplitude(one) < 1.5
        other = other * (gain if alike else _agc_gain(other))
    picture = Image.new("L", (3 * (_WIDTH + _MARGIN), _HEIGHT + _MARGIN), 255)
    pen = ImageDraw.Draw(picture)
    panels = {f"Input, {place}": one, f"After {name}": other, "Difference": one - other}
    for column, (title, data) in enumerate(panels.items()):
        greys = (127.5 - 127.5 * (data.T / 2.5).clip(-1, 1)).astype(np.uint8)
        panel = Image.fromarray(greys).resize((_WIDTH, _HEIGHT), Image.Resampling.BILINEAR)
        left = _MARGIN + column * (_WIDTH + _MARGIN)
        picture.paste(panel, (left, _MARGIN - 8))
        pen.text((left, 12), title, fill=0)
    for fraction in np.linspace(0, 1, 6):
        time = before.start_times[rows[0]] + fraction * before.dt * (one.shape[1] - 1)
        pen.text((2, _MARGIN - 14 + fraction * _HEIGHT), f"{time:.2f} s", fill=0)
    return picture


def _gather_at(name: str, traces: Traces, fraction: float) -> tuple[str, NDArray[np.intp]]:
    """Return the label and rows of the shot, bin or line a `fraction` of the way through."""
    words = ["cdp", "fldr"] if name in _ON_BINS else ["fldr", "cdp"]
    if not np.ptp(traces.offsets) and np.ptp(traces.headers["cdp"]):  # a stack
        words = ["iline"]
    for word in words:
        keys = traces.headers[word]
        key = keys[int(fraction * len(keys))]
        rows = np.flatnonzero(keys == key)
        if len(rows) >= 8:
            return f"{word} {key}", rows[:_MOST_TRACES]
    first = max(len(traces) - _MOST_TRACES, 0) // 2
    return "the middle", np.arange(len(traces))[first : first + _MOST_TRACES]


def _mean_amplitude(data: FloatArray) -> float:
    return float(np.abs(data[data != 0]).mean()) if data.any() else 1.0


def _agc_gain(data: FloatArray) -> FloatArray:
    return np.asarray(np.divide(gained(data), data, out=np.zeros_like(data), where=data != 0))
