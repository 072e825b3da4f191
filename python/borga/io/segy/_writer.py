"""Chooses how traces are written, and turns them into records."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _notices
from borga._checks import FloatArray
from borga.data import (
    BYTE_ORDER_MARK,
    DOUBLE,
    HEADER_SIZE,
    SCALARS,
    SINGLE,
    SU_WORDS,
    TAIL,
    TEXT_SIZE,
    TIME_SCALARS,
    TIME_WORDS,
    WIDER_WORDS,
    WORDS,
    ByteOrder,
    Bytes,
    FileHeader,
    Headers,
    Layout,
    byte_words_of,
    header_bytes,
    holds_start_times,
    layout_of,
    read_extended,
    revise_extended,
    set_start_times,
    start_times_of,
    su_sampling,
    with_notes,
)
from borga.io.segy._samples import pack

_LARGEST = 2**16 - 1
_LARGEST_SIGNED = 2**15 - 1
"""The most that a two-byte word holds before revision 2."""
_OTHER_FORMATS = (".sg2", ".seg2", ".segd", ".sgd", ".gz", ".zip", ".npy", ".csv", ".txt")
_SU_BY_SUFFIX = {".su": True, ".sgy": False, ".segy": False, ".seg": False}

# The sizes of a header's numbers. SU has words of its own from byte 181. Revision 2 has three
# angles in bytes 219-224, and text in the last eight.
_SIZES = [int(word.type[1:]) for word in WORDS.values()]
_COMMON = _SIZES[: list(WORDS).index("cdpx")]
_SIZES_SU = [*_COMMON, *[4] * 7, *[2] * 16]
_SIZES_2 = [*_SIZES[: list(WORDS).index("sedm")], 2, 2, 2, 4, 2, 2, *[1] * 8]


def is_su_name(path: Path, otherwise: bool) -> bool:
    """Tell from a file's suffix whether it should be SU. Unknown suffixes give `otherwise`."""
    if path.suffix.lower() in _OTHER_FORMATS:
        _notices.warn(f"{path.name} is plain {'SU' if otherwise else 'SEG-Y'}, whatever its name")
    return _SU_BY_SUFFIX.get(path.suffix.lower(), otherwise)


def output_layout(
    content: Layout,
    *,
    su: bool,
    byte_order: ByteOrder | None = None,
    notes: Sequence[str] = (),
    stacked: bool = False,
    scaled_times: bool = False,
) -> Layout:
    """Return the layout in which to write `content`. What cannot be stored is refused."""
    content = replace(content, swapped_samples=False)
    if byte_order is not None:
        _checks.choice("byte_order", byte_order, ("big", "little"))
    if su:
        _require_fit_for_su(content)
        order = byte_order or (content.order if content.su else "big")
        # SU's `segywrite` expects SEG-Y's later words as its `segyread` left them.
        unchanged = content.su and order == content.order
        big_tail = content.big_tail if unchanged else not content.su_words
        bare = Layout(None, order, SINGLE, content.samples, content.traces, content.dt)
        return replace(bare, su_words=content.su_words, big_tail=big_tail)
    if byte_order == "little":
        raise ValueError("byte_order='little' is for SU files; SEG-Y is written big-endian")
    stored = DOUBLE if content.format == DOUBLE else SINGLE
    # IEEE floats came with revision 1. Raising it would make a foreign word scale the times.
    raised = scaled_times or stacked or not content.foreign_scalar
    content = replace(content, format=stored, su_words=False, big_tail=False)
    header = _file_header(content, stacked)
    header = header.as_revision_1() if raised else header
    if notes:
        header = replace(header, text=with_notes(header.text, notes)).signed()
    return replace(content, file_header=header, order=header.order)


