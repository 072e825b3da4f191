"""Surface-consistent residual statics, by the power of the stack."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _notices, _units
from borga._sampling import rounded
from borga.data import Traces
from borga.feeding._feeds import PerTrace
from borga.feeding._memory import survey_in_memory
from borga.feeding._registry import BUILT_IN, Finder, register
from borga.feeding._steps import Step
from borga.feeding._surveys import Portion, Setting, Survey
from borga.io import Sheet, read_shifts
from borga.methods._station_solver import Stations
from borga.methods.near_surface._tables import ENDS, ByStation, apply_statics
from borga.transforms import crests, dominant_period

Array = NDArray[Any]

_ENVELOPE_PASSES, _PASSES = 4, 18
_STEP, _MIXING = 0.8, 0.5
"""The share of each lag that is taken, and the say of the midpoints on each side.

Chosen, with the passes, on synthetic lines with statics of 4 to 12 ms.
"""


def _stations(portion: Portion) -> dict[str, Array]:
    data, _ = portion.aligned
    periods = [dominant_period(data)] if data.any() else []
    return {end: np.unique(portion.fed(end)[~portion.idle], axis=0) for end in ENDS} | {
        "period": np.array(periods)
    }


def _correlate(
    found: ByStation, reach: int, span: int, envelopes: bool, portion: Portion
) -> list[tuple[Array, Array]]:
    """For the sources and the receivers: which there are, and the sums of their correlations."""
    (data, _), threads = portion.aligned, portion.threads
    delays = -found.at(ends := found.owners(portion)) / portion.dt
    moved = np.empty(data.shape, data.dtype)
    _core.balance_and_shift(np.ascontiguousarray(data), span, envelopes, delays, moved, threads)
    each = np.empty((len(data), 2 * reach + 1), data.dtype)
    _core.pilot_correlations(moved, np.array(portion.bounds, np.int64), _MIXING, each, threads)
    sums = []
    for owners in ends:
        order = np.argsort(owners, kind="stable")
        present, starts = np.unique(owners[order], return_index=True)
        sums.append((present, np.add.reduceat(each[order], starts, dtype=np.float64)))
    return sums


def _peaks(sums: Array, width: float) -> Array:
    """The lag of each row's peak, in samples, with those far from zero held back."""
    lags = np.arange(sums.shape[1]) - sums.shape[1] // 2
    best = (sums * np.exp(-0.5 * (lags / width) ** 2))[:, 1:-1].argmax(axis=1) + 1
    return np.where(sums[np.arange(len(sums)), best] > 0, lags[best] + crests(sums, best), 0)


def _terms(survey: Survey, max_shift: float | None = None) -> ByStation:
    by, dt = survey.words("midpoint"), survey.setting.dt
    if "sx" in by:
        raise ValueError("the traces have no bins; fill the word 'cdp' with `borga geometry`")
    by = ("cdp",) if by == ("midpoint",) else by
    rows = survey.columns("listing stations", _stations, by)
    labels = tuple(np.unique(rows[end], axis=0) for end in ENDS)
    found = ByStation(labels, tuple(np.zeros(len(each)) for each in labels))
    if max_shift is not None:
        _units.length(
            "max_shift", _checks.window(max_shift, dt, "max_shift", 1), dt * survey.sample.samples
        )
    if len(rows["period"]) == 0:
        return found
    period = float(np.median(rows["period"]))
    most = min(max_shift or rounded(1.25 * period * dt), dt * survey.sample.samples / 2)
    span = 2 * round(5 * period) + 1
    for number in range(_PASSES):
        envelopes = number < _ENVELOPE_PASSES
        reach = max(round(min(most / dt, np.inf if number < _PASSES - 6 else period / 2)), 2)
        totals = [np.zeros((len(each) + 1, 2 * reach + 1)) for each in labels]
        work = partial(_correlate, found, reach, span, envelopes)
        for sums in survey.map(f"pass {number + 1} of {_PASSES}", work, by):
            for total, (present, part) in zip(totals, sums, strict=True):
                total[present] += part
        for values, total in zip(found.values, totals, strict=True):
            if envelopes:
                steps = np.arange(2 * reach + 1)
                total = total @ np.exp(-0.5 * (np.subtract.outer(steps, steps) / (period / 4)) ** 2)
            values += _STEP * dt * _peaks(total[:-1], reach)
            values[:] = (values - values.mean()).clip(-most, most)
    sizes = " and ".join(f"{1000 * each.std():.1f}" for each in found.values)
    _notices.inform(
        f"residual statics of sources and receivers: {sizes} ms RMS, with max_shift {most:g}"
    )
    return found


def _table(survey: Survey, max_shift: float | None = None) -> Sheet:
    """As a step, it shifts the traces, fills the words for statics, and writes the shifts by
    station.
    """
    return _terms(survey, max_shift).sheet(survey, "shift (ms)", -1000)


def _delays(survey: Survey, max_shift: float | None = None) -> Array:
    return _terms(survey, max_shift).of_each_trace(survey)


@register("survey", finds=Finder(_table, _delays, read_shifts, apply_statics))
def residual_statics(
    data: ArrayLike,
    dt: float,
    *,
    source: ArrayLike,
    receiver: ArrayLike,
    midpoint: ArrayLike,
    max_shift: float | None = None,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Find the delay at each source and receiver that gives the strongest stack.

    Each station's traces are correlated with the stacks of their midpoints, over many passes. The
    first passes use the traces' sizes, which have no cycles to skip. Delays that change over more
    than a spread cannot be told from structure, and are left alone.

    Parameters
    ----------
    data
        Traces after NMO, (traces, samples), in any order.
    dt
        Sample interval, in seconds.
    source, receiver, midpoint
        One label a trace: numbers, strings, or rows of words such as x and y. Midpoints that sort
        side by side are taken as neighbours.
    max_shift
        The greatest delay of one station, in seconds. By default, a little over a period.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    Each trace's delay in seconds. Shifting by its negative corrects it.
    """
    traces = Traces(data, dt)
    given = {"source": source, "receiver": receiver, "midpoint": midpoint}
    feeds = {
        name: PerTrace(Stations.of(name, each, len(traces)).owners) for name, each in given.items()
    }
    traces.headers["cdp"] = feeds["midpoint"].values
    setting = Setting(Step(0, BUILT_IN["residual-statics"], {}, (), {}), traces.dt, feeds)
    return _delays(survey_in_memory(setting, traces, _checks.threads(threads)), max_shift)
