"""Gathers beside one another on one scale, above their spectra."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.methods import leakage as measure_leakage
from borga.plot._canvas import add_panels, literal, new_figure
from borga.plot._display import Gain, Shown, Times, as_rows, tint, usual_clip
from borga.plot._sections import Kind, draw, gather
from borga.plot._spectra import spectra
from borga.steps import takes_traces

_GAINS = ("", " × t", " × t²")


@takes_traces
def compare(
    datasets: Mapping[str, ArrayLike],
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    kind: Kind = "image",
    x: Any = None,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
) -> Figure:
    """Draw gathers side by side on one amplitude scale, with their spectra below.

    Parameters
    ----------
    datasets
        Traces, with time last, by the label to give them.
    dt, t0
        Sample interval and start time, in seconds.
    offsets
        One a trace, to label the axes.
    clip
        The amplitude that is drawn black. By default, the median of the gathers' own clips.
    kind
        Each panel as `gather`, `wiggles` or `fk` draws it.
    x, cmap, gain, times, title
        As for `gather`.
    """
    figure = new_figure(max(7, 3.8 * len(datasets)), 8.5)
    grid = figure.add_gridspec(2, max(1, len(datasets)), height_ratios=(3, 1))
    spectra(datasets, dt, ax=figure.add_subplot(grid[1, :]))
    panels = {label: Shown.of(data, dt, t0, gain, times) for label, data in datasets.items()}
    if clip is None and kind != "fk":
        clip = float(np.median([usual_clip(each.data) for each in panels.values()]))
    style: dict[str, Any] = {"offsets": offsets, "x": x, "cmap": cmap, "clip": clip}
    for column, (label, shown) in enumerate(panels.items()):
        ax = figure.add_subplot(grid[0, column])
        draw(kind, shown.data, dt, t0=shown.t0, title=label, ax=ax, **style)
        if column > 0:
            ax.set_ylabel("")
    figure.suptitle(literal(title), wrap=True)
    return figure


@takes_traces
def qc(
    data: ArrayLike,
    output: ArrayLike,
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    leakage: bool = False,
    kind: Kind = "image",
    x: Any = None,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
) -> Figure:
    """Draw a method's input, output and difference, and their spectra.

    All three are on the output's scale, so signal that was removed looks as strong as signal that
    was kept. Raw records are shown with a gain of t or t², and an output with a level of its own,
    as after AGC, is scaled to the input's. The labels give these factors.

    Parameters
    ----------
    data, output
        Traces before and after the method, with time last.
    dt, t0
        Sample interval and start time, in seconds.
    offsets
        One a trace, to label the axes.
    leakage
        For a method that removes noise: also draw where the difference looks like the output.
    kind, x, cmap, clip, gain, times, title
        As for `compare`. AGC applies the input's gain to all three.
    """
    before: FloatArray = as_rows(data).astype(np.float64)
    after: FloatArray = as_rows(output).astype(np.float64)
    if before.shape != after.shape:
        raise ValueError(f"output has shape {after.shape}; it must match data, {before.shape}")
    dt, t0 = _checks.dt(dt), _checks.number("t0", t0, "s")
    gained = Shown.of(before, dt, t0, gain, times)
    before = Shown.of(before, dt, t0, None, times).data
    after = Shown.of(after, dt, t0, None, times).data
    t0 = gained.t0
    leaked = None
    if _checks.flag("leakage", leakage):
        leaked = measure_leakage(after, before - after, dt)
    if gain:
        after = after * np.divide(gained.data, before, out=0 * before, where=before != 0)
        before = gained.data

    same_level = _keeps_level(before, after)
    axis = np.maximum(t0, 0) + dt * np.arange(1, before.shape[1] + 1)
    before_power = after_power = 0
    if gain is None:
        after_power = _decay_power(after, axis)
        before_power = after_power if same_level else _decay_power(before, axis)
    before *= axis**before_power
    after *= axis**after_power
    output_label = f"Output{_GAINS[after_power]}"
    if not same_level:
        factor = usual_clip(before) / usual_clip(after)
        after *= factor
        output_label += f" × {factor:.3g}"

    input_label = f"Input{_GAINS[before_power]}"
    panels = {input_label: before, output_label: after, "Difference": before - after}
    if kind != "fk":
        clip = clip or usual_clip(after)
    labels: dict[str, Any] = {"t0": t0, "offsets": offsets, "x": x}
    figure: Figure = compare(panels, dt, kind=kind, cmap=cmap, clip=clip, title=title, **labels)
    if leaked is not None:
        (ax,) = add_panels(figure, 1)
        mean = leaked[before != 0].mean() if before.any() else 0
        label = f"Leakage: mean {mean:.2f}, and red is 1"
        gather(after, dt, clip=2 * usual_clip(after), title=label, ax=ax, **labels)
        tint(ax, (1, 0, 0), leaked)
        ax.set_ylabel("")
    return figure


def _keeps_level(before: FloatArray, after: FloatArray) -> bool:
    """Return whether a tenth of the output is close to the input, as after removing noise."""
    weights = np.abs(after)
    return bool(weights[np.abs(before - after) < 0.5 * weights].sum() >= 0.1 * weights.sum())


def _decay_power(data: FloatArray, times: FloatArray) -> int:
    """Return the power of time, up to 2, that offsets the decay after the strongest part."""
    blocks = np.array_split(np.arange(len(times)), min(10, len(times)))
    levels = np.array([np.median(np.abs(data[:, block]).mean(axis=1)) for block in blocks])
    centres = np.array([times[block].mean() for block in blocks])
    strongest = levels.argmax()
    later = (np.arange(len(levels)) > strongest) & (levels > 1e-6 * levels[strongest])
    if later.sum() < 3 or np.median(levels[later]) > levels[strongest] / 4:
        return 0
    slopes = np.log(levels[strongest] / levels[later]) / np.log(centres[later] / centres[strongest])
    return min(round(float(np.median(slopes))), len(_GAINS) - 1)
