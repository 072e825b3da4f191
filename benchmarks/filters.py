"""Gains, filters and changes of time, beside plain vectorised SciPy."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal
from scipy.ndimage import uniform_filter1d

import borga
from benchmarks.harness import THREADS, Bytes, Case, Ffts, Products, in_blocks, relative_error
from benchmarks.slices import DT, SAMPLES, noise, rounding_error

Array = NDArray[Any]
TRACES = 2400
TIMES = DT * np.arange(SAMPLES, dtype=np.float32)
FREQUENCIES = np.fft.rfftfreq(2250, DT).astype(np.float32)
SWEEP = np.cos(2 * np.pi * (10 + 12 * TIMES[:1501]) * TIMES[:1501])


def scipy_agc(data: Array, window: int = 251) -> Array:
    covered = uniform_filter1d(np.ones(SAMPLES, data.dtype), window, mode="constant")
    return data * covered / uniform_filter1d(np.abs(data), window, mode="constant")


def scipy_filter(response: Array, data: Array) -> Array:
    return fft.irfft(fft.rfft(data, 2250) * response)[:, :SAMPLES]


def offsets_of(data: Array) -> Array:
    return np.linspace(100, 3000, len(data), dtype=np.float32)


def scipy_mute(data: Array) -> Array:
    return data * np.clip((TIMES - offsets_of(data)[:, np.newaxis] / 2000) / 0.04, 0, 1)


def scipy_shift(data: Array) -> Array:
    phases = np.outer(offsets_of(data) * np.float32(-2e-5 * np.pi), FREQUENCIES)
    turns = np.empty(phases.shape, np.complex64)
    turns.real, turns.imag = np.cos(phases), np.sin(phases)
    return scipy_filter(turns, data)


def scipy_correlate(data: Array) -> Array:
    return signal.fftconvolve(data, SWEEP[np.newaxis, ::-1] / (SWEEP @ SWEEP), "valid", axes=1)


def case(
    name: str,
    call: Callable[..., Array],
    peer: Callable[[Array], Array],
    *work: Ffts | Products,
    kept: float = 1,
) -> Case:
    def run(data: Array, threads: int = THREADS) -> Array:
        return call(data, threads=threads)

    return Case(
        f"{name}, {TRACES} × {SAMPLES}",
        partial(noise, TRACES),
        run,
        {"SciPy": peer, "SciPy in blocks": in_blocks(peer, 48)},
        partial(rounding_error, run),
        floor=[Bytes(TRACES * SAMPLES * 4, round(kept * TRACES * SAMPLES * 4)), *work],
    )


CASES = [
    Case(
        "AGC, 2400 × 2001",
        partial(noise, 2400),
        lambda data, threads: borga.agc(data, DT, threads=threads),
        {"SciPy": scipy_agc, "SciPy in blocks": in_blocks(scipy_agc, 48)},
        lambda data: relative_error(borga.agc(data, DT), scipy_agc(data.astype(np.float64))),
        floor=[Bytes(2400 * SAMPLES * 4, 2400 * SAMPLES * 4)],
    ),
    case(
        "Band-pass",
        partial(borga.bandpass, dt=DT, band=(8, 60)),
        partial(
            scipy_filter, np.interp(FREQUENCIES, [4, 8, 60, 68], [0, 1, 1, 0]).astype(np.float32)
        ),
        Ffts(2560, 2 * TRACES, real=True),
    ),
    case("Gain", partial(borga.gain, dt=DT, power=2), lambda data: data * TIMES**2),
    case(
        "Mute",
        lambda data, threads: borga.mute(
            data, DT, offsets_of(data), top=[(0, 0), (3000, 1.5)], threads=threads
        ),
        scipy_mute,
    ),
    case(
        "Shift",
        lambda data, threads: borga.shift(
            data, DT, seconds=1e-5 * offsets_of(data), threads=threads
        ),
        scipy_shift,
        Products(16 * TRACES * SAMPLES),
    ),
    case(
        "Resampling by two",
        partial(borga.resample, dt=DT, interval=2 * DT),
        partial(signal.resample_poly, up=1, down=2, axis=1),
        Products(96 * TRACES * SAMPLES / 2),
        kept=0.5,
    ),
    case(
        "Vibroseis correlation",
        partial(borga.correlate, dt=DT, sweep=SWEEP),
        scipy_correlate,
        Ffts(2048, 2 * TRACES, real=True),
        kept=0.25,
    ),
]
