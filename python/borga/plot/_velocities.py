"""A velocity spectrum, with its picks and the gather that they flatten."""

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _checks, methods
from borga.data import Picks, checked_picks
from borga.methods import nmo
from borga.plot._canvas import literal, new_figure
from borga.plot._sections import gather
from borga.steps import takes_traces


@takes_traces
def velocity_spectrum(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    *,
    picks: Picks | None = None,
    avo: bool = False,
    t0: float = 0.0,
    cmap: str = "viridis",
    clip: float | None = None,
    gain: float | str = "agc",
    times: tuple[float, float] | None = None,
    title: str = "",
) -> Figure:
    """Draw a gather, its semblance with the picks, and the gather after NMO.

    Parameters
    ----------
    data, dt, offsets, avo, t0
        As for `borga.velocity_spectrum`.
    picks
        (time, velocity) pairs. By default, those of `pick_velocity`.
    cmap, clip
        The colours of the semblance, and the value at which they end.
    gain, times, title
        As for `gather`.
    """
    data = _checks.gather(data)
    offsets = np.abs(_checks.offsets(offsets, len(data)))
    order = np.argsort(offsets, kind="stable")
    data, offsets = data[order], offsets[order]
    found = methods.velocity_spectrum(data, dt, offsets, avo=avo, t0=t0)
    if picks is None:
        table = methods.pick_velocity(data, dt, offsets, t0=t0)
    else:
        table = checked_picks("picks", picks)
    figure = new_figure(12, 7)
    left, middle, right = figure.subplots(1, 3, sharey=True)
    middle.pcolormesh(
        found.velocities, found.times, found.values, cmap=cmap, vmin=0, vmax=clip, rasterized=True
    )
    middle.plot(table[:, 1], table[:, 0], "o-", color="tab:red", markersize=3)
    middle.set(xlabel="Velocity", title="Semblance")
    flat = nmo(data, dt, offsets, velocity=table.tolist(), t0=t0)
    for ax, traces, name in ((left, data, "Gather"), (right, flat, "After NMO")):
        gather(traces, dt, t0=t0, offsets=offsets, gain=gain, times=times, title=name, ax=ax)
    right.set_ylabel("")
    figure.suptitle(literal(title))
    return figure
