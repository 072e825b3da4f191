"""Five ways to take out ground roll, on the same shots, and ours on more of them.

The field records are Yilmaz's (1987), from Western Geophysical. The elastic shots were modelled for
this project. Both come with the public data, and not with the source.
"""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from _common import field_file, output_folder, save
from matplotlib.figure import Figure
from numpy.typing import NDArray

import borga

Array = NDArray[Any]
Method = Callable[[Array], Array]
DT = 0.002
VELOCITIES = 250, 950
"""The edges of the cone on record 25, as read from its picture."""
FIRST_BREAKS = 1500
OURS = "attenuate_ground_roll"
FOLDER = output_folder()


def decibels(part: Array, whole: Array) -> float:
    sizes = [np.linalg.norm(data.astype(np.float64)) for data in (part, whole)]
    return float(20 * np.log10(sizes[0] / sizes[1])) if sizes[1] else np.inf


def below(frequency: float, data: Array) -> Array:
    return borga.bandpass(data, DT, band=(0, frequency), taper=2)


def fk_spectrum(data: Array) -> Array:
    return np.asarray(scipy.fft.rfft2(data, (2 * len(data), 2 * data.shape[1])))


def fk_gains(shape: tuple[int, ...], spacing: float, velocity: float, corner: float) -> Array:
    """A fan that passes what is faster than `velocity`, times a low cut. Both are tapered."""
    wavenumbers = np.abs(np.fft.fftfreq(2 * shape[0], spacing), dtype=np.float32)[:, np.newaxis]
    frequencies = np.fft.rfftfreq(2 * shape[1], DT).astype(np.float32)
    fan = np.clip(2.5 - 2 * velocity * wavenumbers / (frequencies + 0.01), 0, 1)
    return np.asarray(fan * np.clip((frequencies - corner) / 10 + 0.5, 0, 1))


def fk_filter(data: Array, spacing: float, velocity: float, corner: float) -> Array:
    spectrum = fk_spectrum(data) * fk_gains(data.shape, spacing, velocity, corner)
    return np.asarray(scipy.fft.irfft2(spectrum)[: len(data), : data.shape[1]])


def best_settings(data: Array, truth: Array, spacing: float) -> dict[str, tuple[int, int]]:
    """The velocity and corner that come closest to the truth, which no user would know."""
    given, wanted = fk_spectrum(data), fk_spectrum(truth)

    def error(setting: tuple[int, int]) -> float:
        return float(np.linalg.norm(given * fk_gains(data.shape, spacing, *setting) - wanted))

    corners = range(8, 30, 2)
    fans = itertools.product((800, 1000, 1300, 1600, 2000, 2500, 3200), corners)
    return {
        "Low cut": min(((0, corner) for corner in corners), key=error),
        "f-k and low cut": min(fans, key=error),
    }


def methods(offsets: Array, settings: dict[str, tuple[int, int]]) -> dict[str, Method]:
    spacing = float(np.median(np.diff(offsets)))
    return {
        OURS: lambda data: borga.attenuate_ground_roll(data, DT, offsets)[0],
        **{
            name: partial(fk_filter, spacing=spacing, velocity=velocity, corner=corner)
            for name, (velocity, corner) in settings.items()
        },
        "separate_high_amplitudes": lambda data: borga.separate_high_amplitudes(data, DT)[0],
        "emd_balance": lambda data: borga.emd_balance(data, DT)[0],
    }


def draw(data: Array, outputs: dict[str, Array], offsets: Array, clip: float, name: str) -> None:
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    panels = {"Input": data} | outputs
    for ax, (title, panel) in zip(figure.subplots(2, 3).flat, panels.items(), strict=True):
        borga.plot.gather(panel, DT, offsets=offsets, clip=clip, title=title, ax=ax)
        ax.label_outer()
    save(figure, FOLDER / name)


