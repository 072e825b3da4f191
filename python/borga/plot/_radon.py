"""Radon panels, and the QC picture of `demultiple`."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.data import Picks, interpolate_picks
from borga.methods.noise.radon._panels import fit_panels
from borga.methods.noise.radon.demultiple import demultiple
from borga.plot._canvas import add_panels, axes, figure_of
from borga.plot._comparisons import qc
from borga.plot._display import Gain, Shown, Times, as_rows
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
    clip = _usual_clip(panel) if clip is None else _checks.number("clip", clip, above=0)
    axis = shown.t0 + shown.dt * np.arange(panel.shape[1])
    low, high = radon.axis[[0, -1]]
    # Velocities are not evenly spaced, and an image must be.
    rows = np.interp(np.linspace(low, high, _COLUMNS), radon.axis, np.arange(len(panel)))
    below = np.minimum(rows.astype(int), len(panel) - 2)
    image = panel[below] + (rows - below)[:, None] * (panel[below + 1] - panel[below])

    ax = axes(ax)
    ax.imshow(
        np.clip(image / clip, -1, 1).T,
        cmap=cmap or "RdBu_r",
        vmin=-1,
        vmax=1,
        aspect="auto",
        interpolation="hanning",
        interpolation_stage="data",
        extent=(low, high, *shown.span),
    )
    if cut is not None:
        ax.plot(interpolate_picks("cut", cut, axis), axis, "k--", linewidth=1, label="Cut")
        ax.legend(loc="upper right")
    ax.set(title=title, xlabel=_LABELS[radon.curves.quantity], ylabel="Time (s)", xlim=(low, high))
    ax.locator_params(axis="x", nbins=5)
    ax.ticklabel_format(axis="x", scilimits=(-3, 5))
    return figure_of(ax)


def demultiple_qc(
    data: FloatArray,
    output: FloatArray,
    dt: float,
    *,
    t0: float,
    offsets: ArrayLike,
    options: Mapping[str, Any],
    title: str,
    **style: Any,
) -> Figure:
    """The usual QC picture, and on the right each panel of `demultiple`, with what goes."""
    call = inspect.signature(demultiple).bind(data, dt, offsets, **{**options, "t0": t0})
    call.apply_defaults()
    panels = fit_panels(**call.arguments)

    figure = qc(data, output, dt, t0=t0, offsets=offsets, leakage=True, title=title, **style)
    names = ["Near panel", "Far panel"] if len(panels) == 2 else ["Radon panel"] * len(panels)
    for name, panel, ax in zip(names, panels, add_panels(figure, len(panels)), strict=True):
        radon_panel(panel.model, panel.radon, cut=options.get("cut"), title=name, ax=ax)
        if options.get("cut") is None:
            shade = np.zeros((*panel.share.T.shape, 4))
            shade[..., 1], shade[..., 3] = 0.6, 0.25 * panel.share.T
            ax.imshow(shade, aspect="auto", extent=ax.images[0].get_extent())
            ax.set_title(f"{name}: green goes")
        ax.set_ylabel("")
    return figure


def _usual_clip(panel: FloatArray) -> float:
    """A percentile would not do: nearly all the samples of a sparse panel are nearly zero."""
    sizes = np.sort(np.abs(panel), axis=None)
    energy = np.cumsum(sizes**2)
    return float(sizes[np.searchsorted(energy, 0.75 * energy[-1])]) or 1.0
