"""Ground-roll attenuation. It has no peer, so its yardstick is an f-k filter's two transforms."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import borga
from benchmarks.harness import THREADS, Case, Products, relative_error

Array = NDArray[Any]
DT, TRACES, SAMPLES = 0.002, 240, 2001
PLANE = np.random.default_rng(0).standard_normal((256, 2048))
YARDSTICKS = {
    "NumPy's real 2-D FFT and inverse, 256 × 2048": lambda _: np.fft.irfft2(np.fft.rfft2(PLANE))
}


class Shot(NamedTuple):
    offsets: Array
    reflections: Array
    data: Array


def split_spread(jitter: float, size: int) -> Shot:
    """A larger one has closer traces, since more of them far out would hold no ground roll."""
    count = TRACES * size
    stations = np.arange(count) - (count - 1) / 2
    offsets = (stations + np.random.default_rng(0).uniform(-jitter, jitter, count)) * 10 / size
    reflections, roll = borga.synthetic.land_shot(offsets, DT, SAMPLES)
    return Shot(offsets, reflections, reflections + roll)


def end_on(size: int) -> Shot:
    offsets = np.arange(1, 96 * size + 1) * 10 / size
    reflections, roll = borga.synthetic.land_shot(offsets, DT, 1501)
    return Shot(offsets, reflections, reflections + roll)


def attenuate(shot: Shot, threads: int = THREADS, **cone: Any) -> Array:
    return borga.attenuate_ground_roll(shot.data, DT, shot.offsets, threads=threads, **cone).signal


given = partial(attenuate, velocities=(200, 1000), max_frequency=35)
CASES = [
    Case(
        "Ground roll, 96 × 1501, cone given",
        end_on,
        given,
        {},
        lambda shot: relative_error(given(shot), shot.reflections),
        floor=[Products(1.5e9)],  # the inversions of its small matrices
        yardsticks=YARDSTICKS,
    ),
    *(
        Case(
            f"Ground roll, 240 × 2001, {spacing} offsets",
            partial(split_spread, jitter),
            attenuate,
            {},
            lambda shot: relative_error(attenuate(shot), shot.reflections),
            yardsticks=YARDSTICKS,
        )
        for spacing, jitter in (("even", 0), ("uneven", 0.3))
    ),
]
