"""Surface-consistent decomposition of a value on each trace: source + receiver + offset terms."""

from typing import Any, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _notices

Array: TypeAlias = NDArray[np.float64]

_MOST_STEPS = 1000
_MOST_KNOTS = 12
_REWEIGHTINGS = 6
_DAMPING = 1e-3  # of the median station's weight; it settles only what the traces leave open


class Stations(NamedTuple):
    """The distinct labels of sources or receivers, and each trace's index among them."""

    labels: NDArray[Any]
    owners: NDArray[np.intp]

    @classmethod
    def of(cls, name: str, labels: Any, traces: int) -> Self:
        """Index one label a trace: numbers, strings, or rows of words such as x and y."""
        values = np.asarray(labels)
        if values.ndim not in (1, 2) or len(values) != traces:
            raise ValueError(f"{name} has shape {values.shape}; it must have {traces} rows")
        distinct, owners = np.unique(values, axis=0, return_inverse=True)
        return cls(distinct, owners.ravel())


class Terms(NamedTuple):
    """The fitted terms. Those of the stations have a mean of zero over the traces."""

    sources: Array
    receivers: Array
    trend: Array  # the offset term of each trace

    @classmethod
    def zeros(cls, sources: Stations, receivers: Stations) -> Self:
        """Return the terms of a survey that has nothing to fit."""
        return cls(*(np.zeros(len(a)) for a in (sources.labels, receivers.labels, sources.owners)))

    def station_sums(self, sources: Stations, receivers: Stations) -> Array:
        """Return each trace's source term plus its receiver term."""
        return self.sources[sources.owners] + self.receivers[receivers.owners]


def solve_terms(
    values: Array, sources: Stations, receivers: Stations, distances: Array, tolerance: float
) -> Terms:
    """Fit the terms by IRLS with Cauchy weights, whose scale is at least `tolerance`.

    NaNs are left out. The offset term is linear between knots at quantiles of the distances.
    """
    from scipy import sparse

    known = np.isfinite(values)
    if not known.any():
        return Terms.zeros(sources, receivers)
    quantiles = np.linspace(0, 1, int(np.clip(known.sum() / 40, 2, _MOST_KNOTS)))
    knots = np.unique(np.quantile(distances[known], quantiles))
    below, fraction = np.divmod(np.interp(distances, knots, np.arange(len(knots))), 1)
    stations = len(sources.labels) + len(receivers.labels)
    knot = stations + below.astype(np.intp)
    columns = [sources.owners, len(sources.labels) + receivers.owners, knot, knot + 1]
    entries = np.column_stack([np.ones((len(values), 2)), 1 - fraction, fraction])
    design = sparse.csr_array(
        (entries.ravel(), np.column_stack(columns).ravel(), 4 * np.arange(len(values) + 1)),
        (len(values), stations + len(knots) + 1),
    )
    values = np.where(known, values - np.median(values[known]), 0)
    weights = known.astype(np.float64)
    for _ in range(_REWEIGHTINGS):
        normal = design.T @ (design * weights[:, np.newaxis])
        diagonal = normal.diagonal() + 1e-9
        diagonal[:stations] += _DAMPING * np.median(diagonal[:stations])
        upper = sparse.triu(normal, 1, "csr")
        totals = design.T @ (weights * values)
        terms = conjugate_gradients(upper, diagonal[:, np.newaxis], totals[:, np.newaxis])[:, 0]
        residuals = values - design @ terms
        scale = max(3 * np.median(np.abs(residuals[known])), tolerance)
        weights = np.where(known, 1 / (1 + (residuals / scale) ** 2), 0)
    return Terms(
        _zero_mean(terms[: len(sources.labels)], sources.owners[known]),
        _zero_mean(terms[len(sources.labels) : stations], receivers.owners[known]),
        (1 - fraction) * terms[knot] + fraction * terms[knot + 1],
    )


def _zero_mean(terms: Array, owners: NDArray[Any]) -> Array:
    """Take off the mean over the traces, and give zero to the stations that have none."""
    return np.where(np.bincount(owners, minlength=len(terms)) > 0, terms - terms[owners].mean(), 0)


def conjugate_gradients(upper: Any, diagonal: Array, totals: Array) -> Array:
    """Solve (diagonal + upper + upperᵀ) x = totals, with a Jacobi preconditioner.

    All columns are solved at once. SciPy's solver would read the matrix again for each of them.
    """
    lower = upper.T
    solution = np.zeros(totals.shape)
    residual = totals.copy()
    direction = residual / diagonal
    norm = (residual * direction).sum(axis=0)
    tolerance = 1e-12 * norm.max() + 1e-30
    for _ in range(_MOST_STEPS):
        if norm.max() <= tolerance:
            break
        product = diagonal * direction + upper @ direction + lower @ direction
        step = norm / ((direction * product).sum(axis=0) + 1e-300)
        solution += step * direction
        residual -= step * product
        preconditioned = residual / diagonal
        previous = norm
        norm = (residual * preconditioned).sum(axis=0)
        direction = preconditioned + norm / (previous + 1e-300) * direction
    if norm.max() > tolerance:
        _notices.warn(
            f"the source and receiver terms had not settled after {_MOST_STEPS:,} iterations, so "
            "their trends along the line may be incomplete; check that the stations' header words "
            "are right, and that shots share receivers"
        )
    return solution
