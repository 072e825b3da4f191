"""Gathers beside one another on one scale, above their spectra."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga._checks import FloatArray
from borga.plot._canvas import new_figure
from borga.plot._sections import as_rows, gather, usual_clip
from borga.plot._spectra import spectra


def compare(
    datasets: Mapping[str, ArrayLike],
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    clip: float | None = None,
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
    title
        Text above the picture.
    """
    figure = new_figure(max(7, 3.8 * len(datasets)), 8.5)
    grid = figure.add_gridspec(2, max(1, len(datasets)), height_ratios=(3, 1))
    spectra(datasets, dt, ax=figure.add_subplot(grid[1, :]))
    panels = {label: as_rows(data) for label, data in datasets.items()}
    if clip is None:
        clip = float(np.median([usual_clip(data) for data in panels.values()]))
    for column, (label, data) in enumerate(panels.items()):
        ax = figure.add_subplot(grid[0, column])
        gather(data, dt, t0=t0, offsets=offsets, clip=clip, title=label, ax=ax)
        if column > 0:
            ax.set_ylabel("")
    figure.suptitle(title)
    return figure


def qc(
    data: ArrayLike,
    output: ArrayLike,
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    title: str = "",
) -> Figure:
    """Draw a method's input, output and difference, and their spectra.

    All three are on the output's scale, so signal that was removed looks as strong as signal that
    was kept. An output with a level of its own, as after AGC, is first scaled to the input's; its
    label then gives the factor.

    Parameters
    ----------
    data, output
        Traces before and after the method, with time last.
    dt, t0
        Sample interval and start time, in seconds.
    offsets
        One a trace, to label the axes.
    title
        Text above the picture.
    """
    before, after = as_rows(data).astype(np.float64), as_rows(output).astype(np.float64)
    if before.shape != after.shape:
        raise ValueError(f"output has shape {after.shape}; it must match data, {before.shape}")
    factor = _matching_factor(before, after)
    after *= factor
    label = "Output" if factor == 1 else f"Output × {factor:.3g}"
    panels = {"Input": before, label: after, "Difference": before - after}
    return compare(panels, dt, t0=t0, offsets=offsets, clip=usual_clip(after), title=title)


def _matching_factor(before: FloatArray, after: FloatArray) -> float:
    """One, if the output is a part of the input; otherwise the ratio of their usual levels."""
    live = (before != 0) & (after != 0)
    if not live.any():
        return 1.0
    # Where a method only removes noise, many samples come through nearly as they were.
    ratios = before[live] / after[live]
    if np.mean(np.abs(ratios - 1) < 0.5) > 0.1:
        return 1.0
    return usual_clip(before) / usual_clip(after)
