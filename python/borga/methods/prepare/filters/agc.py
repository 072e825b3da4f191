"""Automatic gain control."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _units
from borga._checks import FloatArray
from borga.steps import TraceStep, as_step


@as_step(TraceStep)
def agc(
    data: ArrayLike,
    dt: float,
    *,
    window: float = 0.5,
    level: Literal["mean", "rms"] = "mean",
    threads: int | None = None,
) -> FloatArray:
    """Even out amplitudes in time with automatic gain control.

    Each sample is divided by the level of a window centred on it, so the output's level is one.
    Windows stop at the mutes and at the ends of the trace.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    window
        Whole length of the window, in seconds. Below about 0.25 s, weak and strong events look
        alike.
    level
        Measure the level as the mean absolute value or as the root mean square.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The gained traces.

    Examples
    --------
    >>> times = np.arange(1000) * 0.002
    >>> decaying = np.exp(-2 * times) * np.sin(2 * np.pi * 30 * times)
    >>> gained = agc(decaying, 0.002, window=0.2)
    >>> print(f"{np.abs(gained[:500]).mean():.1f} {np.abs(gained[500:]).mean():.1f}")
    1.0 1.0
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = window_samples(window, dt, data.shape[-1])
    rms = _checks.choice("level", level, ("mean", "rms")) == "rms"
    output = np.empty_like(data)
    _core.agc(data, output, samples, rms, _checks.threads(threads))
    return output


def window_samples(window: float, dt: float, samples: int) -> int:
    """Return `window` seconds as an odd number of samples, at most about twice the trace."""
    seconds = _checks.window(window, dt)
    _units.length("window", seconds, samples * dt)
    return 2 * round(min(seconds / dt / 2, samples)) + 1
