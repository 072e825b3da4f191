"""Moves trace records between memory and their places in a file."""

import os
from pathlib import Path

import numpy as np

from borga import _core
from borga.data import Bytes, Layout, Rows, numbered


def read_records(path: Path, layout: Layout, rows: Rows) -> Bytes:
    records = np.empty((len(rows), layout.record_size), np.uint8)
    _transfer(path, layout, rows, records, writing=False)
    return records


def write_records(path: Path, layout: Layout, rows: Rows, records: Bytes) -> None:
    """Put records in their places in a file that exists. Others may be writing elsewhere in it."""
    _transfer(path, layout, rows, records, writing=True)


def _transfer(path: Path, layout: Layout, rows: Rows, records: Bytes, *, writing: bool) -> None:
    """Read or write records in C++. Python retries any that fail, to raise the proper error."""
    in_core = _core.write_rows if writing else _core.read_rows
    in_python = os.pwritev if writing else os.preadv
    positions = layout.position(0) + layout.record_size * numbered(rows)
    whole = in_core(bytes(path), positions, records)
    if whole == len(records):
        return
    with path.open("r+b" if writing else "rb", buffering=0) as file:
        for position, record in zip(positions[whole:].tolist(), records[whole:], strict=True):
            part = record.data
            while part:
                if (done := in_python(file.fileno(), [part], position)) == 0:
                    raise ValueError(f"{path} became shorter while it was being read")
                position, part = position + done, part[done:]
