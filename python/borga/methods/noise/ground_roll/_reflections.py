"""The reflections: their expected power, and their fit as gently dipping plane waves."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import FLOOR, GUIDE, Cells, Grid, as_rows, phase_shifted
from borga.methods.noise.ground_roll._spread import Cone, Spread
from borga.methods.noise.ground_roll._windows import blend, lateral_median, overlapping, quantile_of
from borga.transforms import Values

WINDOW_WAVELENGTHS = 64
"""A window's width in shortest wavelengths. Wider resolves dips better, until events bend."""
FEWEST_TRACES, MOST_TRACES = 12, 24
"""More traces in a window resolve dips better, but the cost grows as their cube."""
STEEPEST = 0.65
"""A reflection's slowness over the fastest ground roll's. More keeps dips, and aliased noise."""
USUAL_SPEED = 2.8
"""A reflection's velocity over the fastest ground roll's. Dips are sought about that moveout."""
APEX_DIPS, APEX_WAVELENGTHS = 0.4, 35
"""Near the source the dip range narrows to this fraction, over this many shortest wavelengths."""
SPECTRUM_FRAMES = 10
"""Frames that share one estimate of the reflections' spectrum. More is steadier, and blurs Q."""
CLEAN_QUANTILES = (0.15, 0.45)
"""Quantiles taken as free of ground roll. Higher keeps more low frequencies, and more noise."""
BACKGROUND_TRACES, QUIET_QUANTILE = 60, 0.42
"""A wider window reaches past the cone more often, and follows the reflections less closely."""
MOST_RAISE = 20
"""The largest factor by which the quiet traces may raise the estimate from the guide bins."""


class ReflectionModel(NamedTuple):
    """The windows, dip limits and moveout that every reflection fit of one shot uses."""

    members: NDArray[np.int64]
    positions: Values
    first_frames: NDArray[np.int64]
    steepest: Values
    shifts: Values
    threads: int

    @classmethod
    def of(cls, wanted: NDArray[np.bool_], spread: Spread, cone: Cone, grid: Grid) -> Self:
        """Set up fits that start at each window's first `wanted` frame."""
        spanned = WINDOW_WAVELENGTHS * cone.wavelength / max(spread.spacing, cone.wavelength)
        size = int(np.clip(spanned, FEWEST_TRACES, MOST_TRACES))
        members = spread.along_lines(size, cone.wavelength)
        started = np.logical_or.accumulate(wanted[members].any(axis=1), axis=1)
        first_frames = (~started).sum(axis=1)
        openings = _openings(spread, cone)[members].mean(axis=1)
        steepest = STEEPEST * grid.spacing / cone.fastest * openings
        delays = spread.distances / (USUAL_SPEED * cone.fastest)
        shifts = grid.moveout_shifts(delays, np.maximum(grid.times, grid.step))
        return cls(members, spread.positions, first_frames, steepest, shifts, grid.threads)

    def fit(
        self, cells: Cells, power: FloatArray, levels: FloatArray, steps: int, predict: bool = False
    ) -> list[Cells]:
        """Return what reflections with a power of about `levels` do not explain.

        With `predict`, a second item holds each trace as its neighbours predict it.
        """
        logs = np.log(levels + FLOOR)
        typical = np.exp(np.stack([logs[rows].mean(axis=0) for rows in self.members]))
        count = 2 if predict else 1
        parts = np.empty((count, *self.members.shape, *cells.shape[1:]), cells.dtype)
        _core.fit_reflections(
            as_rows(phase_shifted(cells, self.shifts, self.threads)),
            as_rows(power),
            as_rows(typical),
            self.first_frames,
            self.steepest,
            steps,
            as_rows(parts[0]),
            as_rows(parts[1:]),
            self.members,
            self.positions,
            self.threads,
        )
        blended = (blend(part, self.members, self.threads, self.first_frames) for part in parts)
        return [phase_shifted(each, -self.shifts, self.threads) for each in blended]


def _openings(spread: Spread, cone: Cone) -> Values:
    """Return each trace's fraction of the full dip range, which narrows at a hyperbola's apex."""
    steps = np.diff(spread.positions)
    from_apex = np.abs(np.diff(spread.distances**2)) / (2 * steps + 1e-300)
    opening = from_apex / np.hypot(from_apex, APEX_WAVELENGTHS * cone.wavelength)
    last = opening[-1] if len(opening) else 0
    return np.asarray(APEX_DIPS + (1 - APEX_DIPS) * np.append(opening, last))


def reflection_levels(
    power: FloatArray, spread: Spread, cone: Cone, grid: Grid, most_raise: float = MOST_RAISE
) -> FloatArray:
    """Estimate the reflections' power in each cell, from its guide bins and from quieter traces.

    Both are needed, since the guide bins may be empty, and there may be no quiet trace.
    """
    guided = _level_from_guide_bins(power, grid.threads)
    ratios = np.clip(_level_of_quiet_traces(power, spread, cone, grid) / guided, 1e-3, most_raise)
    return guided * np.maximum(ratios, np.sqrt(ratios))


def _level_of_quiet_traces(power: FloatArray, spread: Spread, cone: Cone, grid: Grid) -> FloatArray:
    # Traces that the first arrivals have yet to reach are quiet, but tell nothing.
    reached = grid.times > cone.front(spread.distances) / 1.6 - grid.step
    logs = np.zeros_like(power)
    weights = np.zeros((len(power), 1, 1), power.dtype)
    for rows in overlapping(len(power), BACKGROUND_TRACES):
        window = slice(rows[0], rows[-1] + 1)
        chosen = (reached[window] | ~reached[window].any(axis=0)).T[:, np.newaxis]
        quiet = quantile_of(np.moveaxis(power[window], 0, -1), chosen, QUIET_QUANTILE)
        taper = np.hanning(len(rows) + 2)[1:-1, np.newaxis, np.newaxis].astype(power.dtype)
        logs[window] += taper * np.log(quiet)
        weights[window] += taper
    return np.exp(logs / weights)


def _level_from_guide_bins(power: FloatArray, threads: int) -> FloatArray:
    strength = lateral_median(np.einsum("tfb->tf", power[GUIDE]) / power[GUIDE].shape[-1])
    blocks = overlapping(power.shape[1], SPECTRUM_FRAMES)
    logs = np.empty((len(blocks), power.shape[2]))
    # Ground roll only raises a bin's power over the guide bins', so low quantiles are free of it.
    rows = as_rows(power)
    _core.clean_spectra(rows, strength, blocks, 100 * FLOOR, *CLEAN_QUANTILES, logs, threads)
    # A block without reflections has nothing but ground roll to measure.
    logs = np.minimum(logs, np.median(logs, axis=0) + 1)
    middles = blocks.mean(axis=1)
    by_frame = [np.interp(np.arange(power.shape[1]), middles, column) for column in logs.T]
    return strength[..., np.newaxis] * np.exp(np.stack(by_frame, axis=1)).astype(power.dtype)
