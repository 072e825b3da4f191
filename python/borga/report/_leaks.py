"""The observer that looks, in a few of a run's gathers, for reflections in what a step removed."""

import itertools
from collections.abc import Collection
from functools import partial

import numpy as np

from borga import _notices, engine, methods
from borga.data import Block, as_selection, not_seismic
from borga.steps import MethodStep

_MOST_BLOCKS = 8
_MOST_TRACES = 240
"""The traces that are checked in each of those blocks."""
_MOST_LEAKING = 0.38
"""A lower share of the samples would warn of noise that was only partly removed.

Chosen on field shots under sound and harsh settings of three methods.
"""


class LeakageCheck(engine.Observer):
    """Warns of a step whose noise looks like its signal over much of the data."""

    def start_pass(
        self, work: engine.Pass, survey: engine.Survey, split: engine.Split
    ) -> engine.Inspector | None:
        if not any(map(_removes_noise, work.steps)):
            return None
        size = work.partition.block_traces(survey.schema)
        tasks = engine.count_tasks(split, size, survey.schema) or _MOST_BLOCKS
        spread = {(2 * each + 1) * tasks // (2 * _MOST_BLOCKS) for each in range(_MOST_BLOCKS)}
        return partial(_count_leaks, spread, _MOST_BLOCKS // len(spread))

    def finish(self, tally: engine.Tally) -> None:
        checked = tally.sums("samples checked")
        for step, leaking in tally.sums("samples leaking").items():
            if leaking > _MOST_LEAKING * checked[step]:
                _notices.warn(
                    f"{step} seems to be taking reflections: over much of the data, what it "
                    "removed looks like what it kept; see where with --qc, or with borga.leakage"
                )


def _removes_noise(step: engine.Step) -> bool:
    return isinstance(step, MethodStep) and step.method.separates


def _count_leaks(
    chosen: Collection[int], share: int, task: int, step: engine.Step, before: Block, after: Block
) -> None:
    """Count how much of a chosen task's largest gather leaks, or of `share` runs of its traces."""
    if task not in chosen or not _removes_noise(step):
        return
    rows = np.flatnonzero(~not_seismic(after.headers))
    if after.bounds:
        first, end = max(itertools.pairwise(after.bounds), key=lambda ends: ends[1] - ends[0])
        parts = [rows[(rows >= first) & (rows < end)]]
    else:
        parts = np.array_split(rows, min(share, 1 + len(rows) // _MOST_TRACES))
    for part in filter(len, parts):
        middle = as_selection(part[max(len(part) - _MOST_TRACES, 0) // 2 :][:_MOST_TRACES])
        signal = after.data[middle]
        noise = before.without_margin().data[middle] - signal
        found = methods.LocalCorrelation.of(signal[np.newaxis], noise[np.newaxis], after.threads)
        engine.count(step.title, "sum", "samples checked", int(np.count_nonzero(found.live)))
        engine.count(step.title, "sum", "samples leaking", round(float(found.leaking.sum())))
