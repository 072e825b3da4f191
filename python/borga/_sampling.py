"""Picks the traces from which a parameter is estimated, the same for an array as for a file."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from borga import _extents
from borga._checks import FloatArray

# More traces give steadier band edges, but take longer. Set by that cost, and tuned on no data.
_RUNS, _RUN_TRACES = 8, 48
_GOLDEN = 0.6180339887
_PROBES = 4096


def sample_rows(traces: int) -> NDArray[np.intp]:
    """Return runs of neighbouring traces, spaced by the golden ratio to cover all offsets."""
    if traces <= _RUNS * _RUN_TRACES:
        return np.arange(traces)
    share = traces // _RUNS
    runs = np.arange(_RUNS)
    starts = runs * share + ((0.5 + _GOLDEN * runs) % 1 * (share - _RUN_TRACES)).astype(np.intp)
    return np.ravel(starts[:, np.newaxis] + np.arange(_RUN_TRACES))


def live_rows(
    traces: int, are_live: Callable[[NDArray[np.intp]], NDArray[np.bool_]]
) -> NDArray[np.intp]:
    """Return `sample_rows` or, if most of those are dead, runs centred on live traces."""
    rows = sample_rows(traces)
    if len(rows) == traces or np.count_nonzero(are_live(rows)) >= len(rows) / 4:
        return rows
    probes = np.linspace(0, traces - 1, min(traces, _PROBES)).astype(np.intp)
    found = probes[are_live(probes)]
    if len(found) == 0:
        return rows
    middles = found[(2 * np.arange(_RUNS) + 1) * len(found) // (2 * _RUNS)]
    runs = np.add.outer(middles, np.arange(_RUN_TRACES) - _RUN_TRACES // 2)
    return np.asarray(np.unique(runs.clip(0, traces - 1)))


def rows_to_measure(data: FloatArray) -> NDArray[np.intp]:
    """Return the rows of a (traces, samples) array from which to estimate a parameter."""
    return live_rows(len(data), lambda rows: np.asarray(data[rows].any(axis=1)))


def live_sample(data: FloatArray, picked: NDArray[np.intp] | None = None) -> FloatArray:
    """Return the live traces among the `picked` rows, by default those of `rows_to_measure`."""
    rows = data.reshape(-1, data.shape[-1])
    if picked is None and len(rows) > _RUNS * _RUN_TRACES:
        picked = rows_to_measure(rows)
    sample = rows if picked is None else rows[picked]
    try:
        live = _extents.scan(sample, threads=1).live
    except ValueError:
        _extents.scan(data)  # names a NaN by its place in the whole
        raise
    return sample if live.all() else sample[live]


def rounded(value: float, digits: int = 2) -> float:
    """Round to a few significant digits, as a user would type the number."""
    return float(f"{value:.{digits}g}")
