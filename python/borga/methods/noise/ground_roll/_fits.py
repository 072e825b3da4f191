"""The alternating fits of reflections and surface waves, and the tapers at the cone's edges."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga._core import HOPS_A_FRAME
from borga.methods.noise.ground_roll import _receivers
from borga.methods.noise.ground_roll._cells import GUIDE, Cells, Grid, as_rows
from borga.methods.noise.ground_roll._reflections import ReflectionModel, reflection_levels
from borga.methods.noise.ground_roll._spread import Cone, Spread
from borga.methods.noise.ground_roll._surface_waves import fit_surface_waves
from borga.methods.noise.ground_roll._windows import lateral_median
from borga.transforms import Values

ROUNDS, LAST_ROUNDS = 2, 3
"""Iterations in each reflection fit, and in the last. One more gains a few tenths of a decibel."""
LOUD = 30
"""A cell with this many times the reflections' power is plainly noise. Lower takes bright ones."""
MOST_PASSES, WORTH_A_PASS = 3, 0.02
"""The fits are repeated while the waves hold this fraction of a cell's power, on average."""
LARGE_SHOT = 2000
"""A shot with more traces gets one pass less: a third of the time, for about two decibels."""
SURE_EXCESS = 13
"""A cell at the cone's front with this many times the reflections' power counts as inside it."""
FRONT_RAMP = 0.9
"""Quiet cells join in over this fraction of the front's time. More keeps wide-angle reflections."""
RUNNING_ON = 1e-4
"""Waves far ahead with this fraction of the noise earn a second fit. Lower finds more, slowly."""
UNEXPLAINED = (0.2, 0.35)
"""The misfits between which trust in waves ahead of the cone fades. Higher risks first breaks."""
LOUDEST_VOTE = 10
"""A trace's largest weight over its neighbours'. Higher trusts near traces, and a bad trace too."""
LEAST_DOMINANCE, DOMINANCE_RAMP = 0.2, 0.4
"""Noise behind the cone is removed from this fraction of the power up. Lower takes signal too."""

# These times are in hops, which are 3.5 periods of the highest frequency: 0.1 s at 35 Hz.
PRECURSOR = 2
"""How far a zero-phase wavelet reaches ahead. More takes its tail, and nears the first breaks."""
CODA = 6
"""How long ground roll rings after the cone. More takes its tail, and more deep reflections."""
ONSET = 0.3
"""How long the subtraction takes to set in. Longer is a softer edge, and leaves more noise."""


class Estimate(NamedTuple):
    """The result of the fits, with every array shaped (traces, frames, bins)."""

    noise: Cells
    waves: Cells
    """The part of the noise that is surface waves."""
    loud: FloatArray
    """From zero to one, where a cell is far too strong for a reflection."""


def ground_roll(data: FloatArray, spread: Spread, cone: Cone, grid: Grid) -> FloatArray:
    """Return the ground roll of live traces that are sorted as in `spread`."""
    front, back = cone.front(spread.distances), cone.back(spread.distances)
    wanted = grid.times > front - (PRECURSOR + HOPS_A_FRAME / 2) * grid.step
    if not wanted.any():
        return np.zeros_like(data)
    recorded = grid.analyse(data)
    estimate = _estimate_noise(recorded, wanted, spread, cone, grid)
    running_on = _waves_run_on(recorded, estimate, wanted)
    if running_on:
        estimate = _estimate_noise(recorded, np.ones_like(wanted), spread, cone, grid)

    noise = estimate.noise * _back_weights(estimate.noise, recorded, back, grid)
    waves = grid.synthesise(estimate.waves)
    inside = _front_weights(data, waves, front, grid)
    result = grid.synthesise(noise) * inside
    if running_on:
        result += waves * (1 - inside)
    return result


