"""Inverse Q filtering: undoing absorption and its dispersion."""

import math
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.data import Picks, interpolate_picks
from borga.steps import TraceStep, as_step
from borga.transforms import Windows, time_variant_filter


@as_step(TraceStep)
def inverse_q(
    data: ArrayLike,
    dt: float,
    *,
    q: Picks,
    mode: Literal["both", "amplitude", "phase"] = "both",
    gain_limit: float = 30.0,
    reference_frequency: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Undo the earth's absorption and the dispersion that comes with it, for a known Q.

    This is a stabilised inverse Q filter, applied in Gabor windows. It is linear and the same for
    all traces, so it suits amplitude work. It does not know where the signal ends: on noisy data,
    lower the gain limit, or correct the phase alone.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    q
        The quality factor of the rock at each time: a number, or (time, Q) pairs. These are
        interval values, joined by straight lines. Give water a large one, such as 10000.
    mode
        Whether to restore the amplitudes, the phase or both.
    gain_limit
        The most that any frequency is raised, in decibels. Past the limit the gain falls back
        towards one, since only noise is left there.
    reference_frequency
        The frequency whose travel times the output should have, in hertz: about 12500 to tie a
        sonic log. By default, Nyquist.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The compensated traces.

    Examples
    --------
    >>> times = np.arange(1000) * 0.002
    >>> fading = np.exp(-np.pi * 30 * times / 100) * np.sin(2 * np.pi * 30 * times)
    >>> restored = inverse_q(fading, 0.002, q=100, mode="amplitude")
    >>> print(f"{abs(fading[700:800]).max():.1f} {abs(restored[700:800]).max():.1f}")
    0.3 1.0
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = data.shape[-1]
    t0 = _checks.t0(t0, samples * dt)
    mode = _checks.choice("mode", mode, ("both", "amplitude", "phase"))
    limit = _checks.number("gain_limit", gain_limit, "dB", at_least=0, at_most=120)
    reference = 0.5 / dt if reference_frequency is None else reference_frequency
    reference = _checks.number("reference_frequency", reference, "Hz", above=0)
    qualities = interpolate_picks("q", q, _travel_times(samples, dt, t0))
    _checks.number("q", qualities.min(), at_least=2)
    windows, responses = _design(qualities.tobytes(), samples, dt, t0, mode, limit, reference)
    return time_variant_filter(data, windows, responses, _checks.threads(threads))


def _travel_times(samples: int, dt: float, t0: float) -> NDArray[np.float64]:
    return np.linspace(0, max(t0 + samples * dt, dt), 2 * samples + 1)


@lru_cache(maxsize=1)
def _design(
    q: bytes, samples: int, dt: float, t0: float, mode: str, limit: float, reference: float
) -> tuple[Windows, NDArray[Any]]:
    """Design each window's filter from Q at the travel times. `q` is bytes for the cache's sake."""
    travel = _travel_times(samples, dt, t0)
    qualities = np.frombuffer(q)
    # t*, the integral of 1 / Q over travel time.
    t_star = np.append(0, np.cumsum(np.diff(travel) * (1 / qualities[1:] + 1 / qualities[:-1]) / 2))

    # Across one deviation the gain at Nyquist changes by 3 dB, and at half of that by under 2.
    deviation = float(np.clip(qualities.min() / 4, 3, 32))
    spread = t_star[-1] / dt * (4 + abs(math.log(2 * dt * reference)) / math.pi)
    length = _core.fast_length(math.ceil(7 * deviation + 2 * min(spread, samples) + 32))
    windows = Windows(deviation, 3.5 * deviation, round(deviation), length)
    _limits.require_memory(40 * windows.count(samples) * length, "the filters", "check q and t0")
    frequencies = np.fft.rfftfreq(length, dt)

    # Each frequency is delayed by dispersion × t*.
    dispersion = np.log(reference / np.maximum(frequencies, frequencies[1])) / np.pi
    if mode == "amplitude":
        dispersion[:] = 0
    # What arrives now was reflected earlier, and has lost only what lies above that.
    reflected = arrival = windows.times(samples, dt, t0)[:, np.newaxis]
    for _ in range(4):
        reflected = arrival - dispersion * np.interp(reflected, travel, t_star)
    local_q = np.interp(reflected, travel, qualities)
    # Undoing a delay that grows with time squeezes the trace. Absorption is that delay's imaginary
    # part, and the squeeze acts on it too.
    delay = dispersion - (0j if mode == "phase" else 0.5j)
    squeeze = np.maximum(1 + dispersion / local_q, 0.5)
    complex_squeeze = squeeze + 1j * delay.imag / local_q
    if mode != "amplitude":
        delay = delay + np.log(complex_squeeze) / np.pi
    cycles = frequencies * np.interp(reflected, travel, t_star) * delay * squeeze / complex_squeeze
    gains = _stabilised_gains(np.maximum(-2 * cycles.imag, 0), limit)
    if mode == "amplitude":
        return windows, gains
    phase_shifts = np.exp(2j * np.pi * cycles.real)
    return windows, gains * phase_shifts / (complex_squeeze - 1 / (np.pi * local_q))


def _stabilised_gains(cycles: NDArray[np.float64], decibels: float) -> NDArray[np.float64]:
    """Return (β + s) / (β² + s) for β = exp(−π cycles), with s set for a peak of `decibels`."""
    beta = np.exp(-np.pi * cycles)
    inverse_s = (2 * 10 ** (decibels / 20) - 1) ** 2 - 1
    return np.asarray((inverse_s * beta + 1) / (inverse_s * beta**2 + 1))
