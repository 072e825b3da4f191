"""First breaks, bad traces and statics, on the demo's line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

import borga
from benchmarks.decon import averaging
from benchmarks.harness import THREADS, Case, relative_error
from borga.synthetic._line import DT, VELOCITY, Line, raw_line

Array = NDArray[Any]


def shots(size: int) -> borga.Traces:
    return borga.resample(raw_line(6 * size).shots, interval=DT * 625 / 1999)


def flattened(size: int) -> Line:
    line = raw_line(50 * size)
    clean = line.shots.with_data(line.reflections.astype(np.float32))
    return line._replace(shots=borga.nmo(clean, velocity=VELOCITY))


def statics(line: Line, threads: int = THREADS) -> Array:
    return borga.residual_statics(line.shots, threads=threads)


def statics_error(line: Line) -> float:
    """In the differences between neighbouring traces, since long wavelengths cannot be found."""
    found, true = (np.diff(each.reshape(-1, 80)) for each in (statics(line), line.statics))
    return relative_error(found, true)


def scipy_statics(line: Line) -> Array:
    """As many passes, on spectra that are kept in memory, with none on envelopes."""
    data, headers = line.shots.data, line.shots.headers
    spectra = fft.rfft(data / (uniform_filter1d(np.abs(data), 101) + 1e-9), 720, workers=THREADS)
    owners = {
        word: np.unique(headers[word], return_inverse=True)[1] for word in ("cdp", "sx", "gx")
    }
    means = {word: averaging(each) for word, each in owners.items()}
    delays, turns = np.zeros(len(data), np.float32), np.empty_like(spectra)
    for _ in range(18):
        phases = np.outer(delays, np.linspace(0, np.pi, 361, dtype=np.float32))
        turns.real, turns.imag = np.cos(phases), np.sin(phases)
        moved = spectra * turns
        cross = moved * (means["cdp"] @ moved)[owners["cdp"]].conj()
        for word in ("sx", "gx"):
            lags = np.roll(fft.irfft(means[word] @ cross), 12, axis=1)[:, :25].argmax(axis=1) - 12
            delays += 0.8 * lags[owners[word]]
    return delays


CASES = [
    Case(
        "First breaks, 6 shots of 80 × 2000",
        shots,
        lambda line, threads: borga.first_breaks(line, threads=threads),
        {},
        lambda line: float(np.isnan(borga.first_breaks(line)).mean()),
    ),
    Case(
        "Residual statics, 4,000 × 626", flattened, statics, {"SciPy": scipy_statics}, statics_error
    ),
]
