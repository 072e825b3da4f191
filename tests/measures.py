"""How close a result is to the truth."""

import numpy as np


def relative_error(result, truth):
    """The size of the difference, as a fraction of the size of the truth."""
    truth = np.asarray(truth, np.result_type(truth, np.float64))
    return float(np.linalg.norm(result - truth) / np.linalg.norm(truth))


def snr(result, truth):
    """The energy of the truth over that of the difference, in decibels."""
    return -20 * np.log10(max(relative_error(result, truth), 1e-30))


def level(result, reference):
    """The energy of the result over that of the reference, in decibels."""
    energies = [np.square(part, dtype=np.float64).sum() for part in (result, reference)]
    return 10 * np.log10(energies[0] / energies[1])
