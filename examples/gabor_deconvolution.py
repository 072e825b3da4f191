"""Montana and Margrave's test of surface-consistent Gabor deconvolution, on a line with Q = 40."""

from typing import Any

import numpy as np
from _common import output_folder, save
from matplotlib.figure import Figure
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.signal import hilbert

import borga
from borga.synthetic import AttenuatedLine, attenuated_line

Array = NDArray[Any]
DT, GATE = 0.002, slice(300, 800)
KNOWN_Q: dict[str, Any] = {"q": 40, "reference_frequency": 250}
FOLDER = output_folder()


def in_band(data: Array) -> Array:
    return borga.bandpass(data, DT, band=(5, 60))


def correlation(traces: Array, other: Array) -> float:
    traces, other = in_band(traces)[..., GATE], in_band(other)[GATE]
    return float(np.mean(traces @ other / np.linalg.norm(traces, axis=-1) / np.linalg.norm(other)))


def local_correlation(stack: Array, reflectivity: Array) -> float:
    """Allowing each 250 ms its own shift and phase."""
    pieces, truths = (sliding_window_view(hilbert(in_band(x)), 125) for x in (stack, reflectivity))
    scores = []
    for start in range(GATE.start, GATE.stop, 125):
        shifts, truth = pieces[start - 30 : start + 30], truths[start]
        matches = abs(shifts @ truth.conj()) / np.linalg.norm(shifts, axis=1)
        scores.append(matches.max() / np.linalg.norm(truth))
    return float(np.mean(scores))


def deconvolve(form: str, line: AttenuatedLine, **options: Any) -> Array:
    if form == "raw":
        return line.data
    if form in ("least-squares", "average"):
        return borga.surface_consistent_decon(line.data, DT, **line.keys, method=form, **options)
    return borga.gabor_decon(line.data, DT, smoothing=form, **options)


def scores(form: str, clean: AttenuatedLine, noisy: AttenuatedLine) -> list[float]:
    quiet, windy = deconvolve(form, clean), deconvolve(form, noisy)
    return [
        local_correlation(quiet.mean(axis=0), clean.reflectivity),
        local_correlation(windy.mean(axis=0), clean.reflectivity),
        correlation(quiet, quiet.mean(axis=0)),
        correlation(windy, windy.mean(axis=0)),
        correlation(deconvolve(form, clean, **KNOWN_Q).mean(axis=0), clean.reflectivity),
    ]


def table() -> None:
    lines = [
        [attenuated_line(shots=8, channels=16, noise=noise, seed=seed) for noise in (0, 0.1)]
        for seed in range(5)
    ]
    print("Form: stack, clean and noisy; trace with stack, clean and noisy; zero lag given Q")
    worst = {}
    for form in ("raw", "boxcar", "hyperbolic", "fit", "average", "least-squares"):
        results = np.array([scores(form, *pair) for pair in lines])
        worst[form] = results.min(axis=0)
        print(f"{form:14} mean {results.mean(axis=0).round(3)}, worst {worst[form].round(3)}")
    for name, group in zip(("clean", "noisy"), zip(*lines, strict=True), strict=True):
        found = [borga.surface_terms(line.data, DT, **line.keys).survey_q for line in group]
        print(f"Q of the {name} lines: {min(found):.0f} to {max(found):.0f}")
    assert all(worst[form][0] > 0.9 for form in ("hyperbolic", "fit", "average", "least-squares"))
    assert worst["least-squares"][2] > 0.99
    assert worst["least-squares"][3] > 0.92
    assert min(worst["fit"][4], worst["least-squares"][4]) > 0.9


def stacks() -> None:
    """The paper's figures 3 to 7: flat layers under wind and ground roll."""
    line = attenuated_line(shots=30, channels=24, noise=0.3, ground_roll=1)
    midpoints = np.unique(line.midpoint)[12:-12]

    def section(traces: Array) -> Array:
        return np.array([traces[line.midpoint == each].mean(axis=0) for each in midpoints])

    band = (5, 60)
    panels = {
        "Raw": section(line.data),
        "Single-channel, hyperbolic": section(deconvolve("hyperbolic", line, band=band)),
        "Surface-consistent": section(deconvolve("least-squares", line, band=band)),
        "The same, given Q": section(deconvolve("least-squares", line, band=band, **KNOWN_Q)),
        "Reflectivity, 5–60 Hz": np.tile(in_band(line.reflectivity), (len(midpoints), 1)),
    }
    figure = Figure(figsize=(12, 4.4), layout="constrained")
    for ax, (title, data) in zip(figure.subplots(1, 5, sharey=True), panels.items(), strict=True):
        borga.plot.gather(data[:, 200:800], DT, t0=0.4, title=title, ax=ax)
        ax.set_xlabel("Midpoint")
        ax.label_outer()
    save(figure, FOLDER / "gabor-stacks.png")


def terms() -> None:
    line = attenuated_line(shots=20, channels=24)
    found = borga.surface_terms(line.data, DT, **line.keys)
    assert 38 < found.survey_q < 43
    save(borga.plot.surface_terms(found), FOLDER / "surface-terms.png")


def spectra() -> None:
    line = attenuated_line(shots=1, channels=24, noise=0.01)
    panels = {"Raw": line.data, "Deconvolved": borga.gabor_decon(line.data, DT)}
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    for ax, (title, data) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        borga.plot.time_frequency(borga.gabor_transform(data, DT), title=title, ax=ax)
    save(figure, FOLDER / "gabor-spectra.png")


table()
stacks()
terms()
spectra()
