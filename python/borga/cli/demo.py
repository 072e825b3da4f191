"""`borga demo`: a land line from raw shots to a section, and a marine gather without multiples."""

import json
from pathlib import Path

import numpy as np

import borga
from borga._checks import FloatArray
from borga.synthetic import _line

_FLOW = f"""\
# borga run flow.toml shots.sgy section.sgy

[[step]]
method = "attenuate-ground-roll"
by = "fldr"

[[step]]
method = "nmo"
velocity = {json.dumps(_line.VELOCITY)}

[[step]]
method = "denoise-cmp"
by = "cdp"

[[step]]
method = "stack"
by = "cdp"

[[step]]
method = "whiten"
band = [12, 55]
preserve_amplitude = true
"""


def demo(folder: Path = Path("borga-demo")) -> None:
    """Make a noisy synthetic line, clean it, and draw the results.

    Parameters
    ----------
    folder
        Where to write the SEG-Y files, the flow and the pictures.
    """
    folder.mkdir(parents=True, exist_ok=True)
    line = _line.noisy_line()
    borga.write(folder / "shots.sgy", line.shots)
    print(f"Made {len(line.shots):,} traces of a land line, with ground roll and noisy receivers.")
    _clean_a_shot(line, folder)
    _make_sections(folder)
    _remove_multiples(folder)
    print(f"Look at shot.png, section.png and multiples.png in {folder}.")
    print("Then edit flow.toml there, and try")
    print(f"  borga run {folder / 'flow.toml'} {folder / 'shots.sgy'} {folder / 'section.sgy'}")


def _clean_a_shot(line: _line.Line, folder: Path) -> None:
    rows = line.shots.headers["fldr"] == 24
    shot = line.shots[rows]
    signal, _ = borga.attenuate_ground_roll(shot.data, shot.dt, shot.offsets)
    _report("Ground roll on one shot", shot.data, signal, shot.data - line.ground_roll[rows])
    figure = borga.plot.qc(shot.data, signal, shot.dt, offsets=shot.offsets, title="Ground roll")
    figure.savefig(folder / "shot.png")


def _make_sections(folder: Path) -> None:
    (folder / "flow.toml").write_text(_FLOW)
    plain: list[dict[str, object]] = [
        {"method": "nmo", "velocity": _line.VELOCITY},
        {"method": "stack"},
    ]
    borga.run(plain, folder / "shots.sgy", folder / "raw-section.sgy")
    borga.run(folder / "flow.toml", folder / "shots.sgy", folder / "section.sgy")
    print("Stacked the line twice: as recorded, and through flow.toml.")
    raw, clean = (borga.read(folder / name) for name in ("raw-section.sgy", "section.sgy"))
    figure = borga.plot.compare({"Raw stack": raw.data, "After the flow": clean.data}, raw.dt)
    figure.set_figwidth(12)
    figure.savefig(folder / "section.png")


def _remove_multiples(folder: Path) -> None:
    model = borga.synthetic.cmp_with_multiples()
    gather = borga.Traces(model.data, model.dt, offsets=np.round(model.offsets), headers={"cdp": 1})
    borga.write(folder / "marine-cmp.sgy", gather)
    step = {"method": "demultiple"}
    target = folder / "marine-primaries.sgy"
    borga.run([step], folder / "marine-cmp.sgy", target, qc=folder / "multiples.png")
    _report("Multiples in a marine gather", model.data, borga.read(target).data, model.primaries)


def _report(what: str, before: FloatArray, after: FloatArray, truth: FloatArray) -> None:
    """Harm to the rest of the data counts as noise that is left."""
    gain = 20 * np.log10(np.linalg.norm(before - truth) / np.linalg.norm(after - truth))
    print(f"{what}: down by {gain:.0f} dB.")
