"""Almeida and Porsani's recipe: decompose a shot, then balance and add up its first modes."""

from typing import Any

import numpy as np
from _common import field_file, output_folder, save

import borga

DT = 0.002
FOLDER = output_folder()


def field_shot() -> None:
    if (path := field_file("land_shot_25.sgy")) is None:
        return
    shot = borga.read(path)
    data = (shot.data * np.arange(shot.data.shape[1]) * shot.dt)[16:80, :1250]
    offsets = shot.offsets[16:80]
    modes = borga.emd(data, max_imfs=4)
    save(borga.plot.modes(modes, shot.dt, offsets=offsets), FOLDER / "emd-modes.png")
    signal, noise = borga.emd_balance(data, shot.dt)
    panels = {"Input × t": data, "Four modes, balanced": signal, "Removed": noise}
    save(borga.plot.compare(panels, shot.dt, offsets=offsets), FOLDER / "emd-balance.png")


def recovered(**options: Any) -> float:
    reflections, roll = borga.synthetic.land_shot(np.arange(1, 97) * 10.0)
    signal, _ = borga.emd_balance(reflections + roll, DT, **options)
    ratio = float(20 * np.log10(np.linalg.norm(reflections) / np.linalg.norm(signal - reflections)))
    print(f"From −20 dB, with {options or 'defaults'}: {ratio:.1f} dB")
    return ratio


field_shot()
assert recovered() > recovered(balance="modes") > -2
assert recovered(keep=1, balance="none") < -15
assert recovered(keep=1, balance="none", mask=42) > 2.5
