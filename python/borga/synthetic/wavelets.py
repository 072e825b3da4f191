"""Source wavelets."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def ricker(times: ArrayLike, frequency: float) -> NDArray[np.float64]:
    """Return the Ricker wavelet of this peak frequency (Hz), `times` seconds from its centre."""
    square = (np.pi * frequency * np.asarray(times, dtype=np.float64)) ** 2
    return (1 - 2 * square) * np.exp(-square)


def minimum_phase_log_spectra(log_amplitudes: NDArray[np.floating]) -> NDArray[np.complex128]:
    """Return the complex log of each row's minimum-phase spectrum, by folding its cepstrum."""
    cepstra = np.fft.irfft(log_amplitudes)
    half = cepstra.shape[-1] // 2
    cepstra[:, 1:half] *= 2
    cepstra[:, half + 1 :] = 0
    return np.asarray(np.fft.rfft(cepstra), np.complex128)
