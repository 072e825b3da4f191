"""Reads whole files into memory, and writes them from it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from borga.data import SINGLE, ByteOrder, Traces, layout_of, needs_time_scalar, take_headers
from borga.io._atomic import writing
from borga.io._copying import read_traces, selected_rows
from borga.io.segy._opening import FloatFormat, Hints
from borga.io.segy._writer import encode, is_su_name, output_layout, warn_of_losses
from borga.io.surveys._listing import Paths, list_files
from borga.io.surveys._opening import opened


def read(
    path: Paths,
    *,
    dt: float | None = None,
    select: slice | Mapping[str, int] | None = None,
    sample_format: FloatFormat | None = None,
    salvage: bool = False,
    byte_order: ByteOrder | None = None,
    pad: bool = False,
    t0: float | None = None,
) -> Traces:
    """Read SEG-Y, SU, SEG-2 or SEG-D, gzipped or not. The content tells its kind and byte order.

    Parameters
    ----------
    path
        A file; or a list, a pattern or a folder of them, which are read as one survey.
    dt
        Sample interval, in seconds. Needed only if the headers give none, or disagree.
    select
        Read only some traces: a slice of their numbers, or header words and their values, such as
        ``{"fldr": 12}``.
    sample_format
        Read the samples as ``"ieee"`` or ``"ibm"`` floats, whatever the file calls them.
    salvage
        Read the whole traces of a file that was cut off or damaged, up to the damage.
    byte_order
        ``"big"`` or ``"little"``: that of the samples, and of the headers too if these fit either.
    pad
        Read traces of different lengths, with zeros after the shorter ones.
    t0
        Time of the first sample, in seconds, if the headers have it wrong.

    Returns
    -------
    The traces, as float32 unless the file holds 8-byte floats.
    """
    with opened(list_files(path), Hints(dt, sample_format, salvage, byte_order, pad, t0)) as reader:
        return read_traces(reader, selected_rows(reader, select))


def write(
    path: str | os.PathLike[str], traces: Traces, *, byte_order: ByteOrder | None = None
) -> None:
    """Write SEG-Y or, if the name ends in ``.su``, SU. The file appears only when it is whole.

    Headers that were read from a file pass through. Samples are written as 4-byte IEEE floats,
    or as 8-byte ones if they were read so.

    Parameters
    ----------
    path
        The file. Under a name that ends in neither ``.su`` nor ``.sgy``, it is of the kind that
        was read.
    traces
        What to write.
    byte_order
        For SU, ``"big"`` or ``"little"``. By default, that of the SU file that was read, or big.
    """
    if not isinstance(traces, Traces):
        raise ValueError(f"traces is a {type(traces).__name__}; pass borga.Traces(data, dt)")
    traces = traces.with_data(traces.data)  # checks whatever was assigned since it was made
    if len(traces) == 0:
        raise ValueError("traces is empty; a file must hold at least one trace")
    offsets = traces.headers["offset"]
    if np.abs(offsets - np.rint(offsets)).max() > 0.02 * np.abs(offsets).max():
        raise ValueError(
            f"offsets up to {np.abs(offsets).max():g} cannot be stored, since files hold whole "
            "numbers; give them in a smaller unit, or round them"
        )
    path = Path(path)
    source = layout_of(traces.headers)
    stored = source.format if traces.data.dtype == np.float64 else SINGLE
    content = replace(
        source, format=stored, samples=traces.data.shape[1], traces=len(traces), dt=traces.dt
    )
    layout = output_layout(
        content,
        su=is_su_name(path, source.su),
        byte_order=byte_order,
        scaled_times=needs_time_scalar(traces.headers),
    )
    warn_of_losses(traces.headers, layout, str(path))
    with writing(path) as file:
        file.write(layout.preamble)
        for block in layout.blocks():
            rows = slice(block.start, block.stop)
            file.write(encode(traces.data[rows], take_headers(traces.headers, rows), layout).data)
        file.write(layout.trailer)
