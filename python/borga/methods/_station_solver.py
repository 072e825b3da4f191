"""Surface-consistent decomposition of a value on each trace: source + receiver + offset terms."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.transforms import Values

_MOST_STEPS = 1000
_MOST_KNOTS = 12
_REWEIGHTINGS = 6
_CHUNK = 2**13  # rows of the design matrix that are held at once
_DAMPING = 1e-3  # of the median station's weight; it settles only what the traces leave open


class Stations(NamedTuple):
    """The distinct labels of sources or receivers, and each trace's index among them."""

    labels: NDArray[Any]
    owners: NDArray[np.int32]

    @classmethod
    def of(cls, name: str, labels: Any, traces: int) -> Self:
        """Index one label a trace: numbers, strings, or rows of words such as x and y."""
        values = np.asarray(labels)
        if values.ndim not in (1, 2) or len(values) != traces:
            raise ValueError(f"{name} has shape {values.shape}; it must have {traces} rows")
        if values.ndim == 1 or values.size == 0:
            distinct, owners = np.unique(values, axis=0, return_inverse=True)
            return cls(distinct, owners.ravel().astype(np.int32))
        # On rows, np.unique would hold several copies of them all.
        order = np.lexsort(values.T[::-1])
        is_new = np.arange(traces) == 0
        for column in values.T:
            is_new[1:] |= column[order[1:]] != column[order[:-1]]
        indexes = np.empty(traces, np.int32)
        indexes[order] = np.cumsum(is_new, dtype=np.int32) - 1
        return cls(values[order[is_new]], indexes)


class Terms(NamedTuple):
    """The fitted terms. Those of the stations have a mean of zero over the traces."""

    sources: Values
    receivers: Values
    trend: Values  # the offset term of each trace

    @classmethod
    def zeros(cls, sources: Stations, receivers: Stations) -> Self:
        """Return the terms of a survey that has nothing to fit."""
        return cls(*(np.zeros(len(a)) for a in (sources.labels, receivers.labels, sources.owners)))

    def station_sums(self, sources: Stations, receivers: Stations) -> Values:
        """Return each trace's source term plus its receiver term."""
        return self.sources[sources.owners] + self.receivers[receivers.owners]


class _Design:
    """The design matrix, which is never formed whole, as that would take most of the memory.

    Its columns are the sources, the receivers and the knots of the offset term. A trace's row has
    ones at its two stations, and linear interpolation weights at the knots about its distance x.
    """

    def __init__(self, sources: Stations, receivers: Stations, x: Values, knots: Values) -> None:
        self.sources = sources.owners
        self.receivers: NDArray[np.int32] = len(sources.labels) + receivers.owners
        self.stations = len(sources.labels) + len(receivers.labels)
        self.size = self.stations + len(knots) + 1
        below, fractions = np.divmod(np.interp(x, knots, np.arange(len(knots))), 1)
        self.fractions: Values = fractions
        self.knots = self.stations + below.astype(np.int32)

    def trend(self, terms: Values) -> Values:
        """Return each trace's offset term."""
        return (1 - self.fractions) * terms[self.knots] + self.fractions * terms[self.knots + 1]

    def predict(self, terms: Values) -> Values:
        """Multiply the matrix by the terms."""
        values: Values = terms[self.sources] + terms[self.receivers]
        values += (1 - self.fractions) * terms[self.knots]
        values += self.fractions * terms[self.knots + 1]
        return values

    def solve(self, values: Values, weights: Values) -> Values:
        """Return the terms that fit the values by damped, weighted least squares."""
        from scipy import sparse

        diagonal, totals = np.zeros((2, self.size))
        by_knot = np.zeros((self.size - self.stations, self.size))
        for first in range(0, len(values), _CHUNK):
            rows = slice(first, first + _CHUNK)
            knots, fractions = self.knots[rows], self.fractions[rows]
            columns = np.column_stack([self.sources[rows], self.receivers[rows], knots, knots + 1])
            entries = np.column_stack([np.ones((len(knots), 2)), 1 - fractions, fractions])
            weighted = entries * weights[rows, np.newaxis]
            _add_at(diagonal, columns, entries * weighted)
            _add_at(totals, columns, entries * (weights[rows] * values[rows])[:, np.newaxis])
            # The pairs of a row's entries that lie above the diagonal and involve a knot.
            left, right = [0, 0, 1, 1, 2], [2, 3, 2, 3, 3]
            cells = (columns[:, right] - self.stations) * self.size + columns[:, left]
            _add_at(by_knot.ravel(), cells, entries[:, left] * weighted[:, right])
        diagonal += 1e-9
        diagonal[: self.stations] += _DAMPING * np.median(diagonal[: self.stations])
        knot_columns = sparse.csr_array(by_knot.T)
        parts = knot_columns.data, knot_columns.indices + self.stations, knot_columns.indptr
        upper = self._source_receiver_sums(weights) + sparse.csr_array(parts, (self.size,) * 2)
        return conjugate_gradients(upper, diagonal[:, np.newaxis], totals[:, np.newaxis])[:, 0]

    def _source_receiver_sums(self, weights: Values) -> Any:
        from scipy import sparse

        shape = (len(weights), self.size)
        index_type: Any = np.int32 if len(weights) < 2**31 else np.int64
        starts = np.arange(len(weights) + 1, dtype=index_type)
        sources = sparse.csr_array((np.ones(len(weights), bool), self.sources, starts), shape)
        receivers = sparse.csr_array((weights, self.receivers, starts), shape)
        return (sources.T.tocsr() @ receivers).sorted_indices()


def _add_at(sums: Values, indexes: NDArray[Any], values: Values) -> None:
    np.add.at(sums, indexes.ravel(), values.ravel())  # far faster on flat arrays


def solve_terms(
    values: Values, sources: Stations, receivers: Stations, distances: Values, tolerance: float
) -> Terms:
    """Fit the terms by IRLS with Cauchy weights, whose scale is at least `tolerance`.

    NaNs are left out. The offset term is linear between knots at quantiles of the distances.
    """
    known = np.isfinite(values)
    if not known.any():
        return Terms.zeros(sources, receivers)
    quantiles = np.linspace(0, 1, int(np.clip(known.sum() / 40, 2, _MOST_KNOTS)))
    knots = np.unique(np.quantile(distances[known], quantiles))
    design = _Design(sources, receivers, distances, knots)
    values = np.where(known, values - np.median(values[known]), 0)
    weights = known.astype(np.float64)
    for _ in range(_REWEIGHTINGS):
        terms = design.solve(values, weights)
        weights = _cauchy_weights(values - design.predict(terms), known, tolerance)
    return Terms(
        _zero_mean(terms[: len(sources.labels)], sources.owners[known]),
        _zero_mean(terms[len(sources.labels) : design.stations], receivers.owners[known]),
        design.trend(terms),
    )


def _cauchy_weights(residuals: Values, known: NDArray[np.bool_], tolerance: float) -> Values:
    scale = max(3 * np.median(np.abs(residuals[known])), tolerance)
    return np.where(known, 1 / (1 + (residuals / scale) ** 2), 0)


def _zero_mean(terms: Values, owners: NDArray[Any]) -> Values:
    """Take off the mean over the traces, and give zero to the stations that have none."""
    return np.where(np.bincount(owners, minlength=len(terms)) > 0, terms - terms[owners].mean(), 0)


def conjugate_gradients(upper: Any, diagonal: Values, totals: Values) -> Values:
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
