"""How well `demultiple` recovers known primaries, and what it does to a marine gather.

That gather is SeismicLab's (M. D. Sacchi, SAIG). The acoustic ones were modelled for this project.
Both come with the public data, and not with the source.
"""

from typing import Any

import numpy as np
from _common import field_file, output_folder, save
from matplotlib.figure import Figure
from numpy.typing import NDArray

import borga

FOLDER = output_folder()


def decibels(estimate: NDArray[Any], truth: NDArray[Any]) -> float:
    return float(20 * np.log10(np.linalg.norm(truth) / np.linalg.norm(estimate - truth)))


def acoustic_gathers() -> None:
    print("Acoustic gathers, below and above the first multiple: input, default, best fixed cut")
    for name in ("sea_1", "sea_2"):
        if (path := field_file(f"{name}.npz", "modelled")) is None:
            return
        model = np.load(path)
        dt, offsets, velocity = float(model["dt"]), model["offsets"], model["velocity"]
        data, truth = (
            borga.nmo(model[key], dt, offsets, velocity=velocity) for key in ("data", "truth")
        )
        fixed = [
            borga.demultiple(data, dt, offsets, moveout=(-0.2, 0.8), cut=cut, adaptive=False).signal
            for cut in (0.015, 0.025, 0.04)
        ]
        first = round((2 * velocity[0, 0] - 0.1) / dt)
        outputs = [data, borga.demultiple(data, dt, offsets).signal, *fixed]
        for part in (np.s_[:, first:], np.s_[:, :first]):
            before, found, *others = (decibels(each[part], truth[part]) for each in outputs)
            print(f"  {name}{before:6.1f}{found:6.1f}{max(others):6.1f}")
            assert found > max(others) + 1


def recovered(seed: int, changing: bool, **options: Any) -> float:
    data, dt, offsets, primaries, _ = borga.synthetic.cmp_with_multiples(avo=changing, seed=seed)
    signal, _ = borga.demultiple(data, dt, offsets, **options)
    return decibels(signal, primaries)


def synthetic_gathers() -> None:
    for title, changing, options, target in (
        ("Least squares", False, {"method": "least-squares", "cut": 0.025}, 12),
        ("Sparse", False, {}, 25),
        ("Primaries that change polarity", True, {}, 10),
        ("The same with avo=True", True, {"avo": True}, 25),
    ):
        results = [recovered(seed, changing, **options) for seed in range(5)]
        print(f"{title}: {min(results):.0f} to {max(results):.0f} dB")
        assert min(results) > target


def marine_gather() -> None:
    if (path := field_file("marine_cmp_nmo.su")) is None:
        return
    cmp = borga.read(path)
    signal, noise = borga.demultiple(cmp.data, cmp.dt, cmp.offsets)
    radon = borga.Radon(
        cmp.offsets, cmp.dt, signal.shape[1], borga.Parabolic(-0.3, 1.2), band=(0, 70)
    )

    figure = Figure((13, 6), layout="constrained")
    *sections, last = figure.subplots(1, 4, sharey=True)
    clip = float(np.percentile(np.abs(cmp.data), 98))
    for ax, title, data in zip(
        sections, ("Input", "Output", "Removed"), (cmp.data, signal, noise), strict=True
    ):
        borga.plot.gather(data, cmp.dt, offsets=cmp.offsets, clip=clip, title=title, ax=ax)
    panel = radon.solve(cmp.data, method="sparse")
    borga.plot.radon_panel(panel, radon, title="Radon panel", ax=last)
    last.set_ylim(5.5, 1.8)
    for ax in figure.axes:
        ax.label_outer()
    save(figure, FOLDER / "demultiple.png")


acoustic_gathers()
synthetic_gathers()
marine_gather()
