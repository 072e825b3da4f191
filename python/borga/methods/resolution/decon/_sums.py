"""The first pass: each trace is fitted alone, and added to its stations and its midpoint."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core
from borga._checks import FloatArray
from borga._sampling import live_sample, rows_to_measure
from borga.data import Band
from borga.methods.resolution.decon._design import Design, choose_band
from borga.methods.resolution.decon._labels import Totals, TraceLabels

CYCLES = np.array([_core.knot_cycles(knot) for knot in range(33)])
"""The knots of a midpoint's curve in time × frequency: up to 256 cycles."""

# Sums are kept in fixed point, so that their order does not matter. These are the units.
LOG_UNIT = 2.0**-16  # for logarithms
FINE_UNIT = 2.0**-24  # for values below one
TIME_UNIT = 2.0**-12  # for times in window widths
MOMENT_UNITS = 2.0 ** np.array([-24, -32, -32])  # for 1 / Q, its square and its variance


@dataclass
class Sums:
    """The weighted sums over traces that the terms are solved from. Column 0 is the weight."""

    design: Design
    averaging: bool
    sources: Totals
    """The level; the log wavelet, or for averaging its square root; the noise over the level."""
    receivers: Totals
    midpoints: Totals
    """The weight again, 1 / Q, its square, its variance and, for averaging, the attenuation."""
    grid: Totals
    """The survey's log power, by row of time, as `measure_traces` lays it out."""
    links: list[NDArray[np.int32]]
    """For least squares, each trace's source, receiver, midpoint, weight and mean time."""

    def __iadd__(self, other: Self) -> Self:
        sources = self.sources.add(other.sources)
        receivers = self.receivers.add(other.receivers)
        midpoints = self.midpoints.add(other.midpoints)
        self.grid.add(other.grid)
        for source, receiver, midpoint, *rest in (links.T for links in other.links):
            places = sources[source], receivers[receiver], midpoints[midpoint]
            self.links.append(_columns(*places, *rest))
        return self


def choose_survey_band(
    data: FloatArray,
    dt: float,
    source: ArrayLike,
    receiver: ArrayLike,
    t0: float,
    window: float,
    threads: int,
) -> Band:
    """Choose the band of the signal, from a sample that is sorted by shot if it needs to be."""
    sources = TraceLabels.checked("source", source, data.shape[:-1]).ranks()
    receivers = TraceLabels.checked("receiver", receiver, data.shape[:-1]).ranks()
    rows = rows_to_measure(data.reshape(-1, data.shape[-1]))
    if np.count_nonzero(np.diff(sources[rows])) > len(rows) / 2:
        rows = rows[np.lexsort((receivers[rows], sources[rows]))]
    return choose_band(live_sample(data, rows), dt, t0, window, threads)


def measure(data: ArrayLike, dt: float, **options: Any) -> Sums:
    """Fit and sum a block of traces, given every argument of `surface_consistent_decon`."""
    data, dt, threads = _checks.traces(data), _checks.dt(dt), _checks.threads(options["threads"])
    method = _checks.choice("method", options["method"], ("least-squares", "average"))
    averaging = method == "average"
    source, receiver, window = options["source"], options["receiver"], options["window"]
    t0 = _checks.number("t0", options["t0"], "s")
    if options["band"] is None:
        options["band"] = choose_survey_band(data, dt, source, receiver, t0, window, threads)
    design = Design.checked(dt, data.shape[-1], options)
    sources = TraceLabels.checked("source", source, data.shape[:-1])
    receivers = TraceLabels.checked("receiver", receiver, data.shape[:-1])
    midpoints = TraceLabels.checked("midpoint", options["midpoint"], data.shape[:-1])

    kernel_design = design.for_kernel(data, t0, threads)
    wavelets = np.zeros((len(sources.rows), kernel_design.columns))
    scalars = np.zeros((len(sources.rows), _core.TRACE_SCALARS))
    grid = np.zeros((kernel_design.rows, kernel_design.columns + 2), np.int64)
    _core.measure_traces(data, kernel_design, wavelets, scalars, grid, threads)
    weight, level, noise, inverse_q, variance, mean_time, mean_slope = scalars.T
    if not averaging:
        # A trace's own Q is too unsure to carry its spectrum back to time zero. The solution does
        # that, with the Q of the survey and the midpoint.
        frequencies = kernel_design.column_interval * np.arange(kernel_design.columns)
        wavelets -= np.outer(mean_slope, frequencies)

    shapes = np.exp(wavelets / 4) / FINE_UNIT if averaging else wavelets / LOG_UNIT
    stations = _weighted(weight, level / LOG_UNIT, shapes, (noise - level) / LOG_UNIT)
    curves = np.exp(-np.pi * np.outer(inverse_q, CYCLES if averaging else []))
    moments = np.column_stack([inverse_q, inverse_q**2, variance]) / MOMENT_UNITS
    # In a mean of amplitudes, a trace that does not decay outweighs a hundred that do.
    midpoint_weight = np.ceil(weight**2 / _core.WHOLE) if averaging else weight
    absorption = _weighted(midpoint_weight, midpoint_weight, moments, curves / FINE_UNIT)
    first_row = round(t0 / design.window / kernel_design.row_interval)
    links = []
    if not averaging:
        ticks = np.rint(mean_time / TIME_UNIT)
        links.append(_columns(sources.rows, receivers.rows, midpoints.rows, weight, ticks))
    return Sums(
        design,
        averaging,
        Totals.of_traces(sources, stations),
        Totals.of_traces(receivers, stations),
        Totals.of_traces(midpoints, absorption),
        Totals(range(first_row, first_row + len(grid)), grid),
        links,
    )


def _weighted(weight: NDArray[np.float64], *counts: NDArray[np.float64]) -> NDArray[np.int64]:
    """Return a row of integers for each trace: its weight, then its counts times that weight."""
    table = np.rint(np.column_stack([np.ones(len(weight)), *counts])).astype(np.int64)
    table *= weight.astype(np.int64)[:, np.newaxis]
    return np.asarray(table)


def _columns(*columns: ArrayLike) -> NDArray[np.int32]:
    return np.column_stack(columns).astype(np.int32)
