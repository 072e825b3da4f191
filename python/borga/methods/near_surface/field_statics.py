"""Statics from elevations and from first breaks, for the long wavelengths."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _notices, _units
from borga.data import Block, KeyedTable
from borga.engine import Survey
from borga.io import Sheet, read_breaks
from borga.methods._station_solver import Stations, Terms, solve_terms
from borga.methods.near_surface._tables import ENDS, ByStation, StaticsStep, collect_columns
from borga.methods.near_surface.first_breaks import pick_survey
from borga.steps import as_step

Array = NDArray[Any]


def _real_numbers(name: str, values: ArrayLike) -> NDArray[np.float64]:
    """Return a copy of the values in float64, with NaN for those that are masked."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        numbers = np.array(values, np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be an array of real numbers") from None
    if (masked := _checks.mask_of(values)) is not None:
        numbers[masked] = np.nan
    return numbers


def _station_datum_statics(rows: dict[str, Array], datum: float, velocity: float) -> ByStation:
    """Return each station's delay, from the columns that `_DatumStep` reads."""
    if not (rows["selev"].any() or rows["gelev"].any()):
        unfilled = "the words 'selev' and 'gelev' are unfilled; `borga geometry` fills them"
        if datum:  # the shift would be that of the whole height above the sea
            raise ValueError(unfilled)
        _notices.warn(unfilled)
    sources, source_rows = np.unique(rows["source"], return_index=True, axis=0)
    receivers, receiver_rows = np.unique(rows["receiver"], return_index=True, axis=0)
    to_datum = partial(datum_statics, datum=datum, velocity=velocity)
    source_delays = to_datum((rows["selev"] - rows["sdepth"])[source_rows])
    receiver_delays = to_datum(rows["gelev"][receiver_rows])
    # An uphole time gives the weathering delay above a shot, which receivers nearby share.
    holes = source_rows[rows["sut"][source_rows] > 0]
    if len(holes) and sources.shape[1:] == receivers.shape[1:] == (2,):
        from scipy.spatial import KDTree

        distances, nearest = KDTree(rows["source"][holes]).query(receivers, [1, 2][: len(holes)])
        weathering = rows["sut"][holes] / 1000 - rows["sdepth"][holes] / velocity
        receiver_delays += np.average(weathering[nearest], axis=1, weights=1 / (distances + 1e-9))
    return ByStation((sources, receivers), (source_delays, receiver_delays))


class _DatumStep(StaticsStep):
    def find(self, survey: Survey, source: Any = None, receiver: Any = None) -> Sheet:
        """Write each station's shift from `selev`, `sdepth`, `sut` and `gelev`, when run as a step,
        shift the traces, and fill the words for statics. Shots are taken to lie below the
        weathering.
        """
        return self.table_of_shifts(survey)

    def station_delays(self, survey: Survey) -> ByStation:
        parts = self.each_block(survey, "reading elevations", self._elevations)
        rows = collect_columns(parts, survey.traces)
        return _station_datum_statics(rows, self.options["datum"], self.options["velocity"])

    def _elevations(self, block: Block) -> dict[str, Array]:
        words = {word: block.headers.scaled(word) for word in ("selev", "sdepth", "sut", "gelev")}
        rows = self.seismic_rows(block, **words)
        # One trace for each station is enough.
        firsts = np.union1d(*(np.unique(rows[end], return_index=True, axis=0)[1] for end in ENDS))
        return {name: values[firsts] for name, values in rows.items()}


@as_step(_DatumStep)
def datum_statics(
    elevations: ArrayLike, *, datum: float, velocity: float, threads: int | None = None
) -> NDArray[np.float64]:
    """Find elevation statics: the vertical time from the ground down to a flat datum.

    Parameters
    ----------
    elevations
        Station elevations. Given `Traces`, it returns the sum for both ends of each trace.
    datum
        Elevation of the datum.
    velocity
        The replacement velocity, in the elevations' unit per second.
    threads
        Number of threads. Every method takes it, though this one has little work to share.

    Returns
    -------
    Delays in seconds. Shifting by their negative corrects them.

    Examples
    --------
    >>> datum_statics([120, 90], datum=100, velocity=2000)
    array([ 0.01 , -0.005])
    """
    _checks.threads(threads)
    heights = _real_numbers("elevations", elevations) - _checks.number("datum", datum)
    if not np.isfinite(heights).all():
        station = np.flatnonzero(~np.isfinite(heights))[0]
        value = heights.flat[station]
        _notices.warn(f"elevations holds {value} for station {station}, and so does its delay")
    velocity = _checks.number("velocity", velocity, above=0)
    if velocity < _units.SLOWEST:
        _notices.warn(f"velocity={velocity:g} is too slow; give metres or feet a second")
    return heights / velocity