def warn_of_losses(headers: Headers, layout: Layout, name: str) -> None:
    """Warn of sampling, times or positions in the headers that `layout` cannot store."""
    source = layout_of(headers)
    lost = []
    if source.su_words and not layout.su:
        interval, start = su_sampling(header_bytes(headers), source.order).T
        odd = (interval != 0) & ~np.isclose(interval, source.dt)
        if (odd | (start != 0) & ~np.isclose(start, start_times_of(headers))).any():
            lost.append("SU's sampling words d1 and f1")
    if layout.su and not source.su:
        narrow = Headers(header_bytes(headers)[:, :HEADER_SIZE], source)
        wide = [word for word in WIDER_WORDS if (headers.scaled(word) != narrow.scaled(word)).any()]
        if wide:
            lost.append(f"the header extension's exact {', '.join(wide)}")
        others = (word for word in TIME_WORDS if word != "delrt")
        if times := [word for word in others if (headers.scaled(word) % 1).any()]:
            lost.append(f"the fractions of a millisecond in {', '.join(times)}")
    if layout.scales_times and not source.scales_times and _would_rescale(headers).any():
        lost.append("what bytes 215-216 held, which would now scale the times")
    if lost:
        _notices.warn(f"{name} cannot keep {', nor '.join(lost)}")


def encode(data: FloatArray, headers: Headers, layout: Layout) -> Bytes:
    """Encode traces as records. Header words change only where the layout needs them to."""
    records = np.empty((len(data), layout.record_size), np.uint8)
    source = layout_of(headers)
    written = records[:, : layout.header_size]
    written[...] = header_bytes(headers)[:, : layout.header_size]
    if (source.order, source.tail_order) != (layout.order, layout.tail_order):
        written[:, :HEADER_SIZE] = written[:, _byte_permutation(source, layout)]
        _set_words(written, layout, {name: headers[name] for name in byte_words_of(headers)})
    if source.su_words and not layout.su:
        _set_words(written, layout, {name: headers.scaled(name) for name in SU_WORDS})
    if source.su != layout.su:
        _carry_stacked_positions(written, layout)
    rescaled = source.scales_times != layout.scales_times and headers.scaled("sctrh").any()
    if rescaled or holds_start_times(headers):
        _carry_times(headers, Headers(written, layout))
    if layout.su and source.header_size > HEADER_SIZE:
        _fold_in_extension(headers, written, layout)
    if layout.su or source.su or source.samples != layout.samples:
        WORDS["ns"].view(written, layout.order)[...] = _as_uint16(layout.samples)
    intervals = WORDS["dt"].view(written, layout.order)
    wrong = np.abs(intervals - layout.dt * 1e6) > 0.999
    if not layout.su and source.dt == layout.dt:
        wrong &= intervals > 0
    if _is_radar(layout.dt):
        wrong = intervals == 0
    intervals[wrong] = _interval_word(layout.dt)
    if layout.header_size > HEADER_SIZE:
        revise_extended(written, "ns", layout.order, layout.samples)
        wrong = np.abs(read_extended(written, "dt", layout.order) - layout.dt * 1e6) > 1e-6
        revise_extended(written, "dt", layout.order, layout.dt * 1e6, wrong)
    pack(data, layout.format, layout.order, records)
    return records


def _byte_permutation(source: Layout, target: Layout) -> list[int]:
    """Return the permutation that takes a header's bytes from one byte order to the other."""
    sizes = _SIZES_2 if source.file_header and source.file_header.modern else _SIZES
    sizes = _SIZES_SU if source.su_words and target.su else sizes
    places: list[int] = []
    for end, size in zip(itertools.accumulate(sizes), sizes, strict=True):
        old, new = (each.tail_order if end > TAIL else each.order for each in (source, target))
        word = range(end - size, end)
        places += word if old == new else reversed(word)
    return places


def _set_words(written: Bytes, layout: Layout, words: Mapping[str, ArrayLike]) -> None:
    target = Headers(written, layout)
    for name, values in words.items():
        target[name] = values
    header_bytes(target)


def _carry_stacked_positions(written: Bytes, layout: Layout) -> None:
    """Repeat a stacked trace's position in SEG-Y's `cdpx` and `cdpy`, but not in SU's d1 and f1."""

    def word(name: str) -> NDArray[np.integer]:
        return WORDS[name].view(written, layout.order_of(WORDS[name]))

    rows = (word("sx") == word("gx")) & (word("sy") == word("gy"))
    rows &= (word("nhs") > 0) & (word("cdpt") == 1)
    if layout.su:
        rows &= (word("cdpx") == word("sx")) & (word("cdpy") == word("sy"))
    else:
        rows &= (word("cdpx") == 0) & (word("cdpy") == 0)
    for axis in "xy":
        word(f"cdp{axis}")[rows] = 0 if layout.su else word(f"s{axis}")[rows]


