"""Whole commands, from the start of Python to its end, beside a plain copy of the same file."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import borga
from benchmarks.harness import THREADS, Case, relative_error
from benchmarks.segy import Line, write_gathers
from borga.synthetic.demo_line import raw_line

DT, SAMPLES, FOLD = 0.004, 1501, 60
VELOCITY = [(0, 1500), (4, 3500)]
BORGA = Path(sys.executable).with_name("borga")
ENVIRONMENT = {key: each for key, each in os.environ.items() if key != "PYTHONDONTWRITEBYTECODE"}
"""An installed package has its bytecode."""


@cache
def gathers(megabytes: float, size: int) -> Line:
    data = np.random.default_rng(0).standard_normal((FOLD, SAMPLES), np.float32)
    offsets, count = (
        100 + 50 * np.arange(FOLD),
        round(size * megabytes * 1e6 / (data.nbytes + 240 * FOLD)),
    )
    return write_gathers(
        borga.Traces(data, DT, offsets=offsets, headers={"cdp": cdp + 1}) for cdp in range(count)
    )


def call(*words: Any) -> None:
    subprocess.run(list(map(str, words)), check=True, capture_output=True, env=ENVIRONMENT)


def command(words: str, line: Line, threads: int = THREADS) -> Path:
    name, *flags = words.split()
    call(BORGA, name, line.source, target := line.new_target(), *flags, "--threads", threads)
    return target


def copy(line: Line) -> None:
    call("dd", f"if={line.source}", f"of={line.new_target()}", "bs=1048576")


def least(stacks: bool, line: Line) -> None:
    """What any command in NumPy must do: start, read the file and, unless it stacks, write one."""
    call(sys.executable, "-c", "import numpy")
    call(
        "dd", f"if={line.source}", f"of={os.devnull if stacks else line.new_target()}", "bs=1048576"
    )


def error(words: str, method: Callable[[Any], Any], line: Line) -> float:
    """Against the call on one gather in double precision."""
    gather = borga.read(line.source, select=slice(FOLD))
    expected = method(gather.with_data(gather.data.astype(np.float64))).data
    return relative_error(
        borga.read(command(words, line), select=slice(len(expected))).data, expected
    )


def on_600_megabytes(words: str, method: Callable[[Any], Any]) -> Case:
    return Case(
        f"`borga {words.split()[0]}`, 600 MB of CMP gathers",
        partial(gathers, 600),
        partial(command, words),
        {},
        partial(error, words, method),
        yardsticks={
            "`dd`'s copy": copy,
            "importing NumPy, then `dd`": partial(least, words == "stack"),
            "one thread": partial(command, words, threads=1),
        },
    )


def raw_shots(size: int) -> Line:
    return write_gathers([raw_line(50 * size).shots])


def auto(line: Line, threads: int = THREADS) -> borga.Traces:
    with tempfile.TemporaryDirectory() as folder:
        call(BORGA, "auto", line.source, folder, "--threads", threads)
        return borga.read(Path(folder, "section.sgy"))


def auto_error(line: Line) -> float:
    """One less the section's correlation with the true reflectivity, in the band of the signal."""
    found, true = (
        borga.agc(borga.bandpass(each, DT, band=(10, 40)), DT)[40:-40, 100:550].ravel()
        for each in (auto(line).data, raw_line().reflectivity)
    )
    return 1 - float(np.corrcoef(found, true)[0, 1])


CASES = [
    Case(
        "`borga agc`, one gather",
        partial(gathers, 0.4),
        partial(command, "agc"),
        {},
        partial(error, "agc", borga.agc),
        yardsticks={"importing NumPy": lambda _: call(sys.executable, "-c", "import numpy")},
    ),
    on_600_megabytes("stack", borga.stack),
    on_600_megabytes("nmo --velocity 0:1500,4:3500", partial(borga.nmo, velocity=VELOCITY)),
    on_600_megabytes("bandpass --band 8 60", partial(borga.bandpass, band=(8, 60))),
    on_600_megabytes("agc", borga.agc),
    Case("`borga auto`, 4,000 × 626, with its report", raw_shots, auto, {}, auto_error),
]
