"""Chooses how traces are written, and turns them into records."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from borga import _checks
from borga._checks import FloatArray
from borga.io.segy import _headers, _samples
from borga.io.segy._extension import read_extended, revise_extended
from borga.io.segy._file_header import BYTE_ORDER_MARK, FileHeader
from borga.io.segy._headers import Headers
from borga.io.segy._layout import Layout
from borga.io.segy._text import TEXT_SIZE, with_notes
from borga.io.segy._words import HEADER_SIZE, TIME_WORDS, WORDS, ByteOrder, Bytes

_LARGEST = 2**16 - 1
_STACKED = 4
_SU_BY_SUFFIX = {".su": True, ".sgy": False, ".segy": False, ".seg": False}

# The sizes of a header's numbers. SU has words of its own from byte 181. Revision 2 has three
# angles in bytes 219-224, and text in the last eight.
_SIZES = [int(word.type[1:]) for word in WORDS.values()]
_COMMON = _SIZES[: list(WORDS).index("cdpx")]
_SIZES_SU = [*_COMMON, *[4] * 7, *[2] * 16]
_SIZES_2 = [*_SIZES[: list(WORDS).index("sedm")], 2, 2, 2, 4, 2, 2, *[1] * 8]


def names_su(path: Path, otherwise: bool) -> bool:
    """Whether a file of this name should be SU."""
    return _SU_BY_SUFFIX.get(path.suffix.lower(), otherwise)


def output_layout(
    content: Layout,
    *,
    su: bool,
    byte_order: ByteOrder | None = None,
    notes: Sequence[str] = (),
    stacked: bool = False,
) -> Layout:
    """The layout for traces that `content` describes. What cannot be stored is refused."""
    if byte_order is not None:
        _checks.choice("byte_order", byte_order, ("big", "little"))
    if su:
        _require_fit_for_su(content)
        order = byte_order or (content.order if content.su else "big")
        return replace(
            content, file_header=None, order=order, format=_samples.SINGLE, header_size=HEADER_SIZE
        )
    if byte_order == "little":
        raise ValueError("byte_order='little' is for SU files; SEG-Y is written big-endian")
    stored = _samples.DOUBLE if content.format == _samples.DOUBLE else _samples.SINGLE
    content = replace(content, format=stored)
    header = _file_header(content, stacked)
    header = replace(header, text=with_notes(header.text, notes))
    return replace(content, file_header=header, order=header.order)


def encode(data: FloatArray, headers: Headers, layout: Layout) -> Bytes:
    """The records of some traces. Header words change only where the layout needs them to."""
    records = np.empty((len(data), layout.record_size), np.uint8)
    source = _headers.origin(headers)
    written = records[:, : layout.header_size]
    written[...] = _headers.as_bytes(headers)[:, : layout.header_size]
    if source.order != layout.order:
        written[...] = written[:, _swapping(source, layout)]
    if source.su != layout.su:
        _carry_times(headers, Headers(written, layout))
    if layout.su or source.su or source.samples != layout.samples:
        WORDS["ns"].view(written, layout.order)[...] = _short(layout.samples)
    intervals = WORDS["dt"].view(written, layout.order)
    wrong = np.abs(intervals - layout.dt * 1e6) > 0.999
    if not layout.su and source.dt == layout.dt:
        wrong &= intervals > 0
    intervals[wrong] = _short(layout.dt * 1e6)
    if layout.header_size > HEADER_SIZE:
        revise_extended(written, "ns", layout.order, layout.samples)
        wrong = np.abs(read_extended(written, "dt", layout.order) - layout.dt * 1e6) > 1e-6
        revise_extended(written, "dt", layout.order, layout.dt * 1e6, wrong)
    _samples.pack(data, layout.format, layout.order, records)
    return records


def _swapping(source: Layout, target: Layout) -> list[int]:
    """The order of a header's bytes with each of its numbers reversed."""
    sizes = _SIZES_2 if source.file_header and source.file_header.modern else _SIZES
    sizes = _SIZES_SU if source.su and target.su else sizes
    ends = itertools.accumulate(sizes)
    return [end - 1 - byte for end, size in zip(ends, sizes, strict=True) for byte in range(size)]


def _short(value: float) -> int:
    """What a two-byte word holds: zero sends the reader to the longer words of revision 2."""
    return round(value) if value < _LARGEST + 0.5 else 0


def _whole_microseconds(dt: float) -> bool:
    # The tolerance admits an interval that has been through float32.
    return abs(_short(dt * 1e6) - dt * 1e6) <= 2e-7 * dt * 1e6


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
    long = content.samples > _LARGEST
    if exact or long or content.format == _samples.DOUBLE:
        header = header.as_revision_2()
    words: dict[str, float] = {
        "format": content.format.code,
        "samples": _short(content.samples),
        "interval": _short(content.dt * 1e6),
        "extended_headers": len(header.extended) // TEXT_SIZE,
    }
    if stacked:
        words |= {"ensemble_traces": 1, "auxiliary_traces": 0, "fold": 1, "sorting": _STACKED}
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
        if stacked:
            words |= {"long_ensemble_traces": 0, "long_auxiliary_traces": 0, "long_fold": 0}
    return header.with_words(words)


def _carry_times(source: Headers, target: Headers) -> None:
    """Keep times true between SEG-Y, which has a scalar for them, and SU, which has none."""
    if _headers.origin(target).su:
        rescaled = np.any([source.scaled(name) != source[name] for name in TIME_WORDS], axis=0)
        for name in TIME_WORDS:
            target[name] = np.rint(source.scaled(name)).clip(-32767, 32767)
        _headers.set_start_times(target, _headers.start_times(source))
    else:
        rescaled = np.any([source[name] for name in TIME_WORDS], axis=0)
    target["sctrh"][rescaled & (np.abs(target["sctrh"]) > 1)] = 0
    _headers.as_bytes(target)
