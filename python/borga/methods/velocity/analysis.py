"""Velocity spectra, and stacking velocities picked from them."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _display, _limits, _notices
from borga.data import Block, Words
from borga.engine import Gathers, Survey
from borga.io import Sheet
from borga.methods.velocity._picking import Scanner
from borga.steps import (
    TableStep,
    as_step,
    takes_traces,
)

Array = NDArray[Any]

_RUN_BYTES = 2 * 2**20
"""Supergathers are formed within runs of gathers of this size, whatever a run's blocks are."""
_TOO_FEW = "it takes live traces at three different offsets to measure a velocity"
_SUPERGATHER_TRACES, _SUPERGATHER_BINS = 96, 9  # the aim, and the limit
_NEIGHBOURS = 5
_TABLE_TIMES = 40


@dataclass(frozen=True, repr=False)
class VelocitySpectrum:
    """Semblance from 0 to 1, as (times, velocities)."""

    values: Array
    times: Array
    velocities: Array

    def __repr__(self) -> str:
        times = _display.describe_range(self.times, "s")
        velocities = _display.describe_range(self.velocities, "a second")
        size = _display.describe_array(self.values)
        return f"<VelocitySpectrum of {size}: {times}, {velocities}>"


class _Functions(NamedTuple):
    """Velocity functions on shared times, one for each location."""

    locations: Array
    times: Array
    velocities: Array

    def nearest(self, location: Array) -> Array:
        """Return the closest function to a location, as rows of time and velocity."""
        index = np.square(self.locations - location).sum(axis=1).argmin()
        return np.column_stack([self.times, self.velocities[index]])


def _scanner(data: ArrayLike, dt: float, offsets: Any, t0: float, threads: int) -> Scanner:
    data, dt = _checks.gather(data), _checks.dt(dt)
    distances = _checks.offsets(np.zeros(len(data)) if offsets is None else offsets, len(data))
    if len(data):
        _checks.offsets_are_filled(distances)
    if scanner := Scanner.of(data, dt, distances, _checks.t0(t0, dt * data.shape[1]), threads):
        return scanner
    raise ValueError(_TOO_FEW)


