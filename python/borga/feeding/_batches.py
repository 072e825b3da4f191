"""Traces in memory on their way through the steps, and their headers."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _extents
from borga._checks import FloatArray
from borga.io.segy import _headers
from borga.io.segy._headers import Headers
from borga.io.segy._records import Rows

_NOT_SEISMIC = range(2, 9)
"""Trace codes for dead, dummy, time-break, uphole, sweep, timing and water-break traces."""


class Batch(NamedTuple):
    """Neighbouring traces, or whole gathers, of a file."""

    data: FloatArray
    headers: Headers
    rows: Rows
    """Their numbers in the file."""

    def part(self, which: slice | NDArray[np.intp]) -> Self:
        """Some of the traces."""
        rows = self.rows[which] if isinstance(which, slice) else np.asarray(self.rows)[which]
        return type(self)(self.data[which], _headers.take(self.headers, which), rows)


def not_seismic(headers: Headers) -> NDArray[np.bool_]:
    """Which traces their headers mark as dead or auxiliary."""
    codes = headers.scaled("trid")
    return (codes >= _NOT_SEISMIC.start) & (codes < _NOT_SEISMIC.stop)


def zeroed(data: FloatArray, which: NDArray[np.bool_]) -> FloatArray:
    """`data` with some traces dead. It is copied only if there are any."""
    return np.where(which[:, None], 0, data) if which.any() else data


def zero_bad_traces(batch: Batch, name: str, allowed: bool) -> int:
    """Zero, in place, and count the traces that hold a NaN or infinity, or refuse the first."""
    with suppress(ValueError):
        _extents.scan(batch.data, threads=1)  # much the quickest way to learn that there are none
        return 0
    finite = np.isfinite(batch.data)
    bad = np.flatnonzero(~finite.all(axis=1))
    if not allowed:
        row = bad[0]
        raise ValueError(
            f"{name} holds a NaN or infinity in trace {batch.rows[row]}, at sample "
            f"{finite[row].argmin()} (counting from 0; tracl is {batch.headers['tracl'][row]}); "
            "zero such traces with zero_bad_traces=True or --zero-bad-traces"
        )
    batch.data[bad] = 0
    return len(bad)


def stacked_headers(batch: Batch, starts: Sequence[int], has_spread: bool) -> Headers:
    """The header of each gather's first live trace, moved to zero offset at the mean midpoint."""
    live = _extents.scan(batch.data, threads=1).live & ~not_seismic(batch.headers)
    folds = np.add.reduceat(live, starts, dtype=np.intp)
    members = live | np.repeat(folds == 0, np.diff(starts, append=len(live)))
    rows = np.flatnonzero(members)
    headers = _headers.take(batch.headers, rows[np.searchsorted(rows, starts)])
    scalars, counts = headers["scalco"], np.add.reduceat(members, starts, dtype=np.intp)
    for axis in "xy" if has_spread else "":
        doubled = batch.headers.scaled(f"s{axis}") + batch.headers.scaled(f"g{axis}")
        means = np.add.reduceat(doubled * members, starts) / (2 * counts)
        stored = np.rint(means * np.maximum(-scalars, 1) / np.maximum(scalars, 1))
        headers[f"s{axis}"] = headers[f"g{axis}"] = stored.clip(-(2**31), 2**31 - 1)
    headers["offset"] = 0
    headers["cdpt"] = 1
    headers["nhs"] = np.minimum(folds, 2**15 - 1)
    return headers
