"""The demo's land line: an anticline under ground roll, noisy receivers and wind."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.io.traces import Traces
from borga.methods.moveout import nmo
from borga.methods.prepare.filters.bandpass import bandpass
from borga.synthetic.land import surface_waves
from borga.synthetic.wavelets import ricker

DT = 0.004
VELOCITY = [(0.0, 1700.0), (1.6, 2800.0)]
"""Stacking velocity, as (seconds, metres a second)."""

_SHOTS, _CHANNELS, _SAMPLES = 48, 72, 401
_STATION = 12
"""Metres between receivers. Shots are two stations apart, halfway between receivers."""


class Line(NamedTuple):
    """Shots with their geometry, and two of the things that they hold."""

    shots: Traces
    reflections: FloatArray
    ground_roll: FloatArray


def noisy_line() -> Line:
    """Split-spread shots, always the same."""
    rng = np.random.default_rng(1)
    shot, channel = np.divmod(np.arange(_SHOTS * _CHANNELS), _CHANNELS)
    receiver = 2 * shot + channel
    offsets = _STATION * (channel - (_CHANNELS - 1) / 2)
    midpoint = 4 * shot + channel

    section = _section(np.linspace(-1, 1, midpoint.max() + 1), rng)
    reflections = nmo(section[midpoint], DT, offsets, velocity=VELOCITY, inverse=True)
    level = reflections.std()

    # The soil's velocity changes along the line, which is the same as a change of distance.
    soil = 1 + 0.08 * np.sin(shot / 5)
    roll = surface_waves(np.abs(offsets) * soil, DT, _SAMPLES)
    roll *= 8 * level / roll.std()
    wind = 0.5 * level * bandpass(rng.normal(size=roll.shape), DT, band=(5, 90))
    for station in rng.choice(receiver.max(), 8, replace=False):
        low = rng.uniform(25, 50)
        bad = receiver == station
        wind[bad] += 25 * bandpass(wind[bad], DT, band=(low, low + 8), taper=4)

    headers = {
        "fldr": shot + 1,
        "tracf": channel + 1,
        "cdp": midpoint + 1,
        "scalco": 1,
        "sx": _STATION * receiver - offsets,
        "gx": _STATION * receiver,
    }
    data = (reflections + roll + wind).astype(np.float32)
    return Line(Traces(data, DT, offsets=offsets, headers=headers), reflections, roll)


def _section(positions: NDArray[np.float64], rng: np.random.Generator) -> NDArray[np.float64]:
    """Zero-offset traces, on which the wavelet broadens and weakens with time."""
    times = np.arange(_SAMPLES) * DT
    fold = 0.05 * positions - 0.16 * np.exp(-((positions / 0.35) ** 2))
    section = np.zeros((len(positions), _SAMPLES))
    for depth in np.sort(rng.uniform(0.2, 1.65, 45)):
        arrivals = depth + min(depth - 0.1, 1) * fold[:, np.newaxis]
        wavelet = ricker(times - arrivals, 38 / (1 + 0.35 * depth))
        section += rng.laplace() * wavelet / (0.5 + depth)
    return section
