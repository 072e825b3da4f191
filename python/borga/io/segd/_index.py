"""Small tables from which any trace of a file is found, checked and descaled."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import HEADER_SIZE, Bytes
from borga.io.segd._fields import column
from borga.io.segd._header_words import header_template
from borga.io.segd._positions import source_position
from borga.io.segd._record_headers import ChannelSet, RecordHeaders
from borga.io.segd._scanning import Record, place_name

RUN = np.dtype(
    [(name, np.int64) for name in ("position", "traces", "record", "storage", "first_channel")]
    + [("dt", np.float64), ("samples", np.int64), ("seismic", np.bool_)]
)
"""A row for traces of one size that follow one another."""
_SET = np.dtype(
    [
        ("key", np.int64),
        ("descaling", np.float64),
        ("source", np.float64, 3),
        ("source_degrees", np.float64, 3),
    ]
)
_SET_NUMBERS = np.array([int(f"{n:x}") if f"{n:x}".isdigit() else 2**24 - 1 for n in range(256)])
"""The value of each byte as two decimal digits. The others get a number that no set has."""


class Storage(NamedTuple):
    """How a trace is stored. Traces that are stored alike are decoded together."""

    code: int
    samples: int
    extensions: int
    trace_size: int
    vendor: int
    modern: bool
    several_scan_types: bool


@dataclass(frozen=True)
class Index:
    """The runs and channel sets of a file, in a few hundred bytes each."""

    runs: NDArray[Any]
    storages: list[Storage]
    sets: NDArray[Any]
    """Sorted by their keys."""
    templates: Bytes
    """For each channel set, the header words that its traces share."""
    records: list[tuple[int, int]]
    """The place of each record among those of the file, and its file number."""

    def place(self, record: int, byte: int) -> str:
        """Name one of `records`, and a byte of the file, for a message."""
        index, file_number = self.records[record]
        return place_name(index, file_number, byte)

    def sets_of(
        self, traces: Bytes, records: NDArray[np.int64], storage: Storage
    ) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """Return the row in `sets` that each trace header names, and which headers are sound."""
        numbers = np.where(
            traces[:, 3] == 0xFF, column(traces, 15, "u2"), _SET_NUMBERS[traces[:, 3]]
        )
        scan_types = traces[:, 2].astype(np.int64) if storage.several_scan_types else 0
        keys = _key(records, scan_types, numbers)
        known = self.sets["key"]
        rows = np.minimum(np.searchsorted(known, keys), len(known) - 1)
        return rows, (known[rows] == keys) & (traces[:, 9] == storage.extensions)


def _key(record: Any, scan_type: Any, number: Any) -> Any:
    return record << 32 | scan_type << 24 | number


def make_index(records: Iterable[Record], name: str) -> tuple[Index, RecordHeaders]:
    """Return the index of a file's records, and the headers of the first."""
    storages: dict[Storage, int] = {}
    runs, sets, templates, labels = [], [], [], []
    doubts: dict[str, None] = {}
    first = None
    for row, (headers, its_runs) in enumerate(records):
        first = first or headers
        labels.append((headers.place, headers.file_number))
        several = headers.scan_types > 1
        next_channel = {True: 1, False: 1}
        for run in its_runs:
            sizes = run.samples, run.extensions, run.trace_size
            storage = Storage(headers.code, *sizes, headers.vendor, headers.modern, several)
            seismic = run.channel_set.seismic
            kind = storages.setdefault(storage, len(storages))
            sampling = run.channel_set.dt, run.samples, seismic
            runs.append((run.position, run.traces, row, kind, next_channel[seismic], *sampling))
            next_channel[seismic] += run.traces
        with np.errstate(invalid="ignore"):
            grid, degrees = source_position(headers)
        for each in headers.sets:
            key = _key(row, each.scan_type if several else 0, each.number)
            sets.append((key, _descaling(each, doubts), grid[:, 0], degrees[:, 0]))
            templates.append(_template(headers, each, doubts))
    if first is None:
        raise ValueError(f"{name}: {place_name(0, None, 0)}: the file holds no traces")
    for doubt in doubts:
        _notices.warn(f"{name}: {doubt}")
    table = np.array(sets, _SET)
    order = np.argsort(table["key"], kind="stable")
    words = np.frombuffer(b"".join(templates), np.uint8).reshape(-1, HEADER_SIZE)
    return Index(np.array(runs, RUN), list(storages), table[order], words[order], labels), first


def _descaling(channel_set: ChannelSet, doubts: dict[str, None]) -> float:
    factor = channel_set.descaling
    if factor and math.isfinite(factor):
        return factor
    doubt = f"channel set {channel_set.number} has a descaling factor of {factor:g}"
    doubts[f"{doubt}, so its samples are left as stored"] = None
    return 1.0


def _template(headers: RecordHeaders, channel_set: ChannelSet, doubts: dict[str, None]) -> bytes:
    try:
        return header_template(headers, channel_set)
    except ValueError:
        doubt = f"channel set {channel_set.number} starts at {channel_set.start:.9g} s"
        doubts[f"{doubt}, which `delrt` cannot hold, so its times count from its start"] = None
        return header_template(headers, channel_set._replace(start=0))
