"""`borga convert`."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from cyclopts import Parameter

from borga import _checks, _notices
from borga.cli._flags import METHOD, READING, Input, Output, ReadingFlags, refuse_terminal
from borga.data import Traces, cut_from, hold_start_times, start_times_of
from borga.io import (
    Reader,
    as_survey,
    blocks_of,
    check_target,
    choose_rows,
    storable_lead,
    write_copy,
)
from borga.report import progress_bar


def convert(
    source: Input,
    target: Output,
    /,
    *,
    select: Annotated[tuple[str, ...], Parameter(group=METHOD)] = (),
    times: Annotated[tuple[float, float] | None, Parameter(group=METHOD)] = None,
    sort: Annotated[str, Parameter(group=METHOD, allow_leading_hyphen=True)] = "",
    byte_order: Annotated[Literal["big", "little"] | None, Parameter(group=METHOD)] = None,
    reading: ReadingFlags = READING,
) -> None:
    """Join files, select traces and times, sort, and write them as SEG-Y or SU.

    Parameters
    ----------
    select
        Keep the traces with these values of a header word: fldr=12, offset=-500:500, or
        cdp=100:900:50,1000. Both ends are included. Repeat it for several words. Any bytes go by
        their start and width, as in 221:4=1000.
    times
        Keep the samples from one time to another, in seconds. They start a little earlier if the
        file cannot hold the time of the first.
    sort
        Header words to sort by, joined by commas, such as cdp,offset. A word after - goes
        downwards.
    byte_order
        For SU output. By default, that of SU input, or big.
    """
    refuse_terminal(target)
    span = None if times is None else _checks.interval("times", times, "seconds")
    with as_survey(source, reading.hints()) as (reader, files):
        check_target(files, target)
        keys = [word for word in re.split(r"[,\s]+", sort) if word]
        rows = choose_rows(reader, select, keys)
        blocks = blocks_of(reader, rows)
        if span:
            blocks = _cut_to_times(reader, blocks, span, target)
        note = " ".join(["convert", *select])
        if sort:
            note += f" sort={sort}"
        if span:
            note += f" times={span}"
        with progress_bar(target.name, len(rows) * reader.layout.record_size, None) as advance:
            write_copy(reader, blocks, len(rows), target, note, byte_order, advance, *keys[:1])


def _cut_to_times(
    reader: Reader, blocks: Iterable[Traces], span: tuple[float, float], target: Path
) -> Iterator[Traces]:
    """Cut every block to one window, which is found from the file's earliest and latest starts."""
    layout = reader.layout
    starts = np.concatenate([np.unique(start_times_of(reader.headers(b))) for b in layout.blocks()])
    extremes = Traces(np.zeros((2, layout.samples)), layout.dt)
    hold_start_times(extremes.headers, [starts.min(), starts.max()])
    window = extremes.between(*span)
    lead = storable_lead(reader, target, window.start_times[0], starts.min())
    start = window.start_times[0] - lead * layout.dt
    if lead:
        _notices.inform(f"the traces start at {start:.9g} s, since the file can hold that time")
    return (cut_from(block, start, window.data.shape[1] + lead) for block in blocks)
