"""Solves a survey's sums for the terms of surface-consistent deconvolution.

A station's term is a log spectrum, followed by a level of noise.
"""

import math

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga.methods._station_solver import conjugate_gradients
from borga.methods.resolution.decon._sums import (
    CYCLES,
    FINE_UNIT,
    LOG_UNIT,
    MOMENT_UNITS,
    TIME_UNIT,
    Sums,
)
from borga.methods.resolution.decon._terms import DECIBELS, SharedModel, SurfaceTerms, Term
from borga.transforms import Values

DAMPING = 0.002
"""The pull of each station's term towards zero, as a share of a typical station's weight.

More steadies stations with few traces, and leaves part of every filter. Chosen on
`synthetic.attenuated_line`.
"""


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
        stations = _average(sources), _average(receivers)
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
        stations = least_squares(sources, receivers, links)
    reliability = np.exp(-np.logaddexp(0, 2 * (3 - log_snr.max(axis=0)))) + 1e-6
    for terms in stations:
        terms[:, :-1] = _bridge_noise(terms[:, :-1], reliability)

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


def _midpoint_terms(table: Values, last_cycle: float, averaging: bool) -> tuple[Values, Values]:
    """Find how each midpoint departs from the survey: in 1 / Q, and in log power against cycles.

    The curves level off at `last_cycle`, past which the survey has no signal to tell them apart.
    """
    weights = table[:, 0]
    means = table[:, 1:] / np.maximum(weights, 1)[:, np.newaxis]
    inverse_q, square, variance = (means[:, 1:4] * MOMENT_UNITS).T
    departures = _centred(inverse_q[:, np.newaxis], weights)[:, 0]
    if averaging:
        # Montana and Margrave's equation 3a.
        curves = _centred(2 * np.log(FINE_UNIT * np.maximum(means[:, 4:], 1)), weights)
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


def _average(table: Values) -> Values:
    """Average the wavelet's square root at each station: Montana and Margrave's 3b and 3c."""
    means = table[:, 1:] / np.maximum(table[:, :1], 1)
    level, noise = LOG_UNIT * means[:, :1] / 2, LOG_UNIT * means[:, -1:]
    wavelets = 2 * np.log(FINE_UNIT * np.maximum(means[:, 1:-1], 1))
    return _centred(level + np.hstack([wavelets, noise / 2]), table[:, 0])


def least_squares(
    sources: Values, receivers: Values, links: NDArray[np.int32]
) -> tuple[Values, Values]:
    """Minimise Σ weight (log wavelet − mean − source − receiver)² over traces, at each frequency.

    The damped normal equations are solved by conjugate gradients. `links` is as in `Sums`.
    """
    from scipy import sparse

    table = np.concatenate([sources, receivers])
    split = len(sources)
    weights = table[:, :1]
    totals = LOG_UNIT * (table[:, 1:2] + table[:, 2:])
    if not weights.any():
        return totals[:split], totals[split:]
    totals -= weights * totals.sum(axis=0) / weights.sum()
    pairs = links[:, 0], split + links[:, 1]
    coupling = sparse.csr_array(
        (links[:, 3].astype(np.float64), pairs), shape=(len(table), len(table))
    )
    diagonal = weights + DAMPING * np.median(weights[weights > 0])
    # A few frequencies at a time, so that the solver's own arrays stay small.
    blocks = np.array_split(totals, math.ceil(totals.shape[1] / 32), axis=1)
    terms = np.hstack([conjugate_gradients(coupling, diagonal, block) for block in blocks])
    return _centred(terms[:split], sources[:, 0]), _centred(terms[split:], receivers[:, 0])


def _centred(terms: Values, weights: Values) -> Values:
    """Subtract the terms' weighted mean, which the shared model holds. Dead stations get zero."""
    mean = (weights[:, np.newaxis] * terms).sum(axis=0) / max(weights.sum(), 1)
    return np.where(weights[:, np.newaxis] > 0, terms - mean, 0)


def _bridge_noise(terms: Values, reliability: Values) -> Values:
    """Interpolate the terms smoothly across frequencies where the survey holds only noise.

    What was measured there would otherwise reach the signal's band through the minimum phase.
    """
    from scipy.linalg import solveh_banded

    tension = 0.1
    bands = np.array([reliability + 2 * tension, np.full(len(reliability), -tension)])
    bands[0, [0, -1]] -= tension
    return np.asarray(solveh_banded(bands, (reliability * terms).T, lower=True).T)
