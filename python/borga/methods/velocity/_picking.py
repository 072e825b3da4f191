"""Semblance scans, and the automatic picking of their peaks.

The constants were chosen on two gathers from the wave equation, a marine and a land CMP, and
synthetic land lines.
"""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from borga import _core, _extents
from borga._checks import FloatArray
from borga.transforms import dominant_period, parabolic_peak_shifts, with_agc

Array = NDArray[Any]

_STEP = 0.012  # between trial velocities, as a share of each
_MAX_STRETCH = 1.6
_MOST_PEAKS = 250
_FAST_BIAS = 3.0  # the power of its relative velocity that weights a peak, as multiples are slow


class Scanner(NamedTuple):
    """A gather's live traces after AGC, sorted by distance, for semblance scans."""

    data: FloatArray
    distances: Array
    dt: float
    times: Array
    period: float  # the dominant one, in seconds

    @classmethod
    def of(
        cls, data: FloatArray, dt: float, offsets: Array, t0: float, threads: int
    ) -> Self | None:
        """Prepare a gather, or return None if too few offsets are live to show any moveout."""
        rows = np.flatnonzero(_extents.scan(data, threads).live)
        rows = rows[np.argsort(np.abs(offsets[rows]), kind="stable")]
        distances = np.abs(offsets[rows])
        times = t0 + dt * np.arange(data.shape[1])
        if len(np.unique(distances)) < 3 or times[-1] <= 0:
            return None
        live = data[rows]
        period = dominant_period(live)
        gained = with_agc(live, 2 * round(6 * period) + 1, threads)
        return cls(gained, distances, dt, times, period * dt)

    def trial_velocities(self) -> Array:
        """Return velocities from one that barely crosses the spread to one with no moveout."""
        end, far = self.times[-1], self.distances[-1]
        return _log_spaced(0.4 * far / end, far / np.sqrt(min(self.period, end) * end / 60))

    def scan(
        self, velocities: Array, threads: int, avo: bool = False, window: float | None = None
    ) -> tuple[Array, Array]:
        """Return the semblance and the coherent power, each as (velocities, times)."""
        semblance, power = np.empty((2, len(velocities), len(self.times)), self.data.dtype)
        half_window = min(round((window or self.period) / 2 / self.dt), len(self.times))
        start = np.clip(self.times[0] / self.dt, -9e5, 9e5)
        slownesses = 1 / (velocities * self.dt)
        hyperbolas = (self.distances, slownesses, start, _MAX_STRETCH)
        _core.semblance(self.data, *hyperbolas, half_window, avo, semblance, power, threads)
        return semblance, power

    def pick(self, threads: int, guide: Array | None = None) -> Array:
        """Return rows of time, velocity and semblance, near the (time, velocity) rows `guide`."""
        if guide is None:
            trials = self.trial_velocities()
        else:
            trials = _log_spaced(0.8 * guide[:, 1].min(), 1.25 * guide[:, 1].max())
        peaks = self._peaks(*self.scan(trials, threads), trials)
        if len(peaks) == 0:
            return peaks
        times, velocities, semblances = peaks.T
        if guide is None:
            scores = _favour_fast_peaks(times, velocities, semblances, self.period)
        else:
            misfits = np.log(velocities / np.interp(times, guide[:, 0], guide[:, 1]))
            scores = semblances * np.exp(-0.5 * (misfits / 0.08) ** 2)
        scores[_are_multiples(times, velocities, semblances, self.period)] *= 0.1
        return np.asarray(peaks[_best_chain(times, velocities, scores, self.period)])

    def _peaks(self, semblance: Array, power: Array, trials: Array) -> Array:
        """Return the time, velocity and semblance of each local maximum, in order of time."""
        scores = np.sqrt(semblance * power)
        inner = scores[1:-1, 1:-1]
        tops = (inner > scores[:-2, 1:-1]) & (inner >= scores[2:, 1:-1])
        tops &= (inner >= scores[1:-1, :-2]) & (inner >= scores[1:-1, 2:])
        by_chance = min(max(3 / len(self.data), 0.05 * semblance.max()), 0.5)
        tops &= semblance[1:-1, 1:-1] > by_chance
        rows, columns = np.add(np.divmod(np.flatnonzero(tops), max(tops.shape[1], 1)), 1)
        order = np.argsort(-scores[rows, columns], kind="stable")[: 8 * _MOST_PEAKS]
        reach = math.ceil(0.75 * self.period / self.dt) - 1
        kept = order[_suppress_non_maxima(rows[order], columns[order], reach)[:_MOST_PEAKS]]
        rows, columns = rows[kept], columns[kept]
        velocities = trials[rows] * np.exp(_STEP * parabolic_peak_shifts(scores.T[columns], rows))
        times = self.times[columns]
        # A velocity means nothing where its moveout is a small part of a period.
        resolved = np.hypot(times, self.distances[-1] / velocities) - times > self.period / 6
        mid_spread = np.hypot(times, np.median(self.distances) / velocities)
        recorded = (times > self.period) & (mid_spread < self.times[-1] - self.period)
        peaks = np.column_stack([times, velocities, semblance[rows, columns]])[resolved & recorded]
        return np.asarray(peaks[np.argsort(peaks[:, 0], kind="stable")])


