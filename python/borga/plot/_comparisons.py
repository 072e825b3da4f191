"""Gathers beside one another on one scale, above their spectra."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.feeding._calls import takes_traces
from borga.methods.judging.leakage import leakage as measure_leakage
from borga.plot._canvas import add_panels, new_figure
from borga.plot._display import Gain, Shown, Times, as_rows, usual_clip
from borga.plot._sections import Kind, draw, gather
from borga.plot._spectra import spectra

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
        The amplitude that is drawn black. By default it suits the middle one in strength.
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
    for column, (label, shown) in enumerate(panels.items()):
        ax = figure.add_subplot(grid[0, column])
        draw(
            kind,
            shown.data,
            dt,
            t0=shown.t0,
            offsets=offsets,
            x=x,
            cmap=cmap,
            clip=clip,
            title=label,
            ax=ax,
        )
        if column > 0:
            ax.set_ylabel("")
    figure.suptitle(title, wrap=True, parse_math=False)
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
        As for `compare`. AGC is that of the input, in all three.
    """
    before, after = as_rows(data).astype(np.float64), as_rows(output).astype(np.float64)
    if before.shape != after.shape:
        raise ValueError(f"output has shape {after.shape}; it must match data, {before.shape}")
    dt, t0 = _checks.dt(dt), _checks.number("t0", t0, "s")
    gained, _, start = Shown.of(before, dt, t0, gain, times)
    before, after = (
        Shown.of(each, dt, t0, None, times).data.astype(np.float64) for each in (before, after)
    )
    found = measure_leakage(after, before - after, dt) if _checks.flag("leakage", leakage) else None
    if gain:
        after, before = (
            after * np.divide(gained, before, out=0 * before, where=before != 0),
            gained.astype(np.float64),
        )
    t0, axis = start, np.maximum(start, 0) + dt * np.arange(1, before.shape[1] + 1)
    related = _is_part_of(before, after)
    after_power = _decay_power(after, axis) if gain is None else 0
    before_power = after_power if related or gain is not None else _decay_power(before, axis)
    before *= axis**before_power
    after *= axis**after_power
    factor = 1.0 if related else usual_clip(before) / usual_clip(after)
    after *= factor
    scaled = "" if related else f" × {factor:.3g}"
    panels = {
        f"Input{_GAINS[before_power]}": before,
        f"Output{_GAINS[after_power]}{scaled}": after,
        "Difference": before - after,
    }
    figure: Figure = compare(
        panels,
        dt,
        t0=t0,
        offsets=offsets,
        kind=kind,
        x=x,
        cmap=cmap,
        clip=clip if kind == "fk" else clip or usual_clip(after),
        title=title,
    )
    if found is not None:
        (ax,) = add_panels(figure, 1)
        mean = found[before != 0].mean() if before.any() else 0
        label = f"Leakage: mean {mean:.2f}, and red is 1"
        gather(
            after, dt, t0=t0, offsets=offsets, x=x, clip=2 * usual_clip(after), title=label, ax=ax
        )
        red = np.zeros((*found.T.shape, 4))
        red[..., 0], red[..., 3] = 1, found.T
        ax.imshow(red, aspect="auto", extent=ax.images[0].get_extent())
        ax.set_ylabel("")
    return figure


def _is_part_of(before: FloatArray, after: FloatArray) -> bool:
    """Where a method only removes noise, much of its output comes through nearly as it was."""
    weights = np.abs(after)
    return bool(weights[np.abs(before - after) < 0.5 * weights].sum() >= 0.1 * weights.sum())


def _decay_power(data: FloatArray, times: FloatArray) -> int:
    """The power of time that roughly offsets the decay after the strongest part of the record."""
    blocks = np.array_split(np.arange(len(times)), min(10, len(times)))
    levels = np.array([np.median(np.abs(data[:, block]).mean(axis=1)) for block in blocks])
    centres = np.array([times[block].mean() for block in blocks])
    strongest = levels.argmax()
    later = (np.arange(len(levels)) > strongest) & (levels > 1e-6 * levels[strongest])
    if later.sum() < 3 or np.median(levels[later]) > levels[strongest] / 4:
        return 0
    slopes = np.log(levels[strongest] / levels[later]) / np.log(centres[later] / centres[strongest])
    return min(round(float(np.median(slopes))), len(_GAINS) - 1)
