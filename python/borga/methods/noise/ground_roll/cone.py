"""Measures the velocities and the band of the ground roll, and whether there is any."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _extents
from borga._core import CELL_BINS
from borga._sampling import rounded
from borga.methods.noise.ground_roll._rays import MOST_TRACES, STEPS_AN_OCTAVE, Rays
from borga.methods.noise.ground_roll._shots import Shot, checked_offsets, is_measurable
from borga.steps import takes_shots
from borga.transforms import Values, rfft, running_sums

_BINS = np.arange(CELL_BINS)
_BEHIND = (0.7, 4)
"""Octaves below the first arrivals to search. Faster lie guided waves, and slower few traces."""
_SURFACE_SPEEDS = (20, 330)
"""In metres or feet a second: a first arrival that is slower than sound is a surface wave."""
_FREQUENCY_RATIOS, _NEEDED = (0.45, 0.6, 0.8), (0.2, 0.7, 1.3)
"""The strength that an excess needs at these fractions of the reflections' frequency."""
_FLAT = (0.4, 0.65)
"""Over this range of flatness, an excess is increasingly taken for bright reflections."""
_STRONG = 1.5
"""From this strength on, ground roll is the loudest thing well behind the first arrivals."""
_OVERWHELMING = 500
"""Above this strength, no reflection can bias the front."""
_CLEAR_RISE = 8.5
"""The rise in rough power that marks a front, in decibels."""
_FEWEST_PERIODS = 15
"""In a shorter record, one reflection can fill a ray."""
_STANDS_OUT = 6
"""A clear contrast with the other traces at the same times, in decibels."""
_FRONT_MARGIN, _NEAREST_FIRST = 1.41, 1.3
"""The cone starts ahead of the excess, where little is removed, but behind the first breaks."""
_LEADING_MARGIN = 1.6
"""Where the ground roll comes first, there are no first breaks to keep behind."""


class GroundRollCone(NamedTuple):
    """The arguments of `attenuate_ground_roll` that describe one shot's ground roll."""

    velocities: tuple[float, float]
    """The slowest and the fastest, in the offsets' unit per second, or in traces per second."""
    max_frequency: float
    """The highest frequency, in hertz."""


@takes_shots
def ground_roll_cone(
    data: ArrayLike, dt: float, offsets: ArrayLike | None = None, *, t0: float = 0.0
) -> GroundRollCone | None:
    """Measure the ground roll of a shot, or return None if it has none.

    Short-time spectra are averaged along lines of constant velocity from the source. Ground roll is
    an excess of power well behind the first breaks, either lower in frequency than the reflections
    or far louder. The results err on the wide side, and come in steps of a third of an octave.

    Parameters
    ----------
    data
        One raw or smoothly gained shot, as (traces, samples). Several would be measured as one.
    dt
        Sample interval, in seconds.
    offsets
        For each trace, its signed distance from the source, or in 3-D the (x, y) vector from the
        source to it. Without them, the traces must be those of one line, in order.
    t0
        Time of the first sample after the shot, in seconds.

    Examples
    --------
    >>> from borga.synthetic import land_shot
    >>> offsets = np.arange(1, 97) * 10.0
    >>> reflections, roll = land_shot(offsets)
    >>> slowest, fastest = ground_roll_cone(reflections + roll, 0.002, offsets).velocities
    >>> bool(150 < slowest < 300 and 800 < fastest < 1400)
    True
    >>> print(ground_roll_cone(reflections, 0.002, offsets))
    None
    """
    data, dt = _checks.gather(data), _checks.dt(dt)
    offsets = checked_offsets(offsets, len(data))
    t0 = _checks.t0(t0, dt * data.shape[1])
    extents = _extents.scan(data)
    return measure_cone(Shot.of(data, offsets, extents), dt, t0) if extents.live.any() else None


