"""The Gabor deconvolutions, beside plain vectorised SciPy."""

from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import solve_toeplitz
from scipy.ndimage import uniform_filter1d

import borga
from benchmarks.gabor import ScipyGabor
from benchmarks.harness import THREADS, Bytes, Case, Ffts, Products, in_blocks, relative_error
from borga.synthetic import AttenuatedLine, attenuated_line

Array = NDArray[Any]
DT = 0.002
BAND = (4, 250)
"""Given, since the peers measure none."""


def line(shots: int, size: int) -> AttenuatedLine:
    return attenuated_line(shots=shots * size, channels=48, noise=0.1)


class ScipyDecon:
    """Gabor deconvolution with hyperbolic smoothing and minimum phase, on borga's windows."""

    def __init__(self, step: int, workers: int = THREADS) -> None:
        self.gabor = ScipyGabor(np.exp(-((np.arange(-256, 256) / 50) ** 2)), step, workers)
        cycles = np.outer(np.arange(0, 1000 + step, step) * DT, np.fft.rfftfreq(512, DT))
        _, self.corridors = np.unique(np.round(2 * np.sqrt(cycles)).ravel(), return_inverse=True)
        self.corridor_means = averaging(self.corridors)

    def estimate(self, spectra: Array) -> tuple[Array, Array]:
        """The attenuation in each corridor of time × frequency, and the wavelet."""
        sizes = np.abs(spectra)
        attenuation = sizes.reshape(len(sizes), -1) @ self.corridor_means.T
        rest = sizes / attenuation[:, self.corridors].reshape(sizes.shape)
        return attenuation, uniform_filter1d(rest.mean(axis=1), 11)

    def remove(self, spectra: Array, attenuation: Array, wavelet: Array) -> Array:
        sizes = attenuation[:, self.corridors].reshape(spectra.shape) * wavelet[:, np.newaxis]
        sizes += 1e-4 * sizes.max(axis=2, keepdims=True)
        cepstra = scipy.fft.irfft(np.log(sizes), workers=self.gabor.workers)
        cepstra[..., 1:256] *= 2
        cepstra[..., 257:] = 0
        phases = scipy.fft.rfft(cepstra, workers=self.gabor.workers).imag
        # Real cosines and sines are several times quicker than NumPy's complex exponential.
        operator = np.empty_like(spectra)
        operator.real, operator.imag = np.cos(phases) / sizes, -np.sin(phases) / sizes
        return self.gabor.inverse(spectra * operator, 1001, 1)

    def single_channel(self, data: Array) -> Array:
        spectra = self.gabor.forward(data)
        return self.remove(spectra, *self.estimate(spectra))

    def surface_consistent(self, line: AttenuatedLine) -> Array:
        """The paper's averages, which are far less work than borga's fit."""

        def shared(values: Array, labels: Array) -> Array:
            _, rows = np.unique(labels, return_inverse=True)
            return (averaging(rows) @ values)[rows]

        spectra = self.gabor.forward(line.data)
        attenuation, wavelet = self.estimate(spectra)
        stations = shared(np.sqrt(wavelet), line.source) * shared(np.sqrt(wavelet), line.receiver)
        return self.remove(spectra, shared(attenuation, line.midpoint), stations)


def averaging(rows: Array) -> Any:
    """The matrix that takes the mean of the values in each row."""
    shares = (1 / np.bincount(rows)[rows]).astype(np.float32)
    return sparse.csr_array((shares, (rows, np.arange(len(rows)))))


def gabor_decon(data: Array, threads: int = THREADS, **options: Any) -> Array:
    return borga.gabor_decon(data, DT, window=0.2, step=0.04, band=BAND, threads=threads, **options)


def decon_case(name: str, **options: Any) -> Case:
    run = partial(gabor_decon, **options)
    return Case(
        f"Gabor deconvolution, 96 × 1001, {name}",
        lambda size: line(2, size).data,
        run,
        {
            "SciPy": ScipyDecon(20).single_channel,
            "SciPy in blocks": in_blocks(ScipyDecon(20, workers=1).single_channel),
        },
        lambda data: relative_error(run(data), run(data.astype(np.float64))),
        floor=[Ffts(512, 96 * 51 * 2, real=True), Ffts(256, 96 * 51 * 2, real=True)],
    )


def surface_decon(line: AttenuatedLine, threads: int = THREADS, dtype: Any = np.float32) -> Array:
    data = np.asarray(line.data, dtype)
    return borga.surface_consistent_decon(data, DT, **line.keys, band=BAND, threads=threads)


def predictive_decon(data: Array, threads: int = THREADS) -> Array:
    return borga.predictive_decon(data, DT, gap=GAP * DT, length=TAPS * DT, threads=threads)


def scipy_predictive(data: Array) -> Array:
    """With one filter for each block of traces, and no gain."""
    length = scipy.fft.next_fast_len(data.shape[1] + GAP + TAPS, real=True)
    spectra = scipy.fft.rfft(data, length)
    correlation = scipy.fft.irfft(np.square(np.abs(spectra)).sum(axis=0), length).astype(float)
    correlation[0] *= 1.001
    taps = solve_toeplitz(correlation[:TAPS], correlation[GAP : GAP + TAPS])
    errors = np.concatenate([[1], np.zeros(GAP - 1), -taps], dtype=data.dtype)
    return np.asarray(scipy.fft.irfft(spectra * scipy.fft.rfft(errors, length), length))[
        :, : data.shape[1]
    ]


GAP, TAPS = 50, 30
CASES = [
    Case(
        "Predictive deconvolution, 960 × 1001, 30 taps",
        lambda size: line(20, size).data,
        predictive_decon,
        {"SciPy in blocks": in_blocks(scipy_predictive, 12)},
        lambda data: relative_error(
            predictive_decon(data), predictive_decon(data.astype(np.float64))
        ),
        floor=[Products(960 * 1001 * (GAP + 2 * TAPS)), Bytes(960 * 1001 * 4, 960 * 1001 * 4)],
    ),
    decon_case("fitted"),
    decon_case("hyperbolic", smoothing="hyperbolic"),
    Case(
        "Surface-consistent deconvolution, 960 × 1001",
        partial(line, 20),
        surface_decon,
        {"SciPy, averages": ScipyDecon(40).surface_consistent},
        lambda line: relative_error(surface_decon(line), surface_decon(line, dtype=np.float64)),
        floor=[Ffts(512, 960 * 26 * 3, real=True), Ffts(256, 960 * 26 * 2, real=True)],
    ),
]
