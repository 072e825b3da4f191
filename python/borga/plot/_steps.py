"""The QC picture that a command or a flow draws."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga._checks import FloatArray
from borga.io.traces import Traces
from borga.plot._comparisons import compare, qc
from borga.plot._ground_roll import ground_roll_qc
from borga.plot._radon import demultiple_qc

_ON_BINS = ("demultiple", "denoise-cmp")


def step_qc(
    name: str | None,
    data: FloatArray,
    output: FloatArray,
    dt: float,
    *,
    t0: float,
    offsets: ArrayLike | None,
    options: Mapping[str, Any],
    title: str,
    removal: bool = False,
) -> Figure:
    """What the method `name` did with these options; None stands for a flow of several."""
    if data.shape != output.shape:
        return compare({"Input": data, "Output": output}, dt, t0=t0, title=title)
    if name == "demultiple" and offsets is not None:
        return demultiple_qc(data, output, dt, t0=t0, offsets=offsets, options=options, title=title)
    if name == "attenuate-ground-roll":
        return ground_roll_qc(
            data, output, dt, t0=t0, offsets=offsets, options=options, title=title
        )
    return qc(data, output, dt, t0=t0, offsets=offsets, leakage=removal, title=title)


def stage_picture(name: str, before: Traces, after: Traces) -> Figure:
    """The fullest shot, line or bin in the middle of some traces, before and after a step."""
    rows = np.arange(len(before))[max(len(before) // 2 - 300, 0) :][:600]
    stacked = not np.ptp(before.offsets) and np.ptp(before.headers["cdp"])
    for word in ("iline",) if stacked else ("cdp", "fldr")[:: 1 if name in _ON_BINS else -1]:
        keys = before.headers[word]
        if len(own := np.flatnonzero(keys == keys[len(keys) // 2])) >= 8:
            rows = own[:600]
            break
    figure: Figure = qc(before[rows], after[rows], title=name)
    return figure
