"""The best path through a velocity spectrum.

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
from borga.transforms import crests, dominant_period, with_agc

Array = NDArray[Any]

_STEP = 0.012
"""Between trial velocities, as a share of each."""
_STRETCH = 1.6
_MOST_PEAKS = 250
_FASTER = 3.0
"""A peak counts by this power of its velocity beside the strongest nearby, as multiples are slow.
"""


class Scanner(NamedTuple):
    """A gather's live traces, gained, in order of distance."""

    data: FloatArray
    distances: Array
    dt: float
    t0: float
    period: float
    """In seconds."""

    @classmethod
    def of(
        cls, data: FloatArray, dt: float, offsets: Array, t0: float, threads: int
    ) -> Self | None:
        """None if too few offsets are live to show any moveout."""
        rows = np.flatnonzero(_extents.scan(data, threads).live)
        rows = rows[np.argsort(np.abs(offsets[rows]), kind="stable")]
        if len(np.unique(np.abs(offsets[rows]))) < 3 or t0 + dt * (data.shape[1] - 1) <= 0:
            return None
        period = dominant_period(live := data[rows])
        gained = with_agc(live, 2 * round(6 * period) + 1, threads)
        return cls(gained, np.abs(offsets[rows]), dt, t0, period * dt)

    @property
    def times(self) -> Array:
        """In seconds."""
        return self.t0 + self.dt * np.arange(self.data.shape[1])

    def trials(self) -> Array:
        """From a wave that barely crosses the spread, to one whose moveout is too small to see."""
        end, far = self.times[-1], self.distances[-1]
        slowest, fastest = 0.4 * far / end, far / np.sqrt(min(self.period, end) * end / 60)
        return _steps(slowest, fastest)

    def scan(
        self, velocities: Array, threads: int, trend: bool = False, window: float | None = None
    ) -> Array:
        """The semblance, and the power that traces agree on: (2, velocities, times)."""
        both = np.empty((2, len(velocities), self.data.shape[1]), self.data.dtype)
        reach = min(round((window or self.period) / 2 / self.dt), self.data.shape[1])
        start, slownesses = np.clip(self.t0 / self.dt, -9e5, 9e5), 1 / (velocities * self.dt)
        _core.semblance(
            self.data,
            self.distances,
            slownesses,
            start,
            _STRETCH,
            reach,
            trend,
            both[0],
            both[1],
            threads,
        )
        return both

    def pick(self, threads: int, guide: Array | None = None) -> Array:
        """Rows of time, velocity and semblance. `guide` holds picks to stay near."""
        velocities = self.trials()
        if guide is not None:
            velocities = _steps(0.8 * guide[:, 1].min(), 1.25 * guide[:, 1].max())
        values, powers = self.scan(velocities, threads)
        peaks = self._peaks(values, np.sqrt(values * powers), velocities)
        times, speeds, sizes = peaks.T
        if guide is not None:
            worth = sizes * np.exp(
                -0.5 * (np.log(speeds / np.interp(times, *guide.T[:2])) / 0.08) ** 2
            )
        else:
            worth = _worth(times, speeds, sizes, self.period)
        worth = worth * np.where(_are_multiples(times, speeds, sizes, self.period), 0.1, 1)
        return np.asarray(peaks[_best_chain(times, speeds, worth, self.period)])

    def _peaks(self, values: Array, scores: Array, velocities: Array) -> Array:
        """Those above what chance gives, in order of time."""
        inner = scores[1:-1, 1:-1]
        tops = (inner > scores[:-2, 1:-1]) & (inner >= scores[2:, 1:-1])
        tops &= values[1:-1, 1:-1] > min(max(3 / len(self.data), 0.05 * values.max()), 0.5)
        tops &= (inner >= scores[1:-1, :-2]) & (inner >= scores[1:-1, 2:])
        rows, columns = np.add(np.divmod(np.flatnonzero(tops), max(tops.shape[1], 1)), 1)
        order = np.argsort(-scores[rows, columns], kind="stable")[: 8 * _MOST_PEAKS]
        rows, columns = rows[order], columns[order]
        kept = _first_nearby(rows, columns, math.ceil(0.75 * self.period / self.dt) - 1)[
            :_MOST_PEAKS
        ]
        rows, columns = rows[kept], columns[kept]
        speeds = velocities[rows] * np.exp(_STEP * crests(scores.T[columns], rows))
        times = self.times[columns]
        # A velocity means nothing where its moveout is a small part of a period.
        seen = np.hypot(times, self.distances[-1] / speeds) - times > self.period / 6
        seen &= np.hypot(times, np.median(self.distances) / speeds) < self.times[-1] - self.period
        peaks = np.column_stack([times, speeds, values[rows, columns]])[
            seen & (times > self.period)
        ]
        return np.asarray(peaks[np.argsort(peaks[:, 0], kind="stable")])