def _estimate_noise(
    recorded: Cells, wanted: NDArray[np.bool_], spread: Spread, cone: Cone, grid: Grid
) -> Estimate:
    """Estimate the noise in the `wanted` frames, by fitting waves and reflections in turn."""
    raw_power = grid.power(recorded)
    gains = _receivers.gains(raw_power)
    cells = recorded * (1 / gains)
    power = raw_power / gains**2
    # Until the waves are out, the background may be all ground roll.
    levels = reflection_levels(power, spread, cone, grid, most_raise=1)
    model = ReflectionModel.of(wanted, spread, cone, grid)
    rough, predictions = model.fit(cells, power, levels, ROUNDS, predict=True)
    loud = np.clip(power / (LOUD * levels) - 1, 0, 1)

    responses = _receivers.responses(cells, predictions, grid)
    cells *= 1 / responses
    rough *= 1 / responses
    passes = MOST_PASSES - 1 if len(cells) > LARGE_SHOT else MOST_PASSES
    for remaining in reversed(range(passes)):
        np.multiply(cells, loud, out=rough, where=~wanted[..., np.newaxis])
        waves = fit_surface_waves(rough, levels, spread, cone, grid)
        rest = cells - waves
        rest_power = grid.power(rest)
        levels = reflection_levels(rest_power, spread, cone, grid)
        last = remaining == 0 or (grid.power(waves) / power)[wanted].mean() < WORTH_A_PASS
        (rest,) = model.fit(rest, rest_power, levels, LAST_ROUNDS if last else ROUNDS)
        if last:
            break
        rough = waves + rest

    excess = np.maximum(np.maximum(power, raw_power), lateral_median(power, 2)) / levels
    rest *= _residual_weights(excess, cone.front(spread.distances), grid)
    responses = gains * responses
    noise = (waves + rest) * responses
    kept = recorded - noise
    # Where a trace is weaker than its neighbours' reflections, it must not be filled from them.
    filled = 1 - np.sqrt(np.minimum(2 * raw_power / grid.power(kept), 1))
    filled[GUIDE] = 0
    return Estimate(noise + kept * filled, waves * responses, loud)


def _residual_weights(excess: FloatArray, front: Values, grid: Grid) -> FloatArray:
    """Weight what neither fit explains. Near the front and in the guide bins it must be loud."""
    depth = np.clip((grid.times / (front + 1e-6 * grid.step) - 1) / FRONT_RAMP, 0, 1)
    loudness = np.clip((excess - 1) / (SURE_EXCESS - 1), 0, 1)
    shares = np.maximum(loudness, depth.astype(excess.dtype)[..., np.newaxis])
    shares[GUIDE] = np.clip(excess[GUIDE] / LOUD - 1, 0, 1)
    return shares


def _waves_run_on(recorded: Cells, estimate: Estimate, wanted: NDArray[np.bool_]) -> bool:
    """Return whether strong surface waves lie far ahead of the cone, as from an earlier shot."""
    far_ahead = estimate.loud * ~wanted[..., np.newaxis]
    data = as_rows(recorded * far_ahead).view(far_ahead.dtype)
    waves = as_rows(estimate.waves * far_ahead).view(far_ahead.dtype)
    noise = as_rows(estimate.noise).view(far_ahead.dtype)
    strong = _energies(waves).sum() > RUNNING_ON * _energies(noise).sum()
    return bool(strong) and _confidence(data, waves) == 1


def _back_weights(noise: Cells, recorded: Cells, back: Values, grid: Grid) -> FloatArray:
    """Weight each cell, so that behind the cone noise is removed only where it dominates."""
    dominance = (grid.power(noise) / grid.power(recorded) - LEAST_DOMINANCE) / DOMINANCE_RAMP
    before_back = ((back - grid.times) / grid.step + CODA).astype(dominance.dtype)
    return np.asarray(np.clip(np.maximum(dominance, before_back[..., np.newaxis] / 2), 0, 1))


def _front_weights(data: FloatArray, waves: FloatArray, front: Values, grid: Grid) -> FloatArray:
    """Weight each sample, from zero ahead of the cone to one inside it.

    After an impulsive source, what lies just ahead is first breaks, and stays. After vibroseis
    correlation, the ground roll's own wavelet starts early, and the waves explain nearly all of it.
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
    """Return one if `waves` explain nearly all of `data`, and zero unless they explain most."""
    misfit, total, fitted = map(_energies, (data - waves, data, waves))
    # Traces vote by the energy of their waves, but one loud trace cannot decide for the shot.
    votes = np.minimum(fitted, LOUDEST_VOTE * lateral_median(fitted[:, np.newaxis])[:, 0])
    if not votes.any():
        return 0.0
    unexplained = np.divide(misfit, total, out=np.ones_like(misfit), where=misfit < total)
    return float(np.interp(np.average(unexplained, weights=votes), UNEXPLAINED, (1, 0)))


def _energies(rows: FloatArray) -> FloatArray:
    return np.asarray(np.einsum("ts,ts->t", rows, rows))
