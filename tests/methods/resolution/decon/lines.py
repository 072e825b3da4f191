"""A line with absorption, made in another way than `borga.synthetic` makes its own.

The spread is fixed, Q follows Kjartansson's power law, and the wavelet and stations are recursive
filters, whose minimum phase owes nothing to a Hilbert transform.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import signal

import borga

Q = 40


class Line(NamedTuple):
    data: np.ndarray
    dt: float
    reflectivity: np.ndarray
    keys: dict
    reference_frequency: float
    filters: dict
    """For "source" and "receiver", each station's recursive filter."""

    @property
    def exact(self):
        return {"q": Q, "reference_frequency": self.reference_frequency}


def resonance(rng, dt):
    angle = 2 * np.pi * dt * rng.uniform(15, 60)
    radii = np.exp(-np.pi * dt * rng.uniform(12, [45, 30]))
    zeros, poles = (np.array([1, -2 * radius * np.cos(angle), radius**2]) for radius in radii)
    return rng.lognormal(sigma=0.2) * zeros, poles


@cache
def recursive_line(seed=0, dt=0.004, noise=0.0, q=Q, reference_frequency=200.0):
    rng = np.random.default_rng(seed)
    samples = round(2 / dt) + 1
    reflectivity = rng.normal(size=samples) ** 3
    frequencies = np.fft.rfftfreq(4 * (samples - 1), dt)
    exponent = np.arctan(1 / q) / np.pi
    slowness = (np.maximum(frequencies, 1e-6) / reference_frequency) ** -exponent
    delay = np.exp(-2 * np.pi * frequencies * dt * slowness * (1j + np.tan(np.pi * exponent / 2)))
    earth = np.fft.irfft(np.polyval(reflectivity[::-1], delay))[:samples]
    earth = signal.lfilter(*signal.butter(2, (8, 70), "bandpass", fs=1 / dt), earth)
    sources, receivers = ([resonance(rng, dt) for _ in range(count)] for count in (6, 16))
    shots = [signal.lfilter(*source, earth) for source in sources]
    data = np.array([signal.lfilter(*receiver, shot) for shot in shots for receiver in receivers])
    level = data[:, gate(dt)].std()
    data += noise * level * rng.uniform(0.3, 1.6, (len(data), 1)) * rng.normal(size=data.shape)
    data = data.astype(np.float32)
    data.flags.writeable = False
    source, receiver = np.divmod(np.arange(len(data)), len(receivers))
    keys = {"source": source, "receiver": receiver, "midpoint": 3 * source + receiver}
    filters = {"source": sources, "receiver": receivers}
    return Line(data, dt, reflectivity, keys, reference_frequency, filters)


def gate(dt):
    return slice(round(0.6 / dt), round(1.6 / dt))


def in_band(data, dt):
    return borga.bandpass(data, dt, band=(5, 60))


def correlation(traces, other, dt):
    """The mean over traces at zero lag, in 5–60 Hz and between 0.6 and 1.6 s."""
    traces, other = (in_band(each, dt)[..., gate(dt)] for each in (traces, other))
    return np.mean(traces @ other / np.linalg.norm(traces, axis=-1) / np.linalg.norm(other))


def consistency(traces, dt):
    return correlation(traces, traces.mean(axis=0), dt)


def local_correlation(traces, line):
    """Of the stack with the reflectivity, allowing each 250 ms its own shift and phase."""
    stack = signal.hilbert(in_band(traces.mean(axis=0), line.dt))
    truth = signal.hilbert(in_band(line.reflectivity, line.dt))
    size, reach = round(0.25 / line.dt), round(0.06 / line.dt)
    scores = []
    for start in gate(line.dt).start + size * np.arange(4):
        wanted = truth[start : start + size]
        shifts = np.lib.stride_tricks.sliding_window_view(stack, size)[
            start - reach : start + reach
        ]
        matches = abs(shifts @ wanted.conj()) / np.linalg.norm(shifts, axis=1)
        scores.append(matches.max() / np.linalg.norm(wanted))
    return np.mean(scores)
