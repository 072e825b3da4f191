"""Surface-consistent gains."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks
from borga._checks import FloatArray
from borga.data import KeyedTable
from borga.feeding._batches import Batch
from borga.feeding._registry import Finder, register
from borga.feeding._surveys import Portion, Survey
from borga.io import Sheet, read_keyed_table
from borga.methods._station_solver import Stations, solve_terms
from borga.methods.near_surface._tables import ENDS, ByStation, matched_sums
from borga.transforms import span_levels

Array = NDArray[Any]

_SPANS = 12


def _levels(data: FloatArray, threads: int = 0) -> Array:
    """In decibels: the median over time, after the first strong arrival. NaN if a trace is dead."""
    sizes = span_levels(data, max(data.shape[1] // _SPANS, 1), threads)[0]
    live = np.logical_or.accumulate(sizes > sizes.max(axis=1, keepdims=True) / 4, axis=1) & (
        sizes > 0
    )
    middle = np.sort(np.where(live, sizes, np.inf), axis=1)[
        np.arange(len(data)), (live.sum(axis=1) - 1) // 2
    ]
    return np.where(live.any(axis=1), 20 * np.log10(middle), np.nan)


def _solved(levels: Array, offsets: Array, source: Any, receiver: Any) -> tuple[ByStation, Array]:
    ends = [Stations.of(*each, len(levels)) for each in zip(ENDS, (source, receiver), strict=True)]
    sources, receivers, _ = solve_terms(levels, ends[0], ends[1], np.abs(offsets), 0.5)
    found = ByStation(tuple(each.labels for each in ends), (sources, receivers))
    return found, sources[ends[0].owners] + receivers[ends[1].owners]


def _measure(portion: Portion) -> dict[str, Array]:
    rows = {name: portion.fed(name) for name in ("offsets", *ENDS)} | {
        "levels": _levels(portion.batch.data, portion.threads)
    }
    return {name: values[~portion.idle] for name, values in rows.items()}


def _table(survey: Survey) -> Sheet:
    """As a step, it also writes the gains by station."""
    return _solved(**survey.columns("measuring", _measure, ()))[0].sheet(survey, "gain (dB)", -1)


def _scaled(data: FloatArray, decibels: Array) -> FloatArray:
    try:
        with np.errstate(over="raise"):
            return np.asarray(data * (10 ** (decibels / 20)).astype(data.dtype)[:, np.newaxis])
    except FloatingPointError:
        raise ValueError(
            f"a gain of {decibels.max():g} dB would make samples infinite; check the table"
        ) from None


def _whole(survey: Survey) -> FloatArray:
    found = _solved(**survey.columns("measuring", _measure, ()))[0]
    # As the step's table rounds them.
    found = ByStation(found.labels, tuple((-each).round(3) for each in found.values))
    parts = survey.map(
        "scaling", lambda each: _scaled(each.batch.data, found.of(each) * ~each.idle), ()
    )
    return np.concatenate(list(parts))


def _load(path: Path) -> KeyedTable:
    layout = "its heading should name header words and `gain (dB)`"
    return read_keyed_table(path, ("gain",), lambda columns: columns.values("gain"), layout)


def _apply(table: KeyedTable, portion: Portion) -> Batch:
    return portion.batch._replace(data=_scaled(portion.batch.data, matched_sums(table, portion)))


@register("survey", finds=Finder(_table, _whole, _load, _apply))
def surface_consistent_gain(
    data: ArrayLike, dt: float, offsets: ArrayLike, *, source: ArrayLike, receiver: ArrayLike
) -> FloatArray:
    """Even out the strength of sources and the coupling of receivers.

    The change of amplitude with offset is fitted too, and kept.

    Parameters
    ----------
    data
        Traces, (traces, samples), in any order.
    dt
        Sample interval, in seconds.
    offsets
        Source-receiver distance of each trace.
    source, receiver
        One label a trace: numbers, strings, or rows of words such as x and y.

    Returns
    -------
    The balanced traces.
    """
    data, _ = _checks.gather(data), _checks.dt(dt)
    return _scaled(
        data, -_solved(_levels(data), _checks.offsets(offsets, len(data)), source, receiver)[1]
    )
