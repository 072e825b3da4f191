"""The automatic mute of a Radon panel, for when no cut is given.

Stretch, AVO and noise spread the primaries to both sides of their own moveout alike. Multiples lie
on the slow side only, so they are what that side has beyond its mirror image.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga._extents import Extents
from borga.transforms import Radon, Values, interpolate_spans, running_sums

# Moveouts and times are in dominant periods.
_LEAST_MOVEOUT, _RAMP = 0.45, 0.4
"""The moveout across the live spread that makes an event a multiple, and the ramp about it."""
_MIRROR = 0.7
"""The weight of the mirror image. More keeps more of the primaries' smear, and weak multiples."""
_LEAST_EVIDENCE, _EVIDENCE_TIME = 0.14, 5
"""Nothing is removed unless clear multiples hold this fraction of the energy over this time."""
_NEARLY_FLAT, _STRAY = 1.5, 0.15
"""How far from flat the primaries are looked for, and how far from that ridge at one time."""
_EVEN_REACHES = 0.3, 0.8
"""The wider finds the middle of AVO's twin peaks, but may take a close multiple for one of them."""
_LAST_SPANS = 12


class Energies(NamedTuple):
    """The energy of a Radon panel, as (curves, spans), where a span is half a dominant period."""

    values: Values
    moveouts: Values
    """Each curve's moveout at the farthest trace, in periods."""
    apertures: Values
    """For each span, the share of that moveout which its live traces show."""
    span: int

    @classmethod
    def of(cls, radon: Radon, model: FloatArray, extents: Extents, period: float) -> Self:
        """Sum the squares of a parabolic panel over spans of time."""
        span = max(round(period / radon.dt / 2), 1)
        starts = np.arange(0, radon.samples, span)
        squares = np.square(model / (np.abs(model).max() or 1))
        squares = squares.reshape(-1, *model.shape[-2:]).sum(axis=0)
        middles = np.minimum(starts + span // 2, radon.samples - 1)
        live = (middles >= extents.begins[:, np.newaxis]) & (middles < extents.ends[:, np.newaxis])
        delays = radon.curves.delays(np.ones(1), radon.offsets[:, np.newaxis])
        farthest = delays.max()
        ranges = np.where(live, delays, 0).max(axis=0) - np.where(live, delays, np.inf).min(axis=0)
        apertures = np.maximum(ranges / farthest, 0.01)
        values = np.add.reduceat(squares, starts, axis=1) * live.mean(axis=0)
        return cls(values, radon.axis * farthest / period, apertures, span)

    @property
    def step(self) -> float:
        """The moveout interval between curves, in periods."""
        return float(self.moveouts[1] - self.moveouts[0])

    def blurred(self, values: Values, across: float, down: float) -> Values:
        """Smooth `values` over about `across` periods of moveout and `down` periods of time."""
        return _blurred(_blurred(values, across / self.step, 0), 2 * down, 1)

    @property
    def balanced(self) -> Values:
        """The energy normalised at each time, and weighted down where the live spread is short."""
        totals = _blurred(self.values.sum(axis=0), 4, 0)
        return np.asarray(self.values / (totals + 1e-6 * totals.max() + 1e-30) * self.apertures**2)


def found_share(energies: Energies, samples: int) -> NDArray[np.float32]:
    """Return the fraction of each sample of the panel that belongs to multiples."""
    values, moveouts = energies.values, energies.moveouts[:, np.newaxis]
    primaries = _primary_moveouts(energies)
    resolved = (moveouts - primaries) * energies.apertures
    slow = energies.blurred(values, 0.5, 2)
    excess = np.maximum(slow - _MIRROR * _mirrored(energies, primaries), 0)
    share = np.clip((resolved - _LEAST_MOVEOUT) / _RAMP + 0.5, 0, 1) * excess / (slow + 1e-30)

    clear = (excess * np.clip(2 * resolved - 1, 0, 1)).sum(axis=0)
    clear = _blurred(clear, 2 * _EVIDENCE_TIME / 3, 0)
    evidence = clear / (_blurred(values.sum(axis=0), 2 * _EVIDENCE_TIME, 0) + 1e-30)
    # Once multiples have surely begun, they go on.
    sure = np.maximum.accumulate(np.where(evidence > 3 * _LEAST_EVIDENCE, evidence, 0))
    evidence = np.maximum(evidence, 0.7 * sure)
    share *= np.clip((evidence / _LEAST_EVIDENCE - 1) / 2, 0, 1)
    _carry_to_the_end(share, energies)
    return interpolate_spans(share, energies.span, samples)


def flatness(energies: Energies) -> float:
    """Return the fraction of the energy that is nearly flat, as primaries are after NMO."""
    by_curve = energies.balanced.sum(axis=1)
    flat = np.abs(energies.moveouts) < _NEARLY_FLAT
    return float(by_curve[flat].sum() / (by_curve.sum() + 1e-30))


def _primary_moveouts(energies: Energies) -> Values:
    """Return the primaries' moveout in each span, kept near the ridge of the whole gather."""
    moveouts = energies.moveouts[:, np.newaxis]
    balanced = energies.blurred(energies.balanced, 0.15, 0)
    overall = balanced.mean(axis=1, keepdims=True)
    reaches = [max(round(each / energies.step), 1) for each in _EVEN_REACHES]
    scores = (_symmetric(overall, reach) * _gaussian(moveouts / _NEARLY_FLAT) for reach in reaches)
    ridge = min((energies.moveouts[each.argmax()] for each in scores), key=abs)
    local = _symmetric(_blurred(balanced, balanced.shape[1] / 8, 1) + 0.2 * overall, reaches[0])
    local *= _gaussian((moveouts - ridge) / _STRAY)
    weights = (local / (local.max(axis=0) + 1e-300)) ** 4 + 1e-30
    return np.asarray((weights * moveouts).sum(axis=0) / weights.sum(axis=0))


def _symmetric(values: Values, reach: int) -> Values:
    """Return the energy that is symmetric about each curve, as that of a polarity reversal is."""
    padded = np.pad(values, ((reach, reach), (0, 0)))
    shifted = [padded[first : first + len(values)] for first in range(2 * reach + 1)]
    pairs = (np.minimum(shifted[reach - n], shifted[reach + n]) for n in range(1, reach + 1))
    return np.asarray(values + 2 * sum(pairs))


def _mirrored(energies: Energies, primaries: Values) -> Values:
    """Mirror the energy about the primaries' moveout, with a decay past the panel's edge."""
    values = energies.blurred(energies.values, 0.5, 1)
    moveouts, step = energies.moveouts, energies.step
    beyond = moveouts[:, np.newaxis] - primaries
    rows = np.rint((primaries - beyond - moveouts[0]) / step).astype(np.intp)
    width = max(-moveouts[0], step)
    edge = values[: max(round(min(2, width / 2.5) / step), 1)].mean(axis=0)
    edge = edge * (width / np.maximum(beyond, width)) ** 2
    mirrored = np.take_along_axis(values, rows.clip(0, len(values) - 1), 0)
    return np.where(rows < 0.5 / step, edge, mirrored)


def _carry_to_the_end(share: Values, energies: Energies) -> None:
    """Extend the multiples' share in place to the last times, where NMO empties far traces."""
    last = int(np.flatnonzero(energies.apertures >= 0.9 * energies.apertures.max())[-1])
    above = np.s_[:, max(last - _LAST_SPANS, 0) : last]
    had = (energies.values * share)[above].sum() / (energies.values[above].sum() + 1e-30)
    share += (1 - share) * had * np.clip((np.arange(share.shape[1]) - last) / 2, 0, 1)


def _gaussian(values: Values) -> Values:
    return np.exp(-0.5 * values**2)


def _blurred(values: Values, deviation: float, axis: int) -> Values:
    """Smooth with a triangle that has about this standard deviation, in points."""
    reach = round((1.5 * deviation**2 + 0.25) ** 0.5 - 0.5)
    if reach:
        for _ in range(2):
            values = running_sums(values, reach, axis, "symmetric") / (2 * reach + 1)
    return np.maximum(values, 0)
