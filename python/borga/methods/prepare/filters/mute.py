"""Top and bottom mutes."""

import math

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _notices, _units
from borga._checks import FloatArray
from borga.data import MUTE_WORDS, Block, Mute, note_top_mute
from borga.steps import TraceStep, as_step
from borga.transforms import Values

_TAPER_SAMPLES = 10
_FAR = 1e18  # samples: beyond any trace, and within a 64-bit integer


class _MuteStep(TraceStep):
    changed_words = MUTE_WORDS

    def apply(self, block: Block) -> Block:
        output = super().apply(block)
        if self.options.get("top") is not None or "top" in self.given:
            output = output.with_own_headers()
            note_top_mute(output.headers, output.data, block.dt, ~self.idle_traces(block.headers))
        return output


@as_step(_MuteStep)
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
    """Zero the traces above one line and below another, with a cosine taper.

    A line is straight between its points, and level beyond the end ones. If none of its offsets is
    negative, it serves both sides of the source. After a top mute, the words `muts` and `mute` hold
    the time of each trace's first live sample.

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
    shape = data.shape[:-1]
    duration = dt * data.shape[-1]
    t0 = _checks.t0(t0, duration)
    delay = _checks.number("delay", delay, "s")
    ramp = _TAPER_SAMPLES * dt if taper is None else _checks.number("taper", taper, "s", at_least=0)
    _units.length("taper", ramp, duration)
    _units.length("delay", delay, duration)
    if offsets is not None:
        flat = np.ravel(offsets) if np.shape(offsets) == shape else offsets
        offsets = _checks.offsets(flat, math.prod(shape))
    if top is None and bottom is None:
        raise ValueError("it needs a top or a bottom, such as top=[(0, 0.1), (2000, 1.2)]")

    def in_samples(name: str, line: Mute, added: float) -> Values:
        times = _mute_times(name, line, offsets, shape)
        if times.max(initial=0) > max(20 * (t0 + duration), 10):
            _notices.warn(f"the times of {name} lie far past the traces' end; give them in seconds")
        return np.asarray((times + added - t0).clip(-_FAR * dt, _FAR * dt) / dt).round(6)

    far = np.full(math.prod(shape), _FAR)
    starts = -far if top is None else in_samples("top", top, delay)
    ends = far if bottom is None else in_samples("bottom", bottom, 0)
    output = np.empty_like(data)
    _core.mute(data, output, starts, ends, ramp / dt, _checks.threads(threads))
    return output


def _mute_times(name: str, line: Mute, offsets: Values | None, shape: tuple[int, ...]) -> Values:
    """Return a time for each trace, from one time, (offset, time) pairs or times with gaps."""
    count = math.prod(shape)
    try:
        values = np.array(None if isinstance(line, str | bool) else line, np.float64)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if values.ndim == 0 and np.isfinite(values):
        return np.full(count, values)
    if values.ndim and values.shape in (shape, (count,)) and not np.isinf(values).any():
        values = values.ravel()
        known = np.isfinite(values)
        if known.all():
            return values
        if known.any():
            x = np.arange(count, dtype=np.float64) if offsets is None else offsets
            order = np.argsort(x[known], kind="stable")
            return np.where(known, values, np.interp(x, x[known][order], values[known][order]))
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
