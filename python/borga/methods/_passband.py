"""The shape of an output band: flat inside, with cosine flanks outside."""

import math
from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _core, _units
from borga._checks import FloatArray
from borga.data import Band, checked_picks, plain_band
from borga.transforms import Windows, time_variant_filter

Edges: TypeAlias = list[list[float]]
"""Rows of a time, a low edge and a high edge."""


class Passband(NamedTuple):
    """The four corner frequencies of a band-pass filter, in hertz."""

    start: float
    low: float
    high: float
    stop: float

    @classmethod
    def checked(cls, band: tuple[float, float], taper: float | None, dt: float) -> Self:
        """Check a method's `band` and `taper`, and return the corners that they give."""
        low, high = _checks.band(plain_band(band, steady=True), dt)
        if taper is not None:
            taper = _checks.number("taper", taper, "Hz", at_least=high / 1e4, at_most=1 / dt)
        below, above = _flank_widths(low, high, taper)
        return cls(low - float(below), low, high, high + above)

    @property
    def ring_out(self) -> float:
        """The time in seconds that the steeper flank's ringing takes to fall by about 60 dB."""
        return 1.5 / min(self.low - self.start or np.inf, self.stop - self.high)

    def response(self, frequencies: NDArray[np.floating]) -> NDArray[np.float64]:
        """Return the gain at each frequency."""
        rising = _cosine_ramp(frequencies, self.start, self.low) if self.low > self.start else 1
        return rising * (1 - _cosine_ramp(frequencies, self.high, self.stop))


class VaryingBand(NamedTuple):
    """A passband that may change with time."""

    widest: Passband
    edges: Edges | None = None
    """None if the band is the same at all times."""
    taper: float | None = None

    @classmethod
    def checked(cls, band: Band, taper: float | None, dt: float, end: float) -> Self:
        """Check a `band` whose edges may be (time, frequency) pairs. Traces end at `end` s."""
        band = plain_band(band)
        is_pair = isinstance(band, list | tuple) and len(band) == 2
        if not (is_pair and any(map(np.iterable, band))):
            return cls(Passband.checked(band, taper, dt))
        low, high = (checked_picks("band", edge) for edge in band)
        for picks in (low, high):
            _units.pick_times("band", picks, end)
        times = np.union1d(low[:, 0], high[:, 0])
        edges = np.column_stack([times, np.interp(times, *low.T), np.interp(times, *high.T)])
        for time, *pair in edges.tolist():
            _checks.band(tuple(pair), dt, f"at {time:g} s, band")
        widest = Passband.checked((edges[:, 1].min(), edges[:, 2].max()), taper, dt)
        varies = np.ptp(edges[:, 1:], axis=0).any()
        return cls(widest, edges.tolist() if varies else None, taper)

    def responses(self, times: NDArray[np.float64], length: int, dt: float) -> NDArray[np.float64]:
        """Return gains on the bins of a real FFT: a row for each time, or one for a fixed band."""
        frequencies = np.fft.rfftfreq(length, dt)
        if self.edges is None:
            return self.widest.response(frequencies)[np.newaxis]
        knots, *edges = np.transpose(self.edges)
        low, high = (np.interp(times, knots, edge)[:, np.newaxis] for edge in edges)
        below, above = _flank_widths(low, high, self.taper)
        rising = _cosine_ramp(frequencies, low - np.maximum(below, 1e-9 / dt), low)
        return rising * (1 - _cosine_ramp(frequencies, high, high + above))

    def narrowed(self, white: FloatArray, dt: float, t0: float, threads: int) -> FloatArray:
        """Filter traces that are white over the widest band to each time's band, at equal power."""
        if self.edges is None:
            return white
        samples = white.shape[-1]
        deviation = max(samples / 24, 4)
        ringing = min(2 * self.widest.ring_out / dt, samples)
        length = _core.fast_length(math.ceil(6 * deviation + ringing))
        windows = Windows(deviation, 3 * deviation, round(2 * deviation), length)
        wanted = self.responses(windows.times(samples, dt, t0), length, dt)
        widest = self.widest.response(np.fft.rfftfreq(length, dt))
        gains = np.minimum(wanted / (widest + 1e-9), 1)
        energy = np.square(gains * widest).sum(axis=1, keepdims=True)
        gains *= np.sqrt(widest @ widest / (energy + 1e-9))
        return time_variant_filter(white, windows, gains, threads)


def _flank_widths(low: Any, high: Any, taper: float | None) -> tuple[Any, Any]:
    if taper is None:
        return np.minimum(low / 2, high / 8), high / 8
    return np.minimum(low, taper), taper


def equal_bands(
    band: tuple[float, float], count: int, frequencies: NDArray[np.floating]
) -> NDArray[np.float64]:
    """Split a band into `count` overlapping filters that sum to one. The outer two never end."""
    edges, step = np.linspace(*band, count + 1, retstep=True)
    above = [_cosine_ramp(frequencies, edge - step / 4, edge + step / 4) for edge in edges[1:-1]]
    return -np.diff([np.ones_like(frequencies), *above, np.zeros_like(frequencies)], axis=0)


def _cosine_ramp(values: NDArray[np.floating], start: Any, stop: Any) -> NDArray[np.float64]:
    """Return zero up to `start` and one from `stop` on, joined by a raised cosine."""
    progress = (values - start) / (stop - start)
    gains = (progress >= 1).astype(np.float64)
    flank = (progress > 0) & (progress < 1)
    gains[flank] = np.sin(np.pi / 2 * progress[flank]) ** 2
    return np.asarray(gains)
