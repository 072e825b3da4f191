"""Adaptive subtraction: how each trace differs from the events that a panel draws on it.

Traces are matched to the whole model, primaries and all, so a multiple is never bent to fit a
primary that crosses it.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.transforms import Values, filled_spans, rfft, running_sums

TOP = 1.6
"""Trial fits, and so the phases, reach this many times the dominant frequency."""

_BANDS = 6
_FREE_PHASE = 0.77
"""Under 1, a delay is preferred to a turn of phase that fits as well, which steadies both."""
_TURN_PERIODS = 8
"""Two independent measurements take turns down the trace, each for this long."""
_LARGEST = np.array([[np.log(3)], [0.25], [1]])
"""Gain, delay and phase."""
_NOISE_MARGIN = 1.5
"""A misfit this far over the usual trace's is no random noise: lower takes some of that too."""


class Responses(NamedTuple):
    """For each trace."""

    gains: Values
    """As logarithms."""
    delays: Values
    """In dominant periods."""
    phases: Values
    period: float
    """In samples."""

    @classmethod
    def between(cls, traces: FloatArray, model: FloatArray, period: float) -> Self:
        """Each term counts only as far as separate parts of the traces agree on it."""
        peak = np.abs(traces).max()
        power = running_sums(
            np.square(traces / peak).mean(axis=0), round(_TURN_PERIODS * period), 0, "reflect"
        )
        weights = 1 / (peak * np.sqrt(power + 1e-3 * power.max()))
        turns = np.clip(2 * np.sin(np.pi * np.arange(len(power)) / (_TURN_PERIODS * period)), -1, 1)
        model = model * (traces != 0)
        first, second = (
            _terms(traces * window, model * window, period)
            for window in (
                (weights * np.sqrt(0.5 + sign * turns / 2)).astype(traces.dtype) for sign in (1, -1)
            )
        )
        terms = (first + second) / 2
        # Medians, since the parts differ most on a few traces beside the mute.
        doubt, size = (
            np.median(np.square(each), axis=1, keepdims=True)
            for each in ((first - second) / 2, terms)
        )
        trust = np.clip(1 - doubt / (size + 1e-12), 0, 1)
        trust = (
            trust * np.square(terms) / (np.square(terms) + np.square((first - second) / 2) + 1e-12)
        )
        gains, delays, phases = terms * trust
        return cls(gains, delays, phases, period)

    @property
    def size(self) -> float:
        """The usual change that they make, over the traces' amplitude."""
        return float(np.sqrt(np.mean(self.gains**2 + (self.phases - 2 * np.pi * self.delays) ** 2)))

    def then(self, other: Self) -> Self:
        """Both, one after the other."""
        return type(self)(
            self.gains + other.gains,
            self.delays + other.delays,
            self.phases + other.phases,
            self.period,
        )

    def of_rows(self, rows: NDArray[np.bool_]) -> Self:
        """Those of some traces."""
        return type(self)(self.gains[rows], self.delays[rows], self.phases[rows], self.period)

    def applied(self, traces: FloatArray, power: int = 1) -> FloatArray:
        """With a `power` of −1, they are taken out."""
        samples = traces.shape[1]
        length = _core.fast_length(samples + int(4 * self.period))
        cycles = np.fft.rfftfreq(length) * self.period
        angles = (
            power * (self.phases[:, np.newaxis] - 2 * np.pi * np.outer(self.delays, cycles))
        ).astype(traces.dtype)
        spectra = rfft(traces, length) * (np.cos(angles) + 1j * np.sin(angles))
        gains = np.exp(power * self.gains).astype(traces.dtype)[:, np.newaxis]
        return np.asarray(np.fft.irfft(spectra, length)[:, :samples] * gains, traces.dtype)


def _terms(traces: FloatArray, model: FloatArray, period: float) -> Values:
    """(3, traces) of gain, delay and phase, each about its median."""
    length = _core.fast_length(traces.shape[1])
    width = max(int(min(TOP / period, 0.5) * length) // _BANDS, 1)
    seen, drawn = (
        rfft(each, max(length, 2 * _BANDS))[:, : _BANDS * width].reshape(len(each), _BANDS, -1)
        for each in (traces, model)
    )
    cross, powers = (
        (seen * drawn.conj()).sum(axis=2),
        np.square(np.abs(drawn), dtype=np.float64) + 1e-30,
    )
    cycles = (np.arange(_BANDS * width) * period / length).reshape(_BANDS, -1)
    slopes, weights = (
        -2 * np.pi * (powers * cycles).sum(axis=2) / powers.sum(axis=2),
        powers.sum(axis=2),
    )
    gains = np.abs(cross).sum(axis=1) / weights.sum(axis=1)
    weights /= weights.sum(axis=1, keepdims=True)
    angles = np.angle(cross)
    mean_slope, mean_angle = ((weights * each).sum(axis=1) for each in (slopes, angles))
    free = _FREE_PHASE
    delays = ((weights * slopes * angles).sum(axis=1) - free * mean_slope * mean_angle) / (
        (weights * slopes**2).sum(axis=1) - free * mean_slope**2 + 1e-12
    )
    terms = np.array([np.log(gains + 1e-9), delays, free * (mean_angle - mean_slope * delays)])
    return np.asarray(np.clip(terms - np.median(terms, axis=1, keepdims=True), -_LARGEST, _LARGEST))


def misfit_of_multiples(
    traces: FloatArray, primaries: FloatArray, multiples: FloatArray, period: float
) -> FloatArray:
    """Of what the panel leaves, the multiples' share, where that stands out from random noise."""
    span, peak = max(round(period / 2), 1), np.abs(traces).max()
    misfit = (traces - primaries - multiples) * (traces != 0)
    kept, taken, left = (
        running_sums(
            np.add.reduceat(np.square(each / peak), np.arange(0, each.shape[1], span), axis=1),
            1,
            1,
            "edge",
        )
        for each in (primaries, multiples, misfit)
    )
    live = np.sort(np.where(left > 0, left, np.inf), axis=0)
    noise = np.nan_to_num(live[(left > 0).sum(axis=0) // 2, np.arange(left.shape[1])], posinf=0)
    share = (
        taken
        / (taken + kept + left / 10 + 1e-30)
        * np.clip(1 - _NOISE_MARGIN * noise / (left + 1e-30), 0, 1)
    )
    return np.asarray(misfit * filled_spans(share, span, traces.shape[1]))