def synthetic_shots() -> dict[str, tuple[int, int]]:
    offsets = np.arange(1, 97) * 10.0
    scores: dict[str, list[tuple[float, float]]] = {}
    for seed in range(3):
        truth, roll = borga.synthetic.land_shot(offsets, seed=seed)
        settings = best_settings(truth + roll, truth, 10)
        outputs = {name: run(truth + roll) for name, run in methods(offsets, settings).items()}
        for name, output in outputs.items():
            low = decibels(below(15, truth), below(15, output - truth))
            scores.setdefault(name, []).append((decibels(truth, output - truth), low))
    draw(truth + roll, outputs, offsets, 0.5 * np.abs(truth).max(), "ground-roll-synthetic.png")

    print("Synthetic shots, from −20 dB: the mean of three, and the same below 15 Hz")
    for name, figures in scores.items():
        print("  {:26}{:6.1f}{:6.1f}".format(name, *np.mean(figures, axis=0)))
    ours, fk = (np.array(scores[name])[:, 0] for name in (OURS, "f-k and low cut"))
    assert (ours > np.maximum(20, fk + 3)).all()
    return settings


def field_shot(settings: dict[str, tuple[int, int]]) -> None:
    if (path := field_file("land_shot_25.sgy")) is None:
        return
    shot = borga.read(path)
    times, distances = np.arange(shot.data.shape[1]) * DT, np.abs(shot.offsets)[:, np.newaxis]
    ahead = times < distances / FIRST_BREAKS
    cone = (times > distances / VELOCITIES[1]) & (times < distances / VELOCITIES[0])
    added = shot.data[:, 500:1250].astype(np.float64).std() * sum(
        borga.synthetic.ricker(times - np.hypot(apex, distances / (2400 + 500 * apex)), 28)
        for apex in (0.7, 1.1, 1.45, 1.9, 2.6)
    )

    print(f"Field shot, with {settings}:")
    print("the fall below 25 Hz in the cone; added reflections; the first breaks")
    outputs = {}
    for name, run in methods(shot.offsets, settings).items():
        output = run(shot.data)
        fall = decibels(below(25, shot.data)[cone], below(25, output)[cone])
        fidelity = decibels(added, run((shot.data + added).astype(np.float32)) - output - added)
        unchanged = decibels(shot.data[ahead], (output - shot.data)[ahead])
        print(f"  {name:26}{fall:6.1f}{fidelity:6.1f}{unchanged:6.1f}")
        if name == OURS:
            assert min(fall, fidelity) > 10
            assert unchanged > 30
        outputs[name] = output * times

    shown = np.s_[16:80, :1250]
    data, signal = (shot.data * times)[shown], outputs[OURS][shown]
    outputs = {name: output[shown] for name, output in outputs.items()}
    clip = float(np.percentile(np.abs(signal), 95))
    draw(data, outputs, shot.offsets[16:80], clip, "ground-roll-field.png")
    panels = {"Input × t": data, "Output": signal, "Removed": data - signal}
    figure = borga.plot.compare(panels, DT, offsets=shot.offsets[16:80], clip=clip)
    save(figure, FOLDER / "ground-roll.png")


def elastic_shots() -> None:
    print("Elastic shots, from −20 dB, behind the first breaks: ours, and the best f-k filter")
    for name in ("soft_soil", "rough_soil", "shared_band"):
        if (path := field_file(f"land_{name}.npz", "modelled")) is None:
            return
        model = np.load(path)
        data, truth, offsets, scored = (
            model[key] for key in ("data", "truth", "offsets", "scored")
        )
        runs = methods(offsets, best_settings(data * scored, truth * scored, 10))
        outputs = runs[OURS](data), runs["f-k and low cut"](data * scored)
        ours, fk = (decibels(truth[scored], (each - truth)[scored]) for each in outputs)
        print(f"  {name:26}{ours:6.1f}{fk:6.1f}")
        assert ours > fk + 3


elastic_shots()
field_shot(synthetic_shots())
