"""The three applications of Todorov and Margrave's Borga transform, and the transform itself."""

from typing import Any

import numpy as np
from _common import field_file, output_folder, save
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

import borga

Array = NDArray[Any]
DT = 0.002
FOLDER = output_folder()


def decibels(part: Array, whole: Array) -> float:
    return float(20 * np.log10(np.linalg.norm(part) / np.linalg.norm(whole)))


def whitening() -> None:
    if (path := field_file("land_shot_25.sgy")) is None:
        return
    shot = borga.read(path)
    white = borga.whiten(shot.data, shot.dt, band=(8, 60))
    frequencies = np.fft.rfftfreq(white.shape[1], shot.dt)
    spectrum = uniform_filter1d(np.abs(np.fft.rfft(white)).mean(axis=0), round(2 / frequencies[1]))
    ripple = np.ptp(20 * np.log10(spectrum[(frequencies >= 8) & (frequencies <= 60)]))
    print(f"Whitened field shot, highest to lowest point of the spectrum: {ripple:.1f} dB")
    assert ripple < 3.5

    changes = []
    for spacing in (1, 2, 5, 10):
        kept = borga.whiten(
            shot.data, shot.dt, band=(8, 60), spacing=spacing, preserve_amplitude=True
        )
        changes.append(decibels(kept, shot.data))
    print(f"Its preserved level, 1 to 10 Hz spacing: {min(changes):.1f} to {max(changes):.1f} dB")
    assert np.abs(changes).max() < 1.5

    panels = {"AGC alone": borga.agc(shot.data, shot.dt, window=0.8), "Whitened, 8–60 Hz": white}
    save(borga.plot.compare(panels, shot.dt, offsets=shot.offsets), FOLDER / "whitening.png")


def high_amplitudes() -> None:
    offsets = np.arange(1, 97) * 10.0
    reflections, roll = borga.synthetic.land_shot(offsets)
    for clip in ("samples", "envelope"):
        signal, _ = borga.separate_high_amplitudes(reflections + roll, DT, clip=clip)
        _, harm = borga.separate_high_amplitudes(reflections, DT, clip=clip)
        gain = decibels(roll, signal - reflections)
        print(
            f"High amplitudes, clip={clip}: {gain:.1f} dB gained; "
            f"clean data pass at {decibels(reflections, harm):.1f} dB"
        )
    assert gain > 15
    figure = borga.plot.qc(reflections + roll, signal, DT, offsets=offsets)
    save(figure, FOLDER / "high-amplitudes.png")


def cmp_noise(seed: int) -> tuple[float, float]:
    rng = np.random.default_rng(seed)
    offsets, times = np.sort(rng.uniform(50, 3000, 48)), np.arange(1001) * DT
    clean = sum(
        np.outer(a + 1.5 * b * (offsets / 3000) ** 2, borga.synthetic.ricker(times - time, 30))
        for time, a, b in zip(rng.uniform(0.2, 1.9, 14), *rng.normal(size=(2, 14)), strict=True)
    )
    noise = np.zeros_like(clean)
    for row, low in zip(rng.choice(48, 8, replace=False), rng.uniform(5, 50, 8), strict=True):
        noise[row] = borga.bandpass(rng.normal(size=len(times)), DT, band=(low, low + 12))
    noisy = clean + noise * 10 ** ((4 - decibels(noise, clean)) / 20)
    signal, _ = borga.denoise_cmp(noisy, DT, offsets)
    if seed == 0:
        save(borga.plot.qc(noisy, signal, DT, offsets=offsets), FOLDER / "cmp-noise.png")
    harm = borga.denoise_cmp(clean, DT, offsets).noise
    return decibels(clean, signal - clean), -decibels(harm + 1e-9, clean)


whitening()
high_amplitudes()
repaired, passed = np.transpose([cmp_noise(seed) for seed in range(10)])
print(f"CMP noise, from −4 dB on ten gathers: {repaired.min():.0f} to {repaired.max():.0f} dB")
print(f"The same gathers, clean, pass at {passed.min():.0f} dB or better")
assert repaired.min() > 25
assert passed.min() > 40
