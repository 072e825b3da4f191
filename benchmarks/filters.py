"""AGC, beside plain vectorised SciPy."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

import borga
from benchmarks.harness import Bytes, Case, in_blocks, relative_error
from benchmarks.slices import DT, SAMPLES, noise

Array = NDArray[Any]


def scipy_agc(data: Array, window: int = 251) -> Array:
    covered = uniform_filter1d(np.ones(SAMPLES, data.dtype), window, mode="constant")
    return data * covered / uniform_filter1d(np.abs(data), window, mode="constant")


CASES = [
    Case(
        "AGC, 2400 × 2001",
        partial(noise, 2400),
        lambda data, threads: borga.agc(data, DT, threads=threads),
        {"SciPy": scipy_agc, "SciPy in blocks": in_blocks(scipy_agc, 48)},
        lambda data: relative_error(borga.agc(data, DT), scipy_agc(data.astype(np.float64))),
        floor=[Bytes(2400 * SAMPLES * 4, 2400 * SAMPLES * 4)],
    ),
]
