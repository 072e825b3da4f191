"""Ground-roll attenuation that keeps the low frequencies of the reflections."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _extents, _limits
from borga._checks import FloatArray
from borga.methods._registry import register
from borga.methods._separation import Separation
from borga.methods.ground_roll import _receivers
from borga.methods.ground_roll._cells import BINS, GUIDE, HOPS_A_FRAME, Cells, Grid
from borga.methods.ground_roll._reflections import fit_reflections
from borga.methods.ground_roll._spread import Cone, lateral_median, signed
from borga.methods.ground_roll._surface_waves import fit_surface_waves

# In hops, which are 3.5 periods of the highest frequency: 0.1 s at 35 Hz.
PRECURSOR = 2
"""How far a zero-phase source's wavelet may reach ahead of its arrival."""
CODA = 6
"""How long ground roll may ring after its slowest energy has arrived."""
ONSET = 1 / 14
"""How long the subtraction takes to set in at the front of the cone: a quarter of a period."""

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
    grid = Grid.below(max_frequency, dt, _checks.number("t0", t0, "s"), data.shape[1], threads)
    _limits.require_memory(
        len(data) * data.itemsize * (40 * BINS * grid.frames + 6 * grid.samples),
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
        noise[rows] = _ground_roll(data[rows] / scales, positions[order], cone, grid) * scales
        extents.mute(noise)
    return Separation(data - noise, noise)


def _checked_cone(velocities: tuple[float, float], max_frequency: float) -> Cone:
    slowest, fastest = _checks.interval("velocities", velocities, "the offsets' unit per second")
    if not 1e-6 <= slowest < fastest <= 1e9:
        raise ValueError(f"velocities={velocities!r} must lie above zero, from 1e-6 to 1e9")
    return Cone(slowest, fastest, slowest / max_frequency)


def _ground_roll(
    data: FloatArray, offsets: NDArray[np.float64], cone: Cone, grid: Grid
) -> FloatArray:
    """The ground roll in live traces that are sorted by offset."""
    front = cone.front(offsets)
    wanted = grid.times > front - (PRECURSOR + HOPS_A_FRAME / 2) * grid.step
    if not wanted.any():
        return np.zeros_like(data)
    recorded = grid.analyse(data)
    noise, waves = _separate(recorded, offsets, wanted, cone, grid)

    # Behind the cone, scattered waves and a ringing source go only where they dominate.
    before_back = (cone.back(offsets) - grid.times) / grid.step + CODA
    dominance = (grid.power(noise) / grid.power(recorded) - 0.2) / 0.4
    noise *= np.clip(np.maximum(dominance, before_back.astype(data.dtype)[..., None] / 2), 0, 1)

    hops = np.arange(grid.samples, dtype=data.dtype) / grid.hop
    after_front = hops - ((front - grid.t0) / grid.step).astype(data.dtype)
    # Beside the source, the ground roll starts as soon as the front has passed.
    onset = np.clip(front / grid.step / 8, 1 / grid.hop, max(ONSET, 1 / grid.hop))
    inside = np.clip(after_front / onset.astype(data.dtype), 0, 1)
    just_ahead = (after_front < 0) & (after_front > -1)
    if share := _precursor_share(data * just_ahead, grid.synthesise(waves) * just_ahead):
        inside = np.maximum(inside, share * np.clip(2 * (after_front + PRECURSOR), 0, 1))
    return grid.synthesise(noise) * inside


def _separate(
    recorded: Cells, offsets: NDArray[np.float64], wanted: NDArray[np.bool_], cone: Cone, grid: Grid
) -> tuple[Cells, Cells]:
    """All the noise in the wanted frames, and the part of it that is surface waves."""
    gains = _receivers.gains(recorded)
    cells = recorded * (1 / gains)
    first = fit_reflections(cells, offsets, wanted, cone, grid)

    phases = _receivers.phases(cells, first.predictions, grid)
    cells *= phases.conj()
    rough = first.noise * phases.conj() * wanted[..., np.newaxis]
    waves = fit_surface_waves(rough, first.levels, offsets, cone, grid)
    second = fit_reflections(cells - waves, offsets, wanted, cone, grid)

    responses = gains * phases
    waves *= responses
    kept = recorded - waves - second.noise * responses
    # Where a trace is weaker than its neighbours' reflections, it must not be filled from them.
    kept *= np.sqrt(np.minimum(2 * grid.power(recorded) / grid.power(kept), 1))
    noise = recorded - kept
    noise[GUIDE] = waves[GUIDE]
    return noise, waves


def _precursor_share(data: FloatArray, waves: FloatArray) -> float:
    """How much to remove just ahead of the cone, from the samples there and their surface waves.

    After an impulsive source they are first breaks, and nothing is removed. After correlation, the
    ground roll's own wavelet starts early, and the waves explain nearly all of them.
    """
    left, total, found = (np.einsum("ts,ts->t", part, part) for part in (data - waves, data, waves))
    # Traces vote by the energy of their waves, but one loud trace cannot decide for the shot.
    votes = np.minimum(found, 10 * lateral_median(found[:, np.newaxis])[:, 0])
    if not votes.any():
        return 0.0
    unexplained = np.divide(left, total, out=np.ones_like(left), where=left < total)
    return float(np.interp(np.average(unexplained, weights=votes), (0.2, 0.35), (1, 0)))
