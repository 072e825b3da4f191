"""Predictive deconvolution, for reverberation whose period is too short for moveout to show."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from borga import _checks, _core, _extents, _limits, _notices, _units
from borga._checks import FloatArray
from borga._sampling import rounded
from borga.methods.resolution.decon import _periods
from borga.methods.resolution.decon._periods import Lags, Period
from borga.steps import SectionStep, as_step
from borga.transforms import Values

_SPACING = 12
"""Traces between filters: more averages out chance, and blurs a period that changes."""
_LONGEST_PERIOD = 0.5
"""Seconds, and at most a quarter of a trace. Longer periods leave too few repeats to measure."""
_NO_PERIOD = (
    "their autocorrelation shows no period, up to 0.5 s or a quarter of a trace; to filter all the "
    "same, give gap and length"
)
_TOO_LONG = "gap is as long as the traces"


# A trace is filtered from the nodes on each side, each of which also depends on its neighbours.
class _PredictiveStep(SectionStep):
    line_margin = 3 * _SPACING


@as_step(_PredictiveStep)
def predictive_decon(
    data: ArrayLike,
    dt: float,
    *,
    gap: float | None = None,
    length: float | None = None,
    threads: int | None = None,
) -> FloatArray:
    """Remove short-period reverberation, as from shallow water, and keep the wavelet.

    This is gapped Wiener prediction-error filtering. Each sample loses what the samples from `gap`
    to `gap + length` earlier predict of it. The filter comes from the autocorrelation that
    neighbouring traces share, and changes smoothly along them. By default, traces that show no
    period pass unchanged.

    Parameters
    ----------
    data
        A gather or a line, (traces, samples), or several of them.
    dt
        Sample interval, in seconds.
    gap
        The prediction distance, in seconds. By default, a little under the period.
    length
        Length of the filter, in seconds. By default, it ends just past the period, or past twice
        the period if that predicts more.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The traces without their reverberation.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> primaries = rng.laplace(size=(24, 1000))
    >>> ringing = primaries.copy()
    >>> for sample in range(30, 1000):
    ...     ringing[:, sample] -= 0.5 * ringing[:, sample - 30]
    >>> for traces in (ringing, predictive_decon(ringing, 0.004)):
    ...     print(f"{np.corrcoef(traces[5], primaries[5])[0, 1]:.1f}")
    0.9
    1.0
    """
    data, dt, threads = _checks.traces(data), _checks.dt(dt), _checks.threads(threads)
    samples = data.shape[-1]
    gap = _in_samples("gap", gap, dt, samples)
    length = _in_samples("length", length, dt, samples)
    if not _extents.scan(data, threads).live.any():
        return data.copy()
    longest = min(round(_LONGEST_PERIOD / dt), samples // 4)
    lags = gap + length if gap and length else 9 * longest // 4 + 2 * gap + length
    lags = max(min(lags + 1, samples), 2)
    _limits.require_memory(24 * (length or gap) ** 2, "the filter's design", "shorten length")

    output = np.empty_like(data)
    shape = (-1, *np.atleast_2d(data).shape[-2:])
    used = []
    for line, target in zip(data.reshape(shape), output.reshape(shape), strict=True):
        halves = _shared_autocorrelations(line, lags, threads)
        filters, spans = _node_filters(halves, gap, length, longest, data.dtype)
        used += spans
        _core.subtract_prediction(line, _interpolate_filters(filters, len(line)), target, threads)
    if not used:
        _notices.pass_over(_TOO_LONG if gap else _NO_PERIOD)
        return data.copy()
    median_gap, median_length = sorted(used)[len(used) // 2]
    if not gap:
        _notices.chose("gap", rounded(median_gap * dt, 3))
    if not length:
        _notices.chose("length", rounded(median_length * dt, 3))
    return output


def _in_samples(name: str, seconds: float | None, dt: float, samples: int) -> int:
    """Convert a time to whole samples, or return zero if it is not given."""
    if seconds is None:
        return 0
    seconds = _checks.window(seconds, dt, name, samples=1)
    _units.length(name, seconds, samples * dt)
    return round(min(seconds / dt, samples))


def _shared_autocorrelations(line: FloatArray, lags: int, threads: int) -> Values:
    """Average the early and late autocorrelations around each node, as (nodes, 2, lags)."""
    sums = np.empty((len(line), 2, lags), line.dtype)
    # The gain is slow, so that it leaves the ratio of an echo to its source nearly as it is.
    _core.autocorrelate_halves(line, 2 * (line.shape[1] // 4) + 1, sums, threads)
    padded = np.pad(sums, ((0, -len(line) % _SPACING), (0, 0), (0, 0)))
    blocks = padded.reshape(-1, _SPACING, 2, lags)
    rising = np.arange(_SPACING, dtype=line.dtype) / _SPACING
    nodes = np.zeros((len(blocks) + 1, 2, lags))
    nodes[1:] += np.einsum("bthl,t->bhl", blocks, rising)
    nodes[:-1] += np.einsum("bthl,t->bhl", blocks, 1 - rising)
    return np.asarray(nodes / (nodes[..., :1].sum(axis=1, keepdims=True) + 1e-30))


def _node_filters(
    halves: Values, gap: int, length: int, longest: int, dtype: DTypeLike
) -> tuple[FloatArray, list[tuple[int, int]]]:
    """Design each node's prediction filter, and list the gap and length of those that have one."""
    correlations = halves.sum(axis=1)
    filters = np.zeros(correlations.shape, dtype)
    spans = []
    periods = [None] * len(halves) if gap and length else _periods.find_periods(halves, longest)
    for period, nodes in _batches(periods, correlations[:, 0] != 0, length or gap or 1):
        taps = _taps(correlations[nodes[0]], period, gap, length)
        taps = taps[taps < halves.shape[-1]]
        if len(taps):
            filters[np.ix_(nodes, taps)] = _periods.predictor(correlations[nodes], taps)
            spans += [(taps[0], taps[-1] + 1 - taps[0])] * len(nodes)
    return filters, spans


def _batches(
    periods: Sequence[Period | None], live: NDArray[np.bool_], taps: int
) -> Iterator[tuple[Period | None, NDArray[np.intp]]]:
    """Yield the live nodes to solve at once. Only nodes without a period share their taps."""
    without_period = np.flatnonzero(live & [period is None for period in periods])
    size = max(1, 2**18 // taps**2)  # limits the memory of the normal equations
    for start in range(0, len(without_period), size):
        yield None, without_period[start : start + size]
    for node, period in enumerate(periods):
        if period and live[node]:
            yield period, np.array([node])


def _taps(correlation: Values, period: Period | None, gap: int, length: int) -> Lags:
    """Return the lags of a node's filter. `gap` and `length` are zero unless they were given."""
    if gap and length:
        return np.arange(gap, gap + length)
    if period is None:
        return np.arange(gap, 2 * gap)
    taps = _periods.best_taps(correlation, period)
    if gap:
        return np.arange(gap, taps[-1] + 1 if taps[-1] > gap else 2 * gap)
    return np.arange(taps[0], taps[0] + length) if length else taps


def _interpolate_filters(filters: FloatArray, traces: int) -> FloatArray:
    rising = np.arange(_SPACING, dtype=filters.dtype)[:, np.newaxis] / _SPACING
    blended = filters[:-1, np.newaxis] + rising * np.diff(filters, axis=0)[:, np.newaxis]
    return blended.reshape(-1, filters.shape[1])[:traces]
