"""Methods that look at neighbours. They have no peer, so each is timed beside a plainer method."""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
from numpy.typing import NDArray

import borga
from benchmarks.harness import THREADS, Bytes, Case, Ffts, relative_error
from benchmarks.slices import loud_shot, rounding_error

Array = NDArray[Any]
DT, SAMPLES = 0.004, 1501
FOLDER = tempfile.TemporaryDirectory()


def stack(shape: tuple[int, ...], size: int) -> Array:
    rng = np.random.default_rng(0)
    layers = borga.bandpass(rng.laplace(size=SAMPLES), DT, band=(15, 30), taper=25)
    noise = rng.standard_normal((shape[0] * size, *shape[1:], SAMPLES), np.float32)
    return layers.astype(np.float32) + np.float32(0.1) * noise


def sharpen(data: Array, threads: int = THREADS) -> Array:
    return borga.sharpen(data, DT, threads=threads)


def sharpen_case(shape: tuple[int, ...]) -> Case:
    windows = int(np.prod(shape)) * 2 * SAMPLES // 128
    return Case(
        f"Sharpening, {' × '.join(map(str, shape))} × {SAMPLES}",
        partial(stack, shape),
        sharpen,
        {"borga's gabor_decon": partial(borga.gabor_decon, dt=DT, threads=THREADS)},
        partial(rounding_error, sharpen),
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
    with mock.patch("borga.flow.engine._passes.count_leaks"):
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
        {"the same, unchecked": unchecked_removal},
        change_from_the_check,
        floor=[Bytes(4800 * 8244, 4800 * 8244)],
    ),
]
