"""Roughly when each trace first hears the shot, and from that where the source is."""

from typing import NamedTuple

import numpy as np

from borga._checks import FloatArray
from borga.methods.noise.ground_roll._spread import FEWEST_A_SIDE, Values
from borga.methods.noise.ground_roll._windows import lateral_median
from borga.transforms import dominant_period, products

_SPANS_A_PERIOD, _WINDOW = 3, 6
_FAINT_JUMP, _SURE_JUMP = 3, 20
"""Rises in power: what noise gives, and what is an arrival wherever it comes."""
_ROUGHER = 0.1
"""How much more the logarithm of the picks must vary from trace to trace to show hiss."""


class Arrivals(NamedTuple):
    """In samples, for each trace."""

    first: Values
    bulk: Values
    """When the first fifth or so of its energy has come."""


def arrivals(data: FloatArray) -> Arrivals:
    """Differences bring weak first breaks out from under ground roll, unless there is hiss."""
    plain, sharp = _arrivals(data), _arrivals(np.diff(data, prepend=data[:, :1]))
    rough = [np.abs(np.diff(np.log(each.first))).mean() for each in (plain, sharp)]
    return plain._replace(first=sharp.first) if rough[1] < rough[0] + _ROUGHER else plain


def source_place(found: Arrivals) -> float:
    """The trace number, to a half, about which the arrivals rise most evenly on each side."""
    count = len(found.first)
    places = np.arange(-1, count + 0.1, 0.5)
    times = _standardised(lateral_median(np.column_stack(found), 2).T)
    distances = _standardised(np.abs(np.arange(count) - places[:, np.newaxis]) + 1)
    fits = np.einsum("pt,kt->pk", distances, times)
    place = float(places[(1 / (1.02 - fits)).sum(axis=1).argmax()])
    # The median rounds off the ends, so there the traces themselves tell an end-on spread.
    bulk = found.bulk if place < count / 2 else found.bulk[::-1]
    if min(place, count - 1 - place) < FEWEST_A_SIDE and bulk[0] <= bulk[:FEWEST_A_SIDE].min():
        return -1 if place < count / 2 else count
    return place


def _standardised(rows: FloatArray) -> Values:
    roots = np.sqrt(rows) - np.sqrt(rows).mean(axis=1, keepdims=True)
    return np.asarray(roots / (np.linalg.norm(roots, axis=1, keepdims=True) + 1e-30))


def _arrivals(data: FloatArray) -> Arrivals:
    span = int(np.clip(dominant_period(data) / _SPANS_A_PERIOD, 1, data.shape[1] // (2 * _WINDOW)))
    power = products(data, data, span, 1)[:, 0]
    totals = np.cumsum(power, axis=1)
    usual = np.sort(power)[:, [power.shape[1] // 4]]
    before = (totals[:, :-_WINDOW] + _WINDOW * usual) / np.arange(
        _WINDOW + 1, power.shape[1] + 1, dtype=data.dtype
    )
    after = (totals[:, _WINDOW:] - totals[:, :-_WINDOW]) / _WINDOW
    jumps = after / (before + 1e-5 * power.max(axis=1, keepdims=True) + 1e-30)
    highest = jumps.max(axis=1, keepdims=True)
    first = (jumps >= np.minimum(highest**0.8, _SURE_JUMP)).argmax(axis=1) + _WINDOW
    shares = [(totals > share * totals[:, -1:]).argmax(axis=1) + 1 for share in (0.05, 0.1, 0.25)]
    first = np.minimum(np.where(highest[:, 0] > _FAINT_JUMP, first, shares[1]), shares[2])
    return Arrivals(span * first.astype(float), span * np.mean(shares, axis=0))
