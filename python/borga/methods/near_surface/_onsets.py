"""Follows the first arrival across a gather. Times count samples.

The constants were chosen with those of the kernels.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _core, _extents
from borga._checks import FloatArray

Array = NDArray[Any]

_SAMPLES_A_PERIOD = 24
_MOST_IN_A_TREND = 64
"""Traces on each side of the source."""
_SIGN_SHARE = 0.7
"""How much an onset's score depends on its having the gather's first motion."""
_CLEAR = 8.0
"""The log power of a lobe over the noise, at which its own pick needs no help from neighbours."""
_SURE = 0.9
"""The broad rise that neighbours must show. Random noise seldom reaches it."""


class Picked(NamedTuple):
    """In samples of the input."""

    times: Array
    sure: NDArray[np.bool_]
    period: float


def pick(
    data: FloatArray, offsets: Array | None, zero: float, widths: Array, threads: int
) -> Picked:
    """For live traces. `zero` is the time of the shot, and `widths` are from `lobe_widths`."""
    period = max(3 * float(np.median(widths)), 6)
    step = max(1, round(period / _SAMPLES_A_PERIOD))
    extents = _extents.scan(data, threads)
    # A mute at one time on every trace is where the recording starts.
    early, late = np.quantile(extents.begins, [0.1, 0.8])
    begin = int(late) if late - early < 2 else 0
    step = min(step, data.shape[1] - begin)
    waves = np.empty((len(data), -(-(data.shape[1] - begin) // step)), np.float32)
    _core.departures(data, waves, begin, step, max(2, round(0.15 * period / step)), threads)
    gather = _Gather(waves, period / step, (zero - begin) / step, threads)
    times, sure = gather.pick(offsets, extents.peaks)
    return Picked(begin + step * times, sure, period)


class _Gather:
    def __init__(self, waves: Array, period: float, zero: float, threads: int) -> None:
        self.period, self.zero = period, zero
        self.loudest = np.abs(waves).argmax(axis=1)
        # No trace's first arrival comes after its strongest.
        end = round(_medians(self.loudest, 1).max() + 3 * period)
        self.waves = waves = np.ascontiguousarray(waves[:, :end])
        lead = max(int(zero), round(period), 4)
        quiet = np.square(waves[:, :lead], dtype=np.float64).mean(axis=1)
        near = self.loudest < max(zero, 0) + 3 * period
        quiet = np.where(near, np.minimum(quiet, 2 * np.quantile(quiet, 0.6)), quiet)
        planes = np.empty((4, *waves.shape), np.float32)
        _core.onset_scores(waves, quiet, period, planes, threads)
        self.sharp, self.sign, self.earlier, self.broad = planes
        broad = self.broad
        self.sharp[:, : max(int(zero - period / 4), 0)] = 0
        self.sharp[~near, : round(0.65 * period)], broad[~near, : round(period)] = 0, 0
        self.rest = 0.5 * broad - self.earlier

    def pick(self, offsets: Array | None, peaks: Array) -> tuple[Array, NDArray[np.bool_]]:
        scores = self.sharp + self.rest
        trials = [offsets] if offsets is not None else self._likely_offsets(peaks)
        (_, trend), offsets = max(
            ((self._trend(scores, each), each) for each in trials), key=lambda each: each[0][0]
        )
        polarity = self._first_motion(trend)
        signed = self.sharp * (1 - _SIGN_SHARE + np.float32(_SIGN_SHARE * polarity) * self.sign)
        _, trend = self._trend(signed + self.rest, offsets)
        order = _neighbours(offsets)
        lobes = np.empty((len(trend), 3))
        starts = self._about_trend(signed - self.earlier, trend, order)
        _core.measure_lobes(self.waves * np.float32(polarity), starts, self.period, lobes)
        onsets, halves, strengths = lobes.T
        # Noise moves a lobe's half height less than its foot, and neighbours share the rise.
        rises, usual, together = halves - onsets, np.empty(len(trend)), np.empty(len(trend))
        usual[order] = _medians(rises[order], 3)
        times = halves - usual - np.minimum(strengths / _CLEAR, 1) ** 2 * (rises - usual)
        if (order == np.argsort(offsets, kind="stable")).all():
            for side in _sides(offsets):
                times[side] = self._steadied(times[side], np.abs(offsets[side]), strengths[side])
        steps = np.arange(-1, round(self.period / 2) + 1)
        own = self._around(self.broad, times, steps).max(axis=1)
        together[order] = _medians(own[order], 3)
        sure = ((strengths > _CLEAR) & (onsets > 3)) | ((together > _SURE) & (own > _SURE / 4))
        return times, sure & (times > self.zero - self.period)

    def _likely_offsets(self, peaks: Array) -> list[Array]:
        """In traces, for a source at an end, in the middle, or where the traces peak first or
        highest.
        """
        count = len(self.waves)
        earliest = np.convolve(np.pad(_medians(self.loudest, 2), 1, "edge"), np.ones(3), "valid")
        loudest = np.convolve(_medians(peaks, 1), np.ones(3), "same")[:count]
        sources = {0, count // 2, count - 1, int(earliest.argmin()), int(loudest.argmax())}
        return [
            np.arange(count) - each + (0.5 if 2 * each < count else -0.5)
            for each in sorted(sources)
        ]

    def _trend(self, scores: Array, offsets: Array) -> tuple[float, Array]:
        """The best path outwards on each side, smoothed, and its score."""
        trend, total = np.zeros(len(offsets)), 0.0
        for side in _sides(offsets):
            rows = side[np.linspace(0, len(side) - 1, min(len(side), _MOST_IN_A_TREND)).astype(int)]
            distances, times = np.abs(offsets[rows]), np.empty(len(rows))
            # First arrivals never slow down with distance, though statics make them seem to.
            gaps = np.diff(distances, prepend=0) / np.maximum(np.append(1, distances[:-1]), 1e-9)
            score = _core.rising_path(scores[rows], 1 + 1.2 * gaps, self.zero, self.period, times)
            total += score * len(side) / len(rows)
            fitted = _robust_lines(times, distances, np.ones(len(rows)), self.period / 8)
            trend[side] = np.interp(np.abs(offsets[side]), distances, fitted)
        return total, trend

    def _around(self, plane: Array, times: Array, steps: Array) -> Array:
        columns = (np.rint(times).astype(np.intp)[:, np.newaxis] + steps).clip(
            0, plane.shape[1] - 1
        )
        return np.take_along_axis(plane, columns, axis=1)

    def _first_motion(self, trend: Array) -> int:
        steps = np.arange(-round(0.6 * self.period), round(0.3 * self.period) + 2)
        rises = self._around(self.sharp, trend, steps)
        rises = rises / (3.01 - rises)  # undoes their levelling off
        first = (rises >= 0.7 * rises.max(axis=1, keepdims=True)).argmax(axis=1)
        signs = self._around(self.sign, trend, steps)[np.arange(len(trend)), first]
        return 1 if signs @ rises.max(axis=1) ** 2 > 0 else -1

    def _about_trend(self, scores: Array, trend: Array, order: Array) -> Array:
        """Each trace's own onset, which may stray from the trend as its neighbours' do."""
        steps = np.arange(-(reach := round(1.2 * self.period)), reach + 1)
        near = self._around(scores, trend, steps)[order] - 0.2 * np.abs(steps) / self.period
        columns, starts = np.empty(len(trend)), np.rint(trend)
        _core.steady_path(near, 4 / self.period, columns)
        starts[order] += columns - reach
        return starts

    def _steadied(self, times: Array, distances: Array, strengths: Array) -> Array:
        """Along one side, weak picks are drawn to the line through their neighbours."""
        if len(times) < 4:
            return times
        weights = np.minimum(strengths, 6) ** 2 + 0.01
        fitted = _robust_lines(times, distances, weights, self.period / 10)
        return np.asarray(fitted + np.minimum(strengths / _CLEAR, 1) ** 3 * (times - fitted))


def _sides(offsets: Array) -> list[Array]:
    """The traces on each side of the source, from the nearest outwards."""
    order = np.argsort(np.abs(offsets), kind="stable")
    return [side for side in (order[offsets[order] >= 0], order[offsets[order] < 0]) if len(side)]


def _neighbours(offsets: Array) -> Array:
    """By offset or, in a 3-D shot, as they come, which is along each receiver line."""
    steps, order = np.diff(offsets), np.argsort(offsets, kind="stable")
    turns = np.count_nonzero(steps[1:] * steps[:-1] < 0)
    return np.arange(len(offsets)) if 1 < turns < len(offsets) / 5 else order


def _medians(values: Array, reach: int) -> Array:
    rows = np.arange(len(values))[:, np.newaxis] + np.arange(-reach, reach + 1)
    return np.sort(values.take(rows, mode="clip"), axis=1)[:, reach]


def _robust_lines(values: Array, places: Array, weights: Array, tolerance: float) -> Array:
    """At each point, the straight line through it and the two on each side."""
    fitted = np.empty(len(values))
    _core.robust_lines(values, places.astype(np.float64), weights, tolerance, fitted)
    return fitted
