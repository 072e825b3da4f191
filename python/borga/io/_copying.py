"""Chooses and sorts the traces of a survey, and copies them to memory or to another file."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _build, _core, _limits, _notices
from borga.data import (
    ByteOrder,
    Headers,
    Layout,
    Rows,
    Traces,
    cut_from,
    header_bytes,
    needs_time_scalar,
    word_name,
)
from borga.io._atomic import streams, writing
from borga.io._replacing import check_outputs, keep_if_foreign, refuse_forgotten_output
from borga.io.segy._reader import Reader
from borga.io.segy._writer import encode, is_su_name, output_layout, warn_of_losses

_Condition: TypeAlias = tuple[str, Callable[[NDArray[Any]], NDArray[np.bool_]]]
"""A header word, and a function that marks the values that it may have."""

_MOST_READERS = 8
_MOST_EARLIER = 1000
"""Within so many samples of whole microseconds, one lies at a whole millisecond."""
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_RANGE = re.compile(rf"({_NUMBER})|({_NUMBER})?:({_NUMBER})?(?::(\d*[1-9]\d*))?")


def choose_rows(reader: Reader, select: Sequence[str], sort: Sequence[str] = ()) -> Rows:
    """Return the rows that meet every --select, sorted by header words. -word sorts downwards."""
    conditions = [_parse_condition(each) for each in select]
    words = [(word_name(each.lstrip("+-")), -1 if each[0] == "-" else 1) for each in sort]
    rows = _matching_rows(reader, conditions, words)
    if select and len(rows) == 0:
        total = reader.layout.traces
        raise ValueError(f"--select {' '.join(select)} matches none of the {total:,} traces")
    return rows


def selected_rows(reader: Reader, select: slice | Mapping[str, int] | None) -> Rows:
    """Return the rows that the argument `select` of `borga.read` asks for."""
    rows: Rows = range(reader.layout.traces)
    if isinstance(select, slice):
        rows = rows[select]
    elif isinstance(select, Mapping):
        tests = {word_name(key): partial(np.isin, test_elements=select[key]) for key in select}
        rows = _matching_rows(reader, list(tests.items()))
    elif select is not None:
        raise ValueError(f"select={select!r} must be a slice, or a mapping such as {{'fldr': 12}}")
    if len(rows) == 0:
        raise ValueError(f"select={select!r} matches none of the {reader.layout.traces:,} traces")
    return rows


def _parse_condition(text: str) -> _Condition:
    """Parse one --select, such as "fldr=12", "offset=-500:500" or "cdp=100:900:50,1000"."""
    word, _, values = text.replace(" ", "").partition("=")
    ranges = []
    for part in values.split(","):
        if not (found := _RANGE.fullmatch(part)):
            raise ValueError(
                f"--select {text} must be a header word and values or ranges, as in fldr=12, "
                "offset=-500:500 or cdp=100:900:50,1000"
            )
        one, low, high, step = found.groups()
        ranges.append((float(one or low or "-inf"), float(one or high or "inf"), int(step or 0)))
    return word_name(word), partial(_in_ranges, ranges)


def _in_ranges(ranges: list[tuple[float, float, int]], values: NDArray[Any]) -> NDArray[np.bool_]:
    """Mark the values in any range of (least, greatest, step). A step of 0 allows every value."""
    met = np.zeros(len(values), bool)
    for low, high, step in ranges:
        inside = (values >= low) & (values <= high)
        if step:
            origin = low if np.isfinite(low) else 0
            inside &= (values - origin) % step == 0
        met |= inside
    return met


def _matching_rows(
    reader: Reader, conditions: Sequence[_Condition], sort: Sequence[tuple[str, int]] = ()
) -> Rows:
    """Return the rows that meet every condition, sorted by header words times their signs."""
    if not (conditions or sort):
        return range(reader.layout.traces)
    rows = []
    keys: list[list[NDArray[np.float64]]] = [[] for _ in sort]
    for block in reader.layout.blocks():
        headers = reader.headers(block)
        met = np.ones(len(block), bool)
        for word, holds in conditions:
            met &= holds(headers.scaled(word))
        rows.append(block.start + np.flatnonzero(met))
        for values, (word, sign) in zip(keys, sort, strict=True):
            values.append(sign * headers.scaled(word)[met])
    chosen = np.concatenate(rows)
    order = np.arange(len(chosen))
    for values in reversed(keys):
        column = np.concatenate(values)
        values.clear()  # to free its memory
        order = order[np.argsort(column[order], kind="stable")]
    return chosen[order]


def read_traces(reader: Reader, rows: Rows) -> Traces:
    """Read the traces at `rows` into memory, with several threads if they are many."""
    layout = reader.layout
    _limits.require_memory(
        len(rows) * (layout.samples * max(4, layout.format.size) + 2 * layout.header_size),
        f"{len(rows):,} traces of {reader.name}",
        "read a part with select=, or process the file with borga.run",
    )
    data = np.empty((len(rows), layout.samples), layout.format.dtype)
    raw = np.empty((len(rows), layout.header_size), np.uint8)

    def fill(first: int) -> None:
        part = slice(first, first + layout.block_traces)
        raw[part] = header_bytes(reader.read(rows[part], data[part])[1])

    starts = range(0, len(rows), layout.block_traces)
    # A thread pays for itself only with a few blocks to read.
    threads = min(_core.thread_count(0), len(starts) // 4, _MOST_READERS)
    if threads < 2:
        for start in starts:
            fill(start)
    else:
        from concurrent.futures import ThreadPoolExecutor  # slower than reading a small file

        with ThreadPoolExecutor(threads, "borga") as pool:
            list(pool.map(fill, starts))
    return Traces(data, layout.dt, headers=Headers(raw, layout))


def blocks_of(reader: Reader, rows: Rows) -> Iterator[Traces]:
    """Read the traces at `rows`, a block at a time."""
    size = reader.layout.block_traces
    for first in range(0, len(rows), size):
        data, headers = reader.read(rows[first : first + size])
        yield Traces(data, reader.layout.dt, headers=headers)


def check_target(sources: Sequence[Path], target: Path) -> None:
    """Refuse an output that cannot be made, or that is one of the inputs."""
    check_outputs([("the input", each) for each in sources], [("the output", target)])
    refuse_forgotten_output(sources, target)


def storable_lead(reader: Reader, target: Path, start: float, earliest: float) -> int:
    """Count the samples by which a cut must start before `start` for the file to hold its time."""
    dt = reader.layout.dt
    headers = reader.headers(reader.probe())
    probe = Traces(np.zeros((len(headers.scaled("delrt")), 1), np.float32), dt, headers=headers)
    with _notices.listening():  # the copy will tell of an odd name
        su = _copies_to_su(reader, target)
    plain = output_layout(replace(reader.layout, samples=1), su=su)
    scaled = output_layout(replace(reader.layout, samples=1), su=su, scaled_times=True)
    for lead in range(min(round((start - earliest) / dt), _MOST_EARLIER) + 1):
        cut = cut_from(probe, start - lead * dt, 1)
        if _can_encode(cut, scaled if needs_time_scalar(cut.headers) else plain):
            return lead
    rule = "SU holds whole milliseconds up to 32,767" if su else "SEG-Y holds four or five digits"
    raise ValueError(
        f"--times would start the traces at {start:.9g} s, which cannot be stored, and nor can the "
        f"time of a sample just before: {rule}; start at {earliest:.9g} s, or resample first"
    )


def _can_encode(traces: Traces, layout: Layout) -> bool:
    try:
        encode(traces.data, traces.headers, layout)
    except ValueError:
        return False
    return True


def _copies_to_su(reader: Reader, target: Path) -> bool:
    return is_su_name(target, otherwise=reader.layout.su or streams(target))


def write_copy(
    reader: Reader,
    blocks: Iterable[Traces],
    traces: int,
    target: Path,
    note: str,
    byte_order: ByteOrder | None,
    advance: Callable[[int], None],
    sorted_by: str = "",
) -> None:
    """Write blocks from `reader`, `traces` traces in all, with `note` in the text header.

    `sorted_by` is the first header word by which the traces were sorted, if they were.
    """
    blocks = iter(blocks)
    first = next(blocks)
    layout = output_layout(
        replace(reader.layout, traces=traces, samples=first.data.shape[1]),
        su=_copies_to_su(reader, target),
        byte_order=byte_order,
        notes=[f"borga {_build.VERSION}: {note}"],
        scaled_times=needs_time_scalar(first.headers),
    )
    if sorted_by and (header := layout.file_header):
        words = header.sorted_words(word_name(sorted_by.lstrip("+-")))
        layout = replace(layout, file_header=header.with_words(words))
    warn_of_losses(first.headers, layout, str(target))
    with writing(target, partial(keep_if_foreign, reader.headers(reader.probe()))) as file:
        file.write(layout.preamble)
        for block in itertools.chain([first], blocks):
            file.write(encode(block.data, block.headers, layout).data)
            advance(len(block) * reader.layout.record_size)
        file.write(layout.trailer)
