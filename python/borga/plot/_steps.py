"""The QC picture that a command or a flow draws."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga._checks import FloatArray
from borga.plot._comparisons import compare, qc
from borga.plot._ground_roll import ground_roll_qc
from borga.plot._radon import demultiple_qc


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
    **style: Any,
) -> Figure:
    """What the method `name` did with these options; None stands for a flow of several."""
    if data.shape != output.shape:
        style.pop("x", None)
        return compare({"Input": data, "Output": output}, dt, t0=t0, title=title, **style)
    if name == "demultiple" and offsets is not None:
        return demultiple_qc(
            data, output, dt, t0=t0, offsets=offsets, options=options, title=title, **style
        )
    if name == "attenuate-ground-roll":
        return ground_roll_qc(
            data, output, dt, t0=t0, offsets=offsets, options=options, title=title, **style
        )
    return qc(data, output, dt, t0=t0, offsets=offsets, leakage=removal, title=title, **style)
