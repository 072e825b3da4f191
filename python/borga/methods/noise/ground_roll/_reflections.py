"""The fit of the reflections: whatever they cannot explain is noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import FLOOR, Cells, Grid, as_rows, flattening
from borga.methods.noise.ground_roll._spread import Cone, Spread, Values
from borga.methods.noise.ground_roll._windows import blend

WINDOW_WAVELENGTHS = 64
"""A window's width in the shortest wavelengths: wider parts dips better, until events bend."""

FEWEST_TRACES, MOST_TRACES = 12, 24
"""More traces in a window part dips better, at the cube of the cost."""

STEEPEST = 0.65
"""A reflection's slowness over the fastest ground roll's: more keeps dips, and aliased noise."""

USUAL_SPEED = 2.8
"""A reflection's velocity over the fastest ground roll's. Dips are sought about that moveout."""

APEX_DIPS, APEX_WAVELENGTHS = 0.4, 35
"""Beside the source that range narrows to this share, over so many of the shortest wavelengths."""


class ReflectionFit(NamedTuple):
    """Both in the shape of the cells."""

    noise: Cells
    predictions: Cells
    """Each trace as its neighbours predict it."""


def fit_reflections(
    cells: Cells,
    power: FloatArray,
    levels: FloatArray,
    wanted: NDArray[np.bool_],
    spread: Spread,
    cone: Cone,
    grid: Grid,
) -> ReflectionFit:
    """Fit each trace from its first `wanted` frame on, with reflections of about `levels`."""
    spanned = WINDOW_WAVELENGTHS * cone.wavelength / max(spread.spacing, cone.wavelength)
    members = spread.along_lines(int(np.clip(spanned, FEWEST_TRACES, MOST_TRACES)), cone.wavelength)
    times, delays = np.maximum(grid.times, grid.step), spread.distances / (USUAL_SPEED * cone.fastest)
    turns = flattening(delays, times, grid.spacing, cells.dtype)
    logs = np.log(levels + FLOOR)
    typical = np.exp(np.stack([logs[rows].mean(axis=0) for rows in members]))
    first_frames = (~np.logical_or.accumulate(wanted[members].any(axis=1), axis=1)).sum(axis=1)
    noise, predictions = np.empty((2, *members.shape, *cells.shape[1:]), cells.dtype)
    _core.fit_reflections(
        as_rows(cells * turns),
        as_rows(power),
        as_rows(typical),
        first_frames,
        STEEPEST * grid.spacing / cone.fastest,
        as_rows(noise),
        as_rows(predictions),
        members,
        _narrowed(spread, cone),
        grid.threads,
    )
    np.conjugate(turns, out=turns)
    return ReflectionFit(
        *(
            blend(each, members, grid.threads, first_frames) * turns
            for each in (noise, predictions)
        )
    )


def _narrowed(spread: Spread, cone: Cone) -> Values:
    """Positions that are closer about the apex, where a reflection has only the dip of its bed."""
    steps = np.diff(spread.positions)
    from_apex = np.abs(np.diff(spread.distances**2)) / (2 * steps + 1e-300)
    opening = from_apex / np.hypot(from_apex, APEX_WAVELENGTHS * cone.wavelength)
    return np.append(0, np.cumsum(steps * (APEX_DIPS + (1 - APEX_DIPS) * opening)))