def _first_nearby(rows: Array, columns: Array, reach: int) -> Array:
    """The peaks that have no earlier one within four rows and `reach` columns."""
    ranks = np.arange(len(rows), dtype=np.int16)
    grid = np.full(
        (rows.max(initial=0) + 9, columns.max(initial=0) + 2 * reach + 1), len(rows), np.int16
    )
    grid[rows + 4, columns + reach] = ranks
    across = sliding_window_view(grid, 9, axis=0).min(axis=2)
    around = sliding_window_view(across, 2 * reach + 1, axis=1)[rows, columns]
    return np.flatnonzero(around.min(axis=1) == ranks)


def _steps(slowest: float, fastest: float) -> Array:
    return np.asarray(np.exp(np.arange(np.log(slowest), np.log(fastest), _STEP)))


def _worth(times: Array, speeds: Array, sizes: Array, period: float) -> Array:
    if len(times) == 0:
        return sizes
    nearness = np.exp(
        -0.5 * (np.subtract.outer(times, times) / (0.1 * times + 3 * period)[:, np.newaxis]) ** 2
    )
    weights = nearness * sizes**4
    usual = np.exp(weights @ np.log(speeds) / weights.sum(axis=1))
    return np.asarray(np.sqrt(sizes) * sizes**0.25 * np.minimum(speeds / usual, 1.35) ** _FASTER)


def _are_multiples(times: Array, speeds: Array, sizes: Array, period: float) -> Array:
    """If an early peak repeats at twice its time, the peaks that one more bounce explains."""
    moments, strong = speeds**2 * times, np.flatnonzero(sizes > 0.25 * sizes.max(initial=0))

    def explained(layer: int, paths: Array) -> Array:
        late = np.abs(np.subtract.outer(times, times[paths] + times[layer])) < 1.2 * period
        ratios = np.divide.outer(
            speeds**2, (moments[paths] + moments[layer]) / (times[paths] + times[layer])
        )
        return np.asarray(late & (np.abs(ratios - 1) < 0.06))

    for layer in strong[:6]:
        same = explained(layer, np.array([layer]))[:, 0] & (sizes > 0.25 * sizes[layer])
        # In ground of even velocity every event would pass, so something must be faster.
        if same.any() and speeds[strong].max() > 1.15 * speeds[layer]:
            return np.asarray(
                explained(layer, np.flatnonzero(sizes > 0.12 * sizes.max())).any(axis=1)
            )
    return np.zeros(len(times), bool)


def _best_chain(times: Array, speeds: Array, worth: Array, period: float) -> list[int]:
    """The peaks of most worth between which the interval velocities are plausible."""
    totals, links = worth.copy(), np.full(len(times), -1)
    moments, scale = speeds**2 * times, float(np.quantile(worth, 0.9)) if len(times) else 0
    later, faster = times[:, np.newaxis], speeds[:, np.newaxis]
    gaps = np.maximum(later - times, 1e-9)
    # Squared, over the later velocity; and by how much errors of 1.5 % could change that.
    ratios, doubts = np.subtract.outer(moments, moments) / gaps / faster**2, 0.03 * later / gaps
    costs = 10 * (1 - ratios - doubts).clip(0) + 0.8 * (ratios - doubts - 2.8).clip(0)
    logs = [np.subtract.outer(np.log(each), np.log(each)) for each in (speeds, times)]
    costs += 6 * (np.abs(logs[0]) - 0.8 * logs[1] - 0.02).clip(0)
    costs = np.where(gaps > 1.2 * period, scale * costs, np.inf)
    for row in range(1, len(times)):
        gains = totals - costs[row]
        if gains[best := gains.argmax()] > 0:
            links[row] = best
            totals[row] += gains[best]
    chain = [int(totals.argmax())] if len(times) else []
    while chain and links[chain[-1]] >= 0:
        chain.append(int(links[chain[-1]]))
    return chain[::-1]
