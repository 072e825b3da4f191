"""What sets one receiver apart from its neighbours: gain, delay and polarity.

These are divided out before the fits and put back after them. They never reach the output.
"""

import numpy as np

from borga._checks import FloatArray
from borga._core import CELL_BINS, FIRST_GUIDE_BIN
from borga.methods.noise.ground_roll._cells import Cells, Grid, guide_power
from borga.methods.noise.ground_roll._spread import lateral_median

GAIN_REACH = 12
"""Frames on each side over which a gain is measured: more is steadier, and misses changes."""

LARGEST_GAIN = 1000
DELAYS = np.linspace(-0.5, 0.5, 41) / FIRST_GUIDE_BIN
"""Those that are tried, as fractions of a frame: up to half a period of the guide's first bin."""


def gains(cells: Cells) -> FloatArray:
    """Each trace's amplitude over its neighbours' in the guide bins, slowly varying in time."""
    power = guide_power(cells)
    usual = lateral_median(power)
    logs = np.log(power / usual)
    weights = usual**0.25
    gain = _running_mean(logs, weights)
    for _ in range(2):
        gain = _running_mean(logs, weights / (1 + 4 * (logs - gain) ** 2))
    # A gain that is lost in its own scatter would only add noise.
    gain *= gain**2 / (gain**2 + _running_mean((logs - gain) ** 2, weights) + 1e-9)
    amplitudes: FloatArray = np.clip(np.exp(gain / 2), 1 / LARGEST_GAIN, LARGEST_GAIN)
    return amplitudes[..., np.newaxis]


def phases(cells: Cells, predictions: Cells, grid: Grid) -> Cells:
    """The delay and polarity that best match each trace's predictions to it, as phase factors."""
    predicted = grid.power(predictions)
    weights = np.sqrt(predicted) / (grid.power(cells) + predicted)
    cross = (cells * predictions.conj() * weights).sum(axis=1)
    perfect = np.einsum("tfb,tfb->t", np.abs(cells) ** 2 + np.abs(predictions) ** 2, weights) / 2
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
    factors: Cells = (polarity * np.exp(-np.outer(delays, turns))).astype(cells.dtype)
    return factors[:, np.newaxis]


def _running_mean(values: FloatArray, weights: FloatArray) -> FloatArray:
    """Along frames. The whole trace counts a little, for stretches that hold nothing."""
    terms = np.stack([values * weights, weights])
    padded = np.pad(terms, ((0, 0), (0, 0), (GAIN_REACH, GAIN_REACH)))
    nearby = np.lib.stride_tricks.sliding_window_view(padded, 2 * GAIN_REACH + 1, axis=-1)
    sums = np.einsum("stfk,k->stf", nearby, np.hanning(2 * GAIN_REACH + 1).astype(values.dtype))
    sums += 1e-3 * terms.sum(axis=-1, keepdims=True)
    mean: FloatArray = sums[0] / sums[1]
    return mean


def _peaks(matches: FloatArray) -> FloatArray:
    """The delay at which each row is highest, refined by a parabola."""
    best = matches[:, 1:-1].argmax(axis=1) + 1
    before, peak, after = (matches[np.arange(len(best)), best + shift] for shift in (-1, 0, 1))
    shifts = (after - before) / np.maximum(2 * (2 * peak - before - after), 1e-30)
    delays: FloatArray = DELAYS[best] + np.clip(shifts, -1, 1) * (DELAYS[1] - DELAYS[0])
    return delays
