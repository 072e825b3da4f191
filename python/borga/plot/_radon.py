"""Radon panels, alone and in the QC picture of `demultiple`."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.data import Picks, interpolate_picks
from borga.plot._canvas import axes, figure_of, literal
from borga.plot._display import Gain, Shown, Times, as_rows, draw_image
from borga.transforms import Radon

_COLUMNS = 600
_LABELS = {
    "moveout": "Moveout (s)",
    "slowness": "Slowness (s / length)",
    "velocity": "Velocity (length / s)",
}


def radon_panel(
    model: ArrayLike,
    radon: Radon,
    *,
    cut: Picks | None = None,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw a Radon panel, with time running down, peaks in red and troughs in blue.

    Parameters
    ----------
    model
        From `radon.solve` or `radon.adjoint`. Of an AVO model, the mean amplitude is drawn.
    radon
        The transform that it belongs to.
    cut
        A line to draw over it, in the curves' unit: a constant, or (time, value) picks.
    clip
        The amplitude that is drawn darkest. By default, a quarter of the energy exceeds it.
    cmap, gain, times, title
        As for `gather`.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    if not isinstance(radon, Radon):
        raise ValueError(f"radon has type {type(radon).__name__}; it must be a borga.Radon")
    if np.shape(model) != radon.model_shape:
        raise ValueError(
            f"model has shape {np.shape(model)}; this transform needs {radon.model_shape}"
        )
    shown = Shown.of(as_rows(model)[: len(radon.axis)], radon.dt, radon.t0, gain, times)
    panel = shown.data.astype(np.float64)
    clip = _energy_clip(panel) if clip is None else _checks.number("clip", clip, above=0)
    low, high = radon.axis[[0, -1]]
    # Velocities are not evenly spaced, and an image must be.
    rows = np.interp(np.linspace(low, high, _COLUMNS), radon.axis, np.arange(len(panel)))
    below = np.minimum(rows.astype(int), len(panel) - 2)
    image = panel[below] + (rows - below)[:, None] * (panel[below + 1] - panel[below])

    ax = axes(ax)
    draw_image(ax, image, clip, cmap or "RdBu_r", (low, high, *shown.span), signed=True)
    if cut is not None:
        cuts = interpolate_picks("cut", cut, shown.times)
        ax.plot(cuts, shown.times, "k--", linewidth=1, label="Cut")
        ax.legend(loc="upper right")
    ax.set_title(literal(title))
    ax.set(xlabel=_LABELS[radon.curves.quantity], ylabel="Time (s)", xlim=(low, high))
    ax.locator_params(axis="x", nbins=5)
    ax.ticklabel_format(axis="x", scilimits=(-3, 5))
    return figure_of(ax)


def _energy_clip(panel: FloatArray) -> float:
    """Return the amplitude above which a quarter of the panel's energy lies."""
    # A percentile would not do: nearly all the samples of a sparse panel are nearly zero.
    sizes = np.sort(np.abs(panel), axis=None)
    energy = np.cumsum(sizes**2)
    return float(sizes[np.searchsorted(energy, 0.75 * energy[-1])]) or 1.0
