"""The demo's land line, as it would come from the field."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.data import Traces
from borga.methods import bandpass, nmo, shift
from borga.synthetic.land import surface_waves
from borga.synthetic.wavelets import minimum_phase_log_spectra

DT = 0.004
VELOCITY = [(0.0, 1700.0), (2.5, 3200.0)]
"""Stacking velocity, as (seconds, metres a second)."""

_CHANNELS = 80
_SAMPLES = 626
_Q = 120
_STATION = 30
"""Metres between receivers. Shots are two stations apart, halfway between receivers."""


class Line(NamedTuple):
    """Shots with their geometry, and the truth about them."""

    shots: Traces
    reflections: FloatArray
    """The reflections alone, with their statics."""
    statics: NDArray[np.float64]
    reflectivity: FloatArray
    """A trace for each `cdp`."""


def raw_line(shots: int = 50, seed: int = 1) -> Line:
    """Model an anticline under statics, absorption, first breaks, noise and bad traces."""
    rng = np.random.default_rng(seed)
    shot, channel = np.divmod(np.arange(shots * _CHANNELS), _CHANNELS)
    receiver = 2 * shot + channel
    midpoint = 4 * shot + channel
    stations = receiver.max() + 1
    offsets = _STATION * (channel - (_CHANNELS - 1) / 2)
    times = DT * np.arange(_SAMPLES)
    reflectivity = _anticline(midpoint.max() + 1, times, rng)
    soil = 0.006 * np.sin(np.arange(stations) / 14) + 0.004 * rng.normal(size=stations)
    shot_statics = soil[_CHANNELS // 2 + 2 * np.arange(shots)] + 0.003 * rng.normal(size=shots)
    statics = soil[receiver] + shot_statics[shot]

    flat = reflectivity[midpoint]
    spikes = nmo(flat, DT, offsets, velocity=VELOCITY, inverse=True, stretch_mute=1)
    wavelets = _wavelets(times)
    reflections = shift(spikes @ wavelets / (0.3 + times), DT, seconds=statics)
    level = reflections[:, 200:400].std()

    distances = np.abs(offsets)
    breaks = np.minimum(distances / 800, 0.04 + distances / 1750 + statics)
    first = shift(np.tile(wavelets[0], (len(shot), 1)), DT, seconds=breaks)
    first *= (150 * level / np.abs(wavelets[0]).max() / np.sqrt(1 + distances / 50))[:, np.newaxis]
    # The soil's velocity changes along the line, which is the same as a change of distance.
    roll = surface_waves(distances * (1 + 0.08 * np.sin(shot / 5)), DT, _SAMPLES)
    wind = 0.3 * level * bandpass(rng.normal(size=roll.shape), DT, band=(5, 90))
    data = reflections + first + roll * (5 * level / roll.std()) + wind

    coupling = rng.normal(size=stations)[receiver] + rng.normal(size=shots)[shot]
    data *= np.exp(0.25 * coupling)[:, np.newaxis]
    dead, humming, flipped = rng.choice(len(data), (3, len(data) // 100), replace=False)
    data[dead] = 0
    data[humming] = 60 * level * np.sin(2 * np.pi * 50 * times)
    data[flipped] *= -1

    headers = {"fldr": shot + 1, "tracf": channel + 1, "cdp": midpoint + 1, "scalco": 1}
    headers |= {"sx": _STATION * receiver - offsets, "gx": _STATION * receiver}
    traces = Traces(data.astype(np.float32), DT, offsets=offsets, headers=headers)
    return Line(traces, reflections, statics, reflectivity)


def _anticline(count: int, times: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Return `count` traces of band-limited reflectivity, from 110 folded layers."""
    places = np.arange(count)[:, np.newaxis] / 138 - 1
    relief = 0.03 * np.sin(places) - 0.07 * np.exp(-((np.sin(places) / 0.45) ** 2))
    layers = np.zeros((count, _SAMPLES))
    for depth in np.sort(rng.uniform(0.2, 2.5, 110)):
        lags = times - depth - min(depth - 0.1, 1) * relief
        layers += rng.laplace() * np.sinc(0.7 * lags / DT) * np.exp(-((lags / 0.03) ** 2))
    return layers


def _wavelets(times: FloatArray) -> NDArray[np.float64]:
    """Return a row for each time: the minimum-phase wavelet after that long in constant Q."""
    frequencies = np.fft.rfftfreq(2048, DT)
    cycles = np.outer(times, frequencies)
    source = np.log(frequencies**2 / (frequencies**2 + 8**2) / (1 + (frequencies / 70) ** 4) + 1e-4)
    logs = minimum_phase_log_spectra(source - np.pi * cycles / _Q)
    return np.fft.irfft(np.exp(logs - 2j * np.pi * cycles))[:, : len(times)]
