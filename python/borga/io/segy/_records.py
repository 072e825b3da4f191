"""Moves trace records between memory and their places in a file."""

import os
from pathlib import Path

import numpy as np

from borga import _core
from borga.data import Bytes, Layout, Rows, numbered


def read_records(path: Path, layout: Layout, rows: Rows) -> Bytes:
    """The records of some traces, one a row."""
    records = np.empty((len(rows), layout.record_size), np.uint8)
    _move(path, layout, rows, records, writing=False)
    return records


def write_records(path: Path, layout: Layout, rows: Rows, records: Bytes) -> None:
    """Put records in their places in a file that exists. Others may be writing elsewhere in it."""
    _move(path, layout, rows, records, writing=True)


def _move(path: Path, layout: Layout, rows: Rows, records: Bytes, *, writing: bool) -> None:
    """Where the core meets trouble, Python goes on, and raises the error if there is one."""
    quickly, surely = (_core.write_rows, os.pwritev) if writing else (_core.read_rows, os.preadv)
    positions = layout.position(0) + layout.record_size * numbered(rows)
    if (whole := quickly(bytes(path), positions, records)) == len(records):
        return
    with path.open("r+b" if writing else "rb", buffering=0) as file:
        for position, record in zip(positions[whole:].tolist(), records[whole:], strict=True):
            part = record.data
            while part:
                if (done := surely(file.fileno(), [part], position)) == 0:
                    raise ValueError(f"{path} became shorter while it was being read")
                position, part = position + done, part[done:]
