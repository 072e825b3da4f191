"""How much of the estimated noise to take, inside the cone and on each side of it."""

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga._core import HOPS_A_FRAME
from borga.methods.noise.ground_roll._cells import Cells, Grid, as_rows
from borga.methods.noise.ground_roll._fits import Estimate, estimate_noise
from borga.methods.noise.ground_roll._spread import Cone, Spread
from borga.methods.noise.ground_roll._windows import lateral_median

# Times are in hops, which are 3.5 periods of the highest frequency: 0.1 s at 35 Hz.
PRECURSOR = 2
"""How far a zero-phase wavelet reaches ahead: more takes its tail, and nears first breaks."""
CODA = 6
"""How long ground roll rings after the cone: more takes its tail, and more deep reflections."""
ONSET = 0.3
"""How long the subtraction takes to set in: longer is a softer edge, and leaves more noise."""
LEAST_DOMINANCE, DOMINANCE_RAMP = 0.2, 0.4
"""Where noise behind the cone starts to go, as a share of power: lower takes signal too."""
RUNNING_ON = 1e-4
"""The least share of the noise far ahead that earns a second fit: lower finds more, slowly."""
UNEXPLAINED = (0.2, 0.35)
"""What waves may leave ahead of the cone and still be trusted: higher risks the first breaks."""
LOUDEST_VOTE = 10
"""A trace's most say, over its neighbours': higher trusts near traces, and also one bad trace."""


def ground_roll(data: FloatArray, spread: Spread, cone: Cone, grid: Grid) -> FloatArray:
    """The ground roll in live traces that are in the spread's order."""
    front, back = cone.front(spread.distances), cone.back(spread.distances)
    wanted = grid.times > front - (PRECURSOR + HOPS_A_FRAME / 2) * grid.step
    if not wanted.any():
        return np.zeros_like(data)
    recorded = grid.analyse(data)
    estimate = estimate_noise(recorded, wanted, spread, cone, grid)
    if running_on := _waves_run_on(recorded, estimate, wanted):
        estimate = estimate_noise(recorded, np.ones_like(wanted), spread, cone, grid)

    noise = estimate.noise * _back_weights(estimate.noise, recorded, back, grid)
    waves = grid.synthesise(estimate.waves)
    inside = _front_weights(data, waves, front, grid)
    result = grid.synthesise(noise) * inside
    if running_on:
        result += waves * (1 - inside)
    return result


def _waves_run_on(recorded: Cells, estimate: Estimate, wanted: NDArray[np.bool_]) -> bool:
    """Whether there are strong surface waves far ahead of the cone, as from an earlier shot."""
    far_ahead = estimate.loud * ~wanted[..., np.newaxis]
    data, waves, noise = (
        as_rows(cells).view(far_ahead.dtype)
        for cells in (recorded * far_ahead, estimate.waves * far_ahead, estimate.noise)
    )
    strong = _energies(waves).sum() > RUNNING_ON * _energies(noise).sum()
    return bool(strong) and _confidence(data, waves) == 1


def _back_weights(
    noise: Cells, recorded: Cells, back: NDArray[np.float64], grid: Grid
) -> FloatArray:
    """Behind the cone, scattered waves and a ringing source go only where they dominate."""
    dominance = (grid.power(noise) / grid.power(recorded) - LEAST_DOMINANCE) / DOMINANCE_RAMP
    before_back = ((back - grid.times) / grid.step + CODA).astype(dominance.dtype)
    weights: FloatArray = np.clip(np.maximum(dominance, before_back[..., np.newaxis] / 2), 0, 1)
    return weights


def _front_weights(
    data: FloatArray, waves: FloatArray, front: NDArray[np.float64], grid: Grid
) -> FloatArray:
    """For each sample, zero ahead of the cone and one inside it.

    After an impulsive source, what lies just ahead is first breaks, and stays. After correlation,
    the ground roll's own wavelet starts early, and the waves explain nearly all of it.
    """
    hops = np.arange(grid.samples, dtype=data.dtype) / grid.hop
    after_front = hops - ((front - grid.t0) / grid.step).astype(data.dtype)
    # Beside the source, the ground roll starts as soon as the front has passed.
    onset = np.maximum(np.minimum(front / grid.step / 8, ONSET), 1 / grid.hop)
    weights: FloatArray = np.clip(after_front / onset.astype(data.dtype), 0, 1)
    just_ahead = (after_front < 0) & (after_front > -1) & (data != 0)
    if share := _confidence(data * just_ahead, waves * just_ahead):
        weights = np.maximum(weights, share * np.clip(2 * (after_front + PRECURSOR), 0, 1))
    return weights


def _confidence(data: FloatArray, waves: FloatArray) -> float:
    """One if the waves explain nearly all of these data, and zero unless they explain most."""
    left, total, found = map(_energies, (data - waves, data, waves))
    # Traces vote by the energy of their waves, but one loud trace cannot decide for the shot.
    votes = np.minimum(found, LOUDEST_VOTE * lateral_median(found[:, np.newaxis])[:, 0])
    if not votes.any():
        return 0.0
    unexplained = np.divide(left, total, out=np.ones_like(left), where=left < total)
    return float(np.interp(np.average(unexplained, weights=votes), UNEXPLAINED, (1, 0)))


def _energies(rows: FloatArray) -> FloatArray:
    energies: FloatArray = np.einsum("ts,ts->t", rows, rows)
    return energies
