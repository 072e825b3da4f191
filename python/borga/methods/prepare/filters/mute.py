"""Top and bottom mutes."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _notices, _units
from borga._checks import FloatArray
from borga.data import Mute
from borga.feeding._registry import register

_TAPER_SAMPLES = 10


@register("trace")
def mute(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike | None = None,
    *,
    top: Mute | None = None,
    bottom: Mute | None = None,
    delay: float = 0.0,
    taper: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Zero the traces above one line and below another, with a taper.

    A line is straight between its points, and level beyond the end ones. If none of its offsets is
    negative, it serves both sides of the source.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    offsets
        Source-receiver distance of each trace. Only lines given by offset need them.
    top, bottom
        Where the live part starts, and ends, in seconds: one time, (offset, time) pairs, or one
        time a trace, such as the first breaks. A NaN among those is filled from the nearest
        offsets.
    delay
        Added to the top's times, in seconds, as to mute the first arrivals after their breaks.
    taper
        Length of the cosine ramps inside the live part, in seconds. By default, ten samples.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The muted traces.

    Examples
    --------
    >>> line = [(0, 0.1), (2000, 0.9)]
    >>> muted = mute(np.ones((3, 500)), 0.004, [-1000, 0, 2000], top=line, taper=0)
    >>> muted.argmax(axis=1) * 0.004
    array([0.5, 0.1, 0.9])
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples, count = data.shape[-1], data.size // data.shape[-1]
    t0, delay = _checks.t0(t0, dt * samples), _checks.number("delay", delay, "s")
    ramp = _TAPER_SAMPLES * dt if taper is None else _checks.number("taper", taper, "s", at_least=0)
    for name, length in (("taper", ramp), ("delay", delay)):
        _units.length(name, length, dt * samples)
    if offsets is not None:
        lead = np.shape(offsets) == data.shape[:-1]
        offsets = _checks.offsets(np.ravel(offsets) if lead else offsets, count)
    if top is None and bottom is None:
        raise ValueError("it needs a top or a bottom, such as top=[(0, 0.1), (2000, 1.2)]")
    lines = []
    for name, line, beyond in (("top", top, -1e18), ("bottom", bottom, 1e18)):
        times = None if line is None else _times(name, line, offsets, data.shape[:-1])
        if times is not None and times.size and times.max() > max(20 * (t0 + dt * samples), 10):
            _notices.warn(f"the times of {name} lie far past the traces' end; give them in seconds")
        after = np.full(count, beyond * dt) if times is None else times + delay * (beyond < 0) - t0
        lines.append(np.round(after.clip(-1e18 * dt, 1e18 * dt) / dt, 6))
    output = np.empty_like(data)
    _core.mute(data, output, lines[0], lines[1], ramp / dt, _checks.threads(threads))
    return output


def _times(
    name: str, line: Mute, offsets: NDArray[np.float64] | None, shape: tuple[int, ...]
) -> NDArray[np.float64]:
    count = int(np.prod(shape))
    try:
        values = np.array(None if isinstance(line, str | bool) else line, np.float64)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim == 0 and np.isfinite(values):
        return np.full(count, values)
    if values.ndim and values.shape in (shape, (count,)) and not np.isinf(values).any():
        if (known := np.isfinite(values := values.ravel())).all():
            return values
        if known.any():
            places = np.arange(count, dtype=np.float64) if offsets is None else offsets
            order = np.argsort(places[known], kind="stable")
            return np.where(
                known, values, np.interp(places, places[known][order], values[known][order])
            )
    if values.ndim != 2 or values.shape[1] != 2 or not values.size or not np.isfinite(values).all():
        raise ValueError(f"{name} must be a time, (offset, time) pairs, or one time a trace")
    if offsets is None:
        raise ValueError(
            f"{name} is given by offset, but there are no offsets; use `borga geometry`"
        )
    distances, times = values[np.argsort(values[:, 0], kind="stable")].T
    if (np.diff(distances) == 0).any():
        raise ValueError(f"{name} has two times at one offset; each pair must be (offset, time)")
    return np.asarray(np.interp(offsets if distances[0] < 0 else np.abs(offsets), distances, times))
