"""Tracks the first arrival across a gather by dynamic programming. Times are in samples.

The constants were chosen with those of the kernels.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _core, _extents
from borga._checks import FloatArray

Array = NDArray[Any]

_SAMPLES_PER_PERIOD = 24  # after decimation
_TREND_TRACES = 64  # at most, on each side of the source
_POLARITY_WEIGHT = 0.7  # how much of an onset's score depends on having the gather's first motion
_CLEAR = 8.0  # the log power of a lobe over the noise, above which its pick needs no neighbours
_SURE = 0.9  # the broad rise that neighbours must show, which random noise seldom reaches


def pick(
    data: FloatArray, offsets: Array | None, shot_time: float, period: float, threads: int
) -> Array:
    """Return the first break of each trace, or NaN where it is unsure. All must be live."""
    extents = _extents.scan(data, threads)
    # A mute at one time on every trace is where the recording starts.
    early, late = np.quantile(extents.begins, [0.1, 0.8])
    begin = int(late) if late - early < 2 else 0
    samples = data.shape[1] - begin
    step = min(max(1, round(period / _SAMPLES_PER_PERIOD)), samples)
    waves = np.empty((len(data), math.ceil(samples / step)), np.float32)
    _core.departures(data, waves, begin, step, max(2, round(0.15 * period / step)), threads)
    picker = _Picker(waves, period / step, (shot_time - begin) / step, threads)
    return np.asarray(begin + step * picker.pick(offsets, extents.peaks))


class _Picker:
    """Decimated traces, with scores for an onset at each sample.

    `sharp` is the rise in energy over part of a period, and `broad` that over more than a period.
    `sign` is the direction of motion, and `earlier` the penalty for rises before the sample.
    """

    def __init__(self, waves: Array, period: float, shot_time: float, threads: int) -> None:
        self.period, self.shot_time = period, shot_time
        self.loudest = np.abs(waves).argmax(axis=1)
        # No trace's first arrival comes after its strongest.
        end = round(_running_median(self.loudest, 1).max() + 3 * period)
        self.waves = np.ascontiguousarray(waves[:, :end])
        lead = max(int(shot_time), round(period), 4)
        noise = np.square(self.waves[:, :lead], dtype=np.float64).mean(axis=1)
        near = self.loudest < max(shot_time, 0) + 3 * period
        noise = np.where(near, np.minimum(noise, 2 * np.quantile(noise, 0.6)), noise)
        scores = np.empty((4, *self.waves.shape), np.float32)
        _core.onset_scores(self.waves, noise, period, scores, threads)
        self.sharp, self.sign, self.earlier, self.broad = scores
        self.sharp[:, : max(int(shot_time - period / 4), 0)] = 0
        self.sharp[~near, : round(0.65 * period)] = 0
        self.broad[~near, : round(period)] = 0

    def pick(self, offsets: Array | None, peaks: Array) -> Array:
        """Track the trend, find the polarity, track again with it, and refine each pick."""
        context = 0.5 * self.broad - self.earlier
        scores = self.sharp + context
        trials = self._trial_offsets(peaks) if offsets is None else [offsets]
        tracks = [(*self._track(scores, trial), trial) for trial in trials]
        _, trend, offsets = max(tracks, key=lambda track: track[0])
        polarity = self._first_motion(trend)
        matching = np.float32(_POLARITY_WEIGHT * polarity) * self.sign
        signed = self.sharp * (1 - _POLARITY_WEIGHT + matching)
        _, trend = self._track(signed + context, offsets)
        order = _spatial_order(offsets)
        starts = self._refine(signed - self.earlier, trend, order)
        lobes = np.empty((len(trend), 3))
        _core.measure_lobes(self.waves * np.float32(polarity), starts, self.period, lobes)
        onsets, halves, strengths = lobes.T
        # Noise moves a lobe's half height less than its foot, and neighbours share the rise time.
        rises = halves - onsets
        usual_rises, usual_broad = np.empty((2, len(trend)))
        usual_rises[order] = _running_median(rises[order], 3)
        clarity = np.minimum(strengths / _CLEAR, 1)
        times = halves - usual_rises - clarity**2 * (rises - usual_rises)
        if (order == np.argsort(offsets, kind="stable")).all():
            for side in _sides(offsets):
                times[side] = self._smooth(times[side], np.abs(offsets[side]), strengths[side])
        broad = _windows(self.broad, times, np.arange(-1, round(self.period / 2) + 1)).max(axis=1)
        usual_broad[order] = _running_median(broad[order], 3)
        clear = (strengths > _CLEAR) & (onsets > 3)
        supported = (usual_broad > _SURE) & (broad > _SURE / 4)
        return np.where((clear | supported) & (times > self.shot_time - self.period), times, np.nan)

    def _trial_offsets(self, peaks: Array) -> list[Array]:
        """Guess offsets for a source at an end, the middle, or the earliest or highest peak."""
        count = len(self.waves)
        peak_times = np.pad(_running_median(self.loudest, 2), 1, "edge")
        earliest = np.convolve(peak_times, np.ones(3), "valid").argmin()
        highest = np.convolve(_running_median(peaks, 1), np.ones(3), "same")[:count].argmax()
        sources = sorted({0, count // 2, count - 1, int(earliest), int(highest)})
        return [np.arange(count) - each + (0.5 if 2 * each < count else -0.5) for each in sources]

    def _track(self, scores: Array, offsets: Array) -> tuple[float, Array]:
        """Return the score and the smoothed times of the best path outwards from the source."""
        total = 0.0
        trend = np.zeros(len(offsets))
        for side in _sides(offsets):
            rows = side[np.linspace(0, len(side) - 1, min(len(side), _TREND_TRACES)).astype(int)]
            distances = np.abs(offsets[rows])
            # First arrivals never slow down with distance, though statics make them seem to.
            gaps = np.diff(distances, prepend=0) / np.maximum(np.append(1, distances[:-1]), 1e-9)
            growth = 1 + 1.2 * gaps
            times = np.empty(len(rows))
            score = _core.rising_path(scores[rows], growth, self.shot_time, self.period, times)
            total += score * len(side) / len(rows)
            fitted = _local_lines(times, distances, np.ones(len(rows)), self.period / 8)
            trend[side] = np.interp(np.abs(offsets[side]), distances, fitted)
        return total, trend

    def _first_motion(self, trend: Array) -> int:
        """Return the polarity, 1 or -1, by a weighted vote of the traces."""
        lags = np.arange(-round(0.6 * self.period), round(0.3 * self.period) + 2)
        rises = _windows(self.sharp, trend, lags)
        rises = rises / (3.01 - rises)  # undoes the scores' saturation at 3
        first = (rises >= 0.7 * rises.max(axis=1, keepdims=True)).argmax(axis=1)
        signs = _windows(self.sign, trend, lags)[np.arange(len(trend)), first]
        return 1 if signs @ rises.max(axis=1) ** 2 > 0 else -1

    def _refine(self, scores: Array, trend: Array, order: Array) -> Array:
        """Return each trace's own onset, which may stray from the trend as its neighbours' do."""
        reach = round(1.2 * self.period)
        lags = np.arange(-reach, reach + 1)
        near = _windows(scores, trend, lags)[order] - 0.2 * np.abs(lags) / self.period
        columns = np.empty(len(trend))
        _core.steady_path(near, 4 / self.period, columns)
        starts = np.rint(trend)
        starts[order] += columns - reach
        return starts

    def _smooth(self, times: Array, distances: Array, strengths: Array) -> Array:
        """Draw the weak picks of one side towards the line through their neighbours."""
        if len(times) < 4:
            return times
        weights = np.minimum(strengths, 6) ** 2 + 0.01
        fitted = _local_lines(times, distances, weights, self.period / 10)
        return np.asarray(fitted + np.minimum(strengths / _CLEAR, 1) ** 3 * (times - fitted))


def _windows(scores: Array, times: Array, lags: Array) -> Array:
    columns = np.rint(times).astype(np.intp)[:, np.newaxis] + lags
    return np.take_along_axis(scores, columns.clip(0, scores.shape[1] - 1), axis=1)


def _sides(offsets: Array) -> list[Array]:
    """Return the traces on each side of the source, from the nearest outwards."""
    order = np.argsort(np.abs(offsets), kind="stable")
    return [side for side in (order[offsets[order] >= 0], order[offsets[order] < 0]) if len(side)]


def _spatial_order(offsets: Array) -> Array:
    """Order traces by offset, but leave a 3-D shot as it comes, along each receiver line."""
    steps = np.diff(offsets)
    if 1 < np.count_nonzero(steps[1:] * steps[:-1] < 0) < len(offsets) / 5:
        return np.arange(len(offsets))
    return np.argsort(offsets, kind="stable")


def _running_median(values: Array, reach: int) -> Array:
    rows = np.arange(len(values))[:, np.newaxis] + np.arange(-reach, reach + 1)
    return np.sort(values.take(rows, mode="clip"), axis=1)[:, reach]


def _local_lines(times: Array, distances: Array, weights: Array, tolerance: float) -> Array:
    """Smooth by five-point linear regression, discounting residuals beyond `tolerance`."""
    fitted = np.empty(len(times))
    _core.robust_lines(times, distances.astype(np.float64), weights, tolerance, fitted)
    return fitted
