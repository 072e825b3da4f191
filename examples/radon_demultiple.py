"""How well `demultiple` recovers known primaries, and what it does to a marine gather."""

from typing import Any

import numpy as np
from _common import field_file, output_folder, save
from matplotlib.figure import Figure

import borga

FOLDER = output_folder()


def recovered(seed: int, changing: bool, **options: Any) -> float:
    data, dt, offsets, primaries, _ = borga.synthetic.cmp_with_multiples(avo=changing, seed=seed)
    signal, _ = borga.demultiple(data, dt, offsets, moveout=(-0.1, 0.4), cut=0.025, **options)
    return float(20 * np.log10(np.linalg.norm(primaries) / np.linalg.norm(signal - primaries)))


def synthetic_gathers() -> None:
    for title, changing, options, target in (
        ("Least squares", False, {"method": "least-squares"}, 12),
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
    cut = [(3.2, 0.3), (3.7, 0.1)]
    signal, noise = borga.demultiple(cmp.data, cmp.dt, cmp.offsets, moveout=(-0.3, 1.2), cut=cut)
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
    borga.plot.radon_panel(panel, radon, cut=cut, title="Radon panel", ax=last)
    last.set_ylim(5.5, 1.8)
    for ax in figure.axes:
        ax.label_outer()
    save(figure, FOLDER / "demultiple.png")


synthetic_gathers()
marine_gather()
