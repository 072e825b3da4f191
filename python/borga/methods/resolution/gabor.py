"""Sharpening by the logarithm of the amplitude spectrum."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.data import Band
from borga.methods._passband import Passband, VaryingBand
from borga.methods.resolution._bands import band_to_restore, steady_band_to_restore
from borga.steps import Measured, TraceStep, as_step
from borga.transforms import Windows


@as_step(TraceStep, measures=Measured("band", band_to_restore, lambda options: options["denoise"]))
def log_stft(
    data: ArrayLike,
    dt: float,
    *,
    window: float = 0.2,
    step: float | None = None,
    dynamic_range: float = 80.0,
    denoise: bool = True,
    band: Band | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Sharpen reflections by taking the logarithm of each window's amplitude spectrum.

    Phases and each window's sum of amplitudes are kept, so reflections stay where they are and
    keep their strength (Roshandel Kahoo and Gholtashi, "An improvement in temporal resolution of
    seismic data using logarithmic time-frequency transform method").

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    window
        Whole length of the Gaussian window, in seconds. Longer windows sharpen more and ring more.
    step
        Distance between windows, in seconds. At most half the window; by default, an eighth.
    dynamic_range
        How far below each window's peak the logarithm starts, in decibels. Anything weaker is
        dropped. Lower it for a gentler result.
    denoise
        Whether to drop the frequencies at which a window holds only white noise. Without it, as in
        the paper, the logarithm starts at the weakest amplitude, and noise is raised too.
    band
        Lowest and highest frequency of the output, in hertz. Either may be (time, frequency) pairs.
        By default, the band in which neighbouring traces agree; without `denoise`, everything.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The sharpened traces.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> times = np.arange(-200, 201) * 0.001
    >>> bed = ricker(times + 0.006, 25) + ricker(times - 0.006, 25)
    >>> sharp = log_stft(bed, 0.001)
    >>> print(bed[200] < bed[206], sharp[200] < sharp[206])  # are there two peaks?
    False True
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = data.shape[-1]
    threads = _checks.threads(threads)
    windows = Windows.checked(window, step, dt, samples)
    t0 = _checks.t0(t0, samples * dt)
    # Seven times the window's own blur in frequency, so that noise seldom opens the gate.
    gate_width = 3.5 * windows.length / windows.reach if _checks.flag("denoise", denoise) else 0
    if band is None:
        band = band_to_restore(data, dt, t0, threads) if denoise else (0, 0.5 / dt)
    varying = VaryingBand.checked(band, None, dt, t0 + samples * dt)
    passbands = varying.responses(windows.times(samples, dt, t0), windows.length, dt)
    return _sharpen(data, windows.frame(samples), passbands, dynamic_range, gate_width, threads)


@as_step(TraceStep, measures=Measured("band", steady_band_to_restore))
def log_fourier(
    data: ArrayLike,
    dt: float,
    *,
    dynamic_range: float = 80.0,
    band: tuple[float, float] | None = None,
    threads: int | None = None,
) -> FloatArray:
    """Sharpen reflections by taking the logarithm of the whole trace's amplitude spectrum.

    This is the stationary form of `log_stft`. It suits one wavelet or a short gate; over a long
    trace it also flattens the spectrum of the geology, which adds ghost reflections.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    dynamic_range
        How far below the peak the logarithm starts, in decibels. Anything weaker is dropped.
    band
        Lowest and highest frequency of the output, in hertz. By default, the band in which
        neighbouring traces agree. The paper's form takes everything, from 0 to Nyquist.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The sharpened traces.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> wavelet = ricker(np.arange(-100, 101) * 0.002, 15)
    >>> sharp = log_fourier(wavelet, 0.002)
    >>> print((wavelet > 0.5).sum(), (sharp > 0.5).sum())
    9 7
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    length = _core.fast_length(2 * data.shape[-1])
    frame = _core.GaborFrame(np.ones(length), origin=length // 2, step=1, count=1)
    threads = _checks.threads(threads)
    _limits.require_workspace(7 * length, data, threads)
    band = steady_band_to_restore(data, dt, threads) if band is None else band
    passband = Passband.checked(band, None, dt).response(np.fft.rfftfreq(length, dt))
    return _sharpen(data, frame, passband, dynamic_range, 0, threads)


def _sharpen(
    data: FloatArray,
    frame: _core.GaborFrame,
    passbands: FloatArray,
    dynamic_range: float,
    gate_width: float,
    threads: int,
) -> FloatArray:
    decibels = _checks.number("dynamic_range", dynamic_range, "dB", at_least=6, at_most=300)
    output = np.empty_like(data)
    floor = 10 ** (-decibels / 20)
    gains = passbands.astype(data.dtype)
    _core.log_spectrum(data, output, frame, gains, floor, gate_width, threads)
    return output
