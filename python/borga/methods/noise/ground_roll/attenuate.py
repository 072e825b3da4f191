"""Ground-roll attenuation that keeps the low frequencies of the reflections."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _extents, _limits, _notices, _units, steps
from borga._core import CELL_BINS
from borga.data import Schema, Separation
from borga.methods.noise.ground_roll._azimuths import corrected_distances
from borga.methods.noise.ground_roll._cells import Grid
from borga.methods.noise.ground_roll._fits import ground_roll
from borga.methods.noise.ground_roll._shots import Shot, checked_offsets, is_measurable
from borga.methods.noise.ground_roll._spread import Cone
from borga.methods.noise.ground_roll.cone import GroundRollCone, measure_cone
from borga.steps import GatherStep, as_step
from borga.transforms import Values


class _GroundRollStep(GatherStep):
    def offsets_source(self, schema: Schema) -> steps.ArgumentSource:
        """Give the offsets of a 3-D shot as vectors, or none at all if they are unfilled."""
        words = self.words.get("offsets")
        if words or schema.geometry.angles or steps.has_offsets(schema):
            return steps.checked_offsets(schema, words)._replace(as_vectors=True)
        _notices.inform("the offsets are unfilled, so velocities are in traces a second")
        return steps.Constant(None)


@as_step(_GroundRollStep, by="fldr")
def attenuate_ground_roll(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike | None = None,
    *,
    velocities: tuple[float, float] | None = None,
    max_frequency: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> Separation:
    """Remove ground roll from a shot, and keep the reflections under it at their true amplitude.

    Reflections and surface waves are fitted in turn as plane waves, whose powers are estimated by
    sparse Bayesian learning. Quieter traces and higher frequencies show how strong the reflections
    are and how they dip. The noise cone is measured in each shot, and a shot without one passes
    unchanged, as do first breaks ahead of it. Give raw or smoothly gained traces, without NMO.

    Parameters
    ----------
    data
        One shot, as (traces, samples). With offsets, they may be in any order and unevenly spaced.
    dt
        Sample interval, in seconds.
    offsets
        For each trace, its signed distance from the source, or in 3-D the (x, y) vector from the
        source to it. Without them, the traces must be those of one line, in order.
    velocities
        Slowest and fastest ground roll, in the offsets' unit per second, or without offsets in
        traces per second. Err on the wide side. By default, they are measured.
    max_frequency
        Highest frequency of the ground roll, in hertz. Err on the high side. By default, it is
        measured.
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
    >>> signal, noise = attenuate_ground_roll(reflections + roll, 0.002, offsets)
    >>> bool(np.linalg.norm(signal - reflections) < 0.1 * np.linalg.norm(reflections))
    True
    """
    data, dt, threads = _checks.gather(data), _checks.dt(dt), _checks.threads(threads)
    offsets = checked_offsets(offsets, len(data))
    t0 = _checks.t0(t0, dt * data.shape[1])
    end = t0 + dt * data.shape[1]
    if max_frequency is not None:
        # The guide bins must lie below Nyquist.
        max_frequency = _checks.number(
            "max_frequency", max_frequency, "Hz", at_least=1e-4 / dt, at_most=1 / (3 * dt)
        )
    if velocities is not None:
        velocities = _checked_velocities(velocities, offsets, len(data), end)
    noise = np.zeros_like(data)
    extents = _extents.scan(data, threads)
    if not extents.live.any():
        return Separation(data - noise, noise)
    shot = Shot.of(data, offsets, extents)
    chosen = completed_cone(shot, dt, t0, velocities, max_frequency)
    if chosen is None:
        return Separation(data - noise, noise)

    (slowest, fastest), max_frequency = chosen
    cone = Cone(slowest, fastest, slowest / max_frequency)
    grid = Grid.below(max_frequency, dt, t0, data.shape[1], threads)
    _limits.require_memory(
        len(data) * data.itemsize * (50 * CELL_BINS * grid.frames + 6 * grid.samples),
        "this gather's working copies",
        "pass fewer receiver lines at a time",
    )
    spread = shot.spread
    if not spread.is_line:
        spread = spread._replace(distances=corrected_distances(shot.data, spread, cone, grid))
    noise[shot.rows] = ground_roll(shot.data, spread, cone, grid) * shot.scales
    extents.mute(noise)
    if spread.distances.min() > fastest * end:
        _notices.pass_over("at these velocities, ground roll reaches no trace before its end")
    elif not noise.any():
        _notices.pass_over("no ground roll was found at these velocities and frequencies")
    return Separation(data - noise, noise)


def completed_cone(
    shot: Shot,
    dt: float,
    t0: float,
    velocities: tuple[float, float] | None,
    max_frequency: float | None,
) -> GroundRollCone | None:
    """Return the cone with its missing values measured, or None after telling the user why not."""
    if velocities and max_frequency:
        return GroundRollCone(velocities, max_frequency)
    measured = measure_cone(shot, dt, t0, insist=bool(velocities or max_frequency))
    if measured is None:
        cause = "no ground roll was found"
        if not is_measurable(shot.data):
            cause = "the shot is too small to show a cone"
        _notices.pass_over(
            f"{cause}; to remove some all the same, give velocities and max_frequency"
        )
        return None
    return GroundRollCone(
        velocities or _notices.chose("velocities", measured.velocities),
        max_frequency or _notices.chose("max_frequency", measured.max_frequency),
    )


def _checked_velocities(
    given: tuple[float, float], offsets: Values | None, traces: int, end: float
) -> tuple[float, float]:
    """Check velocities against the offsets or, if there are none, as traces a second."""
    velocities = _checks.interval("velocities", given, "the offsets' unit per second")
    slowest, fastest = velocities
    if not 1e-6 <= slowest < fastest <= 1e9:
        raise ValueError(f"velocities={given!r} must lie above zero, from 1e-6 to 1e9")
    if offsets is not None:
        distances = np.linalg.norm(offsets.reshape(traces, -1), axis=1)
        _units.velocity("velocities", fastest, distances, end)
    elif traces > 1 and slowest * end > 4 * max(traces, 48):
        raise ValueError(
            f"velocities={velocities!r} is too fast for traces a second, which it is in when the "
            "offsets are all zero or not given; fill the trace header word 'offset' (bytes 37-40), "
            "pass the true offsets, or leave velocities out"
        )
    elif fastest * end > 8 * max(traces, 48):
        _notices.warn("there are no offsets, so velocities is taken in traces a second")
    return velocities
