"""Methods that look at neighbours, beside the same ideas in SciPy."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter

import borga
from benchmarks.gabor import ScipyGabor
from benchmarks.harness import THREADS, Bytes, Case, Ffts, in_blocks, relative_error
from benchmarks.slices import loud_shot, rounding_error

Array = NDArray[Any]
DT, SAMPLES = 0.004, 1501
GABOR = ScipyGabor(np.sin(np.pi * (np.arange(128) + 0.5) / 128), 64, workers=1)
SECTION = 2400 * SAMPLES * 4
"""In bytes."""
FOLDER = tempfile.TemporaryDirectory()


def stack(shape: tuple[int, ...], size: int) -> Array:
    rng = np.random.default_rng(0)
    layers = borga.bandpass(rng.laplace(size=SAMPLES), DT, band=(15, 30), taper=25)
    noise = rng.standard_normal((shape[0] * size, *shape[1:], SAMPLES), np.float32)
    return layers.astype(np.float32) + np.float32(0.1) * noise


def sharpen(data: Array, threads: int = THREADS) -> Array:
    return borga.sharpen(data, DT, threads=threads)


def scipy_agreement(data: Array) -> tuple[Array, Array, Array]:
    """Windowed spectra, and the power that they share and have. It follows no dips."""
    spectra = GABOR.forward(data)
    shared = (spectra[1:] * spectra[:-1].conj()).real.mean(axis=0)
    return spectra, shared, np.square(np.abs(spectra)).mean(axis=0)


def scipy_sharpen(data: Array) -> Array:
    spectra, shared, power = scipy_agreement(data)
    shared, power = uniform_filter(shared.clip(0), 3), uniform_filter(power, 3)
    return GABOR.inverse(spectra * (np.sqrt(shared) / power), SAMPLES, GABOR.taper)


def band(data: Array, threads: int = THREADS) -> Array:
    return borga.signal_band(data, DT, threads=threads).snr


def leakage(data: Array, threads: int = THREADS) -> Array:
    return borga.leakage(data[1:], data[:-1], DT, threads=threads)


def scipy_leakage(data: Array) -> Array:
    kept, removed = (each[:, :-1].reshape(len(each), -1, 20) for each in (data[1:], data[:-1]))
    both, first, second = (
        uniform_filter(np.einsum("tsi,tsi->ts", *pair), (21, 5))
        for pair in [(kept, removed), (kept, kept), (removed, removed)]
    )
    return np.repeat(np.abs(both) / np.sqrt(first * second), 20, axis=1)


def sharpen_case(shape: tuple[int, ...]) -> Case:
    windows = int(np.prod(shape)) * 2 * SAMPLES // 128
    return Case(
        f"Sharpening, {' × '.join(map(str, shape))} × {SAMPLES}",
        partial(stack, shape),
        sharpen,
        {"SciPy in blocks": lambda data: in_blocks(scipy_sharpen, 24)(data.reshape(-1, SAMPLES))},
        partial(rounding_error, sharpen),
        yardsticks={"`gabor_decon`": partial(borga.gabor_decon, dt=DT, threads=THREADS)},
        floor=[Ffts(128, windows * 2 * len(shape), real=True), Ffts(256, windows * 2, real=True)],
    )


def shots(size: int) -> Path:
    path, data = Path(FOLDER.name, f"{size}.sgy"), np.tile(loud_shot(1), (20 * size, 1))
    borga.write(path, borga.Traces(data, 0.002, headers={"fldr": 1 + np.arange(len(data)) // 240}))
    return path


def removal(path: Path, threads: int = THREADS) -> None:
    (target := path.with_suffix(".su")).unlink(missing_ok=True)
    borga.run([{"method": "separate-high-amplitudes"}], path, target, threads=threads)


def unchecked_removal(path: Path) -> None:
    with mock.patch("borga.report._leaks._count_leaks"):
        removal(path)


def change_from_the_check(path: Path) -> float:
    outputs = []
    for run in (removal, unchecked_removal):
        run(path)
        outputs.append(borga.read(path.with_suffix(".su")).data)
    return relative_error(*outputs)


CASES = [
    sharpen_case((2400,)),
    sharpen_case((48, 50)),
    Case(
        "High amplitudes on a file of 20 shots, checked for leakage",
        shots,
        removal,
        {},
        change_from_the_check,
        yardsticks={"the same, unchecked": unchecked_removal},
    ),
    *(
        Case(
            f"{name}, 2400 × {SAMPLES}",
            partial(stack, (2400,)),
            run,
            {"SciPy in blocks": in_blocks(peer, 96)},
            partial(rounding_error, run),
            floor=floor,
        )
        for name, run, peer, floor in [
            (
                "Signal band",
                band,
                scipy_agreement,
                [Ffts(128, 2 * 2400 * 24, real=True), Bytes(SECTION, 0)],
            ),
            ("Leakage", leakage, scipy_leakage, [Bytes(2 * SECTION, SECTION)]),
        ]
    ),
]
