"""First breaks, bad traces, statics and station gains, on the demo's line."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, sparse
from scipy.ndimage import uniform_filter1d
from scipy.sparse.linalg import lsqr

import borga
from benchmarks.decon import averaging
from benchmarks.harness import THREADS, Bytes, Case, Ffts, Products, in_blocks, relative_error
from borga.synthetic.demo_line import DT, VELOCITY, Line, raw_line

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


def scipy_breaks(data: Array) -> Array:
    """The highest ratio of later to earlier energy on each trace, heeding no neighbour."""
    energy = uniform_filter1d(np.square(data), 32)
    before = np.cumsum(energy, axis=1) / np.arange(1, data.shape[1] + 1, dtype=data.dtype)
    return (
        energy[:, 32:] / (before[:, :-32] + 1e-6 * energy.max(axis=1, keepdims=True) + 1e-30)
    ).argmax(axis=1)


def bad_traces(line: borga.Traces, threads: int = THREADS) -> Array:
    return np.asarray(borga.bad_traces(line, threads=threads))


def scipy_bad_traces(shot: Array) -> tuple[Array, ...]:
    """The measures of one shot, without the verdicts."""
    repeats, levels = (
        (shot[:, 1:] == shot[:, :-1]).sum(axis=1),
        shot.reshape(-1, 10, 200).std(axis=2),
    )
    windows = (shot / np.sqrt(np.abs(uniform_filter1d(shot**2, 201)) + 1e-20)).reshape(-1, 10, 200)
    spectra = fft.rfft(windows / (np.linalg.norm(windows, axis=2, keepdims=True) + 1e-20), 270)
    pairs = fft.irfft(spectra[1:] * spectra[:-1].conj())[..., np.arange(-66, 67)]
    agreement = np.einsum("twl,twl->t", pairs, uniform_filter1d(pairs, 9, axis=0))
    return repeats, levels, pairs.max(axis=2), pairs.min(axis=2), agreement


def in_double(line: borga.Traces) -> borga.Traces:
    return line.with_data(line.data.astype(np.float64))


def stations(line: borga.Traces) -> dict[str, Array]:
    return {"source": line.headers["sx"], "receiver": line.headers["gx"]}


def scipy_terms(values: Array, line: borga.Traces) -> Array:
    """Six rounds of reweighted least squares, for sources, receivers and bands of offset."""
    known, bands = np.isfinite(values), np.abs(line.offsets) // 100
    owners = [np.unique(each, return_inverse=True)[1] for each in (*stations(line).values(), bands)]
    design = sparse.hstack(
        [sparse.eye_array(each.max() + 1, format="csr")[each] for each in owners]
    ).tocsr()
    weights, values = known * 1.0, np.where(known, values, 0)
    for _ in range(6):
        terms = lsqr(design * weights[:, np.newaxis], values * weights, damp=0.1)[0]
        misfits = np.abs(values - design @ terms)
        weights = known / np.hypot(1, misfits / (3 * np.median(misfits[known])))
    return sum(
        terms[first + each] for first, each in zip((0, owners[0].max() + 1), owners, strict=False)
    )


def picked(size: int) -> tuple[Line, Array]:
    line = raw_line(50 * size)
    return line, borga.first_breaks(line.shots)


def refraction(both: tuple[Line, Array], threads: int = THREADS) -> Array:
    return borga.refraction_statics(both[1], both[0].shots.offsets, **stations(both[0].shots))


def gains(line: borga.Traces, threads: int = THREADS) -> Array:
    return borga.surface_consistent_gain(line.data, DT, line.offsets, **stations(line))


def scipy_gains(line: borga.Traces) -> Array:
    sizes = np.median(np.abs(line.data[:, :624]).reshape(len(line), 12, -1).mean(axis=2), axis=1)
    terms = scipy_terms(np.log(np.where(sizes > 0, sizes, np.nan)), line)
    return line.data * np.exp(-terms, dtype=np.float32)[:, np.newaxis]


SHOTS, LINE = 480 * 2000, 4000 * 626
"""Samples."""
CASES = [
    Case(
        "First breaks, 6 shots of 80 × 2000",
        shots,
        lambda line, threads: borga.first_breaks(line, threads=threads),
        {"SciPy, energy ratios": lambda line: in_blocks(scipy_breaks, 80)(line.data)},
        lambda line: float(np.isnan(borga.first_breaks(line)).mean()),
    ),
    Case(
        "Bad traces, 6 shots of 80 × 2000",
        shots,
        bad_traces,
        {"SciPy in blocks": lambda line: in_blocks(scipy_bad_traces, 80)(line.data)},
        lambda line: float(np.mean(bad_traces(line) != bad_traces(in_double(line)))),
        floor=[Ffts(256, 480 * 10 * 2, real=True), Bytes(4 * SHOTS, 0)],
    ),
    Case(
        "Refraction statics, 4,000 picks",
        picked,
        refraction,
        {"SciPy's `lsqr`": lambda both: scipy_terms(both[1], both[0].shots)},
        lambda both: relative_error(refraction(both), both[0].statics - both[0].statics.mean()),
    ),
    Case(
        "Surface-consistent gain, 4,000 × 626",
        lambda size: raw_line(50 * size).shots,
        gains,
        {"SciPy's `lsqr`": scipy_gains},
        lambda line: relative_error(gains(line), gains(in_double(line))),
    ),
    Case(
        "Residual statics, 4,000 × 626",
        flattened,
        statics,
        {"SciPy": scipy_statics},
        statics_error,
        floor=[Products(18 * (16 + 25) * LINE), *[Bytes(4 * LINE, 0)] * 18],
    ),
]
