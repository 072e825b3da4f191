"""The Gabor transform and the methods built on it, beside plain vectorised SciPy."""

from functools import cache, partial
from typing import Any

import numpy as np
import scipy.fft
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal

import borga
from benchmarks.harness import THREADS, Bytes, Case, Ffts, in_blocks, relative_error
from borga.methods.resolution.inverse_q import _design
from borga.transforms.gabor import Windows

Array = NDArray[Any]
DT = 0.002


def noise(size: int) -> Array:
    return np.random.default_rng(0).standard_normal((240 * size, 2001), np.float32)


class ScipyGabor:
    """Windowed spectra as strided views and batched FFTs, and their overlapped sum."""

    def __init__(self, taper: Array, step: int, workers: int = THREADS) -> None:
        self.taper, self.step, self.workers = taper.astype(np.float32), step, workers

    def forward(self, data: Array) -> Array:
        half = len(self.taper) // 2
        padded = np.pad(data, ((0, 0), (half, half + (1 - data.shape[1]) % self.step)))
        pieces = sliding_window_view(padded, 2 * half, axis=1)[:, :: self.step]
        return scipy.fft.rfft(pieces * self.taper, workers=self.workers)

    def inverse(self, spectra: Array, samples: int, synthesis: Array | float) -> Array:
        pieces = scipy.fft.irfft(spectra, workers=self.workers) * synthesis
        count, length = pieces.shape[1:]
        total = np.zeros((len(pieces), count * self.step + length), pieces.dtype)
        cover = np.zeros(total.shape[1], pieces.dtype)
        for index in range(count):
            span = slice(index * self.step, index * self.step + length)
            total[:, span] += pieces[:, index]
            cover[span] += self.taper * synthesis
        live = slice(length // 2, length // 2 + samples)
        return total[:, live] / cover[live]


# `ShortTimeFFT` has 141 windows here, counting those that hang over the ends of the trace.
ROUND_TRIP = Windows.checked(0.512, 0.032, DT, 2001)
SHORT_TIME_FFT = signal.ShortTimeFFT(ROUND_TRIP.taper().astype(np.float32), 16, 1 / DT)


def round_trip(data: Array, threads: int = THREADS) -> Array:
    # A closer step, so that borga has no fewer windows than the peer's 141.
    spectra = borga.gabor_transform(data, DT, window=0.512, step=0.028, threads=threads)
    return spectra.inverse(threads=threads)


def short_time_fft(data: Array) -> Array:
    with scipy.fft.set_workers(THREADS):
        return SHORT_TIME_FFT.istft(SHORT_TIME_FFT.stft(data), k1=data.shape[1])


def scipy_round_trip(data: Array) -> Array:
    gabor = ScipyGabor(ROUND_TRIP.taper(), 14, workers=1)
    return gabor.inverse(gabor.forward(data), data.shape[1], gabor.taper)


def log_stft(data: Array, threads: int = THREADS, denoise: bool = True) -> Array:
    return borga.log_stft(
        data, DT, band=(0, 250), window=0.2, step=0.024, denoise=denoise, threads=threads
    )


def log_stft_error(data: Array) -> float:
    """The peer has no noise gate, so borga is timed with it and checked without."""
    return relative_error(log_stft(data, denoise=False), scipy_log_stft(data.astype(np.float64)))


def scipy_log_stft(data: Array, workers: int = THREADS) -> Array:
    gabor = ScipyGabor(Windows.checked(0.2, 0.024, DT, 2001).taper(), 12, workers)
    spectra = gabor.forward(data)
    sizes = np.abs(spectra) + 1e-30
    bases = np.maximum(sizes.min(axis=2), 1e-4 * sizes.max(axis=2))[..., np.newaxis]
    heights = np.log(np.maximum(sizes / bases, 1))
    twins = np.r_[1, np.full(sizes.shape[2] - 2, 2), 1].astype(data.dtype)
    heights *= ((sizes @ twins) / (heights @ twins))[..., np.newaxis]
    return gabor.inverse(spectra * (heights / sizes), data.shape[1], gabor.taper)


def inverse_q(data: Array, threads: int = THREADS) -> Array:
    return borga.inverse_q(data, DT, q=100, threads=threads)


@cache
def inverse_q_windows() -> tuple[ScipyGabor, Array]:
    """borga's own filters. The time to design them is not counted."""
    windows, responses = _design(np.full(4003, 100.0).tobytes(), 2001, DT, 0, "both", 30, 0.5 / DT)
    return ScipyGabor(windows.taper(), windows.step, workers=1), responses.astype(np.complex64)


def scipy_inverse_q(data: Array) -> Array:
    gabor, responses = inverse_q_windows()
    return gabor.inverse(gabor.forward(data) * responses, data.shape[1], 1)


@cache
def inverse_q_matrix() -> Array:
    """The filter is linear, so BLAS can apply it. The time to make the matrix is not counted."""
    matrix = inverse_q(np.eye(2001, dtype=np.float32) + np.float32(1e-9))
    return np.where(np.abs(matrix) < 1e-12, 0, matrix)


CASES = [
    Case(
        "Gabor transform and inverse, 240 × 2001, 144 windows of 256",
        noise,
        round_trip,
        {"ShortTimeFFT": short_time_fft, "SciPy in blocks": in_blocks(scipy_round_trip, 4)},
        lambda data: relative_error(round_trip(data), data),
        floor=[Ffts(256, 240 * 144), Bytes(240 * 144 * 129 * 8, 240 * 144 * 129 * 8)],
    ),
    Case(
        "Log STFT, 240 × 2001",
        noise,
        log_stft,
        {
            "SciPy": scipy_log_stft,
            "SciPy in blocks": in_blocks(partial(scipy_log_stft, workers=1)),
        },
        log_stft_error,
        floor=[Ffts(128, 240 * 168)],
    ),
    Case(
        "Inverse Q, 2400 × 2001",
        lambda size: noise(10 * size),
        inverse_q,
        {
            "BLAS, given the matrix": lambda data: data @ inverse_q_matrix(),
            "SciPy in blocks": in_blocks(scipy_inverse_q),
        },
        lambda data: relative_error(inverse_q(data), inverse_q(data.astype(np.float64))),
        floor=[Ffts(384, 2400 * 81 * 2, real=True), Bytes(2400 * 2001 * 4, 2400 * 2001 * 4)],
    ),
]
