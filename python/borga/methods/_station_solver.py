"""Parts a value on each trace into terms for its source, its receiver and its offset."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _notices

Array: TypeAlias = NDArray[np.float64]

_MOST_STEPS = 1000
_KNOTS, _ROUNDS = 12, 6
_DAMPING = 1e-3
"""Of a typical station's weight. It settles only what the traces leave open."""


class Stations(NamedTuple):
    """The distinct labels of sources or receivers, and which each trace has."""

    labels: NDArray[Any]
    owners: NDArray[np.intp]

    @classmethod
    def of(cls, name: str, labels: Any, traces: int) -> Self:
        """From one label a trace: numbers, strings, or rows of words such as x and y."""
        values = np.asarray(labels)
        if values.ndim not in (1, 2) or len(values) != traces:
            raise ValueError(f"{name} has shape {values.shape}; it must have {traces} rows")
        distinct, owners = np.unique(values, axis=0, return_inverse=True)
        return cls(distinct, owners.ravel())


class Terms(NamedTuple):
    """Those of the stations have a mean of zero over the traces."""

    sources: Array
    receivers: Array
    trend: Array
    """At each trace's offset."""


def solve_terms(
    values: Array, sources: Stations, receivers: Stations, distances: Array, least: float
) -> Terms:
    """A robust fit, which leaves out NaNs. `least` is a misfit that is no reason for doubt."""
    from scipy import sparse

    counts, known = (len(sources.labels), len(receivers.labels)), np.isfinite(values)
    if not known.any():
        return Terms(np.zeros(counts[0]), np.zeros(counts[1]), np.zeros(len(values)))
    knots = np.unique(
        np.quantile(distances[known], np.linspace(0, 1, int(np.clip(known.sum() / 40, 2, _KNOTS))))
    )
    below, share = np.divmod(np.interp(distances, knots, np.arange(len(knots))), 1)
    first = sum(counts) + below.astype(np.intp)
    columns = np.column_stack([sources.owners, counts[0] + receivers.owners, first, first + 1])
    entries = np.column_stack([np.ones((len(values), 2)), 1 - share, share])
    design = sparse.csr_array(
        (entries.ravel(), columns.ravel(), 4 * np.arange(len(values) + 1)),
        (len(values), sum(counts) + len(knots) + 1),
    )
    weights, wanted = (
        known.astype(np.float64),
        np.where(known, values - np.median(values[known]), 0),
    )
    for _ in range(_ROUNDS):
        normal = design.T @ (design * weights[:, np.newaxis])
        diagonal = normal.diagonal() + 1e-9
        diagonal[: sum(counts)] += _DAMPING * np.median(diagonal[: sum(counts)])
        ties, totals = sparse.triu(normal, 1, "csr"), design.T @ (weights * wanted)
        terms = conjugate_gradients(ties, diagonal[:, np.newaxis], totals[:, np.newaxis])[:, 0]
        misfits = wanted - design @ terms
        weights = known / (1 + (misfits / max(3 * np.median(np.abs(misfits[known])), least)) ** 2)
    parts = []
    for ends, part in zip((sources, receivers), np.split(terms, np.cumsum(counts)), strict=False):
        seen = np.bincount(ends.owners, known, len(part)) > 0
        parts.append(np.where(seen, part - part[ends.owners[known]].mean(), 0))
    return Terms(parts[0], parts[1], (1 - share) * terms[first] + share * terms[first + 1])


def conjugate_gradients(ties: Any, diagonal: Array, totals: Array) -> Array:
    """Solve (diagonal + ties + tiesᵀ) x = totals for all columns at once.

    SciPy's solver takes one column a call, and so would read the matrix once for each frequency.
    """
    transposed = ties.T
    solution, residual = np.zeros(totals.shape), totals.copy()
    direction = residual / diagonal
    size = (residual * direction).sum(axis=0)
    enough = 1e-12 * size.max() + 1e-30
    for _ in range(_MOST_STEPS):
        if size.max() <= enough:
            break
        image = diagonal * direction + ties @ direction + transposed @ direction
        step = size / ((direction * image).sum(axis=0) + 1e-300)
        solution += step * direction
        residual -= step * image
        scaled = residual / diagonal
        size, previous = (residual * scaled).sum(axis=0), size
        direction = scaled + size / (previous + 1e-300) * direction
    if size.max() > enough:
        _notices.warn(
            f"the source and receiver terms had not settled after {_MOST_STEPS:,} iterations, so "
            "their trends along the line may be incomplete; check that the stations' header words "
            "are right, and that shots share receivers"
        )
    return solution
