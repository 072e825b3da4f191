"""What sets one receiver apart from its neighbours: gain, delay and polarity.

These are divided out before the fits and put back after them. They never reach the output.
"""

import numpy as np

from borga._checks import FloatArray
from borga._core import CELL_BINS, FIRST_GUIDE_BIN
from borga.methods.noise.ground_roll._cells import Cells, Grid
from borga.methods.noise.ground_roll._windows import lateral_median
from borga.transforms import crests

SCATTER_WEIGHT = 8
"""More needs a steadier difference from the neighbours to call it a gain."""

TRUSTED_LIKENESS = (0.68, 0.83)
"""Predictions refine the gains only in a shot that they match this well: field shots seldom do."""

LARGEST_GAIN = 1000
DELAYS = np.linspace(-0.5, 0.5, 41) / FIRST_GUIDE_BIN
"""Those that are tried, as fractions of a frame: up to half a period of the guide's first bin."""


def gains(power: FloatArray) -> FloatArray:
    """Each trace's amplitude over its neighbours', as far as all its cells agree on it."""
    logs = np.sort(np.log(power / lateral_median(power)).reshape(len(power), -1))
    low, gain, high = (logs[:, logs.shape[1] * quarter // 4] for quarter in (1, 2, 3))
    gain = gain**3 / (gain**2 + SCATTER_WEIGHT * (high - low) ** 2 + 1e-9)
    amplitudes: FloatArray = np.clip(np.exp(gain / 2), 1 / LARGEST_GAIN, LARGEST_GAIN)
    return amplitudes[:, np.newaxis, np.newaxis]


def responses(cells: Cells, predictions: Cells, grid: Grid) -> Cells:
    """The factors that best match each trace's predictions to it: delay, polarity and gain."""
    predicted = grid.power(predictions)
    weights = np.sqrt(predicted) / (grid.power(cells) + predicted)
    cross = (cells * predictions.conj() * weights).sum(axis=1)
    seen, foreseen = (
        np.einsum("tfb,tfb->t", np.abs(each) ** 2, weights) + 1e-30 for each in (cells, predictions)
    )
    perfect = (seen + foreseen) / 2
    turns = 2j * np.pi * np.arange(CELL_BINS)
    matches = np.einsum("tb,db->td", cross, np.exp(np.outer(DELAYS, turns))).real
    unshifted = matches[:, len(DELAYS) // 2].copy()

    def confidence(match: FloatArray) -> FloatArray:
        """Near one if a match leaves far less misfit than it removes."""
        gained = np.maximum(match - unshifted, 0)
        share: FloatArray = gained / (gained + 0.3 * np.abs(perfect - match) + 1e-30)
        return share

    # Half a period's delay looks much like a reversal, and is the more common of the two.
    if_reversed = -0.8 * matches.min(axis=1)
    reversal = (if_reversed > matches.max(axis=1)) & (confidence(if_reversed) > 0.5)
    polarity = np.where(reversal, -1, 1)[:, np.newaxis]
    matches *= polarity
    delays = _peaks(matches) * confidence(matches.max(axis=1))
    best = np.maximum(matches.max(axis=1), 1e-30)
    likeness, logs = np.minimum(best / seen * best / foreseen, 1), np.log(best / foreseen)
    trust = likeness * np.interp(np.median(likeness), TRUSTED_LIKENESS, (0, 1))
    logs = np.clip((logs - lateral_median(logs, 6)) * trust, -1, 1)[:, np.newaxis]
    factors: Cells = (polarity * np.exp(logs - np.outer(delays, turns))).astype(cells.dtype)
    return factors[:, np.newaxis]


def _peaks(matches: FloatArray) -> FloatArray:
    """The delay at which each row is highest, refined by a parabola."""
    best = matches[:, 1:-1].argmax(axis=1) + 1
    delays: FloatArray = DELAYS[best] + crests(matches, best) * (DELAYS[1] - DELAYS[0])
    return delays
