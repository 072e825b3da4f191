"""Roshandel Kahoo and Gholtashi's test of the logarithmic method on a thin bed and a wedge."""

from functools import partial

import numpy as np
from _common import field_file, output_folder, save
from matplotlib.figure import Figure

import borga
from borga.synthetic import thin_beds

FOLDER = output_folder()
METHODS = {
    "Input": lambda data, dt: data,
    "log_stft": borga.log_stft,
    "log_stft, denoise=False": partial(borga.log_stft, denoise=False),
    "log_fourier": borga.log_fourier,
    "stationary_decon": partial(borga.stationary_decon, phase="zero"),
}


def table() -> None:
    clean = thin_beds()
    noisy = np.array([thin_beds(snr=21, seed=seed).data for seed in range(21)])
    results = {}
    for name, method in METHODS.items():
        best = 1000 * clean.thinnest_resolved(method(clean.data, clean.dt))
        spread = [1000 * clean.thinnest_resolved(section) for section in method(noisy, clean.dt)]
        results[name] = round(best, 1), round(np.median(spread), 1)
        print(f"{name:24} {best:.1f} ms; at 21 dB, {np.sort(spread)[::10].round(1)}")
    assert min(results["Input"]) >= 14
    assert max(results["log_stft"]) <= 11


def wedges() -> None:
    """The paper's figures 7 to 9."""
    figure = Figure(figsize=(11, 6), layout="constrained")
    names = ("Input", "log_stft", "log_stft, denoise=False", "stationary_decon")
    for row, snr in zip(figure.subplots(2, 4), (None, 21), strict=True):
        beds = thin_beds(snr=snr)
        for ax, name in zip(row, names, strict=True):
            section = METHODS[name](beds.data, beds.dt)[:, 100:700]
            title = f"At {snr} dB" if snr else name
            borga.plot.gather(section, beds.dt, t0=0.1, clip=section.max(), title=title, ax=ax)
            ax.label_outer()
    save(figure, FOLDER / "thin-beds.png")


def field() -> None:
    if (path := field_file("stack_penobscot.sgy")) is None:
        return
    stack = borga.read(path)
    data = stack.data[220:370]
    panels = {
        "Input": data,
        "log_stft": borga.log_stft(data, stack.dt),
        "gabor_decon, zero phase": borga.gabor_decon(data, stack.dt, phase="zero"),
    }
    figure = Figure(figsize=(10.5, 4.5), layout="constrained")
    for ax, (title, section) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        borga.plot.gather(section[:, 350:600], stack.dt, t0=350 * stack.dt, title=title, ax=ax)
        ax.label_outer()
    save(figure, FOLDER / "sharpened-stack.png")


table()
wedges()
field()
