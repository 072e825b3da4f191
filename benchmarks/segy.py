"""Whole files: speed against segyio, and how time and memory grow with size.

`python -m benchmarks segy` runs the case. `python -m benchmarks.segy` measures the growth.
Both need a few gigabytes in the temporary folder, which they clear afterwards.
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import borga
from benchmarks.harness import Bytes, Case, relative_error

DT = 0.002
SAMPLES = 2001
CHANNELS = 240
TRACE_SIZE = 240 + 4 * SAMPLES

FLOWS = {
    "trace step": '[[step]]\nmethod = "agc"\n',
    "unsorted gathers": (
        '[[step]]\nmethod = "nmo"\nvelocity = 2500\n[[step]]\nmethod = "stack"\nby = "cdp"\n'
    ),
    "section step": '[[step]]\nmethod = "separate-high-amplitudes"\n',
    "two-pass survey step": '[[step]]\nmethod = "surface-consistent-decon"\n',
}


class Line(NamedTuple):
    """A shot-sorted SEG-Y file in a folder that goes when this does."""

    folder: tempfile.TemporaryDirectory[str]

    @property
    def source(self) -> Path:
        """The file."""
        return Path(self.folder.name, "line.sgy")

    def new_target(self) -> Path:
        """A name that is free."""
        target = self.source.with_name("output.sgy")
        target.unlink(missing_ok=True)
        return target


def write_gathers(gathers: Iterable[borga.Traces]) -> Line:
    """One file, made a gather at a time."""
    line = Line(tempfile.TemporaryDirectory(prefix="borga-benchmark-"))
    with line.source.open("wb") as file:
        for gather in gathers:
            borga.write(single := line.new_target(), gather)
            file.write(single.read_bytes()[3600 if file.tell() else 0 :])
    return line


def make_line(megabytes: int) -> Line:
    """Rolling end-on shots of decaying noise."""
    noise = np.random.default_rng(1).standard_normal((CHANNELS, SAMPLES), np.float32)
    data = noise * np.exp(-DT * np.arange(SAMPLES, dtype=np.float32))
    offsets = 25 * np.arange(4, CHANNELS + 4)

    def shot(number: int) -> borga.Traces:
        place = 1000 + 50 * number
        headers = {"fldr": number + 1, "sx": place, "gx": place + offsets}
        headers["cdp"] = (2 * place + offsets) // 25
        return borga.Traces(data, DT, offsets=offsets, headers=headers)

    return write_gathers(map(shot, range(round(megabytes * 1e6 / (CHANNELS * TRACE_SIZE)))))


def _agc(line: Line, threads: int) -> Path:
    borga.run([{"method": "agc"}], line.source, target := line.new_target(), threads=threads)
    return target


def _segyio_alone(line: Line) -> None:
    import segyio

    shutil.copyfile(line.source, target := line.new_target())
    with segyio.open(target, "r+", ignore_geometry=True) as file:
        for first in range(0, file.tracecount, CHANNELS):
            rows = slice(first, first + CHANNELS)
            file.trace.raw[rows] = file.trace.raw[rows]


def _copy(line: Line) -> None:
    shutil.copyfile(line.source, line.new_target())


def _error(line: Line) -> float:
    some = slice(None, None, 97)
    expected = borga.agc(borga.read(line.source, select=some).data, DT)
    return relative_error(borga.read(_agc(line, 2), select=some).data, expected)


CASES = [
    Case(
        "Read, AGC and write a 400 MB SEG-Y",
        make=lambda size: make_line(400 * size),
        run=_agc,
        peers={"segyio's I/O alone": _segyio_alone},
        yardsticks={"copying the file": _copy},
        error=_error,
        floor=[Bytes(400_000_000, 400_000_000)],
    )
]


def _measure(line: Line, flow: str) -> tuple[float, float, float]:
    """Seconds by the clock, seconds of CPU and peak resident megabytes of the command."""
    (path := line.source.with_name("flow.toml")).write_text(flow)
    command = [sys.executable, "-m", "borga", "run", path, line.source, line.new_target()]
    began = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(sys.executable, command, os.environ), 0)
    if status:
        sys.exit("the flow failed")
    unit = 1 if sys.platform == "darwin" else 1024
    return (
        time.perf_counter() - began,
        usage.ru_utime + usage.ru_stime,
        usage.ru_maxrss * unit / 1e6,
    )


def growth() -> None:
    """Print each flow's cost on a file of 160 MB and on one ten times as large."""
    lines = [make_line(160), make_line(1600)]
    print("| Flow | Peak memory, 160 MB → 1.6 GB | Time | CPU time |\n|---|---|---|---|")
    for name, flow in FLOWS.items():
        (wall, cpu, memory), (wall_10, cpu_10, memory_10) = (_measure(line, flow) for line in lines)
        print(
            f"| {name} | {memory:.0f} → {memory_10:.0f} MB ({memory_10 / memory - 1:+.0%}) "
            f"| × {wall_10 / wall:.1f} | × {cpu_10 / cpu:.1f} |"
        )
    for line in lines:
        line.folder.cleanup()


if __name__ == "__main__":
    growth()
