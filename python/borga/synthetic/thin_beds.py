"""A reflector, a thin layer and a wedge, after Roshandel Kahoo and Gholtashi's test."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _display
from borga.synthetic.wavelets import ricker


@dataclass(frozen=True, eq=False)
class ThinBeds:
    """A section 0.8 s long, with a reflector at 0.15 s and a 12 ms layer at 0.35 s.

    Attributes
    ----------
    data
        The traces, shaped (traces, samples).
    dt
        Sample interval, in seconds.
    wedge_top
        Time of the top of the wedge, in seconds.
    thickness
        Two-way time through the wedge at each trace, in seconds: 30 ms, less 0.5 ms a trace.
    """

    data: NDArray[np.float32]
    dt: float
    wedge_top: float
    thickness: NDArray[np.float64]

    def __repr__(self) -> str:
        size = _display.describe_array(self.data)
        return f"<ThinBeds of {size}: a wedge from {self.wedge_top:g} s>"

    def thinnest_resolved(self, section: NDArray[np.floating]) -> float:
        """Return the wedge's thickness, in seconds, just before its two peaks merge in `section`.

        The peaks count as two while the trace is lower midway than at both the top and the base.
        """
        times = self.dt * np.arange(section.shape[-1])
        thinnest = np.inf
        for trace, thickness in zip(section, self.thickness, strict=True):
            picks = self.wedge_top + thickness * np.array([0, 0.5, 1])
            top, middle, base = np.interp(picks, times, trace)
            if middle >= min(top, base):
                break
            thinnest = thickness
        return float(thinnest)


def thin_beds(
    *, dt: float = 0.001, frequency: float = 25.0, snr: float | None = None, seed: int = 0
) -> ThinBeds:
    """Make a section of a reflector, a thin layer and a wedge, with a Ricker wavelet.

    All the reflections are equal and positive.

    Parameters
    ----------
    dt
        Sample interval, in seconds.
    frequency
        Peak frequency of the wavelet, in hertz.
    snr
        Energy of the signal over that of added white noise, in decibels. By default there is none.
    seed
        Chooses the noise.
    """
    dt = _checks.number("dt", dt, "s", at_least=1e-5, at_most=0.01)
    frequency = _checks.number("frequency", frequency, "Hz", above=0, below=0.5 / dt)
    times = dt * np.arange(round(0.8 / dt) + 1)
    wedge_top = 0.6
    thickness = np.linspace(0.03, 0, 61)
    data = ricker(times - wedge_top - thickness[:, np.newaxis], frequency)
    for time in (0.15, 0.35, 0.362, wedge_top):
        data += ricker(times - time, frequency)
    if snr is not None:
        level = data.std() * 10 ** (-_checks.number("snr", snr, "dB") / 20)
        data += np.random.default_rng(seed).normal(scale=level, size=data.shape)
    return ThinBeds(data.astype(np.float32), dt, wedge_top, thickness)