def _delay_times(breaks: Array, distances: Array, sources: Stations, receivers: Stations) -> Terms:
    """Fit delay times to all the breaks, and then again without those of the direct wave."""
    known = np.isfinite(breaks)
    if np.count_nonzero(known) < 8 or min(len(sources.labels), len(receivers.labels)) < 2:
        _notices.warn("it takes first breaks from several shots to find statics, so they are zero")
        return Terms.zeros(sources, receivers)
    tolerance = 1e-3 * float(np.ptp(breaks[known])) + 1e-9
    terms = solve_terms(breaks, sources, receivers, distances, tolerance)
    if np.ptp(distances[known]) == 0:
        return terms
    # The direct wave is slower than the refraction, and has not crossed the weathering.
    knots = np.unique(np.quantile(distances[known], np.linspace(0, 1, 12)))
    order = np.argsort(distances)
    slownesses = np.diff(np.interp(knots, distances[order], terms.trend[order])) / np.diff(knots)
    near, far = np.split(slownesses, [len(slownesses) // 2])
    direct = np.flatnonzero(near > 1.4 * np.median(far))
    if len(direct) == 0:
        return terms
    del terms, order  # each holds a number for every trace
    refracted = np.where(distances > knots[direct[-1] + 1], breaks, np.nan)
    return solve_terms(refracted, sources, receivers, distances, tolerance)


class _RefractionStep(StaticsStep):
    def find(self, survey: Survey, breaks: Path | None = None) -> Sheet:
        """Write each station's shift, when run as a step, apply it, and fill the statics words.

        Parameters
        ----------
        breaks
            A table from `first-breaks`. By default, it picks them itself.
        """
        return self.table_of_shifts(survey)

    def station_delays(self, survey: Survey) -> ByStation:
        path = self.options.get("breaks")
        if path is None:
            rows = pick_survey(self, survey, ("time", "offset", *ENDS))
        else:
            parts = self.each_block(survey, "listing", partial(self._look_up, read_breaks(path)))
            rows = collect_columns(parts, survey.traces)
            listed = rows["listed"]
            if not listed.all():
                _notices.warn(
                    f"{path.name} has rows for only {listed.sum():,} of {len(listed):,} traces; "
                    "check that it was picked on this survey"
                )
        sources, receivers = (Stations.of(end, rows.pop(end), len(rows["time"])) for end in ENDS)
        terms = _delay_times(rows["time"], np.abs(rows.pop("offset")), sources, receivers)
        return ByStation((sources.labels, receivers.labels), (terms.sources, terms.receivers))

    def _look_up(self, breaks: KeyedTable, block: Block) -> dict[str, Array]:
        times, matched = breaks.sums(block.headers, block.rows)
        return self.seismic_rows(
            block,
            time=np.where(matched, times, np.nan),
            offset=self.argument("offsets", block),
            listed=breaks.lists(block.headers, block.rows),
        )


@as_step(_RefractionStep, by="fldr")
def refraction_statics(
    breaks: ArrayLike,
    offsets: ArrayLike,
    *,
    source: ArrayLike,
    receiver: ArrayLike,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Find each station's delay from the first breaks of a survey, by the delay-time method.

    A break is taken as a curve of offset, plus a delay at its source and one at its receiver. The
    fit is by iteratively reweighted least squares (IRLS), so wild picks count for little. The
    direct wave is left out.

    Parameters
    ----------
    breaks
        One time a trace, in seconds, or NaN. Given `Traces`, it picks them.
    offsets
        Source-receiver distance of each trace.
    source, receiver
        One label a trace: numbers, strings, or rows of words such as x and y.
    threads
        Number of threads, for picking `Traces`. By default, OpenMP's setting.

    Returns
    -------
    Each trace's delay in seconds, with a mean of zero. Shifting by its negative corrects it.
    """
    _checks.threads(threads)
    times = _real_numbers("breaks", breaks)
    rule = "it must hold a time or NaN for each trace"
    if times.ndim != 1:
        raise ValueError(f"breaks has shape {times.shape}; {rule}")
    if np.isinf(times).any():
        trace = np.isinf(times).argmax()
        raise ValueError(f"breaks holds {times[trace]} for trace {trace}; {rule}")
    distances = np.abs(_checks.offsets(offsets, len(times)))
    sources = Stations.of("source", source, len(times))
    receivers = Stations.of("receiver", receiver, len(times))
    return _delay_times(times, distances, sources, receivers).station_sums(sources, receivers)
