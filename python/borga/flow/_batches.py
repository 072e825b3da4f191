"""Traces in memory on their way through the steps, and their headers."""

from contextlib import suppress
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _extents, _limits
from borga._checks import FloatArray
from borga.io import _headers
from borga.io._headers import Headers
from borga.io._records import Rows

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


class Alignment:
    """Puts traces that start at different times on one time axis, and takes them off it again."""

    def __init__(self, start_times: NDArray[np.float64], dt: float, samples: int) -> None:
        self.t0 = float(start_times.min())
        lags = (start_times - self.t0) / dt
        if np.abs(lags - np.rint(lags)).max() > 0.01:
            raise ValueError(
                f"its traces start from {self.t0:g} s to {start_times.max():g} s (header word "
                f"'delrt'), and not by whole samples of {dt:g} s; resample them to one time axis"
            )
        self._samples = samples
        self._length = samples + round(lags.max())
        _limits.require_at_most(
            self._length, _limits.MAX_SAMPLES, "samples a trace", "check the header word 'delrt'"
        )
        self._lags = np.rint(lags).astype(np.intp)

    def forward(self, data: FloatArray) -> FloatArray:
        """The traces, muted before they start and after they end."""
        if self._length == self._samples:
            return data
        _limits.require_memory(
            data.itemsize * len(data) * self._length, "one time axis", "check the word 'delrt'"
        )
        aligned = np.zeros((len(data), self._length), data.dtype)
        np.put_along_axis(aligned, self._columns(), data, axis=1)
        return aligned

    def back(self, aligned: FloatArray) -> FloatArray:
        """Each trace's own times again."""
        if self._length == self._samples:
            return aligned
        return np.take_along_axis(aligned, self._columns(), axis=1)

    def _columns(self) -> NDArray[Any]:
        return self._lags[:, None] + np.arange(self._samples)


def stacked_header(gather: Batch, t0: float, has_spread: bool) -> Headers:
    """The header of a gather's first live trace, moved to zero offset at the mean midpoint."""
    live = gather.data.any(axis=1) & ~not_seismic(gather.headers)
    members = np.flatnonzero(live) if live.any() else np.arange(len(live))
    header = _headers.take(gather.headers, members[:1])
    scalar = int(header["scalco"][0])
    if has_spread:
        for axis in "xy":
            ends = [gather.headers.scaled(f"{end}{axis}")[members] for end in "sg"]
            stored = np.mean(ends) * max(-scalar, 1) / max(scalar, 1)
            header[f"s{axis}"] = header[f"g{axis}"] = np.clip(round(stored), -(2**31), 2**31 - 1)
    header["offset"] = 0
    header["cdpt"] = 1
    header["nhs"] = min(int(live.sum()), 2**15 - 1)
    _headers.set_start_times(header, t0)
    return header
