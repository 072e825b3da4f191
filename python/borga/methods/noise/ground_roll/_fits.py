"""The sequence of fits: reflections, and then surface waves and reflections in turn."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.methods.noise.ground_roll import _receivers
from borga.methods.noise.ground_roll._cells import GUIDE, Cells, Grid
from borga.methods.noise.ground_roll._levels import reflection_levels
from borga.methods.noise.ground_roll._reflections import ReflectionModel
from borga.methods.noise.ground_roll._spread import Cone, Spread
from borga.methods.noise.ground_roll._surface_waves import fit_surface_waves
from borga.methods.noise.ground_roll._windows import lateral_median

ROUNDS, LAST_ROUNDS = 2, 3
"""Of learning, in each fit and in the last. One more gains a few tenths of a decibel."""
LOUD = 30
"""A cell this far over the reflections' power is noise with no fit: lower takes bright ones."""
MOST_TURNS, WORTH_A_TURN = 3, 0.02
"""The fits are repeated while the waves hold this share of a cell's power, on average."""
LARGE_SHOT = 2000
"""With more traces, one turn is spared: a third of the time, for about two decibels."""
SURE_EXCESS = 13
"""The power over the reflections' at which a cell by the cone's front counts as inside it."""
FRONT_RAMP = 0.9
"""Over this share of the front's time, quieter cells join in: more keeps wide-angle reflections."""


class Estimate(NamedTuple):
    """All in the shape of the cells."""

    noise: Cells
    waves: Cells
    """The part of the noise that is surface waves."""
    loud: FloatArray
    """From zero to one, where a cell is far too strong for a reflection."""


def estimate_noise(
    recorded: Cells, wanted: NDArray[np.bool_], spread: Spread, cone: Cone, grid: Grid
) -> Estimate:
    """The noise in the wanted frames."""
    heard = grid.power(recorded)
    gains = _receivers.gains(heard)
    cells, power = recorded * (1 / gains), heard / gains**2
    # Until the waves are out, the background may be all ground roll.
    levels = reflection_levels(power, spread, cone, grid, most_raise=1)
    model = ReflectionModel.of(wanted, spread, cone, grid)
    rough, predictions = model.noise_and_predictions(cells, power, levels, ROUNDS)
    loud = np.clip(power / (LOUD * levels) - 1, 0, 1)

    responses = _receivers.responses(cells, predictions, grid)
    cells *= 1 / responses
    rough *= 1 / responses
    for to_come in reversed(range(MOST_TURNS - (len(cells) > LARGE_SHOT))):
        np.multiply(cells, loud, out=rough, where=~wanted[..., np.newaxis])
        waves = fit_surface_waves(rough, levels, spread, cone, grid)
        left = grid.power(rest := cells - waves)
        levels = reflection_levels(left, spread, cone, grid)
        last = not to_come or (grid.power(waves) / power)[wanted].mean() < WORTH_A_TURN
        rest = model.noise(rest, left, levels, LAST_ROUNDS if last else ROUNDS)
        if last:
            break
        rough = waves + rest

    excess = np.maximum(np.maximum(power, heard), lateral_median(power, 2)) / levels
    rest *= _evidence(excess, cone.front(spread.distances), grid)
    responses = gains * responses
    noise = (waves + rest) * responses
    kept = recorded - noise
    # Where a trace is weaker than its neighbours' reflections, it must not be filled from them.
    filled = 1 - np.sqrt(np.minimum(2 * heard / grid.power(kept), 1))
    filled[GUIDE] = 0
    return Estimate(noise + kept * filled, waves * responses, loud)


def _evidence(excess: FloatArray, front: NDArray[np.float64], grid: Grid) -> FloatArray:
    """The share to take of what is neither reflections nor waves.

    By the cone's front and in the guide bins, it must be loud too.
    """
    depth = np.clip((grid.times / (front + 1e-6 * grid.step) - 1) / FRONT_RAMP, 0, 1)
    loudness = np.clip((excess - 1) / (SURE_EXCESS - 1), 0, 1)
    shares = np.maximum(loudness, depth.astype(excess.dtype)[..., np.newaxis])
    shares[GUIDE] = np.clip(excess[GUIDE] / LOUD - 1, 0, 1)
    return shares
