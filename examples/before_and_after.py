"""The README's picture: a field shot as recorded, without its ground roll, and whitened."""

from _common import field_file, output_folder, save
from matplotlib.figure import Figure

import borga

if path := field_file("land_shot_25.sgy"):
    shot = borga.read(path)
    signal, _ = borga.attenuate_ground_roll(shot.data, shot.dt, shot.offsets)
    panels = {
        "As recorded, with AGC": borga.agc(shot.data, shot.dt, window=0.8),
        "Ground roll removed": borga.agc(signal, shot.dt, window=0.8),
        "Then whitened": borga.whiten(signal, shot.dt, band=(8, 60)),
    }
    figure = Figure(figsize=(12, 4.6), layout="constrained")
    for ax, (title, data) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        borga.plot.gather(data[:, :1500], shot.dt, offsets=shot.offsets, title=title, ax=ax)
        ax.label_outer()
    save(figure, output_folder() / "before-and-after.png")
