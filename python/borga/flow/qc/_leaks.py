"""Looks, in a sample of a run's gathers, for reflections among what a step removed."""

import itertools
from collections.abc import Sequence

import numpy as np

from borga._checks import FloatArray
from borga.data import Traces, not_seismic, sort_into_gathers
from borga.feeding._batches import Batch, as_part
from borga.feeding._options import separates
from borga.feeding._steps import Step
from borga.feeding._tally import Tally

MOST_CHECKED = 8
_MOST_TRACES = 240
"""Of each block that is checked."""


def checked_places(count: int) -> frozenset[int]:
    """A few of `count` blocks or gathers, from all over."""
    return frozenset((2 * each + 1) * count // (2 * MOST_CHECKED) for each in range(MOST_CHECKED))


def count_leaks(
    step: Step, before: Batch, after: FloatArray, bounds: Sequence[int], threads: int, tally: Tally
) -> None:
    """Tally how much of the largest gather between `bounds` leaks, if the step removes noise."""
    if not separates(step.method) or len(after) == 0:
        return
    from borga.methods.judging.leakage import Resemblance

    first, end = max(
        itertools.pairwise(bounds or [0, len(after)]), key=lambda ends: ends[1] - ends[0]
    )
    rows = first + np.flatnonzero(~not_seismic(before.headers)[first:end])
    part = as_part(rows[max(len(rows) - _MOST_TRACES, 0) // 2 :][:_MOST_TRACES])
    if len(signal := after[part]):
        found = Resemblance.of(signal[None], (before.data[part] - signal)[None], threads)
        tally.count(step.title, "checked", count=int(np.count_nonzero(found.live)))
        tally.count(step.title, "leaking", count=round(float(found.leaking.sum())))


def check_in_memory(step: Step, before: Traces, after: Traces, threads: int, tally: Tally) -> None:
    """The same, for a few gathers or stretches of traces that are all at hand."""
    if not separates(step.method):
        return
    order, bounds = None, [*range(0, len(before), _MOST_TRACES), len(before)]
    if step.by:
        order, bounds = sort_into_gathers(before.headers, step.by)
    whole = Batch(before.data, before.headers, range(len(before)))
    for place in sorted(checked_places(len(bounds) - 1)):
        rows = np.arange(*bounds[place : place + 2])
        rows = rows if order is None else order[rows]
        count_leaks(step, whole.part(rows), after.data[rows], [], threads, tally)
