"""Trace headers, kept as the bytes that were read."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga.io.segy._extension import read_extended, revise_extended
from borga.io.segy._file_header import FileHeader
from borga.io.segy._layout import Layout
from borga.io.segy._samples import SINGLE
from borga.io.segy._words import HEADER_SIZE, SCALARS, TIME_WORDS, WORDS, Bytes, word_name

_TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)


class Headers(Mapping[str, NDArray[Any]]):
    """The header words of some traces: an array for each word, with one integer a trace.

    A word goes by either of segyio's names (``"fldr"``, ``"FieldRecord"``) or by its first byte.
    Assign to a word, or change its array in place, to change what is written.
    """

    def __init__(self, raw: Bytes, layout: Layout) -> None:
        self._raw = raw
        self._layout = layout
        # The arrays handed out, which the caller may have changed since.
        self._lent: dict[str, NDArray[Any]] = {}

    def __getitem__(self, key: str | int) -> NDArray[Any]:
        name = _name(key)
        if name not in self._lent:
            self._lent[name] = self._values(name)
        return self._lent[name]

    def __setitem__(self, key: str | int, values: ArrayLike) -> None:
        name = _name(key)
        array = np.asarray(values)
        if array.dtype.kind not in "fiub" or array.shape not in ((), (len(self._raw),)):
            raise ValueError(
                f"header word {name!r} was given shape {array.shape} and type {array.dtype}; "
                f"it takes one number, or one for each of {len(self._raw)} traces"
            )
        _require_storable(name, array)
        exact = name == "offset" and array.dtype.kind == "f"
        self._lent[name] = np.full(len(self._raw), array, np.float64 if exact else np.int64)
        revise_extended(self._raw, name, self._layout.order, 0)

    def __iter__(self) -> Iterator[str]:
        return iter(WORDS)

    def __len__(self) -> int:
        return len(WORDS)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Headers) and all(
            np.array_equal(self._values(name), other._values(name)) for name in WORDS
        )

    def __repr__(self) -> str:
        filled = ", ".join(name for name in WORDS if self._values(name).any())
        return f"<headers of {len(self._raw)} traces; filled: {filled}>"

    def scaled(self, key: str | int) -> NDArray[np.float64]:
        """A word's true value: after its scalar, or from the header extension that overrides it."""
        name = _name(key)
        if self._raw.shape[1] == HEADER_SIZE:
            return self._after_scalar(name)
        wider = read_extended(self._raw, name, self._layout.order)
        return np.where((wider == 0) | self._changed(name), self._after_scalar(name), wider)

    def _changed(self, name: str) -> NDArray[np.bool_]:
        return np.asarray(self._values(name) != WORDS[name].view(self._raw, self._layout.order))

    def _after_scalar(self, name: str) -> NDArray[np.float64]:
        values = self._values(name).astype(np.float64)
        if name not in SCALARS or (self._layout.su and WORDS[SCALARS[name]].byte > 180):
            return values
        scalar = self._values(SCALARS[name])
        if not scalar.any():
            return values
        if name in TIME_WORDS:
            # Before revision 1 these two bytes were free for any use.
            scalar = np.where((scalar[:, None] == _TIME_SCALARS).any(axis=1), scalar, 1)
        values *= np.maximum(scalar, 1)
        values /= np.maximum(-scalar, 1)
        return values

    def _values(self, name: str) -> NDArray[Any]:
        if name in self._lent:
            return self._lent[name]
        return WORDS[name].view(self._raw, self._layout.order).astype(np.int64)


def blank_headers(traces: int) -> Headers:
    """Headers that number the traces and mark them as seismic data."""
    layout = Layout(FileHeader.blank(), "big", SINGLE, 0, traces)
    headers = Headers(np.zeros((traces, HEADER_SIZE), np.uint8), layout)
    headers["tracl"] = headers["tracr"] = np.arange(1, traces + 1)
    headers["trid"] = 1
    return headers


def origin(headers: Headers) -> Layout:
    """The layout of the file that the headers came from."""
    return headers._layout


def count(headers: Headers) -> int:
    """How many traces they describe."""
    return len(headers._raw)


def take(headers: Headers, rows: Any = slice(None)) -> Headers:
    """A copy of the headers of some traces."""
    taken = Headers(np.array(headers._raw[rows]), headers._layout)
    taken._lent = {name: np.array(values[rows]) for name, values in headers._lent.items()}
    return taken


def as_bytes(headers: Headers) -> Bytes:
    """The headers with every change made, one row a trace."""
    for name, values in headers._lent.items():
        _require_storable(name, values)
        revise_extended(headers._raw, name, headers._layout.order, 0, headers._changed(name))
        WORDS[name].view(headers._raw, headers._layout.order)[...] = np.rint(values)
    return headers._raw


def start_times(headers: Headers) -> NDArray[np.float64]:
    """The time of each trace's first sample, in seconds."""
    return headers.scaled("delrt") / 1000


def set_start_times(headers: Headers, times: ArrayLike) -> None:
    """Store start times, with a time scalar where whole milliseconds will not do."""
    wanted = np.broadcast_to(1000 * np.asarray(times, np.float64), count(headers))
    pending = ~(np.abs(headers.scaled("delrt") - wanted) < 1e-6)
    if not pending.any():
        return
    true = {name: headers.scaled(name) for name in TIME_WORDS} | {"delrt": wanted}
    su = origin(headers).su
    for scalar in _TIME_SCALARS[: 1 if su else None]:
        factor = -scalar if scalar < 0 else 1 / scalar
        delays = wanted * factor
        fits = pending & (np.abs(delays - np.rint(delays)) <= 1e-6 * np.abs(delays))
        fits &= np.all([np.abs(times * factor) <= 32767 for times in true.values()], axis=0)
        for name, values in true.items():
            headers[name][fits] = np.rint(values[fits] * factor)
        if not su:
            headers["sctrh"][fits] = scalar
        pending &= ~fits
    if pending.any():
        rule = (
            "SU holds whole milliseconds up to 32,767" if su else "SEG-Y holds four or five digits"
        )
        raise ValueError(f"t0={wanted[pending][0] / 1000:.9g} s cannot be stored: {rule}")


def _name(key: str | int) -> str:
    try:
        return key if isinstance(key, str) and key in WORDS else word_name(key)
    except ValueError as error:
        raise KeyError(str(error)) from None


def _require_storable(name: str, values: NDArray[Any]) -> None:
    limits = np.iinfo(WORDS[name].type)
    bad = ~((values >= limits.min) & (values <= limits.max))
    if name != "offset" and values.dtype.kind == "f":
        bad |= values != np.rint(values)
    if bad.any():
        scalar = f", to be scaled by {SCALARS[name]!r}" if name in SCALARS else ""
        raise ValueError(
            f"header word {name!r} cannot hold {values[bad].flat[0]}; "
            f"it takes whole numbers from {limits.min:,} to {limits.max:,}{scalar}"
        )
