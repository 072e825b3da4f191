"""Estimates of each receiver's gain, delay and polarity, relative to its neighbours.

These are divided out before the fits and put back after them. They never reach the output.
"""

import numpy as np

from borga._checks import FloatArray
from borga._core import CELL_BINS, FIRST_GUIDE_BIN
from borga.methods.noise.ground_roll._cells import Cells, Grid
from borga.methods.noise.ground_roll._windows import lateral_median
from borga.transforms import parabolic_peak_shifts

SCATTER_WEIGHT = 8
"""A higher weight needs a steadier difference from the neighbours to call it a gain."""
TRUSTED_LIKENESS = (0.68, 0.83)
"""Predictions refine gains only above this squared correlation, which is rare in field shots."""
LARGEST_GAIN = 1000
DELAYS = np.linspace(-0.5, 0.5, 41) / FIRST_GUIDE_BIN
"""Trial delays, as fractions of a frame: up to half a period of the first guide bin."""


def gains(power: FloatArray) -> FloatArray:
    """Estimate each trace's gain relative to its neighbours, shrunk where its cells disagree."""
    logs = np.sort(np.log(power / lateral_median(power)).reshape(len(power), -1))
    low, gain, high = (logs[:, logs.shape[1] * quarter // 4] for quarter in (1, 2, 3))
    gain = gain**3 / (gain**2 + SCATTER_WEIGHT * (high - low) ** 2 + 1e-9)
    amplitudes: FloatArray = np.clip(np.exp(gain / 2), 1 / LARGEST_GAIN, LARGEST_GAIN)
    return amplitudes[:, np.newaxis, np.newaxis]


def responses(cells: Cells, predictions: Cells, grid: Grid) -> Cells:
    """Return the complex factors (gain, delay, polarity) that match predictions to each trace."""
    predicted = grid.power(predictions)
    weights = np.sqrt(predicted) / (grid.power(cells) + predicted)
    cross = (cells * predictions.conj() * weights).sum(axis=1)
    energy = np.einsum("tfb,tfb->t", np.abs(cells) ** 2, weights) + 1e-30
    predicted_energy = np.einsum("tfb,tfb->t", np.abs(predictions) ** 2, weights) + 1e-30
    perfect = (energy + predicted_energy) / 2
    omega = 2j * np.pi * np.arange(CELL_BINS)
    matches = np.einsum("tb,db->td", cross, np.exp(np.outer(DELAYS, omega))).real
    unshifted = matches[:, len(DELAYS) // 2].copy()

    def confidence(match: FloatArray) -> FloatArray:
        """Return nearly one where a match removes far more misfit than it leaves."""
        gained = np.maximum(match - unshifted, 0)
        return np.asarray(gained / (gained + 0.3 * np.abs(perfect - match) + 1e-30))

    # Half a period's delay looks much like a reversal, and is the more common of the two.
    if_reversed = -0.8 * matches.min(axis=1)
    reversal = (if_reversed > matches.max(axis=1)) & (confidence(if_reversed) > 0.5)
    polarity = np.where(reversal, -1, 1)[:, np.newaxis]
    matches *= polarity
    peaks = matches[:, 1:-1].argmax(axis=1) + 1
    delays = DELAYS[peaks] + parabolic_peak_shifts(matches, peaks) * (DELAYS[1] - DELAYS[0])
    delays = delays * confidence(matches.max(axis=1))
    best = np.maximum(matches.max(axis=1), 1e-30)
    likeness = np.minimum(best / energy * best / predicted_energy, 1)
    logs = np.log(best / predicted_energy)
    trust = likeness * np.interp(np.median(likeness), TRUSTED_LIKENESS, (0, 1))
    logs = np.clip((logs - lateral_median(logs, 6)) * trust, -1, 1)[:, np.newaxis]
    factors: Cells = (polarity * np.exp(logs - np.outer(delays, omega))).astype(cells.dtype)
    return factors[:, np.newaxis]
