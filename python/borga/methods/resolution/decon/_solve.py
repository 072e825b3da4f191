"""From a survey's sums to the terms of its operator."""

import numpy as np

from borga import _core
from borga.methods.resolution.decon import _stations
from borga.methods.resolution.decon._stations import Array
from borga.methods.resolution.decon._sums import (
    CYCLES,
    FINE_UNIT,
    LOG_UNIT,
    MOMENT_UNITS,
    TIME_UNIT,
    Sums,
)
from borga.methods.resolution.decon._terms import DECIBELS, SharedModel, SurfaceTerms, Term


def solve(sums: Sums) -> SurfaceTerms:
    """Fit what the survey shares, then how each station and midpoint departs from it."""
    layout = sums.design.for_kernel(np.zeros(1), t0=0)
    shared, inverse_q = _fit_shared(sums, layout)
    frequencies = layout.column_interval * np.arange(layout.columns, dtype=np.float64)
    times = shared.start + layout.row_interval * np.arange(shared.by_time.shape[1])
    wavelet, noise, passband = shared.by_frequency
    level, absorption, noise_level = shared.by_time[:, :, np.newaxis]
    signal = wavelet + level - absorption * frequencies
    margin = signal - noise - noise_level
    # A mean signal power of one keeps the output near the level of the input.
    shared.by_time[[0, 2]] -= np.logaddexp.reduce(signal, axis=None) - np.log(signal.size)

    midpoint_labels, midpoints, midpoint_places = sums.midpoints.in_order()
    seen = np.outer(times, frequencies)[(margin > 0) & (passband > 0.5)]
    last_cycle = float(np.percentile(seen, 95)) if seen.size else 0.0
    departures, curves = _midpoint_terms(midpoints, last_cycle, sums.averaging)

    source_labels, sources, source_places = sums.sources.in_order()
    receiver_labels, receivers, receiver_places = sums.receivers.in_order()
    if sums.averaging:
        stations = _stations.average(sources), _stations.average(receivers)
    else:
        links = np.concatenate(sums.links)
        for column, places in enumerate((source_places, receiver_places, midpoint_places)):
            links[:, column] = places.astype(np.int32)[links[:, column]]
        mean_times = TIME_UNIT * links[:, 4]
        slopes = np.interp(mean_times, times, absorption[:, 0])
        slopes += 2 * np.pi * departures[links[:, 2]] * mean_times
        # Whole numbers add up the same in any order.
        counts = np.rint(slopes / LOG_UNIT) * links[:, 3]
        for column, table in enumerate((sources, receivers)):
            table[:, 2:-1] += np.outer(
                np.bincount(links[:, column], counts, len(table)), frequencies
            )
        stations = _stations.least_squares(sources, receivers, links)
    reliability = np.exp(-np.logaddexp(0, 2 * (3 - margin.max(axis=0)))) + 1e-6
    for terms in stations:
        terms[:, :-1] = _stations.bridge_noise(terms[:, :-1], reliability)

    with np.errstate(divide="ignore"):
        q = 1 / np.maximum(inverse_q + np.append(departures, 0), 0)
    return SurfaceTerms(
        frequencies / sums.design.window,
        DECIBELS * (wavelet - wavelet.max()),
        Term(source_labels, stations[0], layout.columns),
        Term(receiver_labels, stations[1], layout.columns),
        CYCLES.copy(),
        Term(midpoint_labels, curves, len(CYCLES)),
        float(q[-1]),
        q[:-1],
        sums.design,
        shared,
    )


def _fit_shared(sums: Sums, layout: _core.GaborDesign) -> tuple[SharedModel, float]:
    """The model of the survey's mean log power, and its 1 / Q."""
    labels, table, _ = sums.grid.in_order()
    live = table[:, -1] > 0
    if not live.any():
        return _blank_model(layout, 1, 0), 0
    rows, table = np.array(labels)[live], table[live]
    # Times at which every trace is muted borrow from the next live row, and are not trusted.
    every_row = np.arange(rows[0], rows[-1] + 1)
    table = table[np.searchsorted(rows, every_row)]
    weights = table[:, -1]
    # A few traces may hold only a direct wave, which has not been through the earth.
    share = weights / weights.max()
    trust = np.maximum(share, np.minimum(16 * share**2, 0.25)) * np.isin(every_row, rows)
    means = table[:, :-1] / weights[:, np.newaxis] / _core.WHOLE
    log_power, centroids = means[:, :-1], means[:, -1].copy()
    start = layout.row_time(0) + layout.row_interval * float(rows[0])
    shared = _blank_model(layout, len(table), start)
    return shared, _core.fit_survey(log_power - log_power.max(), trust, centroids, layout, *shared)


def _blank_model(layout: _core.GaborDesign, rows: int, start: float) -> SharedModel:
    parts = _core.MODEL_PARTS
    return SharedModel(np.zeros((parts, layout.columns)), np.zeros((parts, rows)), start)


def _midpoint_terms(table: Array, last_cycle: float, averaging: bool) -> tuple[Array, Array]:
    """How each midpoint departs from the survey: in 1 / Q, and in log power against cycles.

    The curves level off at `last_cycle`, past which the survey has no signal to tell them apart.
    """
    weights = table[:, 0]
    means = table[:, 1:] / np.maximum(weights, 1)[:, np.newaxis]
    inverse_q, square, variance = (means[:, 1:4] * MOMENT_UNITS).T
    departures = _stations.centred(inverse_q[:, np.newaxis], weights)[:, 0]
    if averaging:
        # The paper's equation 3a.
        curves = _stations.centred(2 * np.log(FINE_UNIT * np.maximum(means[:, 4:], 1)), weights)
        last_knot = min(int(np.searchsorted(CYCLES, last_cycle)), len(CYCLES) - 1)
        curves[:, last_knot:] = curves[:, [last_knot]]
        return departures, curves
    if weights.any():
        # A departure is believed as far as midpoints differ by more than their own uncertainty:
        # the scatter of their traces, which fold averages down, and the geology, which it does not.
        inverse_fold = means[:, 0] / np.maximum(weights, 1)
        scatter = np.sum(weights * (square - inverse_q**2))
        scatter /= np.sum(weights * (1 - inverse_fold)) + 1
        uncertainty = max(scatter, 0) * inverse_fold + variance
        spread = max(np.average(departures**2 - uncertainty, weights=weights), 0)
        departures *= spread / (spread + uncertainty + 1e-30)
    return departures, -2 * np.pi * np.outer(departures, np.minimum(CYCLES, last_cycle))
