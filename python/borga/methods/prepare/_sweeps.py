"""The sources of a vibrator's sweep: samples, a file, a channel of each record, or the headers."""

import math
import numbers
import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _notices, io
from borga._spelling import plain
from borga.data import Block, Headers, Traces, layout_of, start_times_of
from borga.steps import Flattened, is_labelled

Samples = NDArray[np.float64]

PILOT_CODES = (6, 21)
"""The values of `trid` for a sweep, and for a vibrator's reference signal."""
BINARY_BYTES = {
    "sfs": 3233,
    "sfe": 3235,
    "slen": 3237,
    "styp": 3239,
    "stat": 3243,
    "stae": 3245,
    "tatyp": 3247,
    "corr": 3249,
}
"""Where the binary header keeps each of the trace headers' words about the sweep."""
_PILOT = re.compile(r"(aux|auxiliary|pilot|ref|reference|sweep|trid)(trace|channel)?s?")
_HEADERS = re.compile(r"(trace|binary)?headers?")
_CHANNEL = re.compile(r"(?:aux|ch|chan|channel|trace|tracf)?[\s=:_]*(-?\d+)")
_CHOICES = 'give its samples, a file, "aux", the number of its channel, or "headers"'


@dataclass(frozen=True, eq=False)
class GivenSweep:
    """One sweep for all traces, with its interval and its file if it has them."""

    samples: Samples
    dt: float | None = None
    path: Path | None = None

    def __str__(self) -> str:
        return self.path.name if self.path else f"({len(self.samples)} samples)"

    def tobytes(self) -> bytes:
        """Return what a resumed run compares."""
        return self.samples.tobytes()

    def at_interval(self, dt: float) -> Samples:
        """Return the samples, unless they are known to have another interval."""
        if self.dt is not None and not math.isclose(self.dt, dt, rel_tol=1e-5):
            raise ValueError(
                f"the sweep is sampled every {self.dt:g} s, and the traces every {dt:g} s; "
                "`resample` one of them to the other's interval"
            )
        return self.samples


@dataclass(frozen=True)
class PilotSweep:
    """A trace of each record: the one on this channel, or else the one marked as a sweep."""

    channel: int | None = None

    def __str__(self) -> str:
        return "aux" if self.channel is None else str(self.channel)

    def _find(self, record: Block) -> int:
        """Find the pilot's row. Which one is taken does not depend on the order of the traces."""
        codes, channels = record.headers.scaled("trid"), record.headers.scaled("tracf")
        if self.channel is None:
            rows = np.flatnonzero(np.isin(codes, PILOT_CODES))
            lack = "no trace is marked as a sweep, with trid 6 or 21; give its channel as `sweep`"
        else:
            rows = np.flatnonzero(channels == self.channel)
            lack = f"no trace has tracf {self.channel}"
        if not len(rows):
            raise ValueError(f"the record has no pilot: {lack}")
        rows = rows[codes[rows] == codes[rows].min()]
        first = rows[channels[rows] == channels[rows].min()]
        if len(first) > 1:
            raise ValueError(
                f"the record has {len(first)} pilots with tracf {channels[first[0]]:.0f}; "
                "name header words that part the records, with `by` or --by"
            )
        if len(rows) > 1:
            _notices.warn("several channels are marked as a sweep, and the lowest is used")
        return int(first[0])

    def read(self, record: Block, to_end_of_energy: bool = False) -> Samples:
        """Return a record's pilot from time zero: all of it, or only as far as its energy goes."""
        row = self._find(record)
        trace = record.data[row]
        if to_end_of_energy and trace.any() and np.isfinite(trace).all():
            trace = trace[: _end_of_energy(trace)]
        start = start_times_of(record.headers)[row]
        return _checked(trace, "the pilot", round(start / record.dt))


@dataclass(frozen=True)
class HeaderSweep:
    """The sweep that each trace's header words describe."""

    def __str__(self) -> str:
        return "headers"


Sweep = GivenSweep | PilotSweep | HeaderSweep


def parse_sweep(value: Any, folder: Path) -> Sweep:
    """Tell what a user means by `sweep`. A path is relative to the folder."""
    if isinstance(value, Sweep):
        return value
    if isinstance(value, str):
        if channel := _CHANNEL.fullmatch(value.strip().lower()):
            return PilotSweep(int(channel[1]))
        if _PILOT.fullmatch(plain(value)):
            return PilotSweep()
        if _HEADERS.fullmatch(plain(value)):
            return HeaderSweep()
    if isinstance(value, str | os.PathLike):
        return _read(folder / Path(value).expanduser())
    if isinstance(value, Traces):
        return _from_traces(value)
    if is_labelled(value) and value.dims and value.dims[-1] in value.coords:
        dt, start = Flattened.of(value).sampling(None)
        return GivenSweep(_checked(value, "sweep", round(start / dt)), dt)
    if isinstance(value, numbers.Real) and not isinstance(value, bool) and float(value) % 1 == 0:
        return PilotSweep(int(float(value)))
    if value is None or np.isscalar(value):
        raise ValueError(f"sweep={value!r} is not a sweep; {_CHOICES}")
    return GivenSweep(_checked(value, "sweep"))


