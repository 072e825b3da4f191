"""The spectrum of a shot along rays: lines of constant apparent velocity through its source."""

import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _core, _extents
from borga._checks import FloatArray
from borga._core import CELL_BINS, HOPS_A_FRAME
from borga.methods.noise.ground_roll._cells import Cells, Grid, phase_shifted
from borga.methods.noise.ground_roll._shots import Shot, arrivals
from borga.methods.noise.ground_roll._windows import lateral_median, quantile_of
from borga.transforms import Values, rfft, with_agc

STEPS_AN_OCTAVE = 3
"""Velocities lie on a fixed ladder, so that a small change in a shot seldom changes its cone."""
MOST_TRACES = 200
"""A larger shot is measured on every second, third, ... trace."""
_RAYS, _FEWEST_CELLS = 17, 3
_QUIET = 0.35
"""The quantile that is taken for the reflections' level."""
_STEEPEST_DECAY, _DEEPEST_LULL = 6, 2.5
"""Between sparse events the level decays at most as this power of time, less this log margin."""


class Rays(NamedTuple):
    """Averages as (rays, bins), from just ahead of the first breaks on, and NaN where unknown."""

    velocities: Values
    first_velocity: float
    spacing: float
    """The frequency interval between bins, in hertz."""
    spectra: Values
    """Typical powers, with each trace's gain and the decay in time divided out."""
    flatness: Values
    """How well neighbours agree along the moveout of a reflection, from −1 to 1."""
    energies: Values
    """Sums of power, which the loudest cells dominate."""
    contrasts: Values
    """Decibels over the other traces at the same times."""
    rough_contrasts: Values
    """Contrasts of the part that changes from trace to trace, which leaves reflections out."""

    @classmethod
    def of(cls, shot: Shot, dt: float, t0: float) -> Self | None:
        """Measure a shot, or return None if too little of it lies behind its first arrivals."""
        stride = math.ceil(len(shot.data) / MOST_TRACES)
        rows = np.arange(0, len(shot.data), stride)
        data, distances = shot.data[rows], shot.spread.distances[rows]
        first = lateral_median(np.maximum(t0 + dt * arrivals(data).first, dt))
        first_velocity = float(np.median((distances / first)[distances >= np.median(distances)]))
        grid = _grid(data, (first - t0) / dt, dt, t0)
        end = t0 + dt * float(np.median(_extents.scan(data, 1).ends))
        reached = grid.times > first[:, np.newaxis]
        frames = reached.any(axis=0) & (grid.times < end - grid.step)
        if frames.sum() < 4 or not (first_velocity and shot.spread.spacing):
            return None
        times, reached = grid.times[frames], reached[:, frames]
        cells = grid.analyse(data)
        cells, power = cells[:, frames], grid.power(cells)[:, frames]
        logs = np.log(power)
        gains, levels = _gains_and_levels(power, logs, reached, times)

        # Each cell is shared linearly between the two rays nearest to its distance over time.
        unit = shot.spread.spacing / dt
        top = round(STEPS_AN_OCTAVE * np.log2(first_velocity / unit)) + 1
        velocities = unit * 2 ** ((top - np.arange(_RAYS)) / STEPS_AN_OCTAVE)
        slower = velocities[0] * times / np.maximum(distances, 1e-9 * unit)[:, np.newaxis]
        ray_numbers = STEPS_AN_OCTAVE * np.log2(slower[reached])
        weights = np.maximum(1 - np.abs(ray_numbers - np.arange(_RAYS)[:, np.newaxis]), 0)
        counts = weights.sum(axis=1, keepdims=True)
        members = [np.flatnonzero(row) for row in weights]
        weights = weights.astype(power.dtype)

        def means(values: FloatArray) -> Values:
            values = values[reached]
            sums = [
                np.einsum("c,cb->b", row[own], values[own])
                for row, own in zip(weights, members, strict=True)
            ]
            return np.asarray(np.array(sums) / np.where(counts > _FEWEST_CELLS, counts, np.nan))

        even = logs - gains[:, np.newaxis, np.newaxis]
        # Fourth roots keep a few loud cells from dominating a ray's mean.
        roots = np.exp((even - levels[:, np.newaxis]) / 4)
        typical = means(roots)
        wavelength = first_velocity / grid.spacing / (stride * shot.spread.spacing)
        flattened = phase_shifted(cells, grid.moveout_shifts(distances / first_velocity, times), 1)
        rough_power = np.minimum(grid.power(_curvature(flattened)), power)
        time_gain = (times + end / 50).astype(power.dtype)[:, np.newaxis]
        return cls(
            velocities,
            first_velocity,
            grid.spacing,
            spectra=typical**4,
            flatness=means(roots * _phase_coherence(flattened, wavelength)) / typical,
            energies=means(power * time_gain) * counts,
            contrasts=means(_over_the_others(even)),
            rough_contrasts=means(_over_the_others(np.log(rough_power))),
        )


