"""Random noise and gaps: published pairs, and field data under known noise or with known traces."""

from typing import Any

import numpy as np
from _common import field_file, output_folder, save
from numpy.typing import NDArray

import borga

Array = NDArray[Any]
DT = 0.004
FOLDER = output_folder()
RNG = np.random.default_rng(0)


def score(result: Array, truth: Array) -> float:
    return float(20 * np.log10(np.linalg.norm(truth) / np.linalg.norm(result - truth)))


def noise_like(data: Array) -> Array:
    noise = borga.bandpass(RNG.standard_normal(data.shape, np.float32), DT, band=(5, 60))
    return noise * (data.std() / noise.std())


def denoised(title: str, data: Array, truth: Array, least: float) -> None:
    methods = ("wiener", "fx", "fx-emd")
    scores = [score(borga.denoise(data, DT, method=each).signal, truth) for each in methods]
    print(f"| {title} |", " | ".join(f"{each:.1f}" for each in scores), "|")
    assert scores[0] > least


def filled(title: str, truth: Array) -> None:
    places, scores = np.arange(len(truth)), []
    for live in (RNG.random(len(truth)) > 0.4, places % 2 == 0):
        linear = np.array([np.interp(places, places[live], each[live]) for each in truth.T]).T
        ours = borga.interpolate(truth * live[:, np.newaxis], DT)
        scores += [score(ours, truth), score(linear, truth)]
    print(f"| {title} |", " | ".join(f"{each:.1f}" for each in scores), "|")


for name, least in (("marmousi_shot", 20.5), ("four_lines", 13)):
    if path := field_file(f"{name}.npz", "pairs"):
        denoised(name, np.load(path)["data"], np.load(path)["truth"], least)

if path := field_file("stack_penobscot.sgy"):
    stack = borga.read(path).data
    clean = stack[100:400, 200:1000]
    noisy = clean + noise_like(clean)
    erratic = noisy + 5 * noise_like(clean) * (np.arange(300) % 20 == 7)[:, np.newaxis]
    denoised("Clean", clean, clean, 20)
    denoised("At 0 dB", noisy, clean, 9.5)
    denoised("Erratic", erratic, clean, 8.5)
    noise = noise_like(clean)
    print(f"Of pure noise, {np.var(borga.denoise(noise, DT).signal) / noise.var():.1%} is kept")
    shown = erratic[:, 50:400]
    save(borga.plot.qc(shown, borga.denoise(shown, DT).signal, DT), FOLDER / "denoise.png")

    filled("Penobscot, whole", stack)
    filled("Penobscot, from 2.8 to 4.8 s", stack[:, 700:1200])
    filled("Alaska", borga.read(path.with_stem("stack_alaska")).data)
    filled("A marine shot", borga.read(path.with_stem("marine_shots")).data[240:360])
