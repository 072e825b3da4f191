"""The fit of the reflections: whatever they cannot explain is noise."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import FLOOR, Cells, Grid, as_rows, guide_power
from borga.methods.noise.ground_roll._spread import (
    Cone,
    blend,
    lateral_median,
    mean_spacing,
    overlapping,
    windows,
)

WINDOW_WAVELENGTHS = 64
"""A window's width in the shortest wavelengths: wider parts dips better, until events bend."""

FEWEST_TRACES, MOST_TRACES = 16, 24
"""More traces in a window part dips better, at the cube of the cost."""

STEEPEST = 0.5
"""A reflection's slowness over the fastest ground roll's: more keeps dips, and aliased noise."""

SPECTRUM_FRAMES = 10
"""Frames that share one estimate of the reflections' spectrum: more is steadier, and blurs Q."""

CLEAN_QUANTILES = (0.15, 0.45)
"""The ranks taken as free of ground roll: higher keeps more low frequencies, and more noise."""


class ReflectionFit(NamedTuple):
    """All in the shape of the cells."""

    noise: Cells
    predictions: Cells
    """Each trace as its neighbours predict it."""
    levels: FloatArray
    """The power expected of the reflections."""


def fit_reflections(
    cells: Cells, offsets: NDArray[np.float64], wanted: NDArray[np.bool_], cone: Cone, grid: Grid
) -> ReflectionFit:
    """Fit each trace from its first `wanted` frame on. Offsets must rise."""
    power = grid.power(cells)
    strength = np.pad(lateral_median(guide_power(cells)), ((0, 0), (1, 1)), mode="edge")
    strength = (strength[:, :-2] + 2 * strength[:, 1:-1] + strength[:, 2:]) / 4
    spectra = _spectra(power, strength, grid.threads)

    spanned = WINDOW_WAVELENGTHS * cone.wavelength / max(mean_spacing(offsets), cone.wavelength)
    members = windows(offsets, int(np.clip(spanned, FEWEST_TRACES, MOST_TRACES)), cone.wavelength)
    levels = np.median(strength[members], axis=1)[..., np.newaxis] * spectra + FLOOR
    first_frames = (~np.logical_or.accumulate(wanted[members].any(axis=1), axis=1)).sum(axis=1)
    noise, predictions = np.empty((2, *members.shape, *cells.shape[1:]), cells.dtype)
    _core.fit_reflections(
        as_rows(cells),
        as_rows(power),
        as_rows(levels),
        first_frames,
        STEEPEST * grid.spacing / cone.fastest,
        as_rows(noise),
        as_rows(predictions),
        members,
        offsets,
        grid.threads,
    )
    return ReflectionFit(
        blend(noise, members, grid.threads, first_frames),
        blend(predictions, members, grid.threads, first_frames),
        strength[..., np.newaxis] * spectra,
    )


def _spectra(power: FloatArray, strength: FloatArray, threads: int) -> FloatArray:
    """For each frame and bin, the reflections' power over their `strength` in the guide bins.

    Ground roll only ever raises this ratio, so low quantiles over the gather see past it.
    """
    blocks = overlapping(power.shape[1], SPECTRUM_FRAMES)
    logs = np.empty((len(blocks), power.shape[2]))
    _core.clean_spectra(
        as_rows(power), strength, blocks, 100 * FLOOR, *CLEAN_QUANTILES, logs, threads
    )
    # A block without reflections has nothing but ground roll to measure.
    logs = np.minimum(logs, np.median(logs, axis=0) + 2)
    every, middles = np.arange(power.shape[1]), blocks.mean(axis=1)
    by_frame = [np.interp(every, middles, column) for column in logs.T]
    return np.exp(np.stack(by_frame, axis=1)).astype(power.dtype)
