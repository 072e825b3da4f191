"""Surface-consistent residual statics, by stack-power maximisation."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _extents, _notices, _units, engine
from borga._checks import FloatArray
from borga._sampling import live_sample, rounded
from borga.data import (
    Alignment,
    Block,
    Index,
    Traces,
    not_seismic,
    on_samples,
    start_times_of,
    with_dead_traces,
)
from borga.io import Sheet
from borga.methods._station_solver import Stations
from borga.methods.near_surface._tables import ByStation, StaticsStep
from borga.steps import PerTrace, as_step, in_memory, read_sample
from borga.transforms import dominant_period, parabolic_peak_shifts

Array = NDArray[Any]

# These were chosen together, on synthetic lines with statics of 4 to 12 ms.
_PASSES = 18
_ENVELOPE_PASSES = 4
_FINE_PASSES = 6
_STEP = 0.8
"""The share of each lag that is taken."""
_MIXING = 0.5
"""The weight in a pilot trace of the midpoint on each side."""

_FEWEST_GATHERS = 16
"""A block of fewer would waste too much of its work on its margins."""
_FIXED_POINT = 2.0**30
"""Correlations are summed as whole multiples of its inverse, which gives one sum in any order."""


class _Search(NamedTuple):
    """The settings of one pass over the survey."""

    delays: ByStation
    start_times: tuple[float, float]
    """The earliest and the latest in the survey."""
    agc_samples: int
    reach: int
    """The longest lag, in samples."""
    envelopes: bool


class _ResidualStaticsStep(StaticsStep):
    def find(self, survey: engine.Survey) -> Sheet:
        """Write each station's shift, when run as a step, apply it, and fill the statics words."""
        return self.table_of_shifts(survey)

    def station_delays(self, survey: engine.Survey) -> ByStation:
        schema = survey.schema
        dt = schema.dt
        max_shift = self.options.get("max_shift")
        if max_shift is not None:
            _checks.window(max_shift, dt, "max_shift", 1)
            _units.length("max_shift", max_shift, dt * schema.samples)
        by = self.station_words("midpoint")
        if "sx" in by:
            raise ValueError("the traces have no bins; fill the word 'cdp' with `borga geometry`")
        by = ("cdp",) if by == ("midpoint",) else by
        # Each pilot trace takes in the midpoints on both sides, so blocks need a margin of one.
        mean_fold = survey.traces // len(survey.gathers(by).keys)
        size = max(schema.block_traces, _FEWEST_GATHERS * mean_fold)
        partition = engine.Gathers(by, margin=1, traces=size)

        listed = zip(*self.each_block(survey, "listing stations", self._list), strict=True)
        times, *ends = (np.unique(np.concatenate(each), axis=0) for each in listed)
        labels, live_labels = ends[:2], ends[2:]
        delays = ByStation(tuple(labels), tuple(np.zeros(len(each)) for each in labels))
        runs = np.array_split(live_sample(read_sample(survey)[1]), 8)
        periods = [dominant_period(run) for run in runs if run.any()]
        if not (periods and len(live_labels[0])):
            return delays
        period = float(np.median(periods))
        live_stations = delays.owners(live_labels)
        most = min(max_shift or rounded(1.25 * period * dt), dt * schema.samples / 2)
        agc_samples = 2 * round(5 * period) + 1
        for number in range(_PASSES):
            longest_lag = most / dt
            if number >= _PASSES - _FINE_PASSES:
                longest_lag = min(longest_lag, period / 2)
            reach = max(round(longest_lag), 2)
            envelopes = number < _ENVELOPE_PASSES
            search = _Search(delays, (times[0], times[-1]), agc_samples, reach, envelopes)
            # The extra row takes the traces that belong to no station.
            totals = [np.zeros((len(each) + 1, 2 * reach + 1)) for each in labels]
            title = f"pass {number + 1} of {_PASSES}"
            for sums in self.each_block(survey, title, partial(self._correlate, search), partition):
                for total, (stations, part) in zip(totals, sums, strict=True):
                    total[stations] += part
            for values, total, live in zip(delays.values, totals, live_stations, strict=True):
                if envelopes:
                    lags = np.arange(2 * reach + 1)
                    total = total @ np.exp(
                        -0.5 * (np.subtract.outer(lags, lags) / (period / 4)) ** 2
                    )
                values += _STEP * dt * _peaks(total[:-1], reach)
                values[live] = (values[live] - values[live].mean()).clip(-most, most)
        sizes = " and ".join(f"{1000 * each.std():.1f}" for each in delays.values)
        _notices.inform(
            f"residual statics of sources and receivers: {sizes} ms RMS, with max_shift {most:g}"
        )
        return delays

    def _list(self, block: Block) -> list[Array]:
        """List the seismic traces' start times and stations, and then the live ones' stations."""
        seismic = ~not_seismic(block.headers)
        live = seismic & block.data.any(axis=1)
        stations = self.stations(block)
        columns = [each[seismic] for each in (start_times_of(block.headers), *stations)]
        columns += [each[live] for each in stations]
        return [column[Index(column).firsts] for column in columns]

    def _correlate(self, search: _Search, block: Block) -> list[tuple[Array, Array]]:
        """Correlate each trace with its pilot, and sum the results by source and by receiver."""
        data = np.ascontiguousarray(_on_survey_axis(block, search.start_times))
        owners = search.delays.owners(self.stations(block))
        shifts = -search.delays.at(owners) / block.dt
        moved = np.empty_like(data)
        threads = block.threads
        _core.balance_and_shift(data, search.agc_samples, search.envelopes, shifts, moved, threads)
        correlations = np.empty((len(data), 2 * search.reach + 1), data.dtype)
        bounds = np.array(block.bounds, np.int64)
        _core.pilot_correlations(moved, bounds, _MIXING, correlations, threads)
        own = slice(None) if block.own is None else block.own
        whole_numbers = np.rint(correlations[own] * _FIXED_POINT)
        sums = []
        for stations in (each[own] for each in owners):
            order = np.argsort(stations, kind="stable")
            present, starts = np.unique(stations[order], return_index=True)
            sums.append((present, np.add.reduceat(whole_numbers[order], starts, dtype=np.float64)))
        return sums


