"""Several files, read as one."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import (
    DOUBLE,
    SINGLE,
    Bytes,
    Headers,
    Layout,
    Rows,
    header_bytes,
    not_seismic,
    set_start_times,
)
from borga.io.segy._reader import Reader, stamp
from borga.io.segy._writer import encode
from borga.io.surveys._listing import abbreviated_list


@dataclass(frozen=True, kw_only=True)
class Joined(Reader):
    """A reader of several files. Each is open only while some of its traces are read."""

    parts: Sequence[Reader]
    originals: Sequence[Path]
    """The user's files, of which some parts are converted copies."""
    bounds: NDArray[np.int64]
    numbers: Sequence[int]
    """A record number for each part, unless their headers tell them apart."""
    t0: float | None

    def records(self, rows: Rows) -> Bytes:
        """Return the records of some traces, converted to the layout that the files share."""
        rows = np.asarray(rows, np.int64)
        records = np.empty((len(rows), self.layout.record_size), np.uint8)
        owners = np.searchsorted(self.bounds, rows, "right") - 1
        order = np.argsort(owners, kind="stable")
        for places in np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)[: len(rows)]:
            owner = int(owners[places[0]])
            records[places] = self._records_of_part(owner, rows[places] - self.bounds[owner])
        return records

    def stamp(self) -> str:
        """Return a fingerprint that changes when any of the files does."""
        stamps = "".join(stamp(path) for path in self.originals)
        return f"{hashlib.sha256(stamps.encode()).hexdigest()} {self.t0}"

    def _records_of_part(self, index: int, rows: Rows) -> Bytes:
        part = self.parts[index]
        records = part.records(rows)
        if _storage(part.layout) != _storage(self.layout):
            data, headers = part.decode(records)
            data = np.pad(data, ((0, 0), (0, self.layout.samples - data.shape[1])))
            records = encode(data.astype(self.layout.format.dtype), headers, self.layout)
        if self.numbers or self.t0 is not None:
            headers = Headers(records[:, : self.layout.header_size], self.layout)
            if self.numbers:
                headers["fldr"] = self.numbers[index]
            if self.t0 is not None:
                set_start_times(headers, self.t0)
            header_bytes(headers)
        return records


def join(parts: Sequence[Reader], originals: Sequence[Path], pad: bool, t0: float | None) -> Joined:
    """Return one reader for several files, or name the files whose sampling differs."""
    layouts = [part.layout for part in parts]
    intervals = [f"{each.dt * 1e3:.7g} ms" for each in layouts]
    _require_same(parts, intervals, "sample intervals", "bring them to one with `borga resample`")
    if not pad:
        counts = [f"{each.samples:,} samples" for each in layouts]
        _require_same(parts, counts, "lengths", "pad=True or --pad fills the shorter with zeros")
    sizes = [f"{each.header_size} bytes" for each in layouts]
    _require_same(parts, sizes, "trace headers", "convert them to SU, which keeps the first 240")

    bounds = np.cumsum([0, *(each.traces for each in layouts)])
    layout = next((each for each in layouts if not each.su), layouts[0])
    header = layout.file_header
    fractional = t0 is not None and abs(t0 * 1e3 % 1 - 0.5) < 0.5 - 1e-6
    if header and (fractional or any(each.scales_times for each in layouts)):
        layout = replace(layout, file_header=header.as_revision_1())
    layout = replace(layout, traces=int(bounds[-1]), samples=max(each.samples for each in layouts))
    if any(_storage(each) != _storage(layout) for each in layouts):
        stored = DOUBLE if any(each.format == DOUBLE for each in layouts) else SINGLE
        layout = replace(layout, format=stored, swapped_samples=False)
    name = parts[0].name
    if len(parts) > 1:
        name += f" and {_notices.counted(len(parts) - 1, 'other file')}"
    return Joined(
        parts[0].path,
        layout,
        name,
        parts=parts,
        originals=[path.absolute() for path in originals],
        bounds=bounds,
        numbers=_record_numbers(parts, originals),
        t0=t0,
    ).judged()


def _storage(layout: Layout) -> tuple[object, ...]:
    orders = layout.order, layout.tail_order, layout.sample_order
    return *orders, layout.format, layout.samples, layout.su_words, layout.scales_times


def _require_same(parts: Sequence[Reader], values: list[str], what: str, remedy: str) -> None:
    names: dict[str, list[str]] = {}
    for part, value in zip(parts, values, strict=True):
        names.setdefault(value, []).append(part.name)
    if len(names) > 1:
        groups = sorted(names.items(), key=lambda group: -len(group[1]))
        listed = "; ".join(
            f"{value} in {abbreviated_list(files, 3)}" for value, files in groups[:6]
        )
        raise ValueError(f"the files have different {what}: {listed}; {remedy}")


def _record_numbers(parts: Sequence[Reader], originals: Sequence[Path]) -> list[int]:
    """Return new record numbers for single-record files whose `fldr` repeats, or else none."""
    if len(parts) < 2:
        return []
    records, bins = [], set()
    for part in parts:
        last = part.layout.traces - 1
        headers = part.headers(np.array([0, last // 2, last]))
        seismic = ~not_seismic(headers) | not_seismic(headers).all()
        numbers = headers.scaled("fldr")[seismic]
        if np.ptp(numbers):
            return []
        records.append(numbers[0])
        bins.add(tuple(headers.scaled(word)[seismic][0] for word in ("cdp", "iline", "xline")))
    parts_of_a_stack = len(bins) == len(parts) and not any(records)
    if len(set(records)) == len(parts) or parts_of_a_stack:
        return []
    found = [re.findall(r"\d{1,9}", path.name.partition(".")[0]) for path in originals]
    named = [int(each[-1]) for each in found if each]
    by_name = len(set(named)) == len(parts)
    origin = "the number in its name" if by_name else "its place in the list as its number"
    _notices.inform(
        f"the word 'fldr' does not tell the files apart, so each is a record with {origin}"
    )
    return named if by_name else list(range(1, len(parts) + 1))