def _over_the_others(logs: FloatArray) -> FloatArray:
    """Convert log powers to decibels above the median trace."""
    middle = np.sort(np.moveaxis(logs, 0, -1))[..., len(logs) // 2]
    return np.asarray((logs - middle) * float(10 / np.log(10)))


def _curvature(cells: Cells) -> Cells:
    """Return the second difference across traces, which suppresses flat events."""
    wide = np.pad(cells, ((1, 1), (0, 0), (0, 0)), "reflect")
    return np.ascontiguousarray(cells - (wide[2:] + wide[:-2]) / 2)


def _phase_coherence(cells: Cells, wavelength: float) -> FloatArray:
    """Return the cosine of the phase difference between traces a quarter wavelength apart.

    `wavelength` is that of the first breaks in bin 1, in traces.
    """
    phases = cells / (np.abs(cells) + 1e-30)
    cosines = np.empty(cells.shape, cells.real.dtype)
    for column in range(CELL_BINS):
        lag = int(np.clip(wavelength / 4 / max(column, 0.7), 1, max(len(cells) // 6, 1)))
        pairs = (phases[lag:, :, column] * phases[:-lag, :, column].conj()).real
        cosines[: len(pairs), :, column] = pairs
        cosines[len(pairs) :, :, column] = pairs[-lag:]
    return cosines


def _grid(data: FloatArray, first: Values, dt: float, t0: float) -> Grid:
    """Choose an STFT that reaches 1.5 times the frequency below which 95 % of the energy lies."""
    samples = data.shape[1]
    some = np.s_[:: math.ceil(len(data) / 32)]
    gained = with_agc(data[some], 2 * (samples // 12) + 5, 1)
    gained *= np.arange(samples) > first[some, np.newaxis]
    length = _core.fast_length(samples)
    energy = np.cumsum(np.square(np.abs(rfft(gained, length))).sum(axis=0))
    highest = 1.5 * max(int(np.searchsorted(energy, 0.95 * energy[-1])), 1) / length
    hop = np.clip(round((CELL_BINS - 1) / HOPS_A_FRAME / highest), 11, max(samples // 12, 11))
    return Grid(dt, t0, samples, int(hop), 1)


def _gains_and_levels(
    power: FloatArray, logs: FloatArray, reached: NDArray[np.bool_], times: Values
) -> tuple[FloatArray, FloatArray]:
    """Split the log power at and above the spectral peak into trace gains and frame levels."""
    shapes = np.sort((logs - logs.mean(axis=-1, keepdims=True))[reached].T)
    shape = shapes[:, int(_QUIET * shapes.shape[1])]
    upper = np.s_[..., max(int(shape.argmax()), 4) :]
    strength = np.log(np.einsum("tfb,b->tf", power[upper][..., :6], np.exp(-shape[upper][:6])))
    levels = quantile_of(strength.T, reached.T, _QUIET)
    gains = quantile_of(strength - levels, reached, _QUIET)
    levels = quantile_of(strength.T - gains, reached.T, _QUIET)
    decay = _STEEPEST_DECAY * np.log(times, dtype=power.dtype)
    earlier = np.maximum.accumulate(levels + decay) - decay
    later = np.maximum.accumulate(levels[::-1])[::-1]
    return gains, np.maximum(levels, np.maximum(earlier, later) - _DEEPEST_LULL)
