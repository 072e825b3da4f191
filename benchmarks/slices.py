"""The Borga transform and the methods built on its slices, beside plain vectorised SciPy."""

from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

import borga
from benchmarks.harness import THREADS, Bytes, Case, Ffts, in_blocks, relative_error
from borga.transforms.slices import gaussian_windows

Array = NDArray[Any]
DT, SAMPLES = 0.002, 2001


def noise(traces: int, size: int) -> Array:
    return np.random.default_rng(0).standard_normal((traces * size, SAMPLES), np.float32)


def loud_shot(size: int) -> Array:
    """On plain noise little would be clipped, and the time would flatter borga."""
    offsets = np.linspace(-1195, 1195, 240 * size)
    reflections, roll = borga.synthetic.land_shot(offsets, DT, SAMPLES)
    return reflections + roll + 0.1 * reflections.std() * noise(240, size)


def gather_with_bursts(size: int) -> Array:
    """Flat events and faint noise, with a loud burst on every eighth trace."""
    traces = noise(96, size)
    gather = traces[0] + 0.3 * traces
    gather[::8] += 10 * traces[1::8] * np.hanning(SAMPLES).astype(np.float32) ** 20
    return gather


def windows(spacing: float, padding: int) -> Array:
    length = scipy.fft.next_fast_len(SAMPLES + padding, real=True)
    centres = np.arange(0, 250.1, spacing)
    return gaussian_windows(centres, spacing, length, DT).astype(np.float32)


WIDE, NARROW = windows(5, 125), windows(2, 313)


def scipy_slices(
    data: Array, bank: Array = WIDE, workers: int = THREADS, fft: ModuleType = scipy.fft
) -> Array:
    spectra = fft.rfft(data, 2 * (bank.shape[1] - 1), workers=workers)[:, np.newaxis]
    return fft.irfft(spectra * bank, workers=workers, overwrite_x=True)[..., :SAMPLES]


def pyfftw_slices(data: Array) -> Array:
    import pyfftw.interfaces

    pyfftw.interfaces.cache.enable()
    pyfftw.interfaces.cache.set_keepalive_time(60)
    return scipy_slices(data, workers=1, fft=pyfftw.interfaces.scipy_fft)


def scipy_whiten(data: Array, workers: int = THREADS) -> Array:
    slices = scipy_slices(data, workers=workers)
    return (slices / uniform_filter1d(np.abs(slices), 401)).sum(axis=1)


def scipy_clip(data: Array, workers: int = THREADS) -> Array:
    slices = scipy_slices(data, NARROW, workers)
    cutoff = 2 * np.partition(np.abs(slices), -13, axis=1)[:, -13, np.newaxis]
    return np.clip(slices, -cutoff, cutoff).sum(axis=1)


def scipy_denoise(data: Array) -> Array:
    """One pass of unweighted leave-one-out lines, as a matrix product: far less than borga does."""
    rows = np.arange(len(data))
    predictor = np.zeros((len(data), len(data)), np.float32)
    for row in rows:
        near = np.argsort(np.abs(rows - row))[1:13]
        predictor[row, near] = np.linalg.pinv(np.stack([np.ones(12), near - row], axis=1))[0]
    slices = scipy_slices(data).reshape(len(data), -1)
    errors = slices - predictor @ slices
    large = np.abs(errors) > 3 * np.abs(errors).mean(axis=0)
    return data - (errors * large).reshape(len(data), -1, SAMPLES).sum(axis=1)


def whiten(data: Array, threads: int = THREADS) -> Array:
    return borga.whiten(data, DT, band=(0, 250), spacing=5, threads=threads)


def separate(data: Array, threads: int = THREADS) -> Array:
    return borga.separate_high_amplitudes(data, DT, threads=threads).signal


def denoise(data: Array, threads: int = THREADS) -> Array:
    return borga.denoise_cmp(data, DT, 25.0 * np.arange(len(data)), threads=threads).signal


def rounding_error(method: Any, data: Array) -> float:
    return relative_error(method(data), method(data.astype(np.float64)))


def decompose(data: Array, threads: int = THREADS) -> Array:
    return borga.spectral_decomposition(data, DT, frequencies=[15, 30, 45], threads=threads)


def scipy_decompose(data: Array) -> Array:
    spectra, centres = scipy.fft.rfft(data, 2250), np.float32([[15], [30], [45]])
    gaussians = np.exp(-np.square(5 * np.fft.rfftfreq(2250, DT).astype(np.float32) / centres - 5))
    gaussians[gaussians < 1e-12] = 0
    return np.abs(scipy.fft.ifft(spectra[:, np.newaxis] * (2 * gaussians), 2250)[..., :SAMPLES])


CASES = [
    Case(
        "Borga transform, 240 × 2001, 51 slices",
        partial(noise, 240),
        lambda data, threads: borga.borga_transform(data, DT, threads=threads),
        {"SciPy": scipy_slices, "pyFFTW in blocks": in_blocks(pyfftw_slices, 4)},
        lambda data: relative_error(borga.borga_transform(data, DT).values, scipy_slices(data)),
        floor=[Ffts(160, 240 * 26 * 16), Bytes(240 * SAMPLES * 4, 240 * 51 * SAMPLES * 4)],
    ),
    Case(
        "Whitening, 240 × 2001, 51 slices",
        partial(noise, 240),
        whiten,
        {"SciPy": scipy_whiten, "SciPy in blocks": in_blocks(partial(scipy_whiten, workers=1), 4)},
        partial(rounding_error, whiten),
        floor=[Ffts(2560, 240 * 2, real=True), Ffts(192, 240 * 51 * 2)],
    ),
    Case(
        "High-amplitude separation, 240 × 2001, 126 slices",
        loud_shot,
        separate,
        {"SciPy in blocks": in_blocks(partial(scipy_clip, workers=1), 2)},
        partial(rounding_error, separate),
        floor=[Ffts(2560, 240 * 2, real=True), Ffts(80, 240 * 126)],
    ),
    Case(
        "CMP noise, 96 × 2001, 51 slices",
        gather_with_bursts,
        denoise,
        {"SciPy, one fit": scipy_denoise},
        partial(rounding_error, denoise),
        floor=[Ffts(2560, 96 * 2, real=True), Ffts(192, 96 * 51 * 2)],
    ),
    Case(
        "Spectral decomposition, 240 × 2001, 3 frequencies",
        partial(noise, 240),
        decompose,
        {"SciPy in blocks": in_blocks(scipy_decompose)},
        partial(rounding_error, decompose),
        floor=[Ffts(2560, 240 * 7, real=True), Bytes(240 * SAMPLES * 4, 240 * 3 * SAMPLES * 4)],
    ),
]
