"""Preparation of a shot: scale its live traces, sort them, and locate a source without offsets."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _extents
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._spread import FEWEST_A_SIDE, Spread
from borga.methods.noise.ground_roll._windows import lateral_median
from borga.transforms import Values, dominant_period, span_products

LOUDEST = 1e4
"""Traces are scaled down to this many times the median peak, so that their squares are safe."""
FEWEST_TRACES, FEWEST_SAMPLES = 6, 48
_SPANS_A_PERIOD, _STA_SPANS = 3, 6
_NOISE_RATIO, _ARRIVAL_RATIO = 3, 20
"""STA/LTA ratios: the most that noise gives, and one that always marks an arrival."""
_ROUGHER = 0.1
"""Log pick times that vary this much more from trace to trace were picked on noise."""


class Shot(NamedTuple):
    """The live traces of a shot, divided by `scales` and sorted along their receiver lines."""

    data: FloatArray
    spread: Spread
    rows: NDArray[np.intp]
    """Each trace's row in the input."""
    scales: FloatArray
    in_traces: bool
    """True if there were no offsets, so that distances are counted in traces."""

    @classmethod
    def of(cls, data: FloatArray, offsets: Values | None, extents: _extents.Extents) -> Self:
        """Prepare a gather that has at least one live trace."""
        live = np.flatnonzero(extents.live)
        peaks = extents.peaks[live]
        scales = np.maximum(np.median(peaks), peaks / LOUDEST).astype(data.dtype)[:, np.newaxis]
        scaled = data[live] / scales
        if offsets is None:
            source = _source_position(arrivals(scaled)) if is_measurable(scaled) else 0
            ends = np.concatenate([[live[0] - 1], live, [live[-1] + 1]])
            spread = Spread.of(live - np.interp(source, np.arange(-1, len(live) + 1), ends))
        else:
            spread = Spread.of(offsets[live])
        order = spread.order
        return cls(scaled[order], spread, live[order], scales[order], offsets is None)


def is_measurable(data: FloatArray) -> bool:
    """Return whether a shot has enough traces and samples to measure a cone in."""
    return len(data) >= FEWEST_TRACES and data.shape[1] >= FEWEST_SAMPLES


def checked_offsets(offsets: ArrayLike | None, traces: int) -> Values | None:
    """Return signed offsets or offset vectors, or None if they are missing or all zero."""
    checked = None if offsets is None else _checks.offsets_or_vectors(offsets, traces)
    return checked if checked is not None and checked.any() else None


class Arrivals(NamedTuple):
    """Rough times for each trace, in samples: the first break, and the bulk of the early energy."""

    first: Values
    bulk: Values


def arrivals(data: FloatArray) -> Arrivals:
    """Pick arrivals, with first breaks from the time derivative unless that is too noisy."""
    plain = _pick(data)
    # Differencing brings weak first breaks out from under ground roll.
    sharp = _pick(np.diff(data, prepend=data[:, :1]))
    rough = [np.abs(np.diff(np.log(each.first))).mean() for each in (plain, sharp)]
    return plain._replace(first=sharp.first) if rough[1] < rough[0] + _ROUGHER else plain


def _pick(data: FloatArray) -> Arrivals:
    """Pick first breaks by the STA/LTA ratio, and the bulk by quantiles of cumulative energy."""
    longest = data.shape[1] // (2 * _STA_SPANS)
    span = int(np.clip(dominant_period(data) / _SPANS_A_PERIOD, 1, longest))
    power = span_products(data, data, span, 1)[:, 0]
    totals = np.cumsum(power, axis=1)
    background = np.sort(power)[:, [power.shape[1] // 4]]
    counts = np.arange(_STA_SPANS + 1, power.shape[1] + 1, dtype=data.dtype)
    lta = (totals[:, :-_STA_SPANS] + _STA_SPANS * background) / counts
    sta = (totals[:, _STA_SPANS:] - totals[:, :-_STA_SPANS]) / _STA_SPANS
    ratios = sta / (lta + 1e-5 * power.max(axis=1, keepdims=True) + 1e-30)
    highest = ratios.max(axis=1, keepdims=True)
    first = (ratios >= np.minimum(highest**0.8, _ARRIVAL_RATIO)).argmax(axis=1) + _STA_SPANS
    times = [(totals > share * totals[:, -1:]).argmax(axis=1) + 1 for share in (0.05, 0.1, 0.25)]
    first = np.minimum(np.where(highest[:, 0] > _NOISE_RATIO, first, times[1]), times[2])
    return Arrivals(span * first.astype(float), span * np.mean(times, axis=0))


def _source_position(found: Arrivals) -> float:
    """Return the trace number, to a half, whose distances correlate best with the arrival times."""
    count = len(found.first)
    trials = np.arange(-1, count + 0.1, 0.5)
    times = _standardised_roots(lateral_median(np.column_stack(found), 2).T)
    distances = _standardised_roots(np.abs(np.arange(count) - trials[:, np.newaxis]) + 1)
    correlations = np.einsum("pt,kt->pk", distances, times)
    best = float(trials[(1 / (1.02 - correlations)).sum(axis=1).argmax()])
    # The median rounds off the ends, so an end-on spread is recognised from the raw picks.
    bulk = found.bulk if best < count / 2 else found.bulk[::-1]
    if min(best, count - 1 - best) < FEWEST_A_SIDE and bulk[0] <= bulk[:FEWEST_A_SIDE].min():
        return -1 if best < count / 2 else count
    return best


def _standardised_roots(rows: FloatArray) -> Values:
    roots = np.sqrt(rows) - np.sqrt(rows).mean(axis=1, keepdims=True)
    return np.asarray(roots / (np.linalg.norm(roots, axis=1, keepdims=True) + 1e-30))
