"""Random noise and gaps, beside the same idea in SciPy."""

from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

import borga
from benchmarks.harness import THREADS, Case
from benchmarks.patches import DT, SAMPLES, stack
from benchmarks.slices import rounding_error

Array = NDArray[Any]
LENGTH = 48


def in_patches(traces: int, length: int, change: Any, *sections: Array) -> Array:
    """Applies change(*spectra) to patches that overlap by half."""
    taper = np.outer(*(np.sin(np.pi * (np.arange(n) + 0.5) / n) for n in (traces, length)))
    taper, step, hop = taper.astype(np.float32), traces // 2, length // 2
    padded = [np.pad(each, ((step, traces), (hop, length))) for each in sections]
    patches = (sliding_window_view(each, taper.shape)[::step, ::hop] * taper for each in padded)
    spectra = change(*(fft.rfft2(each, workers=THREADS) for each in patches))
    pieces = (fft.irfft2(spectra, workers=THREADS) * taper).swapaxes(1, 2)
    rows, _, columns, _ = pieces.shape
    output = np.zeros((rows + 1, step, columns + 1, hop), np.float32)
    for i, j in np.ndindex(2, 2):
        part = pieces[:, i * step : (i + 1) * step, :, j * hop : (j + 1) * hop]
        output[i : i + rows, :, j : j + columns] += part
    return output.reshape((rows + 1) * step, -1)[step:, hop:][tuple(map(slice, sections[0].shape))]


def threshold(spectra: Array) -> Array:
    power = np.square(np.abs(spectra))
    least = 5.7 * np.median(power, axis=2, keepdims=True) + 1e-20
    return spectra * (1 - np.square(least / np.maximum(power, least)))


def wiener(spectra: Array, pilot: Array) -> Array:
    power = np.square(np.abs(pilot))
    noise = np.square(np.abs(spectra - pilot)).mean(axis=2, keepdims=True)
    return spectra * (power / (power + noise + 1e-20))


def with_scipy(data: Array) -> Array:
    """The same five sizes of patch, with no pooling of the noise and no taming of traces."""
    pilot = sum(in_patches(n, k * LENGTH, threshold, data) for n, k in [(64, 4), (8, 1), (32, 1)])
    final = (in_patches(n, k * LENGTH, wiener, data, pilot / 3) for n, k in [(16, 1), (48, 2)])
    return sum(final) / 2


def denoise(data: Array, threads: int = THREADS) -> Array:
    return borga.denoise(data, DT, window=LENGTH * DT, threads=threads).signal


def interpolate(data: Array, threads: int = THREADS) -> Array:
    return borga.interpolate(data, DT, window=LENGTH * DT, threads=threads)


def scipy_interpolate(data: Array) -> Array:
    """Projection onto convex sets, in the same patches, with ten rounds."""
    dead, filled = ~data.any(axis=1, keepdims=True), data

    def strongest(share: float, spectra: Array) -> Array:
        sizes = np.abs(spectra)
        return spectra * (sizes > share * sizes.max(axis=2, keepdims=True))

    for share in np.geomspace(0.8, 0.1, 10).tolist():
        filled = np.where(dead, in_patches(48, LENGTH, partial(strongest, share), filled), data)
    return filled


def with_gaps(shape: tuple[int, ...], share: float, size: int) -> Array:
    data = stack(shape, size)
    return data * (np.random.default_rng(0).random((*data.shape[:-1], 1)) > share)


CASES = [
    Case(
        f"Random noise, 1200 × {SAMPLES}",
        partial(stack, (1200,)),
        denoise,
        {"SciPy": with_scipy},
        partial(rounding_error, denoise),
    ),
    Case(
        f"Random noise, 36 × 36 × {SAMPLES}",
        partial(stack, (36, 36)),
        denoise,
        {},
        partial(rounding_error, denoise),
    ),
    *(
        Case(
            f"Interpolation, {' × '.join(map(str, shape))} × {SAMPLES}, {100 * share:.0f} % dead",
            partial(with_gaps, shape, share),
            interpolate,
            {"SciPy, ten rounds of POCS": scipy_interpolate} if len(shape) == 1 else {},
            partial(rounding_error, interpolate),
        )
        for shape, share in [((1200,), 0.4), ((36, 36), 0.1)]
    ),
]