@takes_traces
def velocity_spectrum(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    *,
    velocities: ArrayLike | None = None,
    avo: bool = False,
    window: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> VelocitySpectrum:
    """Compute the semblance of a gather along each trial hyperbola.

    The traces get AGC first. The semblance of random noise is taken off, lest low fold score high.

    Parameters
    ----------
    data
        One CMP gather before NMO, or several neighbours as a supergather, (traces, samples).
    dt, t0
        Sample interval and start time, in seconds.
    offsets
        Source-receiver distance of each trace.
    velocities
        Trial velocities. By default, 200 that span what `pick_velocity` finds.
    avo
        Let amplitudes follow a straight line in offset, so that a change of polarity still counts.
    window
        Whole length of the window, in seconds. By default, a dominant period.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    `values` as (times, velocities), with those `times` and `velocities`.
    """
    threads = _checks.threads(threads)
    scanner = _scanner(data, dt, offsets, t0, threads)
    if velocities is None:
        picks = scanner.pick(threads)[:, 1]
        if len(picks):
            velocities = np.linspace(0.6 * picks.min(), 1.4 * picks.max(), 200)
        else:
            slowest, fastest = scanner.trial_velocities()[[0, -1]]
            velocities = np.linspace(slowest, fastest, 200)
    trials = np.array(_checks.numbers("velocities", np.ravel(velocities).tolist(), above=0))
    size = 16 * len(trials) * len(scanner.times)
    _limits.require_memory(size, "the spectrum", "try fewer velocities")
    window = None if window is None else _checks.window(window, scanner.dt, samples=1)
    semblance, _ = scanner.scan(trials, threads, _checks.flag("avo", avo), window)
    return VelocitySpectrum(semblance.T, scanner.times, trials)


def _supergathers(locations: Array, bounds: Array, spacing: int) -> Iterator[tuple[Array, slice]]:
    """Yield the location and rows of one supergather in every `spacing` bins.

    Each gather has a row of `locations`, its CDP or its inline and crossline, and starts at its
    entry in `bounds`.
    """
    changes = np.diff(locations // spacing, axis=0).any(axis=1)
    for first, end in itertools.pairwise([0, *(np.flatnonzero(changes) + 1), len(locations)]):
        if locations.shape[1] > 1 and locations[first, 0] % spacing >= max(spacing // 4, 1):
            continue  # on a grid, only the first few inlines of each cell are picked
        bins = round(_SUPERGATHER_TRACES * (end - first) / (bounds[end] - bounds[first]))
        bins = min(max(bins, 1), _SUPERGATHER_BINS, end - first)
        first += (end - first - bins) // 2
        yield locations[first + bins // 2], slice(bounds[first], bounds[first + bins])


def _smooth(picks_at: dict[tuple[float, ...], Array], neighbours: int) -> _Functions:
    """Average each function with those of its neighbours that lie near their weighted median."""
    locations = np.array(list(picks_at))
    first, last = np.quantile(np.concatenate(list(picks_at.values()))[:, 0], [0.01, 0.99])
    times = np.unique(np.linspace(first, last, _TABLE_TIMES).round(4))
    velocities, weights, smoothed = np.empty((3, len(locations), len(times)))
    for row, picks in enumerate(picks_at.values()):
        velocities[row] = np.interp(times, picks[:, 0], picks[:, 1])
        # A function is unreliable far from its own picks.
        lags = np.subtract.outer(times, picks[:, 0]) / (0.1 * np.ptp(times) + 1e-9)
        weights[row] = np.exp(-np.square(lags)) @ picks[:, 2] + 1e-9
    for row, location in enumerate(locations):
        near = np.argsort(np.square(locations - location).sum(axis=1), kind="stable")[:neighbours]
        order = np.argsort(velocities[near], axis=0)
        ranked = np.take_along_axis(velocities[near], order, axis=0)
        sums = np.cumsum(np.take_along_axis(weights[near], order, axis=0), axis=0)
        medians = ranked[(sums >= sums[-1] / 2).argmax(axis=0), np.arange(len(times))]
        closeness = np.exp(-np.square(np.log(velocities[near] / medians) / 0.04))
        smoothed[row] = np.average(velocities[near], axis=0, weights=weights[near] * closeness)
    return _Functions(locations, times, smoothed)


class _PickingStep(TableStep):
    can_keep_noise = False

    def find(self, survey: Survey, spacing: int | None = None) -> Sheet:
        """Pick supergathers all along a line or over a grid, when run as a step, smooth the picks,
        and write the table that `nmo` reads. Edit that as you like.

        Parameters
        ----------
        spacing
            Bins between the places that are picked. By default, 8 to 40 by the size of the survey.
        """
        words = self.by
        headers = survey.schema.headers
        if (
            words == ("cdp",)
            and np.ptp(headers.scaled("iline"))
            and np.ptp(headers.scaled("xline"))
        ):
            words = ("iline", "xline")
        usual = int(np.clip(np.ptp(headers.scaled(words[-1])) / 16, 8, 40))
        spacing = usual if spacing is None else _checks.count("spacing", spacing, 1, 10**6)
        trace_bytes = 240 + 4 * survey.schema.samples
        partition = Gathers(words, traces=max(_RUN_BYTES // trace_bytes, 1))
        functions = None
        for title, neighbours in (("picking", 3 * _NEIGHBOURS), ("picking again", _NEIGHBOURS)):
            work = partial(self._pick_block, words, spacing, functions)
            blocks = self.each_block(survey, title, work, partition)
            if picks_at := {
                tuple(location): picks for block in blocks for location, picks in block
            }:
                functions = _smooth(picks_at, neighbours)
        if functions is None:
            _notices.warn(f"no velocity could be picked, so the table is empty; {_TOO_FEW}")
            return Sheet({"time (s)": [], "velocity": []})
        locations, times, velocities = functions
        columns = dict(zip(words, np.repeat(locations, len(times), axis=0).T, strict=True))
        columns["time (s)"] = np.tile(times, len(locations))
        return Sheet(columns | {"velocity": velocities.ravel().round(1)})

    def _pick_block(
        self, words: Words, spacing: int, guides: _Functions | None, block: Block
    ) -> list[tuple[Array, Array]]:
        """Return each supergather's location and picks, as rows of time, velocity and weight."""
        data, t0 = self.on_one_axis(block)
        offsets = self.argument("offsets", block)
        bounds = np.array(block.bounds)
        locations = np.column_stack([block.headers.scaled(word)[bounds[:-1]] for word in words])
        found = []
        for location, rows in _supergathers(locations, bounds, spacing):
            if scanner := Scanner.of(data[rows], block.dt, offsets[rows], t0, block.threads):
                picks = scanner.pick(block.threads, guides.nearest(location) if guides else None)
                picks[:, 2] *= np.sqrt(len(scanner.data))
                if len(picks):
                    found.append((location, picks))
        return found


@as_step(_PickingStep, by="cdp")
def pick_velocity(
    data: ArrayLike, dt: float, offsets: ArrayLike, *, t0: float = 0.0, threads: int | None = None
) -> NDArray[np.float64]:
    """Pick the stacking velocities of a gather's primaries.

    Dynamic programming chains the semblance peaks whose Dix interval velocities are plausible, and
    prefers faster peaks to the slower multiples. It needs no range, and takes any unit of length.

    Parameters
    ----------
    data
        One CMP gather before NMO, or several neighbours as a supergather, (traces, samples).
    dt
        Sample interval, in seconds.
    offsets
        Source-receiver distance of each trace.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    Rows of time and velocity, as `nmo` takes them.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> offsets, times = 50.0 * np.arange(40), 0.004 * np.arange(500)
    >>> events = [(0.6, 1800), (1.2, 2200)]
    >>> gather = sum(ricker(times - np.hypot(t, offsets / v)[:, None], 25) for t, v in events)
    >>> gather += 0.1 * np.random.default_rng(0).normal(size=gather.shape)
    >>> np.interp([0.6, 1.2], *pick_velocity(gather, 0.004, offsets).T).round(-2)
    array([1800., 2200.])
    """
    threads = _checks.threads(threads)
    picks = _scanner(data, dt, offsets, t0, threads).pick(threads)
    if len(picks) == 0:
        raise ValueError("no hyperbola stands out in this gather; try a supergather, before NMO")
    return np.ascontiguousarray(picks[:, :2])
