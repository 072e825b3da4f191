"""The power to expect of the reflections in each cell, before any fit."""

import numpy as np

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import FLOOR, GUIDE, Grid, as_rows
from borga.methods.noise.ground_roll._spread import Cone, Spread
from borga.methods.noise.ground_roll._windows import lateral_median, overlapping, quantile_of

SPECTRUM_FRAMES = 10
"""Frames that share one estimate of the reflections' spectrum: more is steadier, and blurs Q."""
CLEAN_QUANTILES = (0.15, 0.45)
"""The ranks taken as free of ground roll: higher keeps more low frequencies, and more noise."""
BACKGROUND_TRACES, QUIET = 60, 0.42
"""A wider window reaches past the cone more often, and follows the reflections less closely."""
MOST_RAISE = 20
"""How far the background may overrule the guide band."""


def reflection_levels(
    power: FloatArray, spread: Spread, cone: Cone, grid: Grid, most_raise: float = MOST_RAISE
) -> FloatArray:
    """From the guide band at the same place, and from quieter traces at the same frequency.

    The first fails if there is no guide band, and the second if no trace is quiet.
    """
    guided = _from_guide_band(power, grid.threads)
    ratios = np.clip(_background(power, spread, cone, grid) / guided, 1e-3, most_raise)
    return guided * np.maximum(ratios, np.sqrt(ratios))


def _background(power: FloatArray, spread: Spread, cone: Cone, grid: Grid) -> FloatArray:
    # Traces that the first arrivals have yet to reach are quiet, but tell nothing.
    reached = grid.times > cone.front(spread.distances) / 1.6 - grid.step
    logs, cover = np.zeros_like(power), np.zeros((len(power), 1, 1), power.dtype)
    for rows in overlapping(len(power), BACKGROUND_TRACES):
        window = slice(rows[0], rows[-1] + 1)
        chosen = (reached[window] | ~reached[window].any(axis=0)).T[:, np.newaxis]
        quiet = quantile_of(np.moveaxis(power[window], 0, -1), chosen, QUIET)
        taper = np.hanning(len(rows) + 2)[1:-1, np.newaxis, np.newaxis].astype(power.dtype)
        logs[window] += taper * np.log(quiet)
        cover[window] += taper
    return np.exp(logs / cover)


def _from_guide_band(power: FloatArray, threads: int) -> FloatArray:
    """Ground roll only ever raises a bin's power over the guide bins', so low ranks see past it."""
    strength = lateral_median(np.einsum("tfb->tf", power[GUIDE]) / power[GUIDE].shape[-1])
    blocks = overlapping(power.shape[1], SPECTRUM_FRAMES)
    logs = np.empty((len(blocks), power.shape[2]))
    _core.clean_spectra(
        as_rows(power), strength, blocks, 100 * FLOOR, *CLEAN_QUANTILES, logs, threads
    )
    # A block without reflections has nothing but ground roll to measure.
    logs = np.minimum(logs, np.median(logs, axis=0) + 1)
    every, middles = np.arange(power.shape[1]), blocks.mean(axis=1)
    by_frame = [np.interp(every, middles, column) for column in logs.T]
    return strength[..., np.newaxis] * np.exp(np.stack(by_frame, axis=1)).astype(power.dtype)
