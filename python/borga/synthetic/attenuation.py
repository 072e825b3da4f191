"""A land line with absorption and station filters, after Montana and Margrave's test."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _core, _display, _limits
from borga.synthetic.wavelets import minimum_phase_log_spectra
from borga.transforms import Values

STATION_SPACING = 25.0
"""In metres. Shots are two stations apart."""


@dataclass(frozen=True, eq=False)
class AttenuatedLine:
    """Shot gathers, one after another, over flat layers and with no moveout.

    Attributes
    ----------
    data
        The traces, shaped (traces, samples).
    dt
        Sample interval, in seconds.
    reflectivity
        What every trace would be after a perfect deconvolution.
    source, receiver, midpoint
        Station numbers, one a trace; midpoints count half stations.
    offsets
        In metres, one a trace.
    """

    data: NDArray[np.float32]
    dt: float
    reflectivity: NDArray[np.float64]
    source: NDArray[np.int64]
    receiver: NDArray[np.int64]
    midpoint: NDArray[np.int64]
    offsets: NDArray[np.float64]

    def __repr__(self) -> str:
        shots = len(np.unique(self.source))
        return f"<AttenuatedLine of {_display.describe_array(self.data)}: {shots} shots>"

    @property
    def keys(self) -> dict[str, NDArray[np.int64]]:
        """The labels, as keyword arguments for `surface_consistent_decon`."""
        return {"source": self.source, "receiver": self.receiver, "midpoint": self.midpoint}


def attenuated_line(
    *,
    shots: int = 20,
    channels: int = 48,
    dt: float = 0.002,
    samples: int = 1001,
    q: float = 40.0,
    reference_frequency: float | None = None,
    noise: float = 0.0,
    ground_roll: float = 0.0,
    seed: int = 0,
) -> AttenuatedLine:
    """Make a rolling split-spread line with constant Q and a minimum-phase filter at each station.

    Parameters
    ----------
    shots, channels
        Number of shots, and of traces in each.
    dt, samples
        Sample interval in seconds, and length of a trace.
    q
        The quality factor.
    reference_frequency
        The frequency that arrives at the times of the reflectivity, in hertz; by default Nyquist.
    noise
        Typical level of the wind noise, which varies from trace to trace, as a fraction of the
        signal's level between 30 % and 80 % of the trace.
    ground_roll
        Level of the ground roll over the whole line, on the same scale.
    seed
        Chooses the layers, the filters and the noise.
    """
    shots = _checks.count("shots", shots, 1, 10**5)
    channels = _checks.count("channels", channels, 1, 10**5)
    dt = _checks.dt(dt)
    samples = _checks.count("samples", samples, 16, 20_000)
    q = _checks.number("q", q, at_least=2)
    reference = 0.5 / dt if reference_frequency is None else reference_frequency
    reference = _checks.number("reference_frequency", reference, "Hz", above=0)
    noise = _checks.number("noise", noise, at_least=0)
    ground_roll = _checks.number("ground_roll", ground_roll, at_least=0)
    _limits.require_memory(100 * shots * channels * samples, "the line", "make fewer traces")
    rng = np.random.default_rng(seed)

    shot, channel = np.divmod(np.arange(shots * channels, dtype=np.int64), channels)
    source, receiver = 2 * shot + channels // 2, 2 * shot + channel
    offsets = STATION_SPACING * (receiver - source + 0.5)
    frequencies = np.fft.rfftfreq(_core.fast_length(2 * samples), dt).astype(np.float64)
    reflectivity = 0.05 * rng.laplace(size=samples)
    earth = _absorbed(reflectivity, dt, frequencies, q, reference)
    filters = _source_filters(frequencies, shots, rng)[shot]
    filters *= _receiver_filters(frequencies, receiver[-1] + 1, rng)[receiver]

    data = np.fft.irfft(filters * earth)[:, :samples]
    level = data[:, round(0.3 * samples) : round(0.8 * samples)].std()
    if noise:
        gusts = rng.lognormal(sigma=0.5, size=(len(data), 1))
        data += noise * level * gusts / np.sqrt(np.mean(gusts**2)) * rng.normal(size=data.shape)
    if ground_roll:
        spectra = filters * _surface_waves(frequencies, offsets, samples * dt)
        waves = np.fft.irfft(spectra)[:, :samples]
        data += ground_roll * level / waves.std() * waves
    traces = data.astype(np.float32)
    return AttenuatedLine(traces, dt, reflectivity, source, receiver, source + receiver, offsets)


def _absorbed(
    reflectivity: Values, dt: float, frequencies: Values, q: float, reference: float
) -> NDArray[np.complex128]:
    """Return the spectrum of the reflections, each with constant-Q absorption and dispersion."""
    slowing = np.log(reference / np.maximum(frequencies, 1e-9)) / (np.pi * q)
    one_sample = np.exp(-np.pi * frequencies * dt * (1 / q + 2j * (1 + slowing)))
    return np.asarray(np.polyval(reflectivity[::-1], one_sample), np.complex128)


def _source_filters(
    frequencies: Values, count: int, rng: np.random.Generator
) -> NDArray[np.complex128]:
    """Return the spectra of charges of random sizes, each with a ghost from the surface."""
    dominant = rng.uniform(22, 42, (count, 1))
    ghost = rng.uniform(0.1, 0.5, (count, 1))
    ghost_delay = rng.uniform(0.006, 0.02, (count, 1))
    size = rng.uniform(0.6, 1.6, (count, 1))
    pulse = (frequencies / dominant) ** 2 / (1 + (frequencies / dominant) ** 2) ** 2 + 1e-5
    echo = np.abs(1 - ghost * np.exp(-2j * np.pi * frequencies * ghost_delay))
    return _minimum_phase(size * pulse * echo)


def _receiver_filters(
    frequencies: Values, count: int, rng: np.random.Generator
) -> NDArray[np.complex128]:
    """Return the responses of geophones in absorbing soil, each with a coupling resonance."""
    loss = rng.uniform(0, 0.02, (count, 1))
    resonance = rng.uniform(25, 90, (count, 1))
    strength = rng.uniform(0, 2, (count, 1))
    coupling = rng.uniform(0.6, 1.6, (count, 1))
    peak = 1 + strength / (1 + ((frequencies - resonance) / (resonance / 4)) ** 2)
    return _minimum_phase(coupling * peak * np.exp(-loss * frequencies))


def _surface_waves(frequencies: Values, offsets: Values, duration: float) -> NDArray[np.complex128]:
    """Return the spectra of a dispersive train near 10 Hz, less what arrives after `duration`."""
    distances = np.abs(offsets)[:, np.newaxis]
    delays = distances / (350 + 400 * np.exp(-frequencies / 10))
    amplitudes = np.exp(-(((frequencies - 10) / 6) ** 2) - (delays / duration) ** 8)
    return np.asarray(amplitudes / np.sqrt(distances) * np.exp(-2j * np.pi * frequencies * delays))


def _minimum_phase(amplitudes: Values) -> NDArray[np.complex128]:
    return np.exp(minimum_phase_log_spectra(np.log(amplitudes)))