def measure_cone(
    shot: Shot, dt: float, t0: float, *, insist: bool = False
) -> GroundRollCone | None:
    """Measure a prepared shot. With `insist`, any excess power is taken for ground roll."""
    rays = Rays.of(shot, dt, t0) if is_measurable(shot.data) else None
    if rays is None:
        return None
    known = rays.spectra[2:][~np.isnan(rays.spectra[2:, 0])]
    if len(known) < 3:
        return None
    # The quietest rays give the reflections' spectrum, and `middle` is its central bin.
    clean = np.quantile(known, 0.15, axis=0)
    middle = float(np.average(_BINS, weights=clean**2))
    spectra = np.nan_to_num(rays.spectra)
    excess = np.maximum(spectra - 1.5 * clean, 0)
    # Strength is excess power over the reflections', discounted where the events are flat.
    strengths = excess / np.sqrt(np.maximum.accumulate(clean) * clean.max())
    strengths *= np.interp(np.nan_to_num(rays.flatness), _FLAT, (1, 0))
    octaves = np.log2(rays.first_velocity / rays.velocities)
    subsonic = _SURFACE_SPEEDS[0] < rays.first_velocity < _SURFACE_SPEEDS[1]
    arrives_first = subsonic and not shot.in_traces
    if arrives_first:
        lowness = np.ones(CELL_BINS)
        allowed = octaves < 1.5
    else:
        lowness = np.clip(2.2 * (1 - _BINS / max(middle, 1e-3)), 0, 1)
        strengths = np.maximum(strengths * lowness, (strengths - 4) / 5)
        # On a short spread, nothing may be seen ahead of the ground roll.
        booming = (strengths.max(axis=1) > 10) & ((excess * (_BINS - 0.6 * middle)).sum(axis=1) < 0)
        allowed = ((octaves >= _BEHIND[0]) | booming) & (octaves <= _BEHIND[1])
    strengths *= allowed[:, np.newaxis]
    long_enough = middle * rays.spacing * dt * shot.data.shape[1] > _FEWEST_PERIODS
    if not strengths.any():
        return None
    if not (insist or arrives_first or (long_enough and _is_ground_roll(strengths, rays, middle))):
        return None

    by_ray = strengths.max(axis=1)
    edge, frequency = _band(by_ray, excess, excess / (spectra + 1e-30), lowness, rays)
    if by_ray.max() > _STRONG:
        # Bright reflections hide the top of the excess, but do not sway the loudest part's band.
        loudest = _loudest_frequency(shot, dt, t0, rays)
        frequency = float(np.clip(1.9 * loudest, frequency, 2 * frequency))
    steps = round(STEPS_AN_OCTAVE * np.log2(frequency * dt))
    frequency = float(np.clip(2 ** (steps / STEPS_AN_OCTAVE), 2e-4, 0.32)) / dt

    ratios = np.log((spectra / clean)[:, : int(edge) + 1].max(axis=1) + 1e-9)
    front = _loud_front(rays, octaves, ratios, by_ray, allowed)
    if not (arrives_first or by_ray.max() > _OVERWHELMING):
        steady = _rough_front(rays, octaves, frequency)
        # Wide-angle reflections are rough too, but not louder than the rest.
        if steady and steady < 1.6 * front:
            front = steady
    back = rays.velocities[np.flatnonzero(by_ray >= min(0.3 * by_ray.max(), 10))[-1]]
    limit = rays.velocities[np.abs(octaves - np.log2(_NEAREST_FIRST)).argmin()]
    fastest = max(min(_FRONT_MARGIN * front, limit), 1.12 * front)
    if arrives_first:
        fastest = max(fastest, _LEADING_MARGIN * rays.velocities[1])
    slowest = float(np.clip(back, front / 3.6, front / 2.25))
    return GroundRollCone((rounded(slowest, 4), rounded(fastest, 4)), rounded(frequency, 3))


def _is_ground_roll(strengths: Values, rays: Rays, middle: float) -> bool:
    """Return whether an excess is strong enough, for its frequency and contrast, to count."""
    by_ray = strengths.max(axis=1)
    strength = np.convolve(np.minimum(by_ray, 3), np.ones(3) / 3).max()
    column = int(strengths.max(axis=0).argmax())
    contrasts = rays.contrasts[:, column]
    contrast = contrasts[by_ray >= 0.3 * by_ray.max()].max() - np.nanmin(contrasts[1:])
    needed = np.interp(column / middle, _FREQUENCY_RATIOS, _NEEDED)
    if contrast > _STANDS_OUT:
        return bool(strength > needed)
    # Wind and swell also grow on the reflections with time, but most at the very lowest bin.
    return bool(strength > max(needed, _NEEDED[1]) and column > 0)


