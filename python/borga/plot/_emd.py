"""The panels of an empirical mode decomposition."""

from typing import Any

from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga.plot._comparisons import compare
from borga.plot._display import Gain, Times
from borga.steps import takes_traces
from borga.transforms import Modes


@takes_traces
def modes(
    decomposition: Modes,
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    x: Any = None,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
) -> Figure:
    """Draw each mode of a gather and the residue on one scale, with their spectra below.

    Parameters
    ----------
    decomposition
        From `emd`, `masked_emd`, `eemd` or `ceemdan`. Four to six modes fit on a screen.
    dt, t0, offsets, x, cmap, clip, gain, times, title
        As for `compare`. The `Traces` that were decomposed may stand for `dt`.
    """
    if not isinstance(decomposition, Modes):
        raise ValueError(
            f"decomposition has type {type(decomposition).__name__}; it must be the whole result "
            "of emd, masked_emd, eemd or ceemdan"
        )
    imfs, residue = decomposition
    panels = {f"Mode {index + 1}": imfs[..., index, :] for index in range(imfs.shape[-2])}
    panels["Residue"] = residue
    style: dict[str, Any] = {"x": x, "cmap": cmap, "clip": clip, "gain": gain, "times": times}
    figure = compare(panels, dt, t0=t0, offsets=offsets, title=title, **style)
    figure.set_figwidth(max(7, 2.4 * len(panels)))
    return figure
