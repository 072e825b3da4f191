"""The time axis that the Radon kernels work on, and the delays along it."""

import math
from typing import NamedTuple

import numpy as np

from borga import _core, _limits
from borga._checks import FloatArray
from borga.transforms._measuring import Values


class Plan(NamedTuple):
    """The Radon operator's delays, gains and band, as cpp/kernels/radon/radon.hpp takes them."""

    delays: Values
    gains: Values
    even: bool
    length: int
    first_bin: int
    bins: int

    def decimated(self, signals: FloatArray, step: int) -> tuple["Plan", Values]:
        """Keep one frequency in `step` of the plan and the signals, by wrapping them in time."""
        length = self.length // step
        wrapped = np.zeros((len(signals), length))
        for start in range(0, signals.shape[1], length):
            piece = signals[:, start : start + length]
            wrapped[:, : piece.shape[1]] += piece
        first = self.first_bin // step
        last = (self.first_bin + self.bins - 1) // step
        return self._replace(length=length, first_bin=first, bins=last - first + 1), wrapped


class TimeAxis:
    """The time axis of a Radon transform, which here is the data's own.

    Attributes
    ----------
    samples, step
        The size and spacing of the axis that the kernels work on.
    band
        The frequencies to use, in cycles per unit of that axis.
    earliest, frequency
        From this time on, in seconds, the axis carries up to this frequency, in hertz.
    """

    def __init__(self, samples: int, dt: float, t0: float, band: tuple[float, float]) -> None:
        self.samples = samples
        self.step = dt
        self.band = band
        self.earliest = t0
        self.frequency = band[1]

    def resample(self, signals: FloatArray, threads: int) -> FloatArray:
        """Resample from the data's axis to this one."""
        return signals

    def resample_back(self, signals: FloatArray, threads: int) -> FloatArray:
        """Resample from this axis to the data's, by the adjoint of `resample`."""
        return signals

    def positions(self, indices: Values) -> Values:
        """Convert sample numbers of the data to positions on this axis."""
        return indices

    def plan(self, delays: Values, gains: Values, even: bool) -> Plan:
        """Pad the axis so that no delay wraps around, and find the band's frequencies."""
        delays = delays / self.step
        # The margin is for the ringing of fractional delays.
        padded = self.samples + max(delays.max(), 0) - min(delays.min(), 0) + 64
        _limits.require_at_most(
            padded,
            _limits.MAX_SAMPLES,
            "samples a trace, with room for the curves' delays,",
            "check that the curves' range is in seconds and the offsets' unit, or narrow it",
        )
        length = _core.fast_length(math.ceil(padded))
        low, high = (frequency * self.step * length for frequency in self.band)
        last = min(math.floor(high + 1e-6), length // 2)
        first = min(math.ceil(low - 1e-6), last)
        return Plan(delays, gains, even, length, first, last - first + 1)


class SquaredTimeAxis(TimeAxis):
    """A time axis that is evenly spaced in t², or in −t² before time zero."""

    def __init__(self, samples: int, dt: float, t0: float, band: tuple[float, float]) -> None:
        self._data_samples, self._dt, self._t0 = samples, dt, t0
        end = t0 + samples * dt
        latest = max(abs(t0), abs(end))
        # A frequency f at time t becomes f / (2 t), so no spacing is fine enough at time zero.
        self.earliest = max(t0, latest / 16)
        self.frequency = min(band[1], 0.4 / dt)
        highest = self.frequency / (2 * self.earliest)
        self.band = (band[0] / (2 * latest), highest)
        self.step = 0.4 / highest
        self.samples = math.ceil((end * abs(end) - t0 * abs(t0)) / self.step)

    def resample(self, signals: FloatArray, threads: int) -> FloatArray:
        return self._stretch(signals, self.samples, False, threads)

    def resample_back(self, signals: FloatArray, threads: int) -> FloatArray:
        return self._stretch(signals, self._data_samples, True, threads)

    def positions(self, indices: Values) -> Values:
        times = self._t0 + indices * self._dt
        return (times * np.abs(times) - self._t0 * abs(self._t0)) / self.step

    def _stretch(self, signals: FloatArray, size: int, adjoint: bool, threads: int) -> FloatArray:
        output = np.empty((*signals.shape[:-1], size), signals.dtype)
        start, step = self._t0 / self._dt, self.step / self._dt**2
        _core.time_stretch(signals, output, start, step, adjoint, threads)
        return output