def _read(path: Path) -> GivenSweep:
    if not path.is_file():
        raise ValueError(f"sweep={str(path)!r} is not a file; {_CHOICES}")
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        is_text = suffix in io.TABLE_SUFFIXES or b"\0" not in file.read(4096)
    if suffix != ".npy" and not is_text:
        return _from_traces(io.read(path), path)
    try:
        values = np.load(path) if suffix == ".npy" else _column(io.read_text(path, "a sweep"))
    except (ValueError, EOFError) as error:
        raise ValueError(f"the sweep {path} must hold one column of numbers: {error}") from None
    return GivenSweep(_checked(values, f"the sweep {path}"), path=path)


def _column(text: str) -> list[float]:
    """Read one number a line, after any comments and a heading."""
    lines = [line.partition("#")[0].strip() for line in text.splitlines()]
    lines = [line for line in lines if line]
    if lines and lines[0].lstrip('"')[:1].isalpha() and lines[0].lower() not in ("nan", "inf"):
        del lines[0]
    return [float(line) for line in lines]


def _from_traces(traces: Traces, path: Path | None = None) -> GivenSweep:
    name = f"the sweep {path}" if path else "sweep"
    marked = np.flatnonzero(np.isin(traces.headers["trid"], PILOT_CODES))
    if len(traces) != 1 and len(marked) != 1:
        raise ValueError(
            f"{name} holds {len(traces)} traces; it must hold one, or mark just one as a sweep "
            "with trid 6"
        )
    row = marked[0] if len(marked) else 0
    delay = round(traces.start_times[row] / traces.dt)
    return GivenSweep(_checked(traces.data[row], name, delay), traces.dt, path)


def _checked(values: Any, name: str, delay: int = 0) -> Samples:
    """Return a sweep from time zero, less its trailing zeros. It starts `delay` samples late."""
    samples = _checks.traces(values, name).astype(np.float64)
    if samples.size != max(samples.shape):
        raise ValueError(f"{name} has shape {samples.shape}; it must be one trace")
    if not np.isfinite(samples).all():
        raise ValueError(f"{name} holds a NaN or infinity")
    samples = np.pad(samples.ravel()[max(-delay, 0) :], (max(delay, 0), 0))
    if not samples.any():
        raise ValueError(f"{name} is dead: all its samples are zero")
    return samples[: np.flatnonzero(samples)[-1] + 1]


def sweep_word(headers: Headers, name: str) -> NDArray[np.float64]:
    """Return a word of each trace or, where that is unfilled, the binary header's."""
    values = headers.scaled(name)
    file_header = layout_of(headers).file_header
    if file_header is None:
        return values
    stored = file_header.binary[BINARY_BYTES[name] - 3201 :][:2]
    return np.where(values != 0, values, int.from_bytes(stored, file_header.order, signed=True))


def samples_in(milliseconds: float, dt: float) -> int:
    """Count the samples of a sweep of this length, with one at each end."""
    return round(milliseconds / 1000 / dt) + 1


def linear_sweep(words: dict[str, float], dt: float) -> Samples:
    """Make the sweep that header words describe: a sine of amplitude one, with its tapers."""
    start, end, length = words["sfs"], words["sfe"], words["slen"]
    if words["styp"] not in (0, 1):
        kind = {2: "parabolic", 3: "exponential"}.get(int(words["styp"]), "not linear")
        raise ValueError(
            f"the header word 'styp' is {words['styp']:.0f}, so the sweep is {kind}, and the "
            'headers do not determine it; give the pilot instead, as a file or as "aux"'
        )
    if min(start, end) <= 0 or max(start, end) > 0.5 / dt or length * max(start, end) < 2000:
        raise ValueError(
            f"the header words sfs, sfe and slen give a sweep from {start:g} to {end:g} Hz in "
            f"{length:g} ms; it must last some cycles, between 0 and {0.5 / dt:g} Hz. Set them "
            'with `set-header`, or give the pilot instead, as a file or as "aux"'
        )
    if words["styp"] == 0:
        _notices.warn("the header word 'styp' is unfilled, so the sweep is taken as linear")
    times = dt * np.arange(samples_in(length, dt))
    duration = length / 1000
    sweep = np.sin(2 * np.pi * (start + (end - start) * times / (2 * duration)) * times)
    for distances, taper in (times, words["stat"]), (duration - times, words["stae"]):
        if taper > 0:
            ramp = (1000 * distances / taper).clip(0, 1)
            sweep *= ramp if words["tatyp"] == 1 else np.sin(np.pi / 2 * ramp) ** 2
    return sweep


def _end_of_energy(trace: NDArray[Any]) -> int:
    """Count a live pilot's samples up to where it falls for good into zeros or faint noise."""
    sizes = np.abs(trace) / np.abs(trace).max()
    live = int(np.flatnonzero(trace)[-1]) + 1
    noise = np.sqrt(np.mean(sizes[-max(16, len(trace) // 50) :] ** 2))
    loud = np.flatnonzero(sizes > max(0.01, 6 * noise))
    if not len(loud):
        return live
    # Zeros soon after the last loud sample are the exact end of a taper.
    ends_in_zeros = live < len(trace) and live <= 1.05 * loud[-1]
    return live if ends_in_zeros else int(loud[-1]) + 1
