"""Ground-roll attenuation. It has no peer, so its yardstick is our own sparse Radon solver."""

from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import borga
from benchmarks import radon
from benchmarks.harness import THREADS, Bytes, Case, relative_error

Array = NDArray[Any]
DT, TRACES, SAMPLES = 0.002, 240, 2001
YARDSTICK = "borga's sparse Radon, 96 × 1501"

radon_gather = cache(radon.gather)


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


def attenuate(shot: Shot, threads: int = THREADS) -> Array:
    return borga.attenuate_ground_roll(shot.data, DT, shot.offsets, threads=threads).signal


CASES = [
    Case(
        f"Ground roll, 240 × 2001, {spacing} offsets",
        partial(split_spread, jitter),
        attenuate,
        {YARDSTICK: lambda _: radon.solve(radon_gather(1), method="sparse")},
        lambda shot: relative_error(attenuate(shot), shot.reflections),
        floor=[Bytes(TRACES * SAMPLES * 4, 2 * TRACES * SAMPLES * 4)],
    )
    for spacing, jitter in (("even", 0), ("uneven", 0.3))
]