def _band(
    by_ray: Values, excess: Values, shares: Values, lowness: Values, rays: Rays
) -> tuple[float, float]:
    """Return the bin at which the excess has fallen by 10 dB, and the frequency to work up to."""
    weights = (by_ray / (by_ray + 0.1 * by_ray.max()))[:, np.newaxis]
    typical = (weights * excess / np.sqrt(excess.sum(axis=1, keepdims=True) + 1e-30)).sum(axis=0)
    peak = int((typical * np.maximum(lowness, 0.12)).argmax())
    falls = -np.minimum.accumulate(np.log10(typical[peak:] / typical[peak] + 1e-9))
    edge = float(np.interp(1, falls + 1e-6 * _BINS[peak:], _BINS[peak:]))
    # The loudest cells give a second opinion, which reflections hardly sway.
    loudest = (weights * shares * np.nan_to_num(rays.energies)).sum(axis=0)
    centre = np.average(_BINS, weights=(loudest / loudest.max()) ** 2)
    # Louder ground roll stays above the reflections further up its flank.
    reach = 0.93 * (np.clip(by_ray.max(), 1, 1e3) / 100) ** 0.11
    return edge, float(max(reach * np.sqrt(1.65 * edge * 3 * centre), 1) * rays.spacing)


def _loudest_frequency(shot: Shot, dt: float, t0: float, rays: Rays) -> float:
    """Return the centre of the spectral peak, from twice the first-arrival time onwards."""
    some = np.s_[:: math.ceil(len(shot.data) / MOST_TRACES)]
    times = np.maximum(t0 + dt * np.arange(shot.data.shape[1]), 0).astype(shot.data.dtype)
    rates = rays.first_velocity / 2 / np.maximum(shot.spread.distances[some], shot.spread.spacing)
    weights = np.clip(rates.astype(times.dtype)[:, np.newaxis] * times - 1, 0, 1) * np.sqrt(times)
    length = _core.fast_length(len(times))
    parts = rfft(shot.data[some] * weights, length).view(times.dtype)
    power = np.einsum("tf,tf->f", parts, parts).reshape(-1, 2).sum(axis=1)
    power = running_sums(power, 2, 0, "edge")
    return float(np.average(np.fft.rfftfreq(length, dt), weights=power**2 + 1e-300))


def _loud_front(
    rays: Rays, octaves: Values, ratios: Values, by_ray: Values, allowed: NDArray[np.bool_]
) -> float:
    """Return the fastest velocity whose log power ratio to the reflections passes a threshold."""
    threshold = np.clip(0.3 * ratios[allowed].max(), np.log(2.5), np.log(5))
    risen = ratios >= min(threshold, ratios[by_ray.argmax()])
    return float(rays.velocities[np.flatnonzero(risen & (allowed | (octaves >= 0.6)))[0]])


def _rough_front(rays: Rays, octaves: Values, frequency: float) -> float | None:
    """Return the velocity at which low-frequency rough power clearly rises, if there is one.

    Bright reflections hardly move it, so it is steadier from shot to shot than `_loud_front`.
    """
    weights = np.clip(frequency / 2.5 / rays.spacing + 1 - _BINS, 0, 1)
    profile = (rays.rough_contrasts * weights).sum(axis=1) / weights.sum()
    known = np.flatnonzero(~np.isnan(profile) & (octaves > 0.2) & (octaves <= _BEHIND[1]))
    if len(known) < 3 or octaves[known[0]] > 2:
        return None
    known = known[int(profile[known][octaves[known] < 2.3].argmin()) :]
    rises = profile[known] - profile[known[0]]
    if rises.max() < _CLEAR_RISE:
        return None
    return float(1.12 * rays.velocities[known[(rises >= min(6, 0.45 * rises.max())).argmax()]])
