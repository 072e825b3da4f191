"""Azimuthal variation of the ground roll's velocity in a 3-D shot."""

import itertools
import math

import numpy as np

from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import GUIDE, Grid
from borga.methods.noise.ground_roll._spread import Cone, Spread
from borga.transforms import Values

_MOST_TRACES = 600
_TRIED = np.linspace(-0.08, 0.08, 17)
"""Relative changes of slowness. One step shifts a wave a quarter cycle in 25 wavelengths."""
_REFINING_STEPS = 0.01 / 2 ** np.repeat(np.arange(5), 2)
_LEAST_GAIN = 0.01
"""A smaller rise in the correlation of neighbours is chance."""


def corrected_distances(data: FloatArray, spread: Spread, cone: Cone, grid: Grid) -> Values:
    """Return distances scaled by azimuth, so that equal ones hold the same ground roll."""
    angles = np.outer([2, 1, 4], spread.azimuths)
    terms = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(6, -1)
    reached = np.flatnonzero(2 * spread.distances < cone.fastest * grid.times[-1])
    rows = reached[:: max(math.ceil(len(reached) / _MOST_TRACES), 1)]
    if len(rows) < 8 * len(terms):
        return spread.distances
    correlations = _correlations(data[rows], spread.distances[rows], cone, grid)
    sampled = terms[:, rows]

    def scores(weights: Values) -> Values:
        """Return the mean correlation of neighbours in distance, for each row of weights."""
        order = np.argsort(spread.distances[rows] * (1 + np.einsum("cw,wt->ct", weights, sampled)))
        pairs = np.hstack([correlations[order[:, n:], order[:, :-n]] for n in (1, 2)])
        return np.asarray(pairs.mean(axis=1))

    # A grid search finds the elliptical terms, and a pattern search then refines all six.
    ellipses = np.pad(list(itertools.product(_TRIED, repeat=2)), ((0, 0), (0, len(terms) - 2)))
    best = ellipses[scores(ellipses).argmax()]
    moves = np.eye(len(terms))
    for step in _REFINING_STEPS:
        ahead, behind = np.split(scores(best + step * np.vstack([moves, -moves])), 2)
        uphill = (ahead - behind) / (np.abs(ahead - behind).max() + 1e-12)
        tried = best + step * np.vstack([0 * uphill, uphill, uphill / 2, moves, -moves])
        best = tried[scores(tried).argmax()]
    plain, stretched = scores(np.stack([0 * best, best]))
    if stretched < plain + _LEAST_GAIN:
        return spread.distances
    return np.asarray(spread.distances * (1 + np.einsum("w,wt->t", best, terms)))


def _correlations(data: FloatArray, distances: Values, cone: Cone, grid: Grid) -> FloatArray:
    """Return the correlation of each pair of traces, within the cone and its band."""
    inside = (grid.times > cone.front(distances)) & (grid.times < cone.back(distances) + grid.step)
    cells = grid.analyse(data) * inside[..., np.newaxis]
    cells[GUIDE] = 0
    rows = cells.reshape(len(data), -1).view(data.dtype)
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30
    # Whole numbers add up exactly, however many threads the product takes.
    whole = np.rint(1000 * rows)
    return np.asarray(whole @ whole.T / 1e6)
