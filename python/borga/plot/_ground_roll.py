"""The dispersion image in the QC picture of `attenuate_ground_roll`."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from borga import _extents
from borga._checks import FloatArray
from borga.methods import GroundRollCone, Shot, checked_offsets, completed_cone
from borga.plot._canvas import add_panels

_FREQUENCIES = 100
_VELOCITIES = 200
_MOST_TRACES = 240


def add_dispersion_panel(
    figure: Figure, data: FloatArray, dt: float, t0: float, options: Mapping[str, Any]
) -> None:
    """Add the input's dispersion image, with the ground-roll cone on it, to a QC picture."""
    extents = _extents.scan(data)
    if extents.live.sum() > 1:
        shot = Shot.of(data, checked_offsets(options.get("offsets"), len(data)), extents)
        cone = completed_cone(shot, dt, t0, options.get("velocities"), options.get("max_frequency"))
        _draw_dispersion(shot, dt, cone, *add_panels(figure, 1))


def _dispersion_image(
    shot: Shot, dt: float, frequencies: NDArray[np.float64], velocities: NDArray[np.float64]
) -> NDArray[np.float64]:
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


def _draw_dispersion(shot: Shot, dt: float, cone: GroundRollCone | None, ax: Axes) -> None:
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
