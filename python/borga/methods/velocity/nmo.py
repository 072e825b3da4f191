"""The normal moveout correction."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _units
from borga._checks import FloatArray
from borga.data import (
    MUTE_WORDS,
    Block,
    Picks,
    PicksByTrace,
    have_mutes,
    interpolate_picks,
    note_top_mute,
)
from borga.steps import TraceStep, as_step


class _MoveoutStep(TraceStep):
    moves_samples = True
    takes_picks_by_trace = True
    changed_words = MUTE_WORDS

    def apply(self, block: Block) -> Block:
        output = super().apply(block)
        if (muted := have_mutes(block.headers)).any():
            output = output.with_own_headers()
            note_top_mute(output.headers, output.data, block.dt, muted)
        return output


@as_step(_MoveoutStep)
def nmo(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    *,
    velocity: Picks,
    stretch_mute: float | None = 0.5,
    inverse: bool = False,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Flatten reflections with the normal moveout correction, or undo it.

    The sample at t = √(τ² + x² / v(τ)²) moves to τ, through a 16-point sinc interpolator.
    Mutes move with their traces, and amplitudes are not scaled.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    offsets
        Source-receiver distance of each trace, in any unit.
    velocity
        Stacking velocity, in the offsets' unit per second: a constant, or (time, velocity) picks.
        It is linear between picks, and constant beyond the first and last.
    stretch_mute
        Zero the samples where the wavelet lengthens by more than this fraction: 0.5 is 50 %.
        With None, mute only where hyperbolas cross.
    inverse
        Put the moveout back. Give the same velocity and stretch mute as before.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The corrected traces.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> offsets = np.array([0.0, 600.0, 1200.0])
    >>> arrivals = np.hypot(1.0, offsets / 2000)
    >>> data = ricker(np.arange(500) * 0.004 - arrivals[:, None], 25)
    >>> nmo(data, 0.004, offsets, velocity=[(0.0, 1500), (2.0, 2500)]).argmax(axis=1) * 0.004
    array([1., 1., 1.])
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    t0 = _checks.t0(t0, dt * data.shape[-1])
    inverse = _checks.flag("inverse", inverse)
    traces = data.size // data.shape[-1]
    times = t0 + dt * np.arange(data.shape[-1])
    picks: Any = velocity
    if not isinstance(picks, PicksByTrace):
        picks = ([picks], np.zeros(traces, np.int64))
    functions, indexes = picks
    velocities = np.array([interpolate_picks("velocity", each, times) for each in functions])
    _checks.number("velocity", velocities.min(), above=0)
    min_slope = 0.0  # of t against τ
    if stretch_mute is not None:
        min_slope = 1 / (1 + _checks.number("stretch_mute", stretch_mute, above=0))
        _units.fraction("stretch_mute", stretch_mute, most=4.99)
    if np.shape(offsets) == data.shape[:-1]:
        offsets = np.ravel(offsets)
    offsets = _checks.offsets(offsets, traces)
    _units.velocity("velocity", velocities.max(), offsets, t0 + dt * data.shape[-1])
    output = np.empty_like(data)
    slownesses = 1 / (velocities * dt)
    threads = _checks.threads(threads)
    _core.nmo(data, output, offsets, slownesses, indexes, t0 / dt, min_slope, inverse, threads)
    return output
