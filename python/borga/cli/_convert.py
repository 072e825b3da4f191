"""`borga convert`."""

import re
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
from cyclopts import Parameter

from borga import _checks
from borga.cli._flags import METHOD, READING, Input, Output, ReadingFlags, refuse_terminal
from borga.data import Traces, cut_from, hold_start_times, start_times_of
from borga.flow.engine._progress import progress_bar
from borga.flow.executors._pipes import as_survey
from borga.io import blocks_of, check_target, choose_rows, write_copy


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
        cdp=100:900:50,1000. Both ends are included. Repeat it for several words.
    times
        Keep the samples from one time to another, in seconds.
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
        rows = choose_rows(reader, select, [word for word in re.split(r"[,\s]+", sort) if word])
        blocks = blocks_of(reader, rows)
        if span:
            starts = np.concatenate(
                [np.unique(start_times_of(reader.headers(b))) for b in reader.layout.blocks()]
            )
            dead = Traces(np.zeros((2, reader.layout.samples)), reader.layout.dt)
            hold_start_times(dead.headers, [starts.min(), starts.max()])
            whole = dead.between(*span)
            blocks = (cut_from(each, whole.start_times[0], whole.data.shape[1]) for each in blocks)
        settings = [*select, *[f"sort={sort}"] * bool(sort), *[f"times={span}"] * bool(span)]
        note, size = " ".join(["convert", *settings]), len(rows) * reader.layout.record_size
        with progress_bar(Path(target).name, size, None) as advance:
            write_copy(reader, blocks, len(rows), target, note, byte_order, advance)
