"""The sequence of fits: reflections, surface waves, and reflections again."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.methods.noise.ground_roll import _receivers
from borga.methods.noise.ground_roll._cells import GUIDE, Cells, Grid
from borga.methods.noise.ground_roll._reflections import fit_reflections
from borga.methods.noise.ground_roll._spread import Cone
from borga.methods.noise.ground_roll._surface_waves import fit_surface_waves

LOUD = 30
"""A cell this far over the reflections' power is noise with no fit: lower takes bright ones."""


class Estimate(NamedTuple):
    """All in the shape of the cells."""

    noise: Cells
    waves: Cells
    """The part of the noise that is surface waves."""
    loud: FloatArray
    """From zero to one, where a cell is far too strong for a reflection."""


def estimate_noise(
    recorded: Cells, offsets: NDArray[np.float64], wanted: NDArray[np.bool_], cone: Cone, grid: Grid
) -> Estimate:
    """The noise in the wanted frames of traces that are sorted by offset."""
    gains = _receivers.gains(recorded)
    cells = recorded * (1 / gains)
    first = fit_reflections(cells, offsets, wanted, cone, grid)
    loud = np.clip(grid.power(cells) / (LOUD * first.levels) - 1, 0, 1)

    phases = _receivers.phases(cells, first.predictions, grid)
    rough = np.where(wanted[..., np.newaxis], first.noise, cells * loud) * phases.conj()
    waves = fit_surface_waves(rough, first.levels, offsets, cone, grid)
    second = fit_reflections(cells * phases.conj() - waves, offsets, wanted, cone, grid)

    responses = gains * phases
    waves *= responses
    kept = recorded - waves - second.noise * responses
    # Where a trace is weaker than its neighbours' reflections, it must not be filled from them.
    kept *= np.sqrt(np.minimum(2 * grid.power(recorded) / grid.power(kept), 1))
    noise = recorded - kept
    noise[GUIDE] = waves[GUIDE]
    return Estimate(noise, waves, loud)
