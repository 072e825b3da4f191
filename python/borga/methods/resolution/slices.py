"""Time-variant whitening: gain control in each Borga slice."""

import math

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.data import Band
from borga.methods._passband import VaryingBand
from borga.methods.prepare.filters.agc import window_samples
from borga.methods.resolution._bands import band_to_flatten
from borga.steps import Measured, TraceStep, as_step
from borga.transforms import slice_grid


@as_step(TraceStep, measures=Measured("band", band_to_flatten))
def whiten(
    data: ArrayLike,
    dt: float,
    *,
    band: Band | None = None,
    window: float = 0.8,
    spacing: float = 1.5,
    taper: float | None = None,
    preserve_amplitude: bool = False,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Flatten the spectrum at every time, by gain control of each Borga slice.

    The phase is untouched. Ground roll sinks to the level of the reflections, and the high
    frequencies that the earth absorbed come back, with whatever noise lies among them.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    band
        Lowest and highest frequency to flatten, in hertz. Either may be (time, frequency) pairs. By
        default, the band in which neighbouring traces agree, as `signal_band` finds it.
    window
        Whole length over which a slice's level is measured, in seconds. 0.6 to 1 s is usual.
    spacing
        Distance between slices, in hertz. Closer slices give a flatter spectrum, but blur the
        gain in time; keep it above 1 / window.
    taper
        Width of the cosine flanks outside the band, in hertz. By default, an eighth of the highest
        frequency, and below the band no more than half of the lowest.
    preserve_amplitude
        Give the output the running level of the input, instead of a level of one.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The whitened traces.

    Examples
    --------
    >>> red = np.random.default_rng(0).normal(size=(100, 1000)).cumsum(axis=-1)
    >>> white = whiten(red, 0.002, band=(10, 80))
    >>> for traces in (red, white):
    ...     spectrum = np.abs(np.fft.rfft(traces)).mean(axis=0)
    ...     print(f"{spectrum[30:50].mean() / spectrum[130:150].mean():.0f}")
    3
    1
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = data.shape[-1]
    t0, threads = _checks.t0(t0, samples * dt), _checks.threads(threads)
    band = band_to_flatten(data, dt, t0, threads) if band is None else band
    varying = VaryingBand.checked(band, taper, dt, t0 + samples * dt)
    passband = varying.widest
    spacing = _checks.number("spacing", spacing, "Hz", above=0)
    covered = (passband.start - 2 * spacing, passband.stop + 2 * spacing)
    grid = slice_grid(samples, dt, spacing, covered, min(passband.ring_out, samples * dt))
    _limits.require_workspace(10 * grid.length + 12 * grid.points(), data, threads)
    response = passband.response(np.fft.rfftfreq(grid.length, dt))
    gains = (response / _level_of_white_noise(response, grid)).astype(data.dtype)
    span = window_samples(window, dt, samples)
    preserve_amplitude = _checks.flag("preserve_amplitude", preserve_amplitude)
    output = np.empty_like(data)
    _core.whiten(data, output, grid, gains, span, preserve_amplitude, threads)
    return varying.narrowed(output, dt, t0, threads)


def _level_of_white_noise(response: FloatArray, grid: _core.SliceGrid) -> float:
    """Predict the mean magnitude of white noise whose slices each have a mean envelope of one."""
    slice_energy = math.sqrt(math.pi / 2) * grid.length / (2 * grid.divisions)
    return 4 / math.pi * math.sqrt(max(float(response @ response), 1) / slice_energy)
