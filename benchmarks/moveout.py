"""Velocity spectra and picks, beside NumPy and numba."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

import borga
from benchmarks.harness import THREADS, Case, relative_error
from borga.synthetic.demo_line import VELOCITY, raw_line

Array = NDArray[Any]
DT, VELOCITIES = 0.004, np.linspace(1400, 4000, 150)
TRIALS = 190 * np.exp(0.012 * np.arange(403))
"""About those that the picker tries."""


def gather(size: int) -> tuple[Array, Array]:
    data = np.random.default_rng(0).standard_normal((96 * size, 1501), np.float32)
    return data, np.linspace(100, 3000, len(data))


def spectrum(both: tuple[Array, Array], threads: int = THREADS) -> Array:
    return borga.velocity_spectrum(
        both[0], DT, both[1], velocities=VELOCITIES, threads=threads
    ).values


def with_numpy(both: tuple[Array, Array]) -> Array:
    (data, offsets), rows, result = both, np.arange(len(both[0]))[:, np.newaxis], []
    for velocity in VELOCITIES:
        times = np.hypot(
            np.arange(1501, dtype=np.float32), np.float32(offsets / velocity / DT)[:, None]
        )
        below = times.astype(np.int32).clip(0, 1499)
        moved = (
            data[rows, below] + (data[rows, below + 1] - data[rows, below]) * (times - below)
        ) * (times < 1500)
        shared, total = (
            np.convolve(each, np.ones(9), "same") for each in (moved.sum(0) ** 2, (moved**2).sum(0))
        )
        result.append(shared / (len(data) * total + 1e-20))
    return np.array(result)


@cache
def compiled() -> Any:
    import numba

    numba.set_num_threads(THREADS)

    @numba.njit(fastmath=True)
    def semblance(data: Array, lags: Array, result: Array) -> None:
        samples = data.shape[1]
        stack, energy = np.zeros(samples), np.zeros(samples)
        for trace in range(len(data)):
            for i in range(samples):
                time = np.sqrt(i * i + lags[trace] ** 2)
                below = int(time)
                if below >= samples - 1:
                    break
                first, second = data[trace, below], data[trace, below + 1]
                value = first + (second - first) * (time - below)
                stack[i] += value
                energy[i] += value * value
        for i in range(samples):
            shared = total = 0.0
            for j in range(i - 4, i + 5):
                if 0 <= j < samples:
                    shared += stack[j] ** 2
                    total += energy[j]
            result[i] = shared / (len(data) * total + 1e-20)

    @numba.njit(parallel=True)
    def scan(data: Array, offsets: Array, slownesses: Array) -> Array:
        result = np.empty((len(slownesses), data.shape[1]))
        for row in numba.prange(len(slownesses)):
            semblance(data, offsets * slownesses[row], result[row])
        return result

    return scan


def supergather(size: int) -> tuple[Array, Array]:
    line = raw_line()
    rows = np.abs(line.shots.headers["cdp"] - 138) < 3 * size
    data = borga.shift(line.reflections[rows], DT, seconds=-line.statics[rows])
    return data.astype(np.float32), line.shots.offsets[rows]


def picks_error(both: tuple[Array, Array]) -> float:
    times, velocities = borga.pick_velocity(both[0], DT, both[1]).T
    return relative_error(velocities, np.interp(times, *np.transpose(VELOCITY)))


CASES = [
    Case(
        "Velocity picks, 100 × 626",
        supergather,
        lambda both, threads: borga.pick_velocity(both[0], DT, both[1], threads=threads),
        {"numba, the spectrum alone": lambda both: compiled()(*both, 1 / (TRIALS * DT))},
        picks_error,
    ),
    Case(
        "Velocity spectrum, 96 × 1501, 150 velocities",
        gather,
        spectrum,
        {"NumPy": with_numpy, "numba": lambda both: compiled()(*both, 1 / (VELOCITIES * DT))},
        lambda both: relative_error(
            spectrum(both), spectrum((both[0].astype(np.float64), both[1]))
        ),
    ),
]
