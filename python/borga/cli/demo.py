"""`borga demo`: a land line from raw shots to a section."""

from functools import partial
from pathlib import Path

import borga
from borga.cli._auto import auto
from borga.io import drafting, keep_if_different
from borga.report import save
from borga.synthetic import demo_line


def demo(folder: Path = Path("borga-demo"), *, shots_only: bool = False) -> None:
    """Make a raw synthetic line, and take it to a section with `borga auto`.

    Parameters
    ----------
    folder
        Where to write the SEG-Y files, the flow and the pictures.
    shots_only
        Write just the raw shots, to try things on.
    """
    folder.mkdir(parents=True, exist_ok=True)
    shots = demo_line.raw_line().shots
    _write(folder / "shots.sgy", shots)
    print(f"Made {len(shots):,} traces of a land line, with statics, ground roll and bad traces.")
    if shots_only:
        return
    auto([folder / "shots.sgy"], folder)
    raw = borga.stack(borga.nmo(shots, velocity=demo_line.VELOCITY))
    _write(folder / "raw-section.sgy", raw)
    panels = {"A brute stack": raw, "borga auto": borga.read(folder / "section.sgy")}
    figure = borga.plot.compare({name: borga.agc(each) for name, each in panels.items()})
    figure.set_figwidth(12)
    save(figure, folder / "comparison.png")
    print(f"Look at report.html and comparison.png in {folder}. Then edit flow.toml there, and try")
    print(f"  borga run {folder / 'flow.toml'} {folder / 'shots.sgy'} {folder / 'section.sgy'}")


def _write(path: Path, traces: borga.Traces) -> None:
    """Write a file of the demo's. A different one under its name may be a user's, and is kept."""
    with drafting(path, partial(keep_if_different, what="survey")) as draft:
        borga.write(draft, traces)
