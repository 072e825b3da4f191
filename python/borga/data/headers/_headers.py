"""Trace headers, kept as the bytes that were read."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga.data.headers._extension import read_extended, revise_extended
from borga.data.headers._file_header import FileHeader
from borga.data.headers._layout import Layout
from borga.data.headers._sample_formats import SINGLE
from borga.data.headers._tail import SU_WORDS, segy_values
from borga.data.headers._words import (
    HEADER_SIZE,
    SCALARS,
    TIME_WORDS,
    WORDS,
    Bytes,
    word_name,
    word_named,
    words_sharing_bytes,
)

TIME_SCALARS = (1, -10, -100, -1000, -10000, 10, 100, 1000, 10000)


class Headers(Mapping[str, NDArray[Any]]):
    """The header words of some traces: an array for each word, with one integer a trace.

    A word goes by either of segyio's names (``"fldr"``, ``"FieldRecord"``) or by its first byte.
    Assign to a word, or change its array in place, to change what is written.

    Any other bytes go by their start and width: ``"221:4"``, ``"221:u2"`` or ``"221:f4"``, and
    ``221`` alone for a four-byte integer. No scalar applies to them. Their arrays are read-only,
    so assign to the whole word.
    """

    _byte_words: tuple[str, ...] = ()
    """The words that were set by their bytes, which a change of byte order must keep whole."""

    _starts: NDArray[np.float64] | None = None
    """Milliseconds to add to `delrt`, where a cut in time gave starts that it cannot hold."""

    def __init__(self, raw: Bytes, layout: Layout) -> None:
        self._raw = raw
        self._layout = layout
        # The arrays handed out, which the caller may have changed since.
        self._lent: dict[str, NDArray[Any]] = {}

    def __getitem__(self, key: str | int) -> NDArray[Any]:
        name = _name(key)
        if name not in WORDS:
            values = self._at_bytes(name)
            values.flags.writeable = False
            return values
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
        if name not in WORDS:
            self._set_bytes(name, array)
            return
        exact = name == "offset" and array.dtype.kind == "f"
        self._lent[name] = np.full(len(self._raw), array, np.float64 if exact else np.int64)
        revise_extended(self._raw, name, self._layout.order, 0)
        if name == "delrt":
            self._starts = None

    def __contains__(self, key: object) -> bool:
        try:
            return isinstance(key, str | int | np.integer) and word_name(str(key)) in WORDS
        except ValueError:
            return False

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
        """Return a word's true value: after its scalar, or from the header extension."""
        name = _name(key)
        if name not in WORDS:
            return self._at_bytes(name).astype(np.float64)
        if name == "delrt" and self._starts is not None:
            return self._after_scalar(name) + self._starts
        if self._raw.shape[1] == HEADER_SIZE:
            return self._after_scalar(name)
        wider = read_extended(self._raw, name, self._layout.order)
        return np.where((wider == 0) | self._changed(name), self._after_scalar(name), wider)

    def _at_bytes(self, name: str) -> NDArray[Any]:
        """Read a word that is not standard, with any changes to the words that share its bytes."""
        raw = self._raw
        if lent := self._lent.keys() & words_sharing_bytes(name):
            raw = raw.copy()
            for other in lent:
                order = self._layout.order_of(WORDS[other])
                WORDS[other].view(raw, order)[...] = np.rint(self._lent[other])
        word = word_named(name)
        stored = word.view(raw, self._layout.order_of(word))
        with np.errstate(invalid="ignore"):  # any bytes may be read as a float
            return stored.astype(np.float64 if stored.dtype.kind == "f" else np.int64)

    def _set_bytes(self, name: str, values: NDArray[Any]) -> None:
        header_bytes(self)
        word = word_named(name)
        word.view(self._raw, self._layout.order_of(word))[...] = values
        shared = words_sharing_bytes(name)
        for other in shared:
            revise_extended(self._raw, other, self._layout.order, 0)
            if other in self._lent:
                self._lent[other][...] = self._stored(other)
        if "delrt" in shared:
            self._starts = None
        self._byte_words = tuple(dict.fromkeys([*self._byte_words, name]))

    def _changed(self, name: str) -> NDArray[np.bool_]:
        return np.asarray(self._values(name) != self._stored(name))

    def _after_scalar(self, name: str) -> NDArray[np.float64]:
        values = self._segy_values(name).astype(np.float64)
        scalar = self._scalar(name)
        if scalar is not None:
            values *= np.maximum(scalar, 1)
            values /= np.maximum(-scalar, 1)
        return values

    def _scalar(self, name: str) -> NDArray[Any] | None:
        """Return each trace's scalar for a word, or None if no scalar applies."""
        if name not in SCALARS or (name in TIME_WORDS and not self._layout.scales_times):
            return None
        scalar = self._segy_values(SCALARS[name])
        if not scalar.any():
            return None
        if name in TIME_WORDS:
            # Programs older than revision 1 used these two bytes for other things.
            return np.where((scalar[:, None] == TIME_SCALARS).any(axis=1), scalar, 1)
        return scalar

    def _segy_values(self, name: str) -> NDArray[Any]:
        values = self._values(name)
        return segy_values(name, values) if self._layout.su_words and name in SU_WORDS else values

    def _values(self, name: str) -> NDArray[Any]:
        return self._lent[name] if name in self._lent else self._stored(name).astype(np.int64)

    def _stored(self, name: str) -> NDArray[Any]:
        return WORDS[name].view(self._raw, self._layout.order_of(WORDS[name]))


