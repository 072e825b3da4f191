"""Land shots that share no code, and no dispersion law, with `borga.synthetic.land_shot`."""

import numpy as np

from tests.measures import level

DT, SAMPLES = 0.004, 500
FREQUENCIES = np.fft.rfftfreq(2048, DT)[:800]
END_ON = np.arange(1, 97) * 10.0

# Phase velocity, from the mode's fastest and slowest.
LAWS = {
    "exponential": lambda high, low: low + (high - low) * np.exp(-FREQUENCIES / 12),
    "linear": lambda high, low: np.maximum(high - (high - low) * FREQUENCIES / 30, low),
    "steep": lambda high, low: low + (high - low) / (1 + (FREQUENCIES / 11) ** 4),
    "none": lambda high, low: np.full_like(FREQUENCIES, (high + low) / 2),
}


def wavelet(peak, causal):
    """A Ricker spectrum, with zero or minimum phase."""
    relative = np.fft.rfftfreq(2048, DT) / peak
    amplitude = relative**2 * np.exp(-(relative**2))
    cepstrum = np.fft.irfft(np.log(amplitude + 1e-4))
    phase = 2 * np.fft.rfft(cepstrum[:1024], 2048).imag
    return (amplitude * np.exp(1j * causal * phase))[: len(FREQUENCIES)]


def delayed(times):
    return np.exp(-2j * np.pi * FREQUENCIES * times)


def shot(offsets=END_ON, *, seed=0, law="exponential", causal=False, statics=0, backscatter=0):
    """Dipping 28 Hz reflections with AVO, and two modes that are together 20 dB stronger."""
    rng = np.random.default_rng(seed)
    x = offsets[:, np.newaxis]
    reflections = 0
    for apex in rng.uniform(0.25, 1.8, 12):
        moveout = x / (1600 + 800 * apex)
        times = np.sqrt(apex**2 + moveout**2 + apex * moveout * rng.uniform(-0.3, 0.3))
        strength = rng.normal() + 0.5 * rng.normal() * (x / 1000) ** 2
        reflections = reflections + strength / times * delayed(times)
    reflections = reflections * wavelet(28, causal)

    roll = 0
    for peak, high, low, strength in [(9, 520, 280, 1), (13, 800, 470, 0.4)]:
        for path, share in [(abs(x), 1), (400 + abs(x - 400), backscatter)]:
            if share:
                wave = delayed(path / LAWS[law](high, low)) / np.sqrt(path + 10)
                roll = roll + share * strength * wavelet(peak, causal) * wave

    shifts = delayed(statics * rng.normal(size=x.shape))
    reflections, roll = (
        np.fft.irfft(part * shifts, 2048)[:, :SAMPLES] for part in (reflections, roll)
    )
    roll *= 10 ** ((20 - level(roll, reflections)) / 20)
    return reflections.astype(np.float32), roll.astype(np.float32)


def patch(lines=6, receivers=80, along=15, across=150, turn=0.4):
    """Offsets of a 3-D shot, as complex numbers. The source lies between two lines."""
    x = (np.arange(receivers) - receivers / 2 + 0.3) * along
    y = (np.arange(lines) - lines / 2 + 0.75) * across
    return (x + 1j * y[:, np.newaxis]).ravel() * np.exp(1j * turn)


def as_pairs(points):
    return np.column_stack([points.real, points.imag])


def stretched(points, share):
    """The distances that a wave seems to go if it is `share` faster along one azimuth."""
    return np.abs(points) / (1 + share * np.cos(2 * (np.angle(points) - 1)))


def shot_3d(points, *, seed=0, faster=0.03):
    """Reflections that dip both ways, and `shot`'s ground roll, 20 dB stronger."""
    rng, x = np.random.default_rng(seed), points[:, np.newaxis]
    reflections = 0
    for apex in rng.uniform(0.25, 1.8, 12):
        moveout = x / (1600 + 800 * apex)
        dip = (moveout * complex(*rng.uniform(-0.3, 0.3, 2))).real
        times = np.sqrt(apex**2 + np.abs(moveout) ** 2 + apex * dip)
        reflections = reflections + rng.normal() / times * delayed(times)
    reflections = np.fft.irfft(reflections * wavelet(28, False), 2048)[:, :SAMPLES]
    roll = shot(stretched(points, faster))[1]
    roll *= 10 ** ((20 - level(roll, reflections)) / 20)
    return reflections.astype(np.float32), roll
