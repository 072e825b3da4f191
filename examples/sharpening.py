"""What neighbouring traces tell: the signal's band, sharpening, and leakage."""

import itertools
from typing import Any

import numpy as np
from _common import field_file, output_folder, save
from matplotlib.figure import Figure
from numpy.typing import NDArray

import borga

Array = NDArray[Any]
DT, SAMPLES, TRACES = 0.004, 750, 200
FOLDER = output_folder()


def known_section(q: float, noise: float, seed: int) -> tuple[Array, Array]:
    """Folded and faulted layers, and their zero-phase section with absorption and white noise."""
    rng = np.random.default_rng(seed)
    places, frequencies = np.arange(TRACES), np.fft.rfftfreq(2 * SAMPLES, DT)
    delays = 0.04 * np.sin(places / 25) + 0.03 * (places > 120)
    layers = np.fft.rfft(rng.laplace(size=2 * SAMPLES))
    shifted = layers * np.exp(-2j * np.pi * np.outer(delays, frequencies))
    reflectivity = np.fft.irfft(shifted)[:, :SAMPLES]
    times = DT * np.arange(SAMPLES)[:, np.newaxis]
    ricker = (frequencies / 30) ** 2 * np.exp(-((frequencies / 30) ** 2))
    sizes = ricker * np.exp(-np.pi * frequencies * times / q)
    sizes /= np.linalg.norm(sizes, axis=1, keepdims=True)
    wavelets = np.fft.irfft(sizes * np.exp(-2j * np.pi * frequencies * times))[:, :SAMPLES]
    section = reflectivity @ wavelets
    return reflectivity, section + noise * section.std() * rng.normal(size=section.shape)


def tie(section: Array, reflectivity: Array) -> float:
    return float(np.corrcoef(section[:, 50:-50].ravel(), reflectivity[:, 50:-50].ravel())[0, 1])


def ties(q: float, noise: float, seed: int) -> list[float]:
    reflectivity, section = known_section(q, noise, seed)
    bands = itertools.product((2, 4, 7), (35, 45, 55, 65, 75, 90))
    return [
        tie(section, reflectivity),
        tie(borga.sharpen(section, DT), reflectivity),
        tie(borga.gabor_decon(section, DT, phase="zero"), reflectivity),
        max(tie(borga.whiten(section, DT, band=band), reflectivity) for band in bands),
    ]


def known_sections() -> None:
    print("Tie with the reflectivity: input, sharpen, gabor_decon, whiten with its best band")
    for q, noise in ((100, 0.03), (100, 0.1), (60, 0.3), (100, 1)):
        scores = np.mean([ties(q, noise, seed) for seed in range(3)], axis=0)
        print(f"Q = {q}, noise {noise}: {scores.round(3)}")
        assert scores[1] > max(scores[0], scores[2] - 0.01, scores[3])


def bandwidth(section: Array, dt: float) -> float:
    """The width in hertz of a flat spectrum with the same concentration of power."""
    power = np.square(np.abs(np.fft.rfft(borga.agc(section, dt)))).mean(axis=0)
    return float(power.sum() ** 2 / np.square(power).sum() / (section.shape[1] * dt))


def likeness(section: Array, dt: float) -> Array:
    """The mean correlation of neighbours in each second."""
    parts = np.array_split(section.astype(np.float64), round(section.shape[1] * dt), axis=1)
    units = [part / (np.linalg.norm(part, axis=1, keepdims=True) + 1e-30) for part in parts]
    return np.array([(unit[1:] * unit[:-1]).sum(axis=1).mean() for unit in units])


def field_stack(name: str) -> None:
    if (path := field_file(name)) is None:
        return
    stack = borga.read(path)
    sharp, dt = borga.sharpen(stack), stack.dt
    before, after = (bandwidth(each.data, dt) for each in (stack, sharp))
    fall = (likeness(stack.data, dt) - likeness(sharp.data, dt)).max()
    print(f"{name}: bandwidth from {before:.1f} to {after:.1f} Hz; correlation falls {fall:.3f}")
    assert after > 1.19 * before
    assert fall < 0.05

    signal = borga.agc(stack).data
    noise = borga.bandpass(np.random.default_rng(0).normal(size=signal.shape), dt, band=(8, 70))
    noise *= signal.std() / noise.std()
    none, some = (borga.leakage((1 - k) * signal, noise + k * signal, dt).mean() for k in (0, 0.15))
    print(f"  under noise as strong: leakage {none:.3f}, and {some:.3f} with 15 % of the signal")
    assert some > 2.5 * none

    if name == "stack_alaska.sgy":
        save(borga.plot.signal_band(stack), FOLDER / "signal-band.png")
    if name == "stack_penobscot.sgy":
        panels = {"Input": stack.data[200:500, 100:500], "Sharpened": sharp.data[200:500, 100:500]}
        save(borga.plot.compare(panels, dt, t0=0.4), FOLDER / "sharpen.png")
        frequencies = (12, 25, 45)
        amplitudes = borga.spectral_decomposition(stack.data[:, :700], dt, frequencies=frequencies)
        figure = Figure(figsize=(8, 5), layout="constrained")
        borga.plot.blend(amplitudes, dt, frequencies=frequencies, ax=figure.add_subplot())
        save(figure, FOLDER / "blend.png")


def harsh_removal() -> None:
    if (path := field_file("land_shot_25.sgy")) is None:
        return
    shot = borga.read(path)
    signal, _ = borga.separate_high_amplitudes(shot, rank=0.1)
    save(borga.plot.qc(shot, signal, leakage=True), FOLDER / "leakage.png", tinted=True)


known_sections()
for file in ("stack_alaska.sgy", "stack_penobscot.sgy", "cube_noisy.sgy"):
    field_stack(file)
harsh_removal()
