"""Ground-roll attenuation that keeps the low frequencies of the reflections."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _extents, _limits, _notices, _units
from borga._core import CELL_BINS
from borga.feeding._registry import register
from borga.feeding._separation import Separation
from borga.methods.noise.ground_roll._cells import Grid
from borga.methods.noise.ground_roll._edges import ground_roll
from borga.methods.noise.ground_roll._spread import Cone, signed

LOUDEST = 1e4
"""Traces are scaled down to this many times the typical peak, so that their squares are safe."""


@register("gather", by="fldr")
def attenuate_ground_roll(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    *,
    velocities: tuple[float, float],
    max_frequency: float,
    t0: float = 0.0,
    threads: int | None = None,
) -> Separation:
    """Remove ground roll from a shot, and keep the reflections under it at their true amplitude.

    The frequencies just above the ground roll show where reflections lie, how strong they are and
    how they dip. Below that, what such reflections cannot explain is noise. The part of it that
    travels slowly outwards is modelled and subtracted, and the reflections are fitted again. First
    breaks ahead of the cone do not change. Give raw or smoothly gained traces from one receiver
    line, without NMO.

    Parameters
    ----------
    data
        One shot, as (traces, samples). The traces may be in any order and unevenly spaced.
    dt
        Sample interval, in seconds.
    offsets
        Distance of each trace from the source, negative on one side of a split spread.
    velocities
        Slowest and fastest ground roll, in the offsets' unit per second. Read them off the edges of
        the cone, and err on the wide side.
    max_frequency
        Highest frequency of the ground roll, in hertz. Err on the high side, but leave some
        reflection energy between this and 1.5 times this.
    t0
        Time of the first sample after the shot, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The shot without its ground roll as `signal`, and the ground roll as `noise`.

    Examples
    --------
    >>> from borga.synthetic import land_shot
    >>> offsets = np.arange(1, 97) * 10.0
    >>> reflections, roll = land_shot(offsets)
    >>> signal, noise = attenuate_ground_roll(
    ...     reflections + roll, 0.002, offsets, velocities=(250, 950), max_frequency=35
    ... )
    >>> bool(np.linalg.norm(signal - reflections) < 0.1 * np.linalg.norm(reflections))
    True
    """
    data, dt, threads = _checks.gather(data), _checks.dt(dt), _checks.threads(threads)
    offsets = _checks.offsets(offsets, len(data))
    # The guide bins must lie below Nyquist.
    max_frequency = _checks.number(
        "max_frequency", max_frequency, "Hz", at_least=1e-4 / dt, at_most=1 / (3 * dt)
    )
    cone = _checked_cone(velocities, max_frequency)
    t0 = _checks.t0(t0, dt * data.shape[1])
    end = t0 + dt * data.shape[1]
    _units.velocity("velocities", cone.fastest, offsets, end)
    grid = Grid.below(max_frequency, dt, t0, data.shape[1], threads)
    _limits.require_memory(
        len(data) * data.itemsize * (40 * CELL_BINS * grid.frames + 6 * grid.samples),
        "this gather's working copies",
        "pass one receiver line at a time",
    )
    extents = _extents.scan(data, threads)
    if len(data) > 1:
        _checks.offsets_are_filled(offsets)

    noise = np.zeros_like(data)
    live = np.flatnonzero(extents.live)
    if live.size:
        positions = signed(offsets[live])
        order = np.argsort(positions, kind="stable")
        rows, peaks = live[order], extents.peaks[live[order]]
        scales = np.maximum(np.median(peaks), peaks / LOUDEST).astype(data.dtype)[:, np.newaxis]
        noise[rows] = ground_roll(data[rows] / scales, positions[order], cone, grid) * scales
        extents.mute(noise)
        if np.abs(offsets[live]).min() > cone.fastest * end:
            _notices.pass_over("at these velocities, ground roll reaches no trace before its end")
        elif not noise.any():
            _notices.pass_over("no ground roll was found at these velocities and frequencies")
    return Separation(data - noise, noise)


def _checked_cone(velocities: tuple[float, float], max_frequency: float) -> Cone:
    slowest, fastest = _checks.interval("velocities", velocities, "the offsets' unit per second")
    if not 1e-6 <= slowest < fastest <= 1e9:
        raise ValueError(f"velocities={velocities!r} must lie above zero, from 1e-6 to 1e9")
    return Cone(slowest, fastest, slowest / max_frequency)
