"""The traces from which a parameter is measured. Calls and runs pick the same ones."""

import numpy as np
from numpy.typing import NDArray

from borga import _extents
from borga._checks import FloatArray

# More steadies the edges of a band, and takes longer. Chosen on a land and a near-surface line.
_RUNS, _RUN_TRACES = 8, 48
_GOLDEN = 0.6180339887


def sample_rows(traces: int) -> NDArray[np.intp]:
    """Runs of neighbours from all over, unevenly spaced so that they meet all offsets."""
    if traces <= _RUNS * _RUN_TRACES:
        return np.arange(traces)
    share, runs = traces // _RUNS, np.arange(_RUNS)
    starts = runs * share + ((0.5 + _GOLDEN * runs) % 1 * (share - _RUN_TRACES)).astype(np.intp)
    return np.ravel(starts[:, np.newaxis] + np.arange(_RUN_TRACES))


def live_sample(data: FloatArray) -> FloatArray:
    """The live traces among those rows, as one line."""
    rows = data.reshape(-1, data.shape[-1])
    picked = sample_rows(len(rows))
    sample = rows if len(picked) == len(rows) else rows[picked]
    try:
        live = _extents.scan(sample, threads=1).live
    except ValueError:
        _extents.scan(data)  # names a NaN by its place in the whole
        raise
    return sample if live.all() else sample[live]


def rounded(value: float, digits: int = 2) -> float:
    """As a user would type it."""
    return float(f"{value:.{digits}g}")
