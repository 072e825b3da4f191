"""Quick, coarse fits of a gather, which show its range of moveout and how uneven its traces are."""

import numpy as np

from borga._checks import FloatArray
from borga._sampling import rounded
from borga.methods.noise.radon._found_cut import Energies
from borga.methods.noise.radon._matching import Responses
from borga.transforms import Curves, Parabolic, Radon, Values

# Moveouts are in dominant periods.
_FAST_SIDE = 7
"""Enough negative moveout to show how far the primaries smear."""
_WIDEST, _MARGIN, _HELD = 32, 5, 0.99
"""The largest moveout tried, and the margin beyond the one that holds this share of the energy."""
_STEPS, _THRESHOLD = 10, 0.1
"""These keep so few events that the panel cannot absorb the differences between traces."""
_MOST_ROUNDS, _UNEVEN = 3, 0.06
"""While traces differ by more than this, they are evened out and fitted again."""


def widest_curves(
    period: float, duration: float, distances: Values, reference_offset: float | None
) -> Parabolic:
    """Return the widest range of parabolas in which to look for the gather's moveouts."""
    highest = min(_WIDEST * period, 0.8 * duration)
    scale = (reference_offset / distances.max()) ** 2 if reference_offset else 1
    lowest = -min(_FAST_SIDE * period, highest)
    return Parabolic(lowest * scale, highest * scale, reference_offset=reference_offset)


def try_fit(
    radon: Radon, traces: FloatArray, period: float, adaptive: bool, threads: int | None
) -> tuple[FloatArray, Responses | None]:
    """Return a sparse panel and, with `adaptive`, the traces' responses if they differ enough."""
    responses = None
    even = traces
    for _ in range(_MOST_ROUNDS):
        model = radon.solve(
            even, method="sparse", damping=_THRESHOLD, iterations=_STEPS, threads=threads
        )
        if not adaptive:
            break
        found = Responses.between(even, radon.forward(model, threads=threads), period / radon.dt)
        if found.size < _UNEVEN / 3:
            break
        responses = responses.then(found) if responses else found
        if found.size < _UNEVEN:
            break
        even = responses.applied(traces, -1) * (traces != 0)
    return model, responses


def moveout_range(energies: Energies, widest: Curves) -> tuple[float, float]:
    """Return the moveouts, in seconds, that hold the energy above the noise, plus a margin."""
    by_curve = (energies.balanced / energies.apertures).sum(axis=1)
    floor = np.median(by_curve[: max(np.count_nonzero(energies.moveouts < -2), 1)])
    totals = np.cumsum(np.maximum(by_curve - floor, 0))
    highest = energies.moveouts[np.searchsorted(totals, _HELD * totals[-1])] + _MARGIN
    fraction = min(max(highest, _FAST_SIDE) / energies.moveouts[-1], 1)
    return rounded(widest.low, 1), rounded(widest.high * fraction)