def _on_survey_axis(block: Block, start_times: tuple[float, float]) -> FloatArray:
    """Put the seismic traces on the time axis of the whole survey, which every block shares."""
    idle = not_seismic(block.headers)
    data = with_dead_traces(block.data, idle)
    if start_times[0] == start_times[1]:
        return data
    times = np.append(np.where(idle, start_times[0], start_times_of(block.headers)), start_times)
    alignment = Alignment(on_samples(times, block.dt), block.dt, data.shape[1])
    return alignment.forward(np.pad(data, [(0, 2), (0, 0)]))[:-2]


def _peaks(sums: Array, width: float) -> Array:
    """Return the lag of each row's peak, in samples. Peaks far from zero lag count for less."""
    lags = np.arange(sums.shape[1]) - sums.shape[1] // 2
    best = (sums * np.exp(-0.5 * (lags / width) ** 2))[:, 1:-1].argmax(axis=1) + 1
    refined = lags[best] + parabolic_peak_shifts(sums, best)
    return np.where(sums[np.arange(len(sums)), best] > 0, refined, 0)


@as_step(_ResidualStaticsStep)
def residual_statics(
    data: ArrayLike,
    dt: float,
    *,
    source: ArrayLike,
    receiver: ArrayLike,
    midpoint: ArrayLike,
    max_shift: float | None = None,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Find the delay at each source and receiver that gives the strongest stack.

    This is stack-power maximisation. Over many passes, each station's traces are correlated with
    pilot traces, which are the stacks of their midpoints. The first passes use envelopes, which
    have no cycles to skip. Delays that change over more than a spread cannot be told from
    structure, and are left alone.

    Parameters
    ----------
    data
        Traces after NMO, (traces, samples), in any order.
    dt
        Sample interval, in seconds.
    source, receiver, midpoint
        One label a trace: numbers, strings, or rows of words such as x and y. Midpoints that sort
        side by side are taken as neighbours.
    max_shift
        The greatest delay of one station, in seconds. By default, a little over a period.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    Each trace's delay in seconds. Shifting by its negative corrects it.
    """
    traces, threads = Traces(data, dt), _checks.threads(threads)
    _extents.scan(traces.data, threads)  # names a NaN by its place in the input, not in a block
    given = {"source": source, "receiver": receiver, "midpoint": midpoint}
    sources = {
        name: PerTrace(Stations.of(name, each, len(traces)).owners) for name, each in given.items()
    }
    if len(traces) == 0:
        return np.zeros(0)
    traces.headers["cdp"] = sources["midpoint"].values
    step = _ResidualStaticsStep(residual_statics.method, {"max_shift": max_shift}, sources=sources)
    return step.call_on_survey(in_memory(traces, _core.thread_count(threads)))
