"""Traces in memory, with what a file says about them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks
from borga._checks import FloatArray
from borga.io import _geometry
from borga.io.segy import _headers, _text
from borga.io.segy._headers import Headers


@dataclass(init=False, repr=False, eq=False)
class Traces:
    """Samples, their interval and their headers.

    Indexing picks traces, as in ``traces[traces.headers["fldr"] == 3]``.

    Parameters
    ----------
    data
        Samples, shaped (traces, samples).
    dt
        Sample interval, in seconds.
    t0
        Time of the first sample, in seconds: one number, or one a trace. By default, what
        `headers` say.
    offsets
        Signed distance from source to receiver, one a trace. Files hold whole units.
    headers
        The headers of other traces, which bring their file's text and binary headers with them,
        or a mapping from header words to one number or to one a trace.

    Examples
    --------
    >>> traces = Traces(np.ones((4, 500)), 0.004, headers={"fldr": [1, 1, 2, 2]})
    >>> traces[traces.headers["fldr"] == 2]
    <2 traces of 500 samples, 4 ms apart>
    """

    data: FloatArray
    dt: float
    headers: Headers

    def __init__(
        self,
        data: ArrayLike,
        dt: float,
        *,
        t0: ArrayLike | None = None,
        offsets: ArrayLike | None = None,
        headers: Mapping[str, ArrayLike] | None = None,
    ) -> None:
        self.data = np.atleast_2d(_checks.traces(data))
        self.dt = _checks.dt(dt)
        if self.data.ndim != 2:
            raise ValueError(f"data has shape {self.data.shape}; it must be (traces, samples)")
        if isinstance(headers, Headers):
            if (count := _headers.count(headers)) != len(self.data):
                raise ValueError(f"headers describe {count} traces, but data has {len(self.data)}")
            self.headers = _headers.take(headers)
        else:
            self.headers = _headers.blank_headers(len(self.data))
            for name, values in (headers or {}).items():
                self.headers[name] = values
        if t0 is not None:
            self.t0 = t0
        if offsets is not None:
            self.offsets = offsets

    @property
    def t0(self) -> float:
        """Time of the first sample, in seconds. If it differs by trace, see `start_times`."""
        times = self.start_times
        if times.size and times.min() != times.max():
            warnings.warn(
                f"the traces start from {times.min():g} s to {times.max():g} s, and t0 is that of "
                "the first; start_times has the start of each",
                stacklevel=2,
            )
        return float(times[0]) if times.size else 0.0

    @t0.setter
    def t0(self, value: ArrayLike) -> None:
        times = np.asarray(value)
        if times.shape not in ((), (len(self),)) or times.dtype.kind not in "fiu":
            raise ValueError(f"t0={value!r} must be one number of seconds, or one a trace")
        if not np.isfinite(times).all():
            raise ValueError(f"t0={value!r} must be finite")
        _headers.set_start_times(self.headers, times)

    @property
    def start_times(self) -> NDArray[np.float64]:
        """Time of each trace's first sample, in seconds."""
        return _headers.start_times(self.headers)

    @property
    def offsets(self) -> NDArray[np.float64]:
        """The header word ``offset`` or, if it is unfilled, distances from the coordinates."""
        return _geometry.offsets_of(self.headers)

    @offsets.setter
    def offsets(self, values: ArrayLike) -> None:
        self.headers["offset"] = _checks.offsets(values, len(self))

    @property
    def text(self) -> str:
        """The SEG-Y text header. SU files have none."""
        header = _headers.origin(self.headers).file_header
        return _text.readable(header.text) if header else ""

    def with_data(self, data: ArrayLike) -> Self:
        """The same traces with other samples, such as a method's output."""
        return type(self)(data, self.dt, headers=self.headers)

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> Self:
        if isinstance(index, tuple) and len(index) > 1:
            raise IndexError("Traces take one index, for traces; cut times with with_data")
        rows = np.atleast_1d(np.arange(len(self))[index])
        return type(self)(self.data[rows], self.dt, headers=_headers.take(self.headers, rows))

    def __repr__(self) -> str:
        return f"<{len(self)} traces of {self.data.shape[-1]} samples, {self.dt * 1e3:g} ms apart>"
