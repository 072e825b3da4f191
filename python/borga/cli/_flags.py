"""The arguments that several commands share."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from borga.io import STANDARD, Hints

FILES = Group("Files", sort_key=0)
METHOD = Group("Options", sort_key=1)
_OUTPUTS = Group("Output", sort_key=2)
_READING = Group("Reading", sort_key=3)
_RUNNING = Group("Running", sort_key=4)

Switch = Annotated[bool, Parameter(group=METHOD, negative=())]
FlowFile = Annotated[Path, Parameter(name="FLOW", help="A TOML file of steps.", group=FILES)]
Input = Annotated[
    list[Path],
    Parameter(
        name="IN",
        help="SEG-Y, SU, SEG-2 or SEG-D: files, a folder, a pattern, or - for standard input.",
        allow_leading_hyphen=True,
        group=FILES,
    ),
]
Output = Annotated[
    Path,
    Parameter(
        name="OUT",
        help="The file to make: SU if it ends in .su, or - for SU on standard output.",
        allow_leading_hyphen=True,
        group=FILES,
    ),
]


@Parameter(name="*", group=_READING, negative=())
@dataclass(frozen=True, kw_only=True)
class ReadingFlags:
    """The flags for reading files whose headers are wrong or incomplete.

    Parameters
    ----------
    dt
        Sample interval, in seconds, if the headers give none or disagree.
    sample_format
        Read the samples as these floats, whatever the file calls them.
    salvage
        Read the whole traces of a file that was cut off or damaged, up to the damage.
    input_byte_order
        That of the samples, and of the headers too if these fit either.
    pad
        Read traces of different lengths, with zeros after the shorter ones.
    t0
        Time of the first sample, in seconds, if the headers have it wrong.
    """

    dt: float | None = None
    sample_format: Literal["ibm", "ieee"] | None = None
    salvage: bool = False
    input_byte_order: Literal["big", "little"] | None = None
    pad: bool = False
    t0: float | None = None

    def hints(self) -> Hints:
        """Return these flags in the form that the file readers take."""
        return Hints(
            self.dt, self.sample_format, self.salvage, self.input_byte_order, self.pad, self.t0
        )


@Parameter(name="*", group=_OUTPUTS)
@dataclass(frozen=True, kw_only=True)
class OutputFlags:
    """The flags that say what to write besides the output, and how.

    Parameters
    ----------
    qc
        Show input, output, difference and spectra: of every step in a report, such as
        report.html; of one gather in a picture; or of every step in a folder of pictures.
    qc_style
        How to draw those pictures, as in kind=wiggles,gain=agc,times=0:2,cmap=RdBu,clip=1,x=cdp.
    noise
        Keep what was removed in this file.
    byte_order
        For SU output. By default, that of SU input, or big.
    """

    qc: Path | None = None
    qc_style: str | None = None
    noise: Path | None = None
    byte_order: Literal["big", "little"] | None = None


@Parameter(name="*", group=_RUNNING)
@dataclass(frozen=True, kw_only=True)
class RunningFlags:
    """The flags that say where to run, and what to do about faults.

    Parameters
    ----------
    threads
        Number of threads. By default, all the cores that are allowed, or OMP_NUM_THREADS.
    workers
        Start a Dask cluster of this many processes on this machine.
    scheduler
        Join the Dask cluster at this address. Its workers must see the same files.
    resume
        Go on from the finished blocks of a run that was stopped.
    zero_bad_traces
        Zero the traces that hold a NaN or infinity, and report how many.
    progress
        Show a progress bar. By default, only on a terminal.
    plugin
        Load your own steps from this Python file. Repeat it for several.
    """

    threads: int | None = None
    workers: int | None = None
    scheduler: str | None = None
    resume: Annotated[bool, Parameter(negative=())] = False
    zero_bad_traces: Annotated[bool, Parameter(negative=())] = False
    progress: bool | None = None
    plugin: tuple[Path, ...] = ()


def refuse_terminal(target: Path) -> None:
    """Raise an error if the output is a terminal, which binary traces would garble."""
    if target == STANDARD and sys.stdout.isatty():
        raise ValueError("standard output is a terminal; pipe it onward, or name a file")


READING = ReadingFlags()
OUTPUTS = OutputFlags()
RUNNING = RunningFlags()
