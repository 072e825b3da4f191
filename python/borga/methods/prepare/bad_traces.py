"""Dead, stuck, noisy and reversed traces.

The constants were chosen on the raw land, marine and hammer records, with faults put into them.
"""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _extents, _notices
from borga._checks import FloatArray
from borga.data import TRACE, KeyedTable, key_values
from borga.feeding._batches import Batch
from borga.feeding._registry import Finder, register
from borga.feeding._surveys import Portion, Survey, joined
from borga.io import Columns, Sheet, read_keyed_table
from borga.methods.near_surface.first_breaks import trace_keys
from borga.transforms import dominant_period, span_levels

Array = NDArray[Any]
Mask = NDArray[np.bool_]

_KINDS = ("dead", "stuck", "noisy", "reversed")
_ACTIONS = {"kill": 0.0, "flip": -1.0, "keep": 1.0}
_FEWEST_TRACES, _SPANS, _BESIDE = 5, 10, 4
_LONGEST_PERIOD = 256
"""Samples. Slower traces are thinned out, since each sample's cost grows with the period."""
_FAINT, _LOUD = 1 / 30, 5.0
"""A trace's level over its neighbours'."""
_ALIKE = 0.5
"""The correlation that neighbours must show before a trace is judged by its lack of it."""


@dataclass(frozen=True, repr=False)
class BadTraces:
    """For each kind of fault, which traces have it. As an array, those that have any."""

    dead: Mask
    stuck: Mask
    noisy: Mask
    reversed: Mask

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.dead | self.stuck | self.noisy | self.reversed, dtype)

    def __repr__(self) -> str:
        counts = ", ".join(f"{np.count_nonzero(getattr(self, kind))} {kind}" for kind in _KINDS)
        return f"<of {_notices.counted(len(self.dead), 'trace')}: {counts}>"


def _judge_gathers(portion: Portion) -> dict[str, Array]:
    parts = []
    for gather in portion.gathers():
        batch = gather.batch
        found = bad_traces(gather.aligned[0], gather.dt, threads=gather.threads)
        kinds = np.array([getattr(found, kind) for kind in _KINDS])
        rows = np.flatnonzero(kinds.any(axis=0) & ~gather.idle)
        words = {
            w: key_values(batch.headers, batch.rows, w)[rows] for w in ("fldr", "tracf", TRACE)
        }
        parts.append(words | {"kind": kinds.argmax(axis=0)[rows]})
    return joined(parts)


def _find(survey: Survey) -> Sheet:
    """As a step, it flips the reversed traces and kills the others, which are zeroed and marked as
    dead. It lists them in a table, whose actions you can change to kill, flip or keep.
    """
    rows = survey.columns("judging", _judge_gathers, survey.setting.step.by)
    kinds = np.array(_KINDS)[rows["kind"]]
    counts = ", ".join(f"{np.count_nonzero(kinds == kind):,} {kind}" for kind in _KINDS)
    _notices.inform(f"of {_notices.counted(survey.traces, 'trace')}: {counts}")
    actions = np.where(kinds == "reversed", "flip", "kill")
    return Sheet({w: rows[w] for w in trace_keys(survey)} | {"action": actions, "reason": kinds})


def _of_each_trace(survey: Survey) -> BadTraces:
    rows = survey.columns("judging", _judge_gathers, survey.setting.step.by)
    kinds = np.zeros((len(_KINDS), survey.traces), bool)
    kinds[rows["kind"], rows[TRACE].astype(np.intp)] = True
    return BadTraces(*kinds)


def _load(path: Path) -> KeyedTable:
    def factors(columns: Columns) -> Array:
        actions = [text.lower() for text in columns.texts("action")]
        for action, row in zip(actions, columns.body, strict=True):
            if action not in _ACTIONS:
                raise ValueError(f"{path}, line {row.line}: {action!r} must be kill, flip or keep")
        return np.array([_ACTIONS[action] for action in actions])

    return read_keyed_table(path, ("action",), factors, "its heading should be `fldr,tracf,action`")


def _apply(table: KeyedTable, portion: Portion) -> Batch:
    batch, factors = portion.batch, np.ones(len(portion.idle))
    # A row that names more words, as for one trace, overrules one for a whole channel or shot.
    for _, values in sorted(table.parts(batch.headers, batch.rows), key=lambda part: len(part[0])):
        factors = np.where(np.isnan(values) | portion.idle, factors, values)
    if (factors == 1).all():
        return batch
    data = batch.data.copy()
    data[factors == 0] = 0
    data[factors < 0] *= -1
    batch.headers["trid"][factors == 0] = 2
    return batch._replace(data=data)