def blank_headers(traces: int) -> Headers:
    """Return headers that number the traces and mark them as seismic data."""
    layout = Layout(FileHeader.blank(), "big", SINGLE, 0, traces)
    headers = Headers(np.zeros((traces, HEADER_SIZE), np.uint8), layout)
    headers["tracl"] = headers["tracr"] = np.arange(1, traces + 1)
    headers["trid"] = 1
    return headers


def fill_headers(headers: Headers, columns: Mapping[str, ArrayLike]) -> None:
    """Set header words. Fractional positions get a scalar that holds them, if none is given."""
    values = {_name(key): np.asarray(column) for key, column in columns.items()}
    for scalar in {"scalco", "scalel"} - values.keys():
        names = [name for name in values if SCALARS.get(name) == scalar]
        if any(values[name].dtype.kind not in "fiu" for name in names):
            continue
        numbers = np.concatenate([[0], *(values[name].ravel() for name in names)])
        if (numbers % 1 > 0).any():
            fitting = [f for f in (10, 100, 1000, 10000) if np.abs(numbers).max() * f < 2**31]
            exact = [f for f in fitting if np.abs(numbers * f - np.rint(numbers * f)).max() < 1e-4]
            if factor := min(exact, default=max(fitting, default=0)):
                values |= {name: np.rint(values[name] * float(factor)) for name in names}
                values[scalar] = np.array(-factor)
    for name, column in values.items():
        headers[name] = column


def set_scaled(headers: Headers, name: str, values: ArrayLike, where: Any = slice(None)) -> None:
    """Set a word's true value in some traces, as nearly as their own scalars allow."""
    stored = np.broadcast_to(np.asarray(values, np.float64), count_headers(headers))
    if name not in WORDS:
        column = headers.scaled(name)
        is_float = word_named(name).type.startswith("f")
        column[where] = stored[where] if is_float else np.rint(stored[where])
        headers[name] = column
        return
    scalar = headers._scalar(name)
    if scalar is not None:
        stored = stored * np.maximum(-scalar, 1) / np.maximum(scalar, 1)
    whole = np.rint(stored[where])
    _require_storable(name, whole)
    headers[name][where] = whole


def store_word(headers: Headers, name: str, values: ArrayLike) -> None:
    """Write whole numbers that surely fit into a standard word, sparing every block the checks.

    The headers must be a step's own copy, since an array that they have lent is forgotten.
    """
    headers._lent.pop(name, None)
    headers._stored(name)[...] = values
    revise_extended(headers._raw, name, headers._layout.order, 0)


def set_sampling(headers: Headers, samples: int, dt: float) -> None:
    """Have `ns`, `dt` and SU's d1 state a new sampling. A word that cannot hold it gets zero."""
    layout = headers._layout
    words: dict[str, float] = {"ns": samples}
    if dt != layout.dt:
        words["dt"] = dt * 1e6
        if layout.su_words:
            d1 = headers.scaled("181:f4")
            headers["181:f4"] = np.where(np.isclose(d1, layout.dt), dt, d1)
    for name, value in words.items():
        headers._lent.pop(name, None)
        headers._stored(name)[...] = round(value) if round(value) < 2**16 else 0
        revise_extended(headers._raw, name, layout.order, value)
    headers._layout = replace(layout, samples=samples, dt=dt)


def byte_words_of(headers: Headers) -> tuple[str, ...]:
    """Name the words that were set by their bytes, such as "221:4"."""
    return headers._byte_words


def layout_of(headers: Headers) -> Layout:
    """Return the layout of the file that the headers came from."""
    return headers._layout


def set_layout(headers: Headers, layout: Layout) -> None:
    """Have the headers belong to a file that stores them as before, but says something else."""
    headers._layout = layout


def count_headers(headers: Headers) -> int:
    """Return the number of traces. `len(headers)` is the number of words."""
    return len(headers._raw)


def take_headers(headers: Headers, rows: Any = slice(None), copy: bool = True) -> Headers:
    """Return the headers of some traces. Without `copy` they may be a view, only to be read."""
    needs_copy = True if copy and isinstance(rows, slice) else None
    taken = Headers(np.array(headers._raw[rows], copy=needs_copy), headers._layout)
    for name, values in headers._lent.items():
        taken._lent[name] = np.array(values[rows], copy=needs_copy)
    if headers._starts is not None:
        taken._starts = headers._starts[rows]
    taken._byte_words = headers._byte_words
    return taken


