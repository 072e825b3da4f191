"""Solves a survey's sums for the terms of surface-consistent deconvolution."""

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
    """Fit the model that all traces share, then each station's and midpoint's departure from it."""
    design = sums.design.for_kernel(np.zeros(1), t0=0)
    shared, inverse_q = _fit_shared(sums, design)
    frequencies = design.column_interval * np.arange(design.columns, dtype=np.float64)
    times = shared.start + design.row_interval * np.arange(shared.by_time.shape[1])
    wavelet, noise, passband = shared.by_frequency
    level, absorption, noise_level = shared.by_time[:, :, np.newaxis]
    signal = wavelet + level - absorption * frequencies
    log_snr = signal - noise - noise_level
    # A mean signal power of one keeps the output near the level of the input.
    shared.by_time[[0, 2]] -= np.logaddexp.reduce(signal, axis=None) - np.log(signal.size)

    midpoint_labels, midpoints, midpoint_places = sums.midpoints.in_order()
    signal_cycles = np.outer(times, frequencies)[(log_snr > 0) & (passband > 0.5)]
    last_cycle = float(np.percentile(signal_cycles, 95)) if signal_cycles.size else 0.0
    departures, curves = _midpoint_terms(midpoints, last_cycle, sums.averaging)

    source_labels, sources, source_places = sums.sources.in_order()
    receiver_labels, receivers, receiver_places = sums.receivers.in_order()
    if sums.averaging:
        stations = _stations.average(sources), _stations.average(receivers)
    else:
        links = np.concatenate(sums.links)
        for column, ranks in enumerate((source_places, receiver_places, midpoint_places)):
            links[:, column] = ranks.astype(np.int32)[links[:, column]]
        source, receiver, midpoint, weight, ticks = links.T
        # Carry each trace's spectrum back to time zero, with the Q of the survey and its midpoint.
        mean_times = TIME_UNIT * ticks
        slopes = np.interp(mean_times, times, absorption[:, 0])
        slopes += 2 * np.pi * departures[midpoint] * mean_times
        # Whole numbers add up the same in any order.
        counts = np.rint(slopes / LOG_UNIT) * weight
        for rows, table in ((source, sources), (receiver, receivers)):
            table[:, 2:-1] += np.outer(np.bincount(rows, counts, len(table)), frequencies)
        stations = _stations.least_squares(sources, receivers, links)
    reliability = np.exp(-np.logaddexp(0, 2 * (3 - log_snr.max(axis=0)))) + 1e-6
    for terms in stations:
        terms[:, :-1] = _stations.bridge_noise(terms[:, :-1], reliability)

    with np.errstate(divide="ignore"):
        q = 1 / np.maximum(inverse_q + np.append(departures, 0), 0)
    return SurfaceTerms(
        frequencies / sums.design.window,
        DECIBELS * (wavelet - wavelet.max()),
        Term(source_labels, stations[0], design.columns),
        Term(receiver_labels, stations[1], design.columns),
        CYCLES.copy(),
        Term(midpoint_labels, curves, len(CYCLES)),
        float(q[-1]),
        q[:-1],
        sums.design,
        shared,
    )


def _fit_shared(sums: Sums, design: _core.GaborDesign) -> tuple[SharedModel, float]:
    """Fit the survey's mean log power, and return the model and its 1 / Q."""
    labels, table, _ = sums.grid.in_order()
    live = table[:, -1] > 0
    if not live.any():
        return _blank_model(design, 1, 0), 0
    rows = np.array(labels)[live]
    # Times at which every trace is muted borrow from the next live row, and are not trusted.
    every_row = np.arange(rows[0], rows[-1] + 1)
    table = table[live][np.searchsorted(rows, every_row)]
    weights = table[:, -1]
    # A few traces may hold only a direct wave, which has not been through the earth.
    share = weights / weights.max()
    trust = np.maximum(share, np.minimum(16 * share**2, 0.25))
    trust[~np.isin(every_row, rows)] = 0
    means = table[:, :-1] / weights[:, np.newaxis] / _core.WHOLE
    log_power, centroids = means[:, :-1], means[:, -1].copy()
    start = design.row_time(0) + design.row_interval * float(rows[0])
    shared = _blank_model(design, len(table), start)
    return shared, _core.fit_survey(log_power - log_power.max(), trust, centroids, design, *shared)


def _blank_model(design: _core.GaborDesign, rows: int, start: float) -> SharedModel:
    parts = _core.MODEL_PARTS
    return SharedModel(np.zeros((parts, design.columns)), np.zeros((parts, rows)), start)


def _midpoint_terms(table: Array, last_cycle: float, averaging: bool) -> tuple[Array, Array]:
    """Find how each midpoint departs from the survey: in 1 / Q, and in log power against cycles.

    The curves level off at `last_cycle`, past which the survey has no signal to tell them apart.
    """
    weights = table[:, 0]
    means = table[:, 1:] / np.maximum(weights, 1)[:, np.newaxis]
    inverse_q, square, variance = (means[:, 1:4] * MOMENT_UNITS).T
    departures = _stations.centred(inverse_q[:, np.newaxis], weights)[:, 0]
    if averaging:
        # Montana and Margrave's equation 3a.
        curves = _stations.centred(2 * np.log(FINE_UNIT * np.maximum(means[:, 4:], 1)), weights)
        last_knot = min(int(np.searchsorted(CYCLES, last_cycle)), len(CYCLES) - 1)
        curves[:, last_knot:] = curves[:, [last_knot]]
        return departures, curves
    if weights.any():
        # Shrink each departure by its uncertainty (empirical Bayes). That is the scatter of its
        # traces, which fold averages down, plus the geology, which it does not.
        inverse_fold = means[:, 0] / np.maximum(weights, 1)
        scatter = np.sum(weights * (square - inverse_q**2))
        scatter /= np.sum(weights * (1 - inverse_fold)) + 1
        uncertainty = max(scatter, 0) * inverse_fold + variance
        spread = max(np.average(departures**2 - uncertainty, weights=weights), 0)
        departures *= spread / (spread + uncertainty + 1e-30)
    return departures, -2 * np.pi * np.outer(departures, np.minimum(CYCLES, last_cycle))
