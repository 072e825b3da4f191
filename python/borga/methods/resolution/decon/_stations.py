"""Source and receiver terms from their sums. A term is a log spectrum, then a level of noise."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.methods._station_solver import conjugate_gradients
from borga.methods.resolution.decon._sums import FINE_UNIT, LOG_UNIT

Array: TypeAlias = NDArray[np.float64]

DAMPING = 0.002
"""The pull of each term towards zero, as a share of a typical station's weight.

More steadies stations with few traces, and leaves part of every filter. Chosen on
`synthetic.attenuated_line`.
"""


def average(table: Array) -> Array:
    """The paper's equations 3b and 3c: a station's mean of the square root of the wavelet."""
    means = table[:, 1:] / np.maximum(table[:, :1], 1)
    level, noise = LOG_UNIT * means[:, :1] / 2, LOG_UNIT * means[:, -1:]
    wavelets = 2 * np.log(FINE_UNIT * np.maximum(means[:, 1:-1], 1))
    return centred(level + np.hstack([wavelets, noise / 2]), table[:, 0])


def least_squares(
    sources: Array, receivers: Array, links: NDArray[np.int32]
) -> tuple[Array, Array]:
    """Minimise Σ weight (log wavelet − mean − source − receiver)² over traces, at each frequency.

    `links` has a row for each trace, as in `Sums`.
    """
    from scipy import sparse

    table = np.concatenate([sources, receivers])
    weights, totals = table[:, :1], LOG_UNIT * (table[:, 1:2] + table[:, 2:])
    if not weights.any():
        return totals[: len(sources)], totals[len(sources) :]
    totals -= weights * totals.sum(axis=0) / weights.sum()
    ties = sparse.csr_array(
        (links[:, 3].astype(np.float64), (links[:, 0], len(sources) + links[:, 1])),
        shape=(len(table), len(table)),
    )
    diagonal = weights + DAMPING * np.median(weights[weights > 0])
    # A few frequencies at a time, so that the solver's own arrays stay small.
    blocks = np.array_split(totals, math.ceil(totals.shape[1] / 32), axis=1)
    terms = np.hstack([conjugate_gradients(ties, diagonal, block) for block in blocks])
    return centred(terms[: len(sources)], sources[:, 0]), centred(
        terms[len(sources) :], receivers[:, 0]
    )


def centred(terms: Array, weights: Array) -> Array:
    """Less their weighted mean, which the shared model holds. Dead stations get zero."""
    mean = (weights[:, np.newaxis] * terms).sum(axis=0) / max(weights.sum(), 1)
    return np.where(weights[:, np.newaxis] > 0, terms - mean, 0)


def bridge_noise(terms: Array, reliability: Array) -> Array:
    """Carry terms level across frequencies where the survey holds only noise.

    What was measured there would otherwise reach the signal's band through the minimum phase.
    """
    from scipy.linalg import solveh_banded

    tension = 0.1
    bands = np.array([reliability + 2 * tension, np.full(len(reliability), -tension)])
    bands[0, [0, -1]] -= tension
    return np.asarray(solveh_banded(bands, (reliability * terms).T, lower=True).T)
