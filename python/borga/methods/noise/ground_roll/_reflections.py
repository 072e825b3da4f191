"""The fit of the reflections: whatever they cannot explain is noise."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._cells import FLOOR, Cells, Grid, as_rows, flattening, turned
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


class ReflectionModel(NamedTuple):
    """What the fits of one shot share."""

    members: NDArray[np.int64]
    positions: Values
    first_frames: NDArray[np.int64]
    steepest: Values
    turns: Values
    threads: int

    @classmethod
    def of(cls, wanted: NDArray[np.bool_], spread: Spread, cone: Cone, grid: Grid) -> Self:
        """From each trace's first `wanted` frame on."""
        spanned = WINDOW_WAVELENGTHS * cone.wavelength / max(spread.spacing, cone.wavelength)
        members = spread.along_lines(
            int(np.clip(spanned, FEWEST_TRACES, MOST_TRACES)), cone.wavelength
        )
        delays = spread.distances / (USUAL_SPEED * cone.fastest)
        return cls(
            members,
            spread.positions,
            (~np.logical_or.accumulate(wanted[members].any(axis=1), axis=1)).sum(axis=1),
            STEEPEST * grid.spacing / cone.fastest * _openings(spread, cone)[members].mean(axis=1),
            flattening(delays, np.maximum(grid.times, grid.step), grid.spacing),
            grid.threads,
        )

    def noise(self, cells: Cells, power: FloatArray, levels: FloatArray, rounds: int) -> Cells:
        """What reflections of about `levels` do not explain."""
        return self._blended(self._fit(cells, power, levels, rounds, 1)[0])

    def noise_and_predictions(
        self, cells: Cells, power: FloatArray, levels: FloatArray, rounds: int
    ) -> tuple[Cells, Cells]:
        """The same, and each trace as its neighbours predict it."""
        noise, predictions = self._fit(cells, power, levels, rounds, 2)
        return self._blended(noise), self._blended(predictions)

    def _fit(
        self, cells: Cells, power: FloatArray, levels: FloatArray, rounds: int, count: int
    ) -> Cells:
        logs = np.log(levels + FLOOR)
        typical = np.exp(np.stack([logs[rows].mean(axis=0) for rows in self.members]))
        parts = np.empty((count, *self.members.shape, *cells.shape[1:]), cells.dtype)
        _core.fit_reflections(
            as_rows(turned(cells, self.turns, self.threads)),
            as_rows(power),
            as_rows(typical),
            self.first_frames,
            self.steepest,
            rounds,
            as_rows(parts[0]),
            as_rows(parts[1:]),
            self.members,
            self.positions,
            self.threads,
        )
        return parts

    def _blended(self, parts: Cells) -> Cells:
        return turned(
            blend(parts, self.members, self.threads, self.first_frames), -self.turns, self.threads
        )


def _openings(spread: Spread, cone: Cone) -> Values:
    """Each trace's share of the range of dips. At its apex a reflection has only its bed's."""
    steps = np.diff(spread.positions)
    from_apex = np.abs(np.diff(spread.distances**2)) / (2 * steps + 1e-300)
    opening = from_apex / np.hypot(from_apex, APEX_WAVELENGTHS * cone.wavelength)
    last = opening[-1] if len(opening) else 0
    return np.asarray(APEX_DIPS + (1 - APEX_DIPS) * np.append(opening, last))
