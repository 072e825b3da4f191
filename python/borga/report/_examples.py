"""Chooses the gathers that pictures show, and runs a pass on them."""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from borga import engine
from borga.data import Block, Rows, Words, offsets_of
from borga.io import Source
from borga.steps import MethodStep

_PLACES = (0.5, 0.15, 0.85)
_SECTION_TRACES = 1000
_LEAST_GATHER = 12


class Example(NamedTuple):
    """A step's work on one gather or line."""

    step: MethodStep
    place: str
    before: Block
    after: Block


def examples(
    work: engine.Pass, survey: engine.Survey, split: engine.Split, count: int
) -> Iterator[Example]:
    """Run a pass on up to `count` gathers or lines from different parts of its input."""
    chosen = (_task_near(work, survey.source, split, place) for place in _PLACES[:count])
    for task, by in {int(task.rows()[0]): (task, by) for task, by in chosen}.values():
        block = replace(task.read(survey.source), threads=survey.threads)
        line = None
        for step, before, after in work.run_on(block):
            before = before.without_margin()
            if block.tiles:
                line = line or _middle_line(after.bounds)
                before = before.select(line)
                after = after.select(line)
                by = _word_of_line(before)
            if isinstance(step, MethodStep) and len(after.data):
                yield Example(step, before.place(by), before, after)


def rows_near(source: Source, place: float) -> tuple[Rows, Words]:
    """Find the shot or CMP a fraction `place` into a survey, and the word that makes it.

    In a stack, return the traces about that place, and no word.
    """
    total = source.schema.traces or 0
    middle = int(place * total)
    reach = min(_SECTION_TRACES, 16 * source.schema.block_traces)
    near = range(max(0, middle - reach), min(total, middle + reach))
    headers = source.headers(near)
    stacked = not offsets_of(headers).any()
    # A stack's traces keep the shot number of their first member.
    for word in () if stacked and headers["nhs"].max() > 1 else ("fldr", "cdp"):
        values = headers[word]
        changes = np.flatnonzero(np.diff(values)) + 1
        ends = np.concatenate([[0], changes, [len(near)]])
        index = np.searchsorted(ends, middle - near.start, "right")
        rows = near[ends[index - 1] : ends[index]]
        is_whole_file = len(rows) == total and not stacked
        if values.any() and len(rows) >= _LEAST_GATHER and (len(changes) or is_whole_file):
            return rows, (word,)
    first = max(0, min(middle - reach // 2, total - reach))
    return range(first, min(total, first + reach)), ()


def middle_of(source: Source) -> tuple[Block, str]:
    """Read the middle gather, line or stretch of a survey, and return it with its name."""
    rows, by = rows_near(source, 0.5)
    block = source.read(rows)
    lines = block.headers["iline"]
    middle_line = np.flatnonzero(lines == lines[len(lines) // 2])
    if not by and np.ptp(lines) and len(middle_line) > 1:
        block = block.select(middle_line)
        by = ("iline",)
    return block, block.place(by)


def _task_near(
    work: engine.Pass, source: Source, split: engine.Split, place: float
) -> tuple[engine.Task, Words]:
    if isinstance(work.partition, engine.AnyBlock):
        rows, by = rows_near(source, place)
        return engine.Run(range(rows[0], rows[-1] + 1)), by
    number = _nearest_full([task.traces for task in split.tasks(1)], place)
    return next(itertools.islice(split.tasks(1), number, None)), work.partition.by


def _nearest_full(sizes: Sequence[int], place: float) -> int:
    """Choose, of the gathers with nearly full fold, the nearest to a fraction `place` along."""
    full = np.flatnonzero(np.array(sizes) >= 0.8 * max(sizes))
    return int(full[np.abs(full - place * len(sizes)).argmin()])


def _middle_line(bounds: Sequence[int]) -> slice:
    line = _nearest_full(np.diff(bounds).tolist(), 0.5)
    return slice(bounds[line], bounds[line + 1])


def _word_of_line(line: Block) -> Words:
    for word in ("iline", "fldr", "cdp"):
        values = line.headers.scaled(word)
        if values[0] and not np.ptp(values):
            return (word,)
    return ()
