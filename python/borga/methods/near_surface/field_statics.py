"""Statics from elevations and from first breaks, for the long wavelengths."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _notices, _units
from borga.data import KeyedTable
from borga.feeding._registry import Finder, register
from borga.feeding._surveys import Portion, Survey
from borga.io import Sheet, read_breaks, read_shifts
from borga.methods._station_solver import Stations, solve_terms
from borga.methods.near_surface._tables import ENDS, ByStation, apply_statics
from borga.methods.near_surface.first_breaks import pick_survey

Array = NDArray[Any]


def _heights(portion: Portion) -> dict[str, Array]:
    words = {word: portion.headers.scaled(word) for word in ("selev", "sdepth", "sut", "gelev")}
    words |= {end: portion.fed(end) for end in ENDS}
    # One trace for each station is enough.
    live = np.flatnonzero(~portion.idle)
    rows = live[
        np.unique(np.concatenate([np.unique(words[end][live], True, axis=0)[1] for end in ENDS]))
    ]
    return {name: values[rows] for name, values in words.items()}


def _datum_terms(survey: Survey, datum: float, velocity: float) -> ByStation:
    rows = survey.columns("reading elevations", _heights, ())
    if not (rows["selev"].any() or rows["gelev"].any()):
        unfilled = "the words 'selev' and 'gelev' are unfilled; `borga geometry` fills them"
        if datum:  # the shift would be that of the whole height above the sea
            raise ValueError(unfilled)
        _notices.warn(unfilled)
    labels, firsts = zip(*(np.unique(rows[end], True, axis=0) for end in ENDS), strict=True)
    below = rows["selev"] - rows["sdepth"]
    sources = datum_statics(below, datum=datum, velocity=velocity)[firsts[0]]
    receivers = datum_statics(rows["gelev"], datum=datum, velocity=velocity)[firsts[1]]
    # An uphole time tells how much slower the ground above a shot is, which receivers nearby share.
    holes = firsts[0][rows["sut"][firsts[0]] > 0]
    if len(holes) and rows["source"].shape[1:] == rows["receiver"].shape[1:] == (2,):
        from scipy.spatial import KDTree

        distances, nearest = KDTree(rows["source"][holes]).query(labels[1], [1, 2][: len(holes)])
        slow, weights = (
            (rows["sut"] / 1000 - rows["sdepth"] / velocity)[holes],
            1 / (distances + 1e-9),
        )
        receivers += np.average(slow[nearest], axis=1, weights=weights)
    return ByStation(labels, (sources, receivers))


def _datum_table(
    survey: Survey, datum: float, velocity: float, source: Any = None, receiver: Any = None
) -> Sheet:
    """As a step, it moves each trace to the datum from `selev`, `sdepth`, `sut` and `gelev`, fills
    the words for statics, and writes the shifts by station. Shots lie beneath the slow ground.
    """
    return _datum_terms(survey, datum, velocity).sheet(survey, "shift (ms)", -1000)


def _datum_delays(survey: Survey, datum: float, velocity: float) -> Array:
    return _datum_terms(survey, datum, velocity).of_each_trace(survey)


@register("survey", finds=Finder(_datum_table, _datum_delays, read_shifts, apply_statics))
def datum_statics(elevations: ArrayLike, *, datum: float, velocity: float) -> NDArray[np.float64]:
    """Find the time from the ground down to a flat datum.

    Parameters
    ----------
    elevations
        Those of some stations. Given `Traces`, it returns the sum for both ends of each trace.
    datum
        Its elevation.
    velocity
        The replacement velocity, in the elevations' unit per second.

    Returns
    -------
    Delays in seconds. Shifting by their negative corrects them.

    Examples
    --------
    >>> datum_statics([120, 90], datum=100, velocity=2000)
    array([ 0.01 , -0.005])
    """
    heights = np.asarray(elevations, np.float64) - _checks.number("datum", datum)
    if (velocity := _checks.number("velocity", velocity, above=0)) < _units.SLOWEST:
        _notices.warn(f"velocity={velocity:g} is too slow; give metres or feet a second")
    return heights / velocity


def _delay_times(
    breaks: Array, distances: Array, source: Any, receiver: Any
) -> tuple[ByStation, Array]:
    ends = [Stations.of(*each, len(breaks)) for each in zip(ENDS, (source, receiver), strict=True)]
    known = np.isfinite(breaks)
    if np.count_nonzero(known) < 8 or min(len(each.labels) for each in ends) < 2:
        _notices.warn("it takes first breaks from several shots to find statics, so they are zero")
        breaks = np.full(len(breaks), np.nan)
    least = 1e-3 * float(np.ptp(breaks[known])) + 1e-9 if known.any() else 1
    terms = solve_terms(breaks, ends[0], ends[1], distances, least)
    if np.isfinite(breaks).any() and np.ptp(distances[known]) > 0:
        # The direct wave is slower than the refraction, and has not crossed the slow ground.
        knots = np.unique(np.quantile(distances[known], np.linspace(0, 1, 12)))
        order = np.argsort(distances)
        slopes = np.diff(np.interp(knots, distances[order], terms.trend[order])) / np.diff(knots)
        direct = np.flatnonzero(
            slopes[: len(slopes) // 2] > 1.4 * np.median(slopes[len(slopes) // 2 :])
        )
        if len(direct):
            refracted = np.where(distances > knots[direct[-1] + 1], breaks, np.nan)
            terms = solve_terms(refracted, ends[0], ends[1], distances, least)
    found = ByStation(tuple(each.labels for each in ends), terms[:2])
    return found, terms.sources[ends[0].owners] + terms.receivers[ends[1].owners]


def _listed(table: KeyedTable, portion: Portion) -> dict[str, Array]:
    times, matched = table.sums(portion.headers, portion.batch.rows)
    rows = {"time": np.where(matched, times, np.nan), "offset": portion.fed("offsets")}
    rows["listed"] = table.lists(portion.headers, portion.batch.rows)
    rows |= {end: portion.fed(end) for end in ENDS}
    return {name: values[~portion.idle] for name, values in rows.items()}


def _refraction_terms(survey: Survey, breaks: Path | None = None) -> ByStation:
    if breaks is None:
        rows = pick_survey(survey)
    else:
        rows = survey.columns("listing", partial(_listed, read_breaks(breaks)), ())
        if not (listed := rows["listed"]).all():
            _notices.warn(
                f"{breaks.name} has rows for only {listed.sum():,} of {len(listed):,} traces; "
                "check that it was picked on this survey"
            )
    return _delay_times(rows["time"], np.abs(rows["offset"]), rows["source"], rows["receiver"])[0]


def _refraction_table(survey: Survey, breaks: Path | None = None) -> Sheet:
    """As a step, it shifts the traces, fills the words for statics, and writes the shifts by
    station.

    Parameters
    ----------
    breaks
        A table from `first-breaks`. By default, it picks them itself.
    """
    return _refraction_terms(survey, breaks).sheet(survey, "shift (ms)", -1000)


def _refraction_delays(survey: Survey) -> Array:
    return _refraction_terms(survey).of_each_trace(survey)


@register(
    "survey",
    by="fldr",
    finds=Finder(_refraction_table, _refraction_delays, read_shifts, apply_statics),
)
def refraction_statics(
    breaks: ArrayLike, offsets: ArrayLike, *, source: ArrayLike, receiver: ArrayLike
) -> NDArray[np.float64]:
    """Find each station's delay from the first breaks of a survey.

    A break is taken as a curve of offset, plus a delay at its source and one at its receiver. Wild
    picks count for little, and the direct wave is left out.

    Parameters
    ----------
    breaks
        One time a trace, in seconds, or NaN. Given `Traces`, it picks them.
    offsets
        Source-receiver distance of each trace.
    source, receiver
        One label a trace: numbers, strings, or rows of words such as x and y.

    Returns
    -------
    Each trace's delay in seconds, with a mean of zero. Shifting by its negative corrects it.
    """
    times = np.array(breaks, np.float64)
    if times.ndim != 1 or np.isinf(times).any():
        raise ValueError(
            f"breaks has shape {times.shape}; it must hold a time or NaN for each trace"
        )
    return _delay_times(times, np.abs(_checks.offsets(offsets, len(times))), source, receiver)[1]
