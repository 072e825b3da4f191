"""The QC picture that a command or a flow draws, with a Radon panel or a dispersion image."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _extents
from borga._checks import FloatArray
from borga.methods import Shot, checked_offsets, completed_cone, demultiple, fit_panels
from borga.plot._canvas import add_panels
from borga.plot._comparisons import compare, qc
from borga.plot._display import tint
from borga.plot._radon import radon_panel
from borga.transforms import Values

_FREQUENCIES = 100
_VELOCITIES = 200
_MOST_TRACES = 240


def step_qc(
    name: str | None,
    data: FloatArray,
    output: FloatArray,
    dt: float,
    *,
    t0: float,
    offsets: ArrayLike | None,
    options: Mapping[str, Any],
    title: str,
    removal: bool = False,
    **style: Any,
) -> Figure:
    """Draw what the method `name` did with these options. None stands for a flow of several."""
    if data.shape != output.shape:
        style.pop("x", None)
        return compare({"Input": data, "Output": output}, dt, t0=t0, title=title, **style)
    has_radon = name == "demultiple" and offsets is not None
    has_dispersion = name == "attenuate-ground-roll"
    leakage = removal or has_radon or has_dispersion
    figure = qc(data, output, dt, t0=t0, offsets=offsets, leakage=leakage, title=title, **style)
    if has_radon:
        _add_radon_panels(figure, data, dt, {**options, "offsets": offsets, "t0": t0})
    if has_dispersion:
        _add_dispersion_panel(figure, data, dt, t0, options)
    return figure


def _add_radon_panels(figure: Figure, data: FloatArray, dt: float, given: dict[str, Any]) -> None:
    """Add the Radon panels of `demultiple` to a QC picture, and mark what it removes."""
    options = demultiple.method.defaults | given
    panels = fit_panels(data, dt, options["offsets"], options)
    names = ["Near panel", "Far panel"] if len(panels) == 2 else ["Radon panel"] * len(panels)
    for name, panel, ax in zip(names, panels, add_panels(figure, len(panels)), strict=True):
        radon_panel(panel.model, panel.radon, cut=options["cut"], title=name, ax=ax)
        if options["cut"] is None:
            tint(ax, (0, 0.6, 0), 0.25 * panel.share)
            ax.set_title(f"{name}: green goes")
        ax.set_ylabel("")


def _add_dispersion_panel(
    figure: Figure, data: FloatArray, dt: float, t0: float, options: Mapping[str, Any]
) -> None:
    """Add the input's dispersion image, with the ground-roll cone on it, to a QC picture."""
    extents = _extents.scan(data)
    if extents.live.sum() < 2:
        return
    shot = Shot.of(data, checked_offsets(options.get("offsets"), len(data)), extents)
    cone = completed_cone(shot, dt, t0, options.get("velocities"), options.get("max_frequency"))
    (ax,) = add_panels(figure, 1)
    if cone:
        (slowest, fastest), highest = cone
    else:
        # Show velocities around the one that just crosses the spread within the record.
        crossing = (shot.spread.distances.max() or 1) / (dt * shot.data.shape[1])
        slowest, fastest = crossing / 2, 4 * crossing
        highest = 0.15 / dt
    frequencies = np.linspace(0, 1.5 * highest, _FREQUENCIES + 1)[1:]
    velocities = np.linspace(slowest / 2, 1.5 * fastest, _VELOCITIES)
    image = _dispersion_image(shot, dt, frequencies, velocities)
    extent = (frequencies[0], frequencies[-1], velocities[0], velocities[-1])
    ax.imshow(image.T, cmap="magma", origin="lower", aspect="auto", extent=extent)
    if cone:
        outline = [0, highest, highest, 0], [slowest, slowest, fastest, fastest]
        ax.plot(*outline, "c--", label=f"{slowest:g} to {fastest:g}, up to {highest:g} Hz")
        ax.legend(loc="upper right")
    ax.set(
        title="Dispersion" if cone else "Dispersion: no ground roll found",
        xlabel="Frequency (Hz)",
        ylabel=f"Phase velocity ({'traces' if shot.in_traces else 'length'} / s)",
        xlim=extent[:2],
    )


def _dispersion_image(shot: Shot, dt: float, frequencies: Values, velocities: Values) -> Values:
    """Return the phase-shift dispersion image, from 0 to 1, shaped (frequencies, velocities)."""
    step = math.ceil(len(shot.data) / _MOST_TRACES)
    times = dt * np.arange(shot.data.shape[1])
    spectra = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ shot.data[::step].T
    phases = spectra / (np.abs(spectra) + 1e-30)
    delays = np.outer(1 / velocities, shot.spread.distances[::step])
    stacks = [
        np.exp(2j * np.pi * frequency * delays) @ row
        for frequency, row in zip(frequencies, phases, strict=True)
    ]
    return np.asarray(np.abs(stacks) / phases.shape[1])
