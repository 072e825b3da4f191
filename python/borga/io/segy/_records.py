"""Moves trace records between memory and their places in a file."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.io.segy._layout import Layout
from borga.io.segy._words import Bytes

Rows: TypeAlias = range | NDArray[np.int64]
"""Trace numbers, counting from 0."""


def read_records(path: Path, layout: Layout, rows: Rows) -> Bytes:
    """The records of some traces, one a row."""
    records = np.empty((len(rows), layout.record_size), np.uint8)
    with path.open("rb", buffering=0) as file:
        for position, part in _runs(layout, rows, records):
            while part:
                done = os.preadv(file.fileno(), [part], position)
                if done == 0:
                    raise ValueError(f"{path} became shorter while it was being read")
                position, part = position + done, part[done:]
    return records


def write_records(path: Path, layout: Layout, rows: Rows, records: Bytes) -> None:
    """Put records in their places in a file that exists. Others may be writing elsewhere in it."""
    with path.open("r+b", buffering=0) as file:
        for position, part in _runs(layout, rows, records):
            while part:
                done = os.pwrite(file.fileno(), part, position)
                position, part = position + done, part[done:]


def _runs(layout: Layout, rows: Rows, records: Bytes) -> Iterator[tuple[int, memoryview]]:
    """For each run of neighbouring traces, its place in the file and its part of `records`."""
    if len(rows) == 0:
        return
    start, size, memory = layout.position(0), layout.record_size, records.reshape(-1).data
    whole = isinstance(rows, range) and rows.step == 1
    breaks = [] if whole else (np.flatnonzero(np.diff(rows) != 1) + 1).tolist()
    for first, last in itertools.pairwise([0, *breaks, len(rows)]):
        yield start + int(rows[first]) * size, memory[first * size : last * size]