def header_bytes(headers: Headers) -> Bytes:
    """Write all changes into the raw headers, and return those, one row a trace."""
    for name, values in headers._lent.items():
        _require_storable(name, values)
        revise_extended(headers._raw, name, headers._layout.order, 0, headers._changed(name))
        headers._stored(name)[...] = np.rint(values)
    return headers._raw


def start_times_of(headers: Headers) -> NDArray[np.float64]:
    """Return the time of each trace's first sample, in seconds."""
    return headers.scaled("delrt") / 1000


def needs_time_scalar(headers: Headers) -> bool:
    """Tell whether any start time is fractional, or too large, as milliseconds in `delrt`."""
    delays = headers.scaled("delrt")
    return bool((np.abs(delays - np.rint(delays).clip(-32768, 32767)) > 1e-6).any())


def holds_start_times(headers: Headers) -> bool:
    """Tell whether start times are kept beside the header words, which cannot hold them."""
    return headers._starts is not None


def hold_start_times(headers: Headers, times: ArrayLike) -> None:
    """Store start times or, if these headers cannot, keep them until they are written."""
    wanted = np.broadcast_to(1000 * np.asarray(times, np.float64), count_headers(headers))
    if _store_delays(take_headers(headers), wanted).any():
        headers["delrt"] = 0
        headers._starts = wanted.copy()
    else:
        _store_delays(headers, wanted)


def set_start_times(headers: Headers, times: ArrayLike) -> None:
    """Store start times, with a time scalar where whole milliseconds will not do."""
    wanted = np.broadcast_to(1000 * np.asarray(times, float), count_headers(headers))
    layout = layout_of(headers)
    revision_0 = not (layout.su or layout.scales_times)
    if revision_0 and _store_delays(take_headers(headers), wanted).any():
        # The file will be written as revision 1, so try them as that.
        set_start_times(blank_headers(count_headers(headers)), times)
        hold_start_times(headers, times)
    elif (left := _store_delays(headers, wanted)).any():
        rule = "SEG-Y holds four or five digits"
        if layout.su:
            rule = "SU holds whole milliseconds up to 32,767"
        raise ValueError(f"t0={wanted[left][0] / 1000:.9g} s cannot be stored: {rule}")


def _store_delays(headers: Headers, delays: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Put milliseconds in `delrt`, and return the traces whose times do not fit."""
    headers._starts = None
    pending = ~(np.abs(headers.scaled("delrt") - delays) < 1e-6)
    if not pending.any():
        return pending
    true = {name: headers.scaled(name) for name in TIME_WORDS} | {"delrt": delays}
    scalable = layout_of(headers).scales_times
    for scalar in TIME_SCALARS if scalable else (1,):
        factor = -scalar if scalar < 0 else 1 / scalar
        stored = delays * factor
        fits = pending & (np.abs(stored - np.rint(stored)) <= 1e-6 * np.abs(stored) + 1e-9)
        fits &= np.all([np.abs(times * factor) <= 32767 for times in true.values()], axis=0)
        for name, values in true.items():
            headers[name][fits] = np.rint(values[fits] * factor)
        if scalable:
            headers["sctrh"][fits] = scalar
        pending &= ~fits
    return pending


def _name(key: str | int) -> str:
    try:
        return key if isinstance(key, str) and key in WORDS else word_name(key)
    except ValueError as error:
        raise KeyError(str(error)) from None


def _require_storable(name: str, values: NDArray[Any]) -> None:
    kind = np.dtype(word_named(name).type)
    if kind.kind == "f":
        if (huge := np.isfinite(values) & (np.abs(values) > np.finfo(kind).max)).any():
            raise ValueError(f"header word {name!r} cannot hold {values[huge].flat[0]}")
        return
    limits = np.iinfo(kind)
    bad = ~((values >= limits.min) & (values <= limits.max))
    if name != "offset" and values.dtype.kind == "f":
        bad |= values != np.rint(values)
    if bad.any():
        scalar = f", to be scaled by {SCALARS[name]!r}" if name in SCALARS else ""
        raise ValueError(
            f"header word {name!r} cannot hold {values[bad].flat[0]}; "
            f"it takes whole numbers from {limits.min:,} to {limits.max:,}{scalar}"
        )


def join_headers(parts: Sequence[Headers]) -> Headers:
    """Put the headers of several groups of traces from one survey one after another."""
    if len(parts) == 1:
        return parts[0]
    joined = Headers(np.concatenate([each._raw for each in parts]), parts[0]._layout)
    for name in {name for each in parts for name in each._lent}:
        joined._lent[name] = np.concatenate([each._values(name) for each in parts])
    joined._byte_words = parts[0]._byte_words
    if any(map(holds_start_times, parts)):
        joined._starts = np.concatenate(
            [np.zeros(len(each._raw)) if each._starts is None else each._starts for each in parts]
        )
    return joined
