"""Dead, stuck, noisy and reversed traces.

The constants were chosen on the raw land, marine and hammer records, with faults put into them.
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _extents, _notices
from borga._checks import FloatArray
from borga.data import TRACE, Block, KeyedTable, key_values, not_seismic
from borga.engine import Survey
from borga.io import Columns, Sheet, read_keyed_table
from borga.methods.near_surface._tables import collect_columns
from borga.methods.near_surface.first_breaks import KEYS, trace_keys
from borga.steps import TableStep, as_step
from borga.transforms import dominant_period, span_levels

Array = NDArray[Any]
Mask = NDArray[np.bool_]

_KINDS = ("dead", "stuck", "noisy", "reversed")
_ACTIONS = {"kill": 0.0, "flip": -1.0, "keep": 1.0}
_FEWEST_TRACES = 5
_SPANS = 10  # time windows in which a trace's level is measured
_NEIGHBOURS = 4  # on each side
_LONGEST_PERIOD = 256  # samples; slower traces are decimated, as the cost grows with the period
_FAINT, _LOUD = 1 / 30, 5.0  # a trace's level over its neighbours'
_ALIKE = 0.5  # the correlation that neighbours must show before a trace is judged by its lack


@dataclass(frozen=True, repr=False)
class BadTraces:
    """A mask over the traces for each kind of fault. As an array, it marks any fault."""

    dead: Mask
    stuck: Mask
    noisy: Mask
    reversed: Mask

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.dead | self.stuck | self.noisy | self.reversed, dtype)

    def __repr__(self) -> str:
        counts = ", ".join(f"{np.count_nonzero(getattr(self, kind))} {kind}" for kind in _KINDS)
        return f"<of {_notices.counted(len(self.dead), 'trace')}: {counts}>"


class _BadTraceStep(TableStep):
    changed_words = frozenset({"trid"})

    def find(self, survey: Survey) -> Sheet:
        """List the bad traces in a table, when run as a step, and then flip the reversed ones and
        kill the others: zero them and mark them as dead. You can change each action to kill, flip
        or keep.
        """
        rows = self._judge(survey)
        kinds = np.array(_KINDS)[rows["kind"]]
        counts = ", ".join(f"{np.count_nonzero(kinds == kind):,} {kind}" for kind in _KINDS)
        _notices.inform(f"of {_notices.counted(survey.traces, 'trace')}: {counts}")
        keys = {word: rows[word] for word in trace_keys(survey)}
        actions = np.where(kinds == "reversed", "flip", "kill")
        return Sheet(keys | {"action": actions, "reason": kinds})

    def call_on_survey(self, survey: Survey) -> BadTraces:
        rows = self._judge(survey)
        kinds = np.zeros((len(_KINDS), survey.traces), bool)
        kinds[rows["kind"], rows[TRACE].astype(np.intp)] = True
        return BadTraces(*kinds)

    @staticmethod
    def load(path: Path) -> KeyedTable:
        layout = "its heading should be `fldr,tracf,action`"
        return read_keyed_table(path, ("action",), partial(_factors, path), layout)

    def apply_table(self, block: Block) -> Block:
        idle = not_seismic(block.headers)
        factors = np.ones(len(block.data))
        # A row that names more words, as for one trace, overrules one for a whole channel or shot.
        matches = self.result.parts(block.headers, block.rows)
        for _, values in sorted(matches, key=lambda match: len(match[0])):
            factors = np.where(np.isnan(values) | idle, factors, values)
        if (factors == 1).all():
            return block
        data = block.data.copy()
        data[factors == 0] = 0
        data[factors < 0] *= -1
        block.headers["trid"][factors == 0] = 2
        return replace(block, data=data)

    def _judge(self, survey: Survey) -> dict[str, Array]:
        """Return a row for each bad trace, with its keys and its kind of fault."""
        return collect_columns(self.each_gather(survey, "judging", self._judge_shot), survey.traces)

    def _judge_shot(self, shot: Block) -> dict[str, Array]:
        found = bad_traces(self.on_one_axis(shot)[0], shot.dt, threads=shot.threads)
        kinds = np.array([getattr(found, kind) for kind in _KINDS])
        bad = kinds.any(axis=0) & ~not_seismic(shot.headers)
        keys = {word: key_values(shot.headers, shot.rows, word)[bad] for word in KEYS}
        return keys | {"kind": kinds.argmax(axis=0)[bad]}


def _factors(path: Path, columns: Columns) -> Array:
    actions = [text.lower() for text in columns.texts("action")]
    for action, line in zip(actions, columns.lines, strict=True):
        if action not in _ACTIONS:
            raise ValueError(f"{path}, line {line}: {action!r} must be kill, flip or keep")
    return np.array([_ACTIONS[action] for action in actions])


@as_step(_BadTraceStep, by="fldr")
def bad_traces(data: ArrayLike, dt: float, *, threads: int | None = None) -> BadTraces:
    """Find the dead, stuck, noisy and reversed traces of a gather, by their neighbours.

    It compares each trace's levels, and its windowed cross-correlations, with their medians nearby.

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
    data, dt = _checks.gather(data), _checks.dt(dt)
    threads = _checks.threads(threads)
    extents = _extents.scan(data, threads)
    dead = ~extents.live
    noisy, flipped = np.zeros((2, len(data)), bool)
    repeats = np.empty(len(data))
    _core.count_repeats(data, repeats, threads)
    repeats /= np.maximum(extents.ends - extents.begins - 1, 1)
    # Coarse integers repeat on every trace, so allow for the gather's median.
    usual = 0 if dead.all() else np.median(repeats[~dead])
    stuck = repeats > min(0.4 + usual, 0.99)
    rows = np.flatnonzero(~dead & ~stuck)
    if len(rows) < _FEWEST_TRACES or data.shape[1] < 4 * _SPANS:
        if len(rows):
            _notices.warn(f"under {_FEWEST_TRACES} live traces cannot be judged by one another")
        return BadTraces(dead, stuck, noisy, flipped)
    deviations = span_levels(data, data.shape[1] // _SPANS, threads)[1, rows, :_SPANS]
    dead[rows], noisy[rows] = _judge_levels(deviations / extents.peaks.max())
    rows = np.flatnonzero(~(dead | stuck | noisy))
    if len(rows) >= _FEWEST_TRACES:
        good = data if len(rows) == len(data) else data[rows]
        noisy[rows], flipped[rows] = _judge_correlations(good, np.diff(rows) == 1, threads)
    return BadTraces(dead, stuck, noisy, flipped)


@lru_cache(maxsize=8)
def _neighbour_rows(count: int) -> NDArray[np.int64]:
    """Return the rows before and then after each of `count` rows, mirrored at the ends."""
    last = count - 1
    steps = np.arange(-min(_NEIGHBOURS, last), min(_NEIGHBOURS, last) + 1, dtype=np.int64)
    rows = np.arange(count)[:, np.newaxis] + steps[steps != 0]
    return np.asarray(last - np.abs(last - np.abs(rows)))


def _median(values: Array) -> Array:
    """Return the median along the last axis, ten times as fast as np.median on so few values."""
    ranked = np.sort(values)
    count = values.shape[-1]
    return np.asarray((ranked[..., (count - 1) // 2] + ranked[..., count // 2]) / 2)


def _neighbour_median(values: Array) -> Array:
    return _median(np.moveaxis(values[_neighbour_rows(len(values))], 1, -1))


def _judge_levels(deviations: Array) -> tuple[Mask, Mask]:
    """Mark traces far fainter than their neighbours, and those that stay loud as these decay."""
    levels = np.log(np.maximum(deviations, 1e-30))
    peaks = levels.max(axis=1)
    levels = np.maximum(levels, peaks[:, np.newaxis] - np.log(1e4))
    each_side = peaks[_neighbour_rows(len(peaks))].reshape(len(peaks), 2, -1)
    faint = peaks - _median(each_side).min(axis=1) < np.log(_FAINT)
    usual = _neighbour_median(levels)
    loud = _median(levels - usual) > np.log(_LOUD)
    steady = np.ptp(levels, axis=1) < np.maximum(0.6 * np.ptp(usual, axis=1), np.log(2))
    return faint, loud & steady


def _judge_correlations(data: FloatArray, adjacent: Mask, threads: int) -> tuple[Mask, Mask]:
    """Mark traces that correlate with neither neighbour, and those of reversed polarity.

    Each trace makes a pair with the next. A pair is `adjacent` if no trace was left out between.
    """
    period = min(max(round(dominant_period(data)), 4), data.shape[1] // 8)
    step = math.ceil(period / _LONGEST_PERIOD)
    if step > 1:
        data = np.ascontiguousarray(data[:, ::step])
        period //= step
    pairs = len(data) - 1
    window = 6 * period
    peaks, troughs = np.empty((2, pairs, data.shape[1] // window), data.dtype)
    agreement = np.empty(pairs, data.dtype)  # of a pair's correlations with those of its neighbours
    neighbours = _neighbour_rows(pairs)
    _core.pair_likeness(data, window, 2 * period, neighbours, peaks, troughs, agreement, threads)
    extremes = np.maximum(peaks, troughs)
    similarity = np.sort(extremes, axis=1)[:, peaks.shape[1] // 2 :].mean(axis=1)
    usual = _neighbour_median(similarity)
    unlike = np.pad((usual > _ALIKE) & (similarity < 0.6 * usual), 1, "edge")
    noisy = unlike[1:] & unlike[:-1]
    noisy[[0, -1]] &= ~noisy[[1, -2]]  # an end trace has one neighbour, which may be the noisy one

    # A static of half a period also looks like a reversal, but leaves the peak above the trough.
    weights = extremes**2 + 1e-20
    polarity = ((peaks - troughs) * weights).sum(axis=1) / weights.sum(axis=1)
    usual_polarity = _neighbour_median(polarity)
    by_shape = (polarity < -np.maximum(0.3 * usual_polarity, 0.02)) & (usual_polarity > 0.03)
    by_shape &= (agreement < 0.1) | ~adjacent
    usual_agreement = _neighbour_median(agreement)
    by_dip = (agreement < -0.3 * usual_agreement) & (usual_agreement > 0.25) & adjacent
    by_dip &= polarity < 0.3 * usual_polarity + 0.01
    return noisy, _reversed_traces(by_shape | by_dip) & ~noisy


def _reversed_traces(opposed: Mask) -> Mask:
    """Mark up to three traces between two pairs of opposed polarity, or one at an end."""
    flipped = np.zeros(len(opposed) + 1, bool)
    changes = np.flatnonzero(opposed).tolist()
    while changes:
        first = changes.pop(0)
        if changes and changes[0] - first <= 3:
            flipped[first + 1 : changes.pop(0) + 1] = True
        elif first == 0:
            flipped[0] = True
        elif first == len(opposed) - 1:
            flipped[-1] = True
    return flipped
