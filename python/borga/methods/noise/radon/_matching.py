"""Adaptive subtraction: match the Radon model to each trace in gain, delay and phase.

Traces are matched to the whole model, primaries and all, so a multiple is never bent to fit a
primary that crosses it.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.transforms import Values, interpolate_spans, rfft, running_sums

TOP = 1.6
"""Trial fits, and so the phases, reach this many times the dominant frequency."""

_BANDS = 6
_FREE_PHASE = 0.77
"""Under 1, a delay is preferred to a phase rotation that fits as well, which steadies both."""
_BLOCK_PERIODS = 8
"""Two independent estimates use alternate blocks of the trace, each this many periods long."""
_LARGEST = np.array([[np.log(3)], [0.25], [1]])
"""The limits of log gain, delay and phase."""
_NOISE_MARGIN = 1.5
"""A misfit this far over the median trace's is not random noise. Lower removes some noise too."""


class Responses(NamedTuple):
    """Each trace's log gain, delay in periods and phase in radians. `period` is in samples."""

    gains: Values
    delays: Values
    phases: Values
    period: float

    @classmethod
    def between(cls, traces: FloatArray, model: FloatArray, period: float) -> Self:
        """Match `model` to `traces`, shrinking terms on which two halves of the data disagree."""
        peak = np.abs(traces).max()
        power = np.square(traces / peak).mean(axis=0)
        power = running_sums(power, round(_BLOCK_PERIODS * period), 0, "reflect")
        weights = 1 / (peak * np.sqrt(power + 1e-3 * power.max()))
        sine = np.sin(np.pi * np.arange(len(power)) / (_BLOCK_PERIODS * period))
        blocks = np.clip(2 * sine, -1, 1)
        model = model * (traces != 0)
        halves = [(weights * np.sqrt(0.5 + s * blocks / 2)).astype(traces.dtype) for s in (1, -1)]
        first, second = (_terms(traces * half, model * half, period) for half in halves)
        terms = (first + second) / 2
        squares = np.square(terms)
        variances = np.square((first - second) / 2)
        # Medians, since the halves differ most on a few traces beside the mute.
        doubt = np.median(variances, axis=1, keepdims=True)
        size = np.median(squares, axis=1, keepdims=True)
        trust = np.clip(1 - doubt / (size + 1e-12), 0, 1) * squares / (squares + variances + 1e-12)
        gains, delays, phases = terms * trust
        return cls(gains, delays, phases, period)

    @property
    def size(self) -> float:
        """The RMS change that the responses make, relative to the traces' amplitude."""
        return float(np.sqrt(np.mean(self.gains**2 + (self.phases - 2 * np.pi * self.delays) ** 2)))

    def then(self, other: Self) -> Self:
        """Return the combined effect of these responses and `other`."""
        gains = self.gains + other.gains
        delays = self.delays + other.delays
        phases = self.phases + other.phases
        return type(self)(gains, delays, phases, self.period)

    def of_rows(self, rows: NDArray[np.bool_]) -> Self:
        """Return the responses of the selected traces."""
        return type(self)(self.gains[rows], self.delays[rows], self.phases[rows], self.period)

    def applied(self, traces: FloatArray, power: int = 1) -> FloatArray:
        """Apply the responses to `traces`, or remove them if `power` is −1."""
        samples = traces.shape[1]
        length = _core.fast_length(samples + int(4 * self.period))
        cycles = np.fft.rfftfreq(length) * self.period
        angles = self.phases[:, np.newaxis] - 2 * np.pi * np.outer(self.delays, cycles)
        angles = (power * angles).astype(traces.dtype)
        spectra = rfft(traces, length) * (np.cos(angles) + 1j * np.sin(angles))
        gains = np.exp(power * self.gains).astype(traces.dtype)[:, np.newaxis]
        return np.asarray(np.fft.irfft(spectra, length)[:, :samples] * gains, traces.dtype)


def _terms(traces: FloatArray, model: FloatArray, period: float) -> Values:
    """Fit gain, delay and phase to the cross-spectra, as (3, traces), each less its median."""
    length = _core.fast_length(traces.shape[1])
    width = max(int(min(TOP / period, 0.5) * length) // _BANDS, 1)
    recorded, modelled = (
        rfft(each, max(length, 2 * _BANDS))[:, : _BANDS * width].reshape(len(each), _BANDS, -1)
        for each in (traces, model)
    )
    cross = (recorded * modelled.conj()).sum(axis=2)
    powers = np.square(np.abs(modelled), dtype=np.float64) + 1e-30
    cycles = (np.arange(_BANDS * width) * period / length).reshape(_BANDS, -1)
    weights = powers.sum(axis=2)
    slopes = -2 * np.pi * (powers * cycles).sum(axis=2) / weights
    gains = np.abs(cross).sum(axis=1) / weights.sum(axis=1)
    # A weighted least-squares line through the bands' phases gives the delay as its slope.
    weights /= weights.sum(axis=1, keepdims=True)
    angles = np.angle(cross)
    mean_slope, mean_angle = ((weights * each).sum(axis=1) for each in (slopes, angles))
    covariance = (weights * slopes * angles).sum(axis=1) - _FREE_PHASE * mean_slope * mean_angle
    variance = (weights * slopes**2).sum(axis=1) - _FREE_PHASE * mean_slope**2
    delays = covariance / (variance + 1e-12)
    phases = _FREE_PHASE * (mean_angle - mean_slope * delays)
    terms = np.array([np.log(gains + 1e-9), delays, phases])
    return np.asarray(np.clip(terms - np.median(terms, axis=1, keepdims=True), -_LARGEST, _LARGEST))


def misfit_of_multiples(
    traces: FloatArray, primaries: FloatArray, multiples: FloatArray, period: float
) -> FloatArray:
    """Return the multiples' share of the residual, where it stands above the random noise."""
    span = max(round(period / 2), 1)
    starts = np.arange(0, traces.shape[1], span)
    peak = np.abs(traces).max()

    def energy(part: FloatArray) -> Values:
        return running_sums(np.add.reduceat(np.square(part / peak), starts, axis=1), 1, 1, "edge")

    misfit = (traces - primaries - multiples) * (traces != 0)
    kept, taken, left = energy(primaries), energy(multiples), energy(misfit)
    live = np.sort(np.where(left > 0, left, np.inf), axis=0)
    noise = np.nan_to_num(live[(left > 0).sum(axis=0) // 2, np.arange(left.shape[1])], posinf=0)
    above_noise = np.clip(1 - _NOISE_MARGIN * noise / (left + 1e-30), 0, 1)
    share = taken / (taken + kept + left / 10 + 1e-30) * above_noise
    return np.asarray(misfit * interpolate_spans(share, span, traces.shape[1]))