def _suppress_non_maxima(rows: Array, columns: Array, reach: int) -> Array:
    """Index the peaks, given best first, with no better within four rows and `reach` columns."""
    ranks = np.arange(len(rows), dtype=np.int16)
    shape = (rows.max(initial=0) + 9, columns.max(initial=0) + 2 * reach + 1)
    grid = np.full(shape, len(rows), np.int16)
    grid[rows + 4, columns + reach] = ranks
    across = sliding_window_view(grid, 9, axis=0).min(axis=2)
    around = sliding_window_view(across, 2 * reach + 1, axis=1)[rows, columns]
    return np.flatnonzero(around.min(axis=1) == ranks)


def _log_spaced(slowest: float, fastest: float) -> Array:
    return np.asarray(np.exp(np.arange(np.log(slowest), np.log(fastest), _STEP)))


def _favour_fast_peaks(times: Array, velocities: Array, semblances: Array, period: float) -> Array:
    """Score each peak by its semblance, and by its velocity over that of strong peaks nearby."""
    lags = np.subtract.outer(times, times) / (0.1 * times + 3 * period)[:, np.newaxis]
    weights = np.exp(-0.5 * lags**2) * semblances**4
    usual = np.exp(weights @ np.log(velocities) / weights.sum(axis=1))
    bias = np.minimum(velocities / usual, 1.35) ** _FAST_BIAS
    return np.asarray(np.sqrt(semblances) * semblances**0.25 * bias)


def _are_multiples(times: Array, velocities: Array, semblances: Array, period: float) -> Array:
    """Mark the peg-leg multiples of an early reflector, if one repeats at twice its time."""
    moments = velocities**2 * times  # add up along a ray path, by Dix's equation
    strong = np.flatnonzero(semblances > 0.25 * semblances.max())

    def are_peg_legs(layer: int, events: Array) -> Array:
        arrivals = times[events] + times[layer]
        on_time = np.abs(np.subtract.outer(times, arrivals)) < 1.2 * period
        ratios = np.divide.outer(velocities**2, (moments[events] + moments[layer]) / arrivals)
        return np.asarray((on_time & (np.abs(ratios - 1) < 0.06)).any(axis=1))

    for layer in strong[:6]:
        repeats = are_peg_legs(layer, np.array([layer])) & (semblances > 0.25 * semblances[layer])
        # In ground of constant velocity every event would pass, so something must be faster.
        if repeats.any() and velocities[strong].max() > 1.15 * velocities[layer]:
            return are_peg_legs(layer, np.flatnonzero(semblances > 0.12 * semblances.max()))
    return np.zeros(len(times), bool)


def _best_chain(times: Array, velocities: Array, scores: Array, period: float) -> list[int]:
    """Chain peaks by dynamic programming, at a cost for implausible Dix interval velocities."""
    moments = velocities**2 * times
    later = times[:, np.newaxis]
    gaps = np.maximum(later - times, 1e-9)
    # The interval velocity over the later RMS velocity, squared, and how 1.5 % errors change it.
    ratios = np.subtract.outer(moments, moments) / gaps / velocities[:, np.newaxis] ** 2
    errors = 0.03 * later / gaps
    costs = 10 * (1 - ratios - errors).clip(0) + 0.8 * (ratios - errors - 2.8).clip(0)
    velocity_steps = np.subtract.outer(np.log(velocities), np.log(velocities))
    time_steps = np.subtract.outer(np.log(times), np.log(times))
    costs += 6 * (np.abs(velocity_steps) - 0.8 * time_steps - 0.02).clip(0)
    costs = np.where(gaps > 1.2 * period, np.quantile(scores, 0.9) * costs, np.inf)
    totals = scores.copy()
    previous = np.full(len(times), -1)
    for peak in range(1, len(times)):
        gains = totals - costs[peak]
        best = gains.argmax()
        if gains[best] > 0:
            previous[peak] = best
            totals[peak] += gains[best]
    chain = [int(totals.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return chain[::-1]
