"""Deconvolution of one trace at a time: Gabor, and the stationary form that it extends."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.data import Band
from borga.methods._passband import Passband
from borga.methods.resolution._bands import steady_band_to_restore
from borga.methods.resolution.decon._design import (
    Design,
    checked_stability,
    choose_band,
    is_minimum,
)
from borga.steps import Measured, TraceStep, as_step


@as_step(
    TraceStep, measures=Measured("band", choose_band, lambda options: options["smoothing"] == "fit")
)
def gabor_decon(
    data: ArrayLike,
    dt: float,
    *,
    window: float = 0.2,
    step: float | None = None,
    smoothing: Literal["fit", "hyperbolic", "boxcar"] = "fit",
    phase: Literal["minimum", "zero"] = "minimum",
    q: float | None = None,
    reference_frequency: float | None = None,
    band: Band | None = None,
    stability: float | None = None,
    noise_weight: float = 0.5,
    frequency_smoothing: float | None = None,
    time_smoothing: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Remove the wavelet and the earth's absorption from each trace, by Gabor deconvolution.

    Each window's spectrum is divided by an estimate of wavelet × attenuation, made from the trace
    itself (Margrave, Lamoureux and Henley, "Gabor deconvolution: estimating reflectivity by
    nonstationary deconvolution of seismic data"). Decay with time is evened out, and each trace
    keeps its energy.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    window
        Width of the Gaussian windows between their 1/e points, in seconds. It should be about
        twice as long as the wavelet.
    step
        Distance between windows, in seconds. At most half the window; by default, two fifths.
    smoothing
        How the operator is estimated. "fit" fits a wavelet, absorption and noise, and leaves down
        what the noise has drowned. "hyperbolic" averages amplitudes along time × frequency, and
        "boxcar" over a rectangle; both whiten noise too.
    phase
        The wavelet's phase: "minimum" for impulsive sources, "zero" for data that is already
        zero-phase, as most stacks are.
    q
        The quality factor, if it is known. Its exact phase is then used, which removes the drift
        in time that a minimum-phase operator leaves.
    reference_frequency
        The frequency whose travel times the output should have, in hertz: about 12500 to tie a
        sonic log. With `q`, it is Nyquist by default. Without `q`, the fitted Q is used.
    band
        Lowest and highest frequency of the output, in hertz. Either may be (time, frequency) pairs.
        By default it starts at 0.8 / window and, with "fit", keeps to where neighbours agree.
    stability
        Amplitudes below this fraction of the peak are not restored. With "fit", the peak is the
        wavelet's and the default 0.01; otherwise it is each window's, and the default 0.0001.
    noise_weight
        With "fit", how much the noise holds back the gain. 1 gives the Wiener filter of one trace;
        less gives a noisier trace, and a sharper stack of many.
    frequency_smoothing
        Width over which the wavelet's spectrum is smoothed, in hertz; by default 2 / window.
    time_smoothing
        Length over which the level is smoothed, in seconds; by default 6 windows. Short lengths
        act like AGC. "hyperbolic" does not use it.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The deconvolved traces.

    Examples
    --------
    >>> from borga import bandpass, synthetic
    >>> line = synthetic.attenuated_line(shots=1, channels=1, q=40)
    >>> restored = gabor_decon(line.data[0], line.dt, q=40, reference_frequency=250)
    >>> both = bandpass([restored, line.reflectivity], line.dt, band=(5, 60))
    >>> print(np.corrcoef(both[:, 300:800])[0, 1] > 0.9)
    True
    """
    options = dict(locals())  # every argument, by name
    data, dt, threads = _checks.traces(data), _checks.dt(dt), _checks.threads(threads)
    _checks.choice("smoothing", smoothing, _core.Smoothing.__members__)
    if stability is None:
        options["stability"] = 1e-2 if smoothing == "fit" else 1e-4
    if band is None and smoothing == "fit":
        options["band"] = choose_band(data, dt, _checks.number("t0", t0, "s"), window, threads)
    design = Design.checked(dt, data.shape[-1], options).for_kernel(data, t0, threads)
    output = np.empty_like(data)
    _core.gabor_decon(data, output, design, _core.Smoothing[smoothing], threads)
    return output


@as_step(TraceStep, measures=Measured("band", steady_band_to_restore))
def stationary_decon(
    data: ArrayLike,
    dt: float,
    *,
    phase: Literal["minimum", "zero"] = "minimum",
    band: tuple[float, float] | None = None,
    stability: float = 0.01,
    frequency_smoothing: float = 10.0,
    threads: int | None = None,
) -> FloatArray:
    """Remove one wavelet from each whole trace, by frequency-domain deconvolution.

    The spectrum is divided by its own smoothed amplitude. Absorption is not undone, since the
    operator does not change with time. Each trace keeps its energy.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    phase
        The wavelet's phase: "minimum" for impulsive sources, "zero" to whiten and move nothing.
    band
        Lowest and highest frequency of the output, in hertz. By default, the band in which
        neighbouring traces agree.
    stability
        Amplitudes below this fraction of the peak are not restored. Its square is the usual
        prewhitening, so 0.1 is 1 %.
    frequency_smoothing
        Width over which the power spectrum is averaged, in hertz: about one over the length of
        the wavelet.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The deconvolved traces.

    Examples
    --------
    >>> lags = np.arange(400)
    >>> ringing = 0.9**lags * np.cos(0.4 * lags)
    >>> spike = stationary_decon(ringing, 0.002, frequency_smoothing=2)
    >>> print(f"{spike[0] ** 2 / np.sum(spike**2):.2f}")
    1.00
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    minimum = is_minimum(phase)
    stability = checked_stability(stability)
    threads = _checks.threads(threads)
    band = steady_band_to_restore(data, dt, threads) if band is None else band
    width = _checks.number("frequency_smoothing", frequency_smoothing, "Hz", above=0)
    length = _core.fast_length(2 * data.shape[-1])
    gains = Passband.checked(band, None, dt).response(np.fft.rfftfreq(length, dt))
    output = np.empty_like(data)
    _limits.require_workspace(6 * length, data, threads)
    _core.stationary_decon(data, output, gains, width * length * dt, stability, minimum, threads)
    return output
