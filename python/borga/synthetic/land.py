"""A land shot record: reflections under dispersive ground roll."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga.data import Separation
from borga.synthetic.wavelets import ricker
from borga.transforms import Values


class _Mode(NamedTuple):
    """A surface wave, whose phase velocity falls with frequency."""

    peak_frequency: float
    fastest: float
    slowest: float
    strength: float


_MODES = (_Mode(9, 550, 280, 1.0), _Mode(13, 800, 450, 0.6))


def land_shot(
    offsets: ArrayLike,
    dt: float = 0.002,
    samples: int = 1001,
    *,
    ground_roll: float = 20.0,
    seed: int = 0,
) -> Separation:
    """Model 28 Hz reflections under two dispersive modes of ground roll.

    The modes peak at 9 and 13 Hz and travel at 280 to 800 m/s. The record is the sum of the parts.

    Parameters
    ----------
    offsets
        Signed distance of each receiver from the source, in metres.
    dt
        Sample interval, in seconds.
    samples
        Length of a trace.
    ground_roll
        Energy of the ground roll above that of the reflections, in decibels.
    seed
        Chooses the reflectors.

    Returns
    -------
    The reflections as `signal` and the ground roll as `noise`.

    Examples
    --------
    >>> reflections, roll = land_shot(np.arange(1, 97) * 10.0)
    >>> print(reflections.shape, f"{np.linalg.norm(roll) / np.linalg.norm(reflections):.1f}")
    (96, 1001) 10.0
    """
    distances = np.abs(_checks.offsets(offsets))
    dt = _checks.dt(dt)
    samples = _checks.count("samples", samples, 2, _limits.MAX_SAMPLES)
    ratio = 10 ** (_checks.number("ground_roll", ground_roll, "dB") / 20)
    times = np.arange(samples, dtype=np.float64) * dt
    reflections = _reflections(distances, times, np.random.default_rng(seed))
    roll = surface_waves(distances, dt, samples)
    roll *= ratio * np.linalg.norm(reflections) / np.linalg.norm(roll)
    return Separation(reflections.astype(np.float32), roll.astype(np.float32))


def _reflections(distances: Values, times: Values, rng: np.random.Generator) -> Values:
    count = max(1, round(8 * times[-1]))
    apexes = (np.arange(count) + rng.uniform(0.2, 0.8, count)) / count
    traces = np.zeros((len(distances), len(times)))
    for apex in (0.1 + 0.85 * apexes) * times[-1]:
        arrivals = np.hypot(apex, distances / (1700 + 700 * apex))[:, np.newaxis]
        strength = rng.choice([-1, 1]) * rng.uniform(0.5, 1) / np.sqrt(arrivals)
        traces += strength * ricker(times - arrivals, 28)
    return traces


def surface_waves(distances: Values, dt: float, samples: int) -> Values:
    """Model two surface-wave modes at these distances in metres, with spreading and absorption."""
    # Long enough for the slowest energy, which would otherwise wrap round to the top.
    length = _core.fast_length(samples + int((distances.max() / 150 + 1) / dt))
    frequencies = np.fft.rfftfreq(length, dt)
    spectrum = np.zeros((len(distances), len(frequencies)), complex)
    for mode in _MODES:
        relative = frequencies / mode.peak_frequency
        velocity = mode.slowest + (mode.fastest - mode.slowest) / (1 + relative**2)
        cycles = frequencies * distances[:, np.newaxis] / velocity
        source = mode.strength * relative**2 * np.exp(-(relative**2)) / mode.peak_frequency
        spectrum += source * np.exp(-2j * np.pi * cycles - np.pi * cycles / 60)
    spreading = np.sqrt(distances + 50)[:, np.newaxis]
    return np.asarray(np.fft.irfft(spectrum, length)[:, :samples] / spreading)
