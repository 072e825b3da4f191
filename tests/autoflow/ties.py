import numpy as np
from scipy.signal import hilbert

import borga


def tie(section, reflectivity):
    """The correlation from 8 to 55 Hz, with each 400 ms allowed a shift and a phase."""
    both = section.data, reflectivity[section.headers["cdp"] - 1]
    ours, true = (borga.bandpass(each, 0.004, band=(8, 55))[30:-30] for each in both)
    analytic = hilbert(ours)

    def at(first, lag):
        moved, gate = np.s_[:, first + lag : first + lag + 100], true[:, first : first + 100]
        return (
            abs((analytic[moved] * gate).sum()) / np.linalg.norm(ours[moved]) / np.linalg.norm(gate)
        )

    return np.mean([max(at(first, lag) for lag in range(-10, 15)) for first in range(75, 500, 100)])
