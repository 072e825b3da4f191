"""Source wavelets."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray


def ricker(times: ArrayLike, frequency: float) -> NDArray[np.float64]:
    """The Ricker wavelet with this peak frequency in hertz, at `times` seconds from its centre."""
    square = (np.pi * frequency * np.asarray(times, dtype=np.float64)) ** 2
    return (1 - 2 * square) * np.exp(-square)
