"""Interpolation of dead and missing traces."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _extents, _gaps, _notices
from borga._checks import FloatArray
from borga.feeding._registry import Choice, Reach, register
from borga.methods.noise.patches._frames import (
    FEWEST_TRACES,
    choose_window,
    frame_of,
    window_length,
)
from borga.transforms import as_cube

_LINE_SPACING, _CUBE_SPACING = 24, 6
"""Wider patches tell dips apart better, follow curves less well, and take longer."""


@register(
    "section",
    reach=Reach(line=_LINE_SPACING, cube=2 * _CUBE_SPACING),
    chooses=Choice("window", choose_window),
    fills=True,
)
def interpolate(
    data: ArrayLike,
    dt: float,
    *,
    halve: bool = False,
    window: float | None = None,
    threads: int | None = None,
) -> FloatArray:
    """Fill the dead traces of a gather, a section or a cube. Live ones keep every bit.

    This is minimum weighted norm interpolation in overlapping f-k patches. Lower frequencies give
    the weights, so dips may be aliased. Gaps of over 16 traces in a line, or of over 5 both ways in
    a cube, stay dead, with a warning. In a file, empty bins inside a stack or cube get traces too.

    Parameters
    ----------
    data
        A gather or a section, (traces, samples), or a cube, (inlines, crosslines, samples), with
        even spacing. A dead trace holds only zeros.
    dt
        Sample interval, in seconds.
    halve
        Also put a new trace between every two, so that n become 2n − 1; in a cube, both ways.
    window
        Whole length of the windows, in seconds. By default, about five dominant periods.
    threads
        Number of threads. By default, OpenMP's setting.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> events = ricker(np.arange(300) * 0.004 - np.arange(61)[:, np.newaxis] * 0.005 - 0.3, 25)
    >>> finer = interpolate(events[::2], 0.004, halve=True)
    >>> bool(np.linalg.norm(finer - events) < 0.1 * np.linalg.norm(events))
    True
    """
    data, dt, threads = _checks.traces(data), _checks.dt(dt), _checks.threads(threads)
    halve = _checks.flag("halve", halve)
    length = window_length(window, data, dt)
    as_cube(data)  # refuses too many axes while the shape is still the caller's
    if halve:
        _extents.scan(data, threads)  # names a NaN by its place in the input
        data = _gaps.halved(data, tuple(range(data.ndim - 1)), 0)
    cube = as_cube(data)
    output = data.copy()
    extents = _extents.scan(cube, threads)
    live = extents.live
    if live.all() or not live.any():
        return output
    if live.size < FEWEST_TRACES:
        _notices.pass_over(f"it takes {FEWEST_TRACES} traces to follow events into a gap")
        return output
    fill(cube, output, extents, length, threads)
    if left := int(np.count_nonzero(~output.any(axis=-1))):
        _notices.warn_caller(f"{_notices.counted(left, 'trace')} stay dead: {_gaps.TOO_WIDE}")
    return output


def fill(
    cube: FloatArray, output: FloatArray, extents: _extents.Extents, length: int, threads: int
) -> None:
    """Interpolate the dead traces of `cube` into `output`, muted like their neighbours."""
    parents = _gaps.find_parents(extents.live, cube=len(cube) > 1, ends=True)
    begins, ends = (np.rint(parents.blend(each)).astype(np.int64) for each in extents[:2])
    frame = frame_of(cube, length, _CUBE_SPACING if len(cube) > 1 else _LINE_SPACING, threads)
    _core.fill_patches(cube, output, begins, ends, extents.peaks, frame, threads)
