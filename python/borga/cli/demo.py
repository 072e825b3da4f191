"""`borga demo`: a land line from raw shots to a section."""

from pathlib import Path

import borga
from borga.cli._auto import auto
from borga.synthetic import _line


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
    shots = _line.raw_line().shots
    borga.write(folder / "shots.sgy", shots)
    print(f"Made {len(shots):,} traces of a land line, with statics, ground roll and bad traces.")
    if shots_only:
        return
    auto([folder / "shots.sgy"], folder)
    raw = borga.stack(borga.nmo(shots, velocity=_line.VELOCITY))
    borga.write(folder / "raw-section.sgy", raw)
    panels = {"A brute stack": raw, "borga auto": borga.read(folder / "section.sgy")}
    figure = borga.plot.compare({name: borga.agc(each) for name, each in panels.items()})
    figure.set_figwidth(12)
    figure.savefig(folder / "section.png")
    print(f"Look at report.html and section.png in {folder}. Then edit flow.toml there, and try")
    print(f"  borga run {folder / 'flow.toml'} {folder / 'shots.sgy'} {folder / 'section.sgy'}")
