"""Spectral balancing: gain control in a few overlapping bands."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.feeding._registry import register
from borga.methods._passband import Passband, equal_bands
from borga.methods.prepare.filters.agc import window_samples
from borga.transforms.slices import padded_length


@register("trace")
def spectral_balance(
    data: ArrayLike,
    dt: float,
    *,
    band: tuple[float, float],
    bands: int = 7,
    window: float = 0.5,
    taper: float | None = None,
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
        Lowest and highest frequency to balance, in hertz.
    bands
        Number of equal bands. Each overlaps the next by half its width.
    window
        Length of the AGC window, in seconds.
    taper
        Width of the cosine flanks outside the band, in hertz. By default, an eighth of the highest
        frequency, and below the band no more than half of the lowest.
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
    passband = Passband.checked(band, taper, dt)
    bands = _checks.count("bands", bands, 1, _limits.MAX_SLICES)
    step = (passband.high - passband.low) / bands
    # Gain comes after the filters, and would raise what wraps round from a loud start.
    length = padded_length(samples, dt, min(3 * max(passband.ring_out, 3 / step), samples * dt))
    _limits.require_memory(20 * bands * length, "the filters", "use fewer bands")
    frequencies = np.fft.rfftfreq(length, dt)
    shares = equal_bands((passband.low, passband.high), bands, frequencies)
    responses = (shares * passband.response(frequencies)).astype(data.dtype)
    output = np.empty_like(data)
    _core.spectral_balance(
        data, output, responses, window_samples(window, dt, samples), _checks.threads(threads)
    )
    return output