@register("survey", by="fldr", finds=Finder(_find, _of_each_trace, _load, _apply))
def bad_traces(data: ArrayLike, dt: float, *, threads: int | None = None) -> BadTraces:
    """Find the dead, stuck, noisy and reversed traces of a gather, by their neighbours.

    Parameters
    ----------
    data
        One gather, (traces, samples), with neighbours side by side.
    dt
        Sample interval, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    `dead`, `stuck`, `noisy` and `reversed`, each with a truth value for every trace.

    Examples
    --------
    >>> from borga.synthetic import land_shot
    >>> shot, _ = land_shot(25.0 * np.arange(1, 49), 0.004, 500)
    >>> shot[5], shot[20] = 0, -shot[20]
    >>> found = bad_traces(shot, 0.004)
    >>> np.flatnonzero(found.dead), np.flatnonzero(found.reversed)
    (array([5]), array([20]))
    """
    data, dt, threads = _checks.gather(data), _checks.dt(dt), _checks.threads(threads)
    extents = _extents.scan(data, threads)
    dead, noisy, flipped = ~extents.live, *np.zeros((2, len(data)), bool)
    _core.count_repeats(data, repeats := np.empty(len(data)), threads)
    repeats /= np.maximum(extents.ends - extents.begins - 1, 1)
    usual = np.median(repeats[~dead]) if not dead.all() else 0
    # Coarse integers repeat on every trace.
    stuck = repeats > min(0.4 + usual, 0.99)
    rows = np.flatnonzero(~dead & ~stuck)
    if len(rows) < _FEWEST_TRACES or data.shape[1] < 4 * _SPANS:
        if len(rows):
            _notices.warn(f"under {_FEWEST_TRACES} live traces cannot be judged by one another")
        return BadTraces(dead, stuck, noisy, flipped)
    deviations = span_levels(data, data.shape[1] // _SPANS, threads)[1, rows, :_SPANS]
    dead[rows], noisy[rows] = _by_level(deviations / extents.peaks.max())
    if len(rows := rows[~(dead | noisy)[rows]]) >= _FEWEST_TRACES:
        sound = data if len(rows) == len(data) else data[rows]
        noisy[rows], flipped[rows] = _by_likeness(sound, np.diff(rows) == 1, threads)
    return BadTraces(dead, stuck, noisy, flipped)


def _beside(values: Array) -> Array:
    """Along a new last axis: the values of the few traces before each and then after it, mirrored
    at the ends.
    """
    return np.asarray(np.moveaxis(values[_rows_beside(len(values))], 1, -1))


@lru_cache(maxsize=8)
def _rows_beside(count: int) -> NDArray[np.int64]:
    last = count - 1
    steps = np.arange(-min(_BESIDE, last), min(_BESIDE, last) + 1, dtype=np.int64)
    rows = np.arange(count)[:, np.newaxis] + steps[steps != 0]
    return np.asarray(last - np.abs(last - np.abs(rows)))


def _median(values: Array) -> Array:
    """Along the last axis. On so few values, np.median takes ten times as long."""
    ranked, count = np.sort(values), values.shape[-1]
    return np.asarray((ranked[..., (count - 1) // 2] + ranked[..., count // 2]) / 2)


def _by_level(deviations: Array) -> tuple[Mask, Mask]:
    """Traces far fainter than their neighbours, and those that stay loud while the others fade."""
    levels = np.log(np.maximum(deviations, 1e-30))
    levels = np.maximum(levels, levels.max(axis=1, keepdims=True) - np.log(1e4))
    others = _median(_beside(levels))
    peaks = levels.max(axis=1)
    faint = peaks - _median(_beside(peaks).reshape(len(peaks), 2, -1)).min(axis=1) < np.log(_FAINT)
    fading, usual = (np.ptp(each, axis=1) for each in (levels, others))
    loud = _median(levels - others) > np.log(_LOUD)
    return faint, loud & (fading < np.maximum(0.6 * usual, np.log(2)))


def _by_likeness(data: FloatArray, adjacent: Mask, threads: int) -> tuple[Mask, Mask]:
    """Traces that resemble neither neighbour, and those that resemble both upside down."""
    period = min(max(round(dominant_period(data)), 4), data.shape[1] // 8)
    if (step := -(-period // _LONGEST_PERIOD)) > 1:
        data, period = np.ascontiguousarray(data[:, ::step]), period // step
    pairs, length = len(data) - 1, 6 * period
    peaks, troughs = np.empty((2, pairs, data.shape[1] // length), data.dtype)
    agreement, others = np.empty(pairs, data.dtype), _rows_beside(pairs)
    _core.pair_likeness(data, length, 2 * period, others, peaks, troughs, agreement, threads)
    likeness = np.sort(np.maximum(peaks, troughs), axis=1)[:, peaks.shape[1] // 2 :].mean(axis=1)
    usual = _median(_beside(likeness))
    unlike = np.pad((usual > _ALIKE) & (likeness < 0.6 * usual), 1, "edge")
    noisy = unlike[1:] & unlike[:-1]
    noisy[[0, -1]] &= ~noisy[[1, -2]]

    # A static of half a period also turns a pair over, but leaves its peak above its trough.
    weights = np.maximum(peaks, troughs) ** 2 + 1e-20
    upright = ((peaks - troughs) * weights).sum(axis=1) / weights.sum(axis=1)
    typical = _median(_beside(upright))
    steady = _median(_beside(agreement))
    by_shape = (upright < -np.maximum(0.3 * typical, 0.02)) & (typical > 0.03)
    by_dip = (agreement < -0.3 * steady) & (steady > 0.25) & adjacent
    turned = (by_shape & ((agreement < 0.1) | ~adjacent)) | (
        by_dip & (upright < 0.3 * typical + 0.01)
    )
    return noisy, _between(turned) & ~noisy


def _between(turned: Mask) -> Mask:
    """The few traces between two pairs that are turned over, or between one and an end."""
    flipped, marks = np.zeros(len(turned) + 1, bool), np.flatnonzero(turned).tolist()
    while marks:
        first = marks.pop(0)
        if marks and marks[0] - first <= 3:
            flipped[first + 1 : marks.pop(0) + 1] = True
        elif first in (0, len(turned) - 1):
            flipped[-1 if first else 0] = True
    return flipped
