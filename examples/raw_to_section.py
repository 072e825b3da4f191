"""The README's picture: a raw shot, a brute stack, and what `borga auto` makes of the line."""

import tempfile
from pathlib import Path

from _common import output_folder, save
from matplotlib.figure import Figure

import borga
from borga.cli import main

with tempfile.TemporaryDirectory() as folder:
    main(["demo", folder])
    shot = borga.read(Path(folder, "shots.sgy"), select={"fldr": 25})
    brute, section = (borga.read(Path(folder, f"{name}section.sgy")) for name in ("raw-", ""))

figure = Figure(figsize=(12, 4.6), layout="constrained")
panels = {"A raw shot": shot, "A brute stack": brute, "borga auto": section}
for ax, (title, traces) in zip(
    figure.subplots(1, 3, width_ratios=(2, 3, 3)), panels.items(), strict=True
):
    borga.plot.gather(traces, gain="agc", title=title, ax=ax)
save(figure, output_folder() / "auto.png")
