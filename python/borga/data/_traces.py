"""Traces in memory, with what a file says about them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _limits, _notices
from borga._checks import FloatArray
from borga.data._arrangement import Grid
from borga.data._gathers import named_words, sort_into_gathers
from borga.data._geometry import offsets_of
from borga.data.headers import _headers
from borga.data.headers._headers import Headers
from borga.data.headers._text import readable_text

AnyTraces = TypeVar("AnyTraces", bound="Traces")


@dataclass(init=False, repr=False, eq=False)
class Traces:
    """Samples, their interval and their headers.

    Indexing picks traces, as in ``traces[traces.headers["fldr"] == 3]``, and samples, as in
    ``traces[:, 100:600]``.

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
        or a mapping or a DataFrame from header words to one number or to one a trace.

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
            if (count := _headers.count_headers(headers)) != len(self.data):
                raise ValueError(f"headers describe {count} traces, but data has {len(self.data)}")
            self.headers = _headers.take_headers(headers)
            layout = _headers.layout_of(headers)
            if layout.samples and (layout.samples, layout.dt) != (self.data.shape[1], self.dt):
                _headers.set_sampling(self.headers, self.data.shape[1], self.dt)
        else:
            self.headers = _headers.blank_headers(len(self.data))
            if headers is not None:
                _headers.fill_headers(self.headers, _columns(headers))
        if t0 is not None:
            self.t0 = t0
        if offsets is not None:
            self.offsets = offsets

    @property
    def t0(self) -> float:
        """Time of the first sample, in seconds. If it differs by trace, see `start_times`."""
        times = self.start_times
        if times.size and times.min() != times.max():
            _notices.warn(
                f"the traces start from {times.min():g} s to {times.max():g} s, and t0 is that of "
                "the first; start_times has the start of each"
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
        return _headers.start_times_of(self.headers)

    @property
    def offsets(self) -> NDArray[np.float64]:
        """The header word ``offset`` or, where it is unfilled, distances from the coordinates."""
        return offsets_of(self.headers)

    @offsets.setter
    def offsets(self, values: ArrayLike) -> None:
        self.headers["offset"] = _checks.offsets(values, len(self))

    @property
    def text(self) -> str:
        """The SEG-Y text header. SU files have none."""
        header = _headers.layout_of(self.headers).file_header
        return readable_text(header.text) if header else ""

    def with_data(self, data: ArrayLike) -> Self:
        """Return traces with the same headers and new samples, such as a method's output."""
        return type(self)(data, self.dt, headers=self.headers)

    def gathers(self, key: str | Sequence[str]) -> Iterator[Self]:
        """Yield the gathers of traces that share a header word, or several words.

        Gathers come in the traces' own order if each lies in one piece, and else sorted by key.

        Examples
        --------
        >>> line = Traces(np.ones((5, 100)), 0.004, headers={"cdp": [8, 7, 8, 7, 8]})
        >>> [len(gather) for gather in line.gathers("cdp")]
        [2, 3]
        """
        order, bounds = sort_into_gathers(self.headers, named_words("key", key))
        rows = np.arange(len(self)) if order is None else order
        return (self[rows[first:last]] for first, last in itertools.pairwise(bounds))

    def between(self, start: float | None = None, end: float | None = None) -> Self:
        """Return the samples from `start` to `end` seconds, both included, at their own times.

        Traces that start at different times are padded with zeros where they hold nothing.

        Examples
        --------
        >>> late = Traces(np.ones((4, 500)), 0.004).between(1.0, 1.2)
        >>> late, late.t0
        (<4 traces of 51 samples, 4 ms apart>, 1.0)
        """
        times = self.start_times
        earliest, latest = (times.min(), times.max()) if len(self) else (0.0, 0.0)
        latest += (self.data.shape[1] - 1) * self.dt
        low = earliest if start is None else max(earliest, _checks.number("start", start, "s"))
        high = latest if end is None else min(latest, _checks.number("end", end, "s"))
        lag = math.ceil((low - earliest) / self.dt - 1e-6)
        count = math.floor((high - earliest) / self.dt + 1e-6) - lag + 1
        if count < 1:
            raise ValueError(
                f"no sample lies between start={start} and end={end}; times are in seconds, and "
                f"the traces run from {earliest:g} s to {latest:g} s"
            )
        return cut_from(self, low, count)

    @classmethod
    def from_cube(
        cls,
        cube: ArrayLike,
        dt: float,
        *,
        t0: float = 0.0,
        ilines: ArrayLike | None = None,
        xlines: ArrayLike | None = None,
    ) -> Self:
        """Make traces from (inlines, crosslines, samples). All-zero ones are marked as dead.

        `ilines` and `xlines` number the lines; by default, from 1.
        """
        data = _checks.traces(cube, "cube")
        if data.ndim != 3:
            raise ValueError(
                f"cube has shape {data.shape}; it must be (inlines, crosslines, samples)"
            )
        ilines = _line_numbers("ilines", ilines, data.shape[0])
        xlines = _line_numbers("xlines", xlines, data.shape[1])
        iline, xline = (each.ravel() for each in np.meshgrid(ilines, xlines, indexing="ij"))
        data = data.reshape(-1, data.shape[-1])
        headers = {"iline": iline, "xline": xline, "cdp": np.arange(1, len(data) + 1)}
        return cls(data, dt, t0=t0, headers=headers | {"trid": np.where(data.any(axis=1), 1, 2)})

    def to_cube(self) -> FloatArray:
        """Return (inlines, crosslines, samples), by `iline` and `xline`. Holes are zeros.

        Examples
        --------
        >>> words = {"iline": [10, 10, 12], "xline": [5, 6, 6]}
        >>> traces = Traces(np.ones((3, 100)), 0.004, headers=words)
        >>> traces.to_cube()[..., 0]
        array([[1., 1.],
               [0., 1.]])
        >>> traces.cube_axes
        (array([10, 12]), array([5, 6]))
        """
        grid = Grid.of(self.headers)
        if np.ptp(self.start_times[grid.rows]) > 0:
            raise ValueError("the traces start at different times; between() puts them on one axis")
        shape = (*grid.shape, self.data.shape[1])
        size = math.prod(shape) * self.data.itemsize
        _limits.require_memory(size, "the cube", "check the header words 'iline' and 'xline'")
        cube = np.zeros(shape, self.data.dtype)
        cube[grid.places] = self.data[grid.rows]
        return cube

    @property
    def cube_axes(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The numbers of the inlines and of the crosslines of `to_cube`."""
        grid = Grid.of(self.headers)
        return np.array(grid.ilines), np.array(grid.xlines)

    def with_cube(self, cube: ArrayLike) -> Self:
        """Return the same traces with samples from a cube shaped like that of `to_cube`.

        Holes have no header, and stay out; `from_cube` makes a trace of every bin.
        """
        grid = Grid.of(self.headers)
        values = _checks.traces(cube, "cube")
        shape = (*grid.shape, self.data.shape[1])
        if values.shape != shape:
            raise ValueError(f"cube has shape {values.shape}; these traces make one of {shape}")
        data = self.data.astype(values.dtype)
        data[grid.rows] = values[grid.places]
        return self.with_data(data)

    def _delayed(self, data: FloatArray, delays: ArrayLike) -> Self:
        cut = self.with_data(data)
        _headers.hold_start_times(cut.headers, self.start_times + np.asarray(delays))
        return cut

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, index: Any) -> Self:
        if isinstance(index, tuple) and len(index) > 1:
            return self[index[0]]._slice_samples(*index[1:])
        rows = np.atleast_1d(np.arange(len(self))[index])
        headers = _headers.take_headers(self.headers, rows)
        return type(self)(self.data[rows], self.dt, headers=headers)

    def _slice_samples(self, *index: Any) -> Self:
        if len(index) > 1 or not isinstance(index[0], slice) or index[0].step not in (None, 1):
            raise IndexError(
                "the second index must be a run of samples, as in traces[:, 100:600]; "
                "between() cuts by time, and with_data takes any other samples"
            )
        first = index[0].indices(self.data.shape[1])[0]
        return self._delayed(self.data[:, index[0]], first * self.dt)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> FloatArray:
        return np.array(self.data, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"<{len(self)} traces of {self.data.shape[-1]} samples, {self.dt * 1e3:g} ms apart>"


def cut_from(traces: AnyTraces, start: float, count: int) -> AnyTraces:
    """Return `count` samples from `start` seconds on, with zeros where a trace holds nothing."""
    firsts = np.ceil((start - traces.start_times) / traces.dt - 1e-6).astype(np.intp)
    cut = np.zeros((len(traces), count), traces.data.dtype)
    for first in np.unique(firsts[(firsts > -count) & (firsts < traces.data.shape[1])]):
        held = traces.data[firsts == first, max(first, 0) : first + count]
        cut[firsts == first, max(-first, 0) : max(-first, 0) + held.shape[1]] = held
    return traces._delayed(cut, firsts * traces.dt)


def _line_numbers(name: str, given: ArrayLike | None, count: int) -> NDArray[Any]:
    lines = np.arange(1, count + 1) if given is None else np.asarray(given)
    if lines.shape != (count,) or len(np.unique(lines)) < count:
        raise ValueError(f"{name} must be {count} different numbers, one for each line")
    return lines


def _columns(headers: Any) -> Mapping[str, ArrayLike]:
    """Return the columns of a mapping, a DataFrame or a structured array, by name."""
    if hasattr(headers, "items"):
        return dict(headers.items())
    fields = getattr(getattr(headers, "dtype", None), "names", None)
    if names := fields or getattr(headers, "columns", None):
        return {name: headers[name] for name in names}
    if isinstance(headers, Sequence) and not headers:
        return {}
    raise ValueError(
        f"headers is a {type(headers).__name__}; it must be a mapping or a DataFrame from header "
        "words to their values"
    )
