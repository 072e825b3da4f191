"""The QC picture of `attenuate_ground_roll`, with a dispersion image."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike, NDArray

from borga import _extents
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._shots import Shot, checked_offsets
from borga.methods.noise.ground_roll.attenuate import completed_cone
from borga.methods.noise.ground_roll.cone import GroundRollCone
from borga.plot._canvas import add_panels
from borga.plot._comparisons import qc

_FREQUENCIES, _VELOCITIES, _MOST_TRACES = 100, 200, 240


def ground_roll_qc(
    data: FloatArray,
    output: FloatArray,
    dt: float,
    *,
    t0: float,
    offsets: ArrayLike | None,
    options: Mapping[str, Any],
    title: str,
    **style: Any,
) -> Figure:
    """The usual QC picture, and on the right the input's dispersion image with the cone on it."""
    figure = qc(data, output, dt, t0=t0, offsets=offsets, leakage=True, title=title, **style)
    extents = _extents.scan(data)
    if extents.live.sum() > 1:
        shot = Shot.of(data, checked_offsets(options.get("offsets"), len(data)), extents)
        cone = completed_cone(shot, dt, t0, options.get("velocities"), options.get("max_frequency"))
        _draw_dispersion(shot, dt, cone, *add_panels(figure, 1))
    return figure


def dispersion_image(
    shot: Shot, dt: float, frequencies: NDArray[np.float64], velocities: NDArray[np.float64]
) -> NDArray[np.float64]:
    """How well the traces' phases stack at each (frequency, velocity), from 0 to 1."""
    some = np.s_[:: -(-len(shot.data) // _MOST_TRACES)]
    times = dt * np.arange(shot.data.shape[1])
    spectra = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ shot.data[some].T
    phases = spectra / (np.abs(spectra) + 1e-30)
    delays = np.outer(1 / velocities, shot.spread.distances[some])
    stacks = [
        np.exp(2j * np.pi * frequency * delays) @ row
        for frequency, row in zip(frequencies, phases, strict=True)
    ]
    return np.asarray(np.abs(stacks) / phases.shape[1])


def _draw_dispersion(shot: Shot, dt: float, cone: GroundRollCone | None, ax: Axes) -> None:
    crossing = (shot.spread.distances.max() or 1) / (dt * shot.data.shape[1])
    (slowest, fastest), highest = cone or ((crossing / 2, 4 * crossing), 0.15 / dt)
    frequencies = np.linspace(0, 1.5 * highest, _FREQUENCIES + 1)[1:]
    velocities = np.linspace(slowest / 2, 1.5 * fastest, _VELOCITIES)
    image = dispersion_image(shot, dt, frequencies, velocities)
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
