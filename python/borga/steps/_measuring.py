"""Reads the sample of a step's input from which an option is measured."""

import numpy as np
from numpy.typing import NDArray

from borga import _notices, engine
from borga._checks import FloatArray
from borga._sampling import live_rows, sample_rows
from borga.data import (
    Arrangement,
    Block,
    are_shuffled,
    are_velocity_tables,
    not_seismic,
    start_times_of,
    with_dead_traces,
)
from borga.steps._unpacking import on_one_axis


def read_sample(survey: engine.Survey) -> tuple[Block, FloatArray]:
    """Return runs of seismic traces from all over a survey, and their samples on one time axis."""
    sample = _read_live_neighbours(survey)
    idle = not_seismic(sample.headers)
    if idle.any() and not idle.all():
        sample = sample.select(np.flatnonzero(~idle))
    data = with_dead_traces(sample.data, are_velocity_tables(sample.headers))
    if np.ptp(start_times_of(sample.headers)):
        (data,), _ = on_one_axis(sample.headers, sample.dt, data)
    return sample, data


def _read_live_neighbours(survey: engine.Survey) -> Block:
    """Read runs of live neighbours. In a shuffled cube or line, they are found by their bins."""
    usual_rows = sample_rows(survey.traces)
    usual = survey.read(usual_rows)
    grid = Arrangement.of(usual.headers).grid
    order = None
    if grid and are_shuffled(usual.headers, grid):
        with _notices.listening():  # a step that needs the bins warns of their faults itself
            found = engine.find_grid(survey, grid)
        order = found[1].view() if found else None

    def rows_at(places: NDArray[np.intp]) -> NDArray[np.intp]:
        return places if order is None else np.asarray(order[places])

    def are_live(places: NDArray[np.intp]) -> NDArray[np.bool_]:
        rows = rows_at(places)
        if np.array_equal(rows, usual_rows):
            return np.asarray(usual.data.any(axis=1))
        parts = np.array_split(np.maximum(rows, 0), 1 + len(rows) // len(usual_rows))
        live = np.concatenate([survey.read(part).data.any(axis=1) for part in parts])
        return np.asarray(live & (rows >= 0))

    rows = rows_at(live_rows(survey.traces if order is None else len(order), are_live))
    if np.array_equal(rows, usual_rows) or (rows < 0).all():
        return usual
    return survey.read(rows[rows >= 0])
