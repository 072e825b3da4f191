"""Copies of a survey with other traces, another order, a shorter time or new headers."""

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _build
from borga.data import ByteOrder, Headers, Rows, Traces, needs_time_scalar, word_name
from borga.io._atomic import streams, writing
from borga.io._replacing import check_outputs, keep_if_foreign, refuse_forgotten_output
from borga.io.segy._reader import Reader
from borga.io.segy._writer import encode, names_su, output_layout, tell_losses

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)"
_RANGE = re.compile(rf"({_NUMBER})|({_NUMBER})?:({_NUMBER})?(?::(\d*[1-9]\d*))?")


class Condition(NamedTuple):
    """One --select: a header word, and the values that it may have."""

    word: str
    ranges: list[tuple[float, float, int]]
    """Each range's least value, greatest value and step. A step of 0 allows every value."""

    @classmethod
    def parse(cls, text: str) -> Self:
        """Parse text such as "fldr=12", "offset=-500:500" or "cdp=100:900:50,1000"."""
        word, _, values = text.replace(" ", "").partition("=")
        ranges = []
        for part in values.split(","):
            if not (found := _RANGE.fullmatch(part)):
                raise ValueError(
                    f"--select {text} must be a header word and values or ranges, as in fldr=12, "
                    "offset=-500:500 or cdp=100:900:50,1000"
                )
            one, low, high, step = found.groups()
            least, greatest = float(one or low or "-inf"), float(one or high or "inf")
            ranges.append((least, greatest, int(step or 0)))
        return cls(word_name(word), ranges)

    def holds(self, headers: Headers) -> NDArray[np.bool_]:
        """Mark the traces that meet the condition."""
        values = headers.scaled(self.word)
        met = np.zeros(len(values), bool)
        for low, high, step in self.ranges:
            inside = (values >= low) & (values <= high)
            if step:
                origin = low if np.isfinite(low) else 0
                inside &= (values - origin) % step == 0
            met |= inside
        return met


def choose_rows(reader: Reader, select: Sequence[str], sort: Sequence[str] = ()) -> Rows:
    """Return the rows that meet every condition, sorted by header words. -word sorts downwards."""
    conditions = [Condition.parse(each) for each in select]
    words = [(word_name(each.lstrip("+-")), -1 if each[0] == "-" else 1) for each in sort]
    if not (conditions or words):
        return range(reader.layout.traces)
    rows = []
    keys: list[list[NDArray[np.float64]]] = [[] for _ in words]
    for block in reader.layout.blocks():
        headers = reader.headers(block)
        met = np.ones(len(block), bool)
        for condition in conditions:
            met &= condition.holds(headers)
        rows.append(block.start + np.flatnonzero(met))
        for values, (word, sign) in zip(keys, words, strict=True):
            values.append(sign * headers.scaled(word)[met])
    chosen = np.concatenate(rows)
    if len(chosen) == 0:
        total = reader.layout.traces
        raise ValueError(f"--select {' '.join(select)} matches none of the {total:,} traces")
    order = np.arange(len(chosen))
    for values in reversed(keys):
        column = np.concatenate(values)
        values.clear()  # to free its memory
        order = order[np.argsort(column[order], kind="stable")]
    return chosen[order]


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


def write_copy(
    reader: Reader,
    blocks: Iterable[Traces],
    traces: int,
    target: Path,
    note: str,
    byte_order: ByteOrder | None,
    advance: Callable[[int], None],
) -> None:
    """Write blocks from `reader`, `traces` traces in all, with `note` in the text header."""
    blocks = iter(blocks)
    first = next(blocks)
    layout = output_layout(
        replace(reader.layout, traces=traces, samples=first.data.shape[1]),
        su=names_su(target, otherwise=reader.layout.su or streams(target)),
        byte_order=byte_order,
        notes=[f"borga {_build.VERSION}: {note}"],
        scaled_times=needs_time_scalar(first.headers),
    )
    tell_losses(first.headers, layout, str(target))
    with writing(target, partial(keep_if_foreign, reader.headers(reader.probe()))) as file:
        file.write(layout.preamble)
        for block in itertools.chain([first], blocks):
            file.write(encode(block.data, block.headers, layout).data)
            advance(len(block) * reader.layout.record_size)
        file.write(layout.trailer)
