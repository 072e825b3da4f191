"""The QC picture that a command or a flow draws."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga._checks import FloatArray
from borga.plot._comparisons import compare, qc
from borga.plot._ground_roll import add_dispersion_panel
from borga.plot._radon import add_radon_panels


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
    """Draw what the method `name` did with these options. None stands for a flow of several."""
    if data.shape != output.shape:
        style.pop("x", None)
        return compare({"Input": data, "Output": output}, dt, t0=t0, title=title, **style)
    has_radon = name == "demultiple" and offsets is not None
    has_dispersion = name == "attenuate-ground-roll"
    leakage = removal or has_radon or has_dispersion
    figure = qc(data, output, dt, t0=t0, offsets=offsets, leakage=leakage, title=title, **style)
    if has_radon:
        add_radon_panels(figure, data, dt, t0, offsets, options)
    if has_dispersion:
        add_dispersion_panel(figure, data, dt, t0, options)
    return figure
