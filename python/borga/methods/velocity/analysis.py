"""Velocity spectra, and stacking velocities picked from them."""

import itertools
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _display, _limits, _notices
from borga.data import Words
from borga.feeding._calls import takes_traces
from borga.feeding._registry import Finder, register
from borga.feeding._surveys import Portion, Survey
from borga.io import Sheet
from borga.methods.velocity._picking import Scanner

Array = NDArray[Any]

_TOO_FEW = "it takes live traces at three different offsets to measure a velocity"
_SUPERGATHER_TRACES, _MOST_MIXED, _NEIGHBOURS, _TIMES = 96, 9, 5, 40


@dataclass(frozen=True, repr=False)
class VelocitySpectrum:
    """Semblance from 0 to 1, as (times, velocities)."""

    values: Array
    times: Array
    velocities: Array

    def __repr__(self) -> str:
        spans = _display.spanned(self.times, "s"), _display.spanned(self.velocities, "a second")
        return f"<VelocitySpectrum of {_display.sized(self.values)}: {spans[0]}, {spans[1]}>"


def _scanner(data: ArrayLike, dt: float, offsets: Any, t0: float, threads: int) -> Scanner:
    data, dt = _checks.gather(data), _checks.dt(dt)
    distances = _checks.offsets(0 * data[:, 0] if offsets is None else offsets, len(data))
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
    """Measure how well a gather's traces agree along each hyperbola.

    Traces are gained first, and what chance would give is taken off, so low fold does not shine.

    Parameters
    ----------
    data
        One CMP gather before NMO, or several neighbours as a supergather, (traces, samples).
    dt, t0
        Sample interval and start time, in seconds.
    offsets
        Source-receiver distance of each trace.
    velocities
        Those to try. By default, 200 that span what `pick_velocity` finds.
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
    scanner = _scanner(data, dt, offsets, t0, team := _checks.threads(threads))
    if velocities is None:
        picks, trials = scanner.pick(team)[:, 1], scanner.trials()
        ends = (0.6 * picks.min(), 1.4 * picks.max()) if len(picks) else trials[[0, -1]]
        velocities = np.linspace(ends[0], ends[1], 200)
    speeds = np.array(_checks.numbers("velocities", np.ravel(velocities).tolist(), above=0))
    _limits.require_memory(
        16 * len(speeds) * len(scanner.times), "the spectrum", "try fewer velocities"
    )
    length = None if window is None else _checks.window(window, scanner.dt, samples=1)
    return VelocitySpectrum(
        scanner.scan(speeds, team, _checks.flag("avo", avo), length)[0].T, scanner.times, speeds
    )


def _pick_block(
    words: Words, spacing: int, guides: tuple[Array, Array, Array] | None, portion: Portion
) -> list[tuple[Array, Array]]:
    """The place and the picks of each supergather that is due."""
    (data, t0), offsets, bounds = portion.aligned, portion.fed("offsets"), np.array(portion.bounds)
    places = np.column_stack([portion.headers.scaled(word)[bounds[:-1]] for word in words])
    found, cells = [], places // spacing
    edges = [0, *(np.flatnonzero(np.diff(cells, axis=0).any(axis=1)) + 1), len(places)]
    for first, end in itertools.pairwise(edges):
        if len(words) > 1 and places[first, 0] % spacing >= max(spacing // 4, 1):
            continue
        wanted = np.clip(
            round(_SUPERGATHER_TRACES * (end - first) / (bounds[end] - bounds[first])),
            1,
            _MOST_MIXED,
        )
        first += max(end - first - wanted, 0) // 2
        end = min(first + wanted, end)
        rows, place = slice(bounds[first], bounds[end]), places[(first + end) // 2]
        if scanner := Scanner.of(data[rows], portion.dt, offsets[rows], t0, portion.threads):
            guide = None
            if guides is not None:
                guide = np.column_stack(
                    [guides[1], guides[2][np.square(guides[0] - place).sum(axis=1).argmin()]]
                )
            if len(picks := scanner.pick(portion.threads, guide)):
                found.append((place, picks * [1, 1, np.sqrt(len(scanner.data))]))
    return found


def _smoothed(found: list[tuple[Array, Array]], neighbours: int) -> tuple[Array, Array, Array]:
    """The places, some times, and at those the weighted median of the nearest functions."""
    places = np.array([place for place, _ in found])
    every = np.concatenate([picks[:, 0] for _, picks in found])
    first, last = np.quantile(every, [0.01, 0.99])
    times = np.unique(np.linspace(first, last, _TIMES).round(4))
    speeds = np.array([np.interp(times, *picks.T[:2]) for _, picks in found])
    # A function knows little far from its own picks.
    trust = (
        np.array(
            [
                np.exp(-np.square(np.subtract.outer(times, p[:, 0]) / (0.1 * np.ptp(times) + 1e-9)))
                @ p[:, 2]
                for _, p in found
            ]
        )
        + 1e-9
    )
    smooth = np.empty_like(speeds)
    for row, place in enumerate(places):
        near = np.argsort(np.square(places - place).sum(axis=1), kind="stable")[:neighbours]
        order = np.argsort(speeds[near], axis=0)
        sums = np.cumsum(np.take_along_axis(trust[near], order, axis=0), axis=0)
        middle = np.take_along_axis(speeds[near], order, axis=0)[
            (sums >= sums[-1] / 2).argmax(axis=0), np.arange(len(times))
        ]
        weights = trust[near] * np.exp(-np.square(np.log(speeds[near] / middle) / 0.04))
        smooth[row] = np.average(speeds[near], axis=0, weights=weights)
    return places, times, smooth


def _table(survey: Survey, spacing: int | None = None) -> Sheet:
    """As a step, it picks supergathers all along a line or over a grid, smooths them, and writes
    the table that `nmo` reads. Edit that as you like.

    Parameters
    ----------
    spacing
        Bins between the places that are picked. By default, 8 to 40 by the size of the survey.
    """
    by, headers = survey.setting.step.by, survey.sample.headers
    gridded = by == ("cdp",) and all(np.ptp(headers.scaled(word)) for word in ("iline", "xline"))
    words = ("iline", "xline") if gridded else by
    usual = int(np.clip(np.ptp(headers.scaled(words[-1])) / 16, 8, 40))
    spacing = usual if spacing is None else _checks.count("spacing", spacing, 1, 10**6)
    guides = None
    for title, neighbours in (("picking", 3 * _NEIGHBOURS), ("picking again", _NEIGHBOURS)):
        blocks = survey.map(title, partial(_pick_block, words, spacing, guides), words)
        if found := list(
            {tuple(place): (place, picks) for block in blocks for place, picks in block}.values()
        ):
            guides = _smoothed(found, neighbours)
    if guides is None:
        _notices.warn(f"no velocity could be picked, so the table is empty; {_TOO_FEW}")
        return Sheet({"time (s)": [], "velocity": []})
    places, times, speeds = guides
    columns = {
        word: np.repeat(each, len(times)) for word, each in zip(words, places.T, strict=True)
    }
    return Sheet(
        columns | {"time (s)": np.tile(times, len(places)), "velocity": speeds.ravel().round(1)}
    )


@register("survey", by="cdp", finds=Finder(_table))
def pick_velocity(
    data: ArrayLike, dt: float, offsets: ArrayLike, *, t0: float = 0.0, threads: int | None = None
) -> NDArray[np.float64]:
    """Pick the stacking velocities of a gather's primaries.

    It takes the best chain of semblance peaks whose interval velocities are plausible, and prefers
    faster peaks to the slower multiples. It needs no range, and takes any unit of length.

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
    picks = _scanner(data, dt, offsets, t0, team := _checks.threads(threads)).pick(team)
    if len(picks) == 0:
        raise ValueError("no hyperbola stands out in this gather; try a supergather, before NMO")
    return np.ascontiguousarray(picks[:, :2])
