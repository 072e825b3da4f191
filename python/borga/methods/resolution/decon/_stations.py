"""Solves for source and receiver terms. Each is a log spectrum, followed by a level of noise."""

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
    """Average the wavelet's square root at each station: Montana and Margrave's 3b and 3c."""
    means = table[:, 1:] / np.maximum(table[:, :1], 1)
    level, noise = LOG_UNIT * means[:, :1] / 2, LOG_UNIT * means[:, -1:]
    wavelets = 2 * np.log(FINE_UNIT * np.maximum(means[:, 1:-1], 1))
    return centred(level + np.hstack([wavelets, noise / 2]), table[:, 0])


def least_squares(
    sources: Array, receivers: Array, links: NDArray[np.int32]
) -> tuple[Array, Array]:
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
    return centred(terms[:split], sources[:, 0]), centred(terms[split:], receivers[:, 0])


def centred(terms: Array, weights: Array) -> Array:
    """Subtract the terms' weighted mean, which the shared model holds. Dead stations get zero."""
    mean = (weights[:, np.newaxis] * terms).sum(axis=0) / max(weights.sum(), 1)
    return np.where(weights[:, np.newaxis] > 0, terms - mean, 0)


def bridge_noise(terms: Array, reliability: Array) -> Array:
    """Interpolate the terms smoothly across frequencies where the survey holds only noise.

    What was measured there would otherwise reach the signal's band through the minimum phase.
    """
    from scipy.linalg import solveh_banded

    tension = 0.1
    bands = np.array([reliability + 2 * tension, np.full(len(reliability), -tension)])
    bands[0, [0, -1]] -= tension
    return np.asarray(solveh_banded(bands, (reliability * terms).T, lower=True).T)