def _fold_in_extension(source: Headers, written: Bytes, layout: Layout) -> None:
    """Put what an extension overrides in the standard words, as nearly as they can hold it."""
    target = Headers(written, layout)
    words = {}
    for name in WIDER_WORDS:
        scalar = target[SCALARS[name]] if name in SCALARS else 1
        stored = np.rint(source.scaled(name) * np.maximum(-scalar, 1) / np.maximum(scalar, 1))
        words[name] = np.where(np.abs(stored) < 2**31, stored, target[name])
    _set_words(written, layout, words)


def _as_uint16(value: float) -> int:
    """Round a value for a two-byte word. If too large it is zero, and revision 2's word applies."""
    return round(value) if value < _LARGEST + 0.5 else 0


def _is_radar(dt: float) -> bool:
    return dt * 1e6 < 0.5


def _interval_word(dt: float) -> int:
    """Return dt in microseconds or, as radar files have it, in pico- or nanoseconds."""
    return _as_uint16(dt * 1e12) or _as_uint16(dt * 1e9) if _is_radar(dt) else _as_uint16(dt * 1e6)


def _whole_microseconds(dt: float) -> bool:
    # The tolerance admits an interval that has been through float32.
    return abs(_as_uint16(dt * 1e6) - dt * 1e6) <= 2e-7 * dt * 1e6


def _require_fit_for_su(content: Layout) -> None:
    if not _whole_microseconds(content.dt):
        raise ValueError(
            f"dt={content.dt:g} s ({content.dt * 1e6:g} µs) cannot be stored in SU, which holds "
            f"whole microseconds up to {_LARGEST:,}; write SEG-Y instead"
        )
    if content.samples > _LARGEST:
        raise ValueError(
            f"{content.samples:,} samples a trace cannot be stored in SU, which holds up to "
            f"{_LARGEST:,}; write SEG-Y instead"
        )


def _file_header(content: Layout, stacked: bool) -> FileHeader:
    header = replace(content.file_header or FileHeader.blank(), label=b"")
    # Extra trace headers may hold anything, so their bytes cannot be swapped.
    if content.header_size == HEADER_SIZE:
        header = header.as_big_endian()
    exact = not _whole_microseconds(content.dt)
    long = content.samples > _LARGEST_SIGNED
    slow = round(content.dt * 1e6) > _LARGEST_SIGNED
    if exact or long or slow or content.format == DOUBLE:
        header = header.as_revision_2()
    words: dict[str, float] = {
        "format": content.format.code,
        "samples": _as_uint16(content.samples),
        "interval": (_is_radar(content.dt) and header["interval"]) or _interval_word(content.dt),
        "extended_headers": len(header.extended) // TEXT_SIZE,
    }
    if stacked:
        words |= header.stacked_words()
    if header.modern:
        optional = {
            "long_samples": (content.samples, long),
            "exact_interval": (content.dt * 1e6, exact),
            "traces": (content.traces, bool(header.trailer)),
            "first_trace": (header.size, False),
        }
        words |= {name: value for name, (value, need) in optional.items() if need or header[name]}
        words["byte_order"] = BYTE_ORDER_MARK
        if not header.trailer:
            words["trailers"] = 0
    return header.with_words(words)


def _would_rescale(headers: Headers) -> NDArray[np.bool_]:
    """Tell which traces' times would change if bytes 215-216 were taken as their scalar."""
    timed = np.any([headers.scaled(name) for name in TIME_WORDS], axis=0)
    return np.asarray(timed & np.isin(headers.scaled("sctrh"), TIME_SCALARS[1:]))


def _carry_times(source: Headers, target: Headers) -> None:
    """Keep times true between files that have a scalar for them and files that have none."""
    if layout_of(source).scales_times and not layout_of(target).scales_times:
        for name in TIME_WORDS:
            target[name] = np.rint(source.scaled(name)).clip(-32767, 32767)
    if layout_of(source).scales_times != layout_of(target).scales_times:
        target["sctrh"][_would_rescale(source)] = 0
    set_start_times(target, start_times_of(source))
    header_bytes(target)
