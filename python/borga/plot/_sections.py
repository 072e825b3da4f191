"""Traces side by side, in shades of grey."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.feeding._calls import takes_traces
from borga.plot._canvas import axes, figure_of


@takes_traces
def gather(
    data: ArrayLike,
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    clip: float | None = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw a gather or a section, with time running down and peaks in black.

    Parameters
    ----------
    data
        Traces, with time last.
    dt, t0
        Sample interval and start time, in seconds.
    offsets
        One a trace. They label the axis if they are in order; otherwise trace numbers do.
    clip
        The amplitude that is drawn black. By default, 3 % of the live samples exceed it.
    title
        Text above the picture.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    data, dt, t0 = as_rows(data), _checks.dt(dt), _checks.number("t0", t0, "s")
    clip = usual_clip(data) if clip is None else _checks.number("clip", clip, above=0)
    count, samples = data.shape
    ax = axes(ax)
    ax.imshow(
        (np.clip(data, -clip, clip) / clip).T,
        cmap="gray_r",
        vmin=-1,
        vmax=1,
        aspect="auto",
        interpolation="hanning",
        interpolation_stage="data",
        extent=(-0.5, count - 0.5, t0 + (samples - 0.5) * dt, t0 - 0.5 * dt),
    )
    ax.set_title(title, wrap=True)
    ax.set(xlabel="Trace", ylabel="Time (s)")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    if offsets is not None:
        _label_offsets(ax, _checks.offsets(offsets, count))
    return figure_of(ax)


def as_rows(data: ArrayLike) -> FloatArray:
    """One row a trace, with NaNs and infinities drawn as zeros."""
    array = _checks.traces(data)
    if array.size == 0:
        raise ValueError(f"data has shape {array.shape}; a picture needs at least one trace")
    return np.nan_to_num(array.reshape(-1, array.shape[-1]), posinf=0, neginf=0)


def usual_clip(data: FloatArray) -> float:
    """An amplitude that few live samples exceed."""
    live = np.abs(data[data != 0])
    return float(np.percentile(live, 97)) if live.size else 1.0


def _label_offsets(ax: Axes, offsets: FloatArray) -> None:
    steps = np.diff(offsets)
    if steps.any() and ((steps >= 0).all() or (steps <= 0).all()):
        low, high = offsets.min(), offsets.max()
        rows = np.argsort(offsets, kind="stable")
        labels: dict[float, str] = {}
        for tick in MaxNLocator(5).tick_values(low, high):
            place = float(np.interp(tick, offsets[rows], rows))
            # Traces are drawn evenly, so ticks crowd together where the offsets have a gap.
            clear = all(abs(place - other) > (len(rows) - 1) / 8 for other in labels)
            if low <= tick <= high and clear:
                labels[place] = f"{tick:g}".replace("-", "−")
        ax.set_xticks(list(labels), list(labels.values()))
        ax.set_xlabel("Offset")
