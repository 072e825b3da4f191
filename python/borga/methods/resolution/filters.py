"""Spectral balancing: gain control in a few overlapping bands."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.data import Band
from borga.methods._passband import VaryingBand, equal_bands
from borga.methods.prepare.filters.agc import window_samples
from borga.methods.resolution._bands import band_to_flatten
from borga.steps import Measured, TraceStep, as_step
from borga.transforms import padded_length


@as_step(TraceStep, measures=Measured("band", band_to_flatten))
def spectral_balance(
    data: ArrayLike,
    dt: float,
    *,
    band: Band | None = None,
    bands: int = 7,
    window: float = 0.5,
    taper: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Balance the spectrum with AGC in a few overlapping bands.

    This is the classical, coarser form of `whiten`. The output's level is about one.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    band
        Lowest and highest frequency to balance, in hertz. Either may be (time, frequency) pairs. By
        default, the band in which neighbouring traces agree, as `signal_band` finds it.
    bands
        Number of equal bands. Each overlaps the next by half its width.
    window
        Whole length of the AGC window, in seconds.
    taper
        Width of the cosine flanks outside the band, in hertz. By default, an eighth of the highest
        frequency, and below the band no more than half of the lowest.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The balanced traces.

    Examples
    --------
    >>> times = np.arange(1000) * 0.002
    >>> trace = 100 * np.sin(2 * np.pi * 15 * times) + np.sin(2 * np.pi * 55 * times)
    >>> spectrum = np.abs(np.fft.rfft(spectral_balance(trace, 0.002, band=(10, 80))))
    >>> print(f"{spectrum[30] / spectrum[110]:.0f}")
    1
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = data.shape[-1]
    t0, threads = _checks.t0(t0, samples * dt), _checks.threads(threads)
    band = band_to_flatten(data, dt, t0, threads) if band is None else band
    varying = VaryingBand.checked(band, taper, dt, t0 + samples * dt)
    passband = varying.widest
    bands = _checks.count("bands", bands, 1, _limits.MAX_SLICES)
    width = (passband.high - passband.low) / bands
    # Gain comes after the filters, and would raise what wraps round from a loud start.
    length = padded_length(samples, dt, min(3 * max(passband.ring_out, 3 / width), samples * dt))
    _limits.require_memory(20 * bands * length, "the filters", "use fewer bands")
    frequencies = np.fft.rfftfreq(length, dt)
    shares = equal_bands((passband.low, passband.high), bands, frequencies)
    responses = (shares * passband.response(frequencies)).astype(data.dtype)
    output = np.empty_like(data)
    _core.spectral_balance(data, output, responses, window_samples(window, dt, samples), threads)
    return varying.narrowed(output, dt, t0, threads)
