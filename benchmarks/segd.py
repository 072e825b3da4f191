"""Reading SEG-D, against reading the same samples from SEG-Y.

`python -m benchmarks segd` runs the case. `python -m benchmarks.segd` compares the sample formats,
in one file and in a folder. The records come from the tests' builder.
"""

import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import borga
from benchmarks.harness import Bytes, Case, relative_error
from tests.io.segd import builders

SAMPLES = 2001
CHANNELS = 480
SHOTS = 25


class Copies(NamedTuple):
    """The same shots as SEG-D and as SEG-Y, in a folder that goes when this does."""

    folder: tempfile.TemporaryDirectory[str]
    segd: Path
    segy: Path


def make_copies(shots: int, code: int = 8058, file_a_shot: bool = False) -> Copies:
    """Sercel records, which need descaling and hold positions, and their conversion to SEG-Y."""
    folder = tempfile.TemporaryDirectory(prefix="borga-benchmark-")
    segd, segy = Path(folder.name, "segd"), Path(folder.name, "segy")
    segd.mkdir()
    segy.mkdir()
    data = np.tile(builders.whole_numbers(4, SAMPLES), (CHANNELS // 4, 1))
    receivers = [(5e5 + 25 * channel, 6e6, 100) for channel in range(CHANNELS)]
    for shot in range(1, shots + 1):
        source = (5e5 + 50 * shot, 6e6, 100)
        with (segd / f"{shot if file_a_shot else 1}.segd").open("ab") as file:
            file.write(builders.sercel_record(data, source, receivers, code=code, file_number=shot))
    for path in segd.iterdir():
        borga.write(segy / f"{path.stem}.sgy", borga.read(path))
    return Copies(folder, segd, segy)


CASES = [
    Case(
        "Read 100 MB of SEG-D",
        make=lambda size: make_copies(SHOTS * size),
        run=lambda copies, _threads: borga.read(copies.segd),
        peers={},
        yardsticks={"the same samples from SEG-Y": lambda copies: borga.read(copies.segy)},
        error=lambda copies: relative_error(*(borga.read(each).data for each in copies[1:])),
        floor=[Bytes(100_000_000, 100_000_000)],
    )
]


def _seconds(path: Path) -> float:
    """The CPU time of one reading, which other programs disturb less than they do the clock."""
    began = time.process_time()
    borga.read(path)
    return time.process_time() - began


def compare_formats() -> None:
    """Print the best of seven times for each usual format, and its ratio to SEG-Y's."""
    print("| Format | Files | SEG-D | SEG-Y | Ratio |\n|---|---|---|---|---|")
    for code in (8058, 8048, 8038, 8036, 8015):
        for files in (1, SHOTS):
            copies = make_copies(SHOTS, code, file_a_shot=files > 1)
            times = [(_seconds(copies.segd), _seconds(copies.segy)) for _ in range(7)]
            segd, segy = 1e3 * np.min(times, axis=0)
            print(f"| {code} | {files} | {segd:.0f} ms | {segy:.0f} ms | {segd / segy:.2f} |")
            copies.folder.cleanup()


if __name__ == "__main__":
    compare_formats()
