"""Converts SEG-2 records to SEG-Y, with ObsPy to decode them."""

import importlib
import math
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import (
    SINGLE,
    Headers,
    blank_headers,
    fill_headers,
    layout_of,
    set_start_times,
    signed_distances,
    with_notes,
)
from borga.io.segy._opening import Hints, naming_errors
from borga.io.segy._writer import encode, output_layout

NO_POSITIONS = "the SEG-2 headers give no positions, so there are no offsets; use `borga geometry`"
_LATE_START = (
    "the SEG-2 DELAY is positive, and is taken as a start after the shot, as the standard has it; "
    "some recorders mean before, so check the first breaks, and give the true start with "
    "t0= or --t0"
)
_METRES, _FEET = 1, 2
_UNITS = {"MET": (_METRES, 1), "CEN": (_METRES, 0.01), "FEE": (_FEET, 1), "INC": (_FEET, 1 / 12)}
_TRACE_CODES = {"DEAD": 2, "UPHOLE": 5, "TEST_DATA": 7}
_MILLIVOLTS = 3
_NOTED = ("COMPANY", "INSTRUMENT", "JOB_ID", "OBSERVER", "ACQUISITION_DATE", "UNITS")
Strings = Sequence[Mapping[str, Any]]


class Seg2Converter:
    """Converts the files of one survey, with the descaling factor of its first trace for all."""

    def __init__(self, hints: Hints) -> None:
        self._hints = hints
        self._millivolts: float | None = None
        self.doubts: dict[str, None] = {}
        self._told: set[str] = set()

    def convert(self, path: Path, target: Path, name: str) -> Path:
        """Write the SEG-2 file `path` as the SEG-Y file `target`, and return `target`."""
        stream = _decoded(path, name)
        strings = [trace.stats.seg2 for trace in stream]
        with naming_errors(name):
            data = self._samples(stream)
            dt = self._interval(stream)
            headers = blank_headers(len(data))
            fill_headers(headers, self._header_words(strings, stream[0].stats.starttime))
            unit = self._fill_positions(headers, strings)
            set_start_times(headers, self._start_times(strings))
        content = replace(layout_of(headers), samples=data.shape[1], dt=dt, format=SINGLE)
        layout = output_layout(content, su=False)
        assert layout.file_header is not None
        notes = ["From SEG-2", *(f"{key} {strings[0][key]}" for key in _NOTED if key in strings[0])]
        header = layout.file_header.with_words({"units": unit, "ensemble_traces": len(data)})
        header = replace(header, text=with_notes(header.text, notes))
        target.write_bytes(bytes(header) + encode(data, headers, layout).tobytes())
        return target

    def _inform(self, text: str) -> None:
        if text not in self._told:
            self._told.add(text)
            _notices.inform(text)

    def _interval(self, stream: Any) -> float:
        intervals = {float(f"{trace.stats.delta:.9g}") for trace in stream}
        if len(intervals) > 1 and self._hints.dt is None:
            listed = " and ".join(f"{1e3 * each:g}" for each in sorted(intervals))
            raise ValueError(f"its traces are sampled at {listed} ms; give one with dt= or --dt")
        return self._hints.dt or intervals.pop()

    def _samples(self, stream: Any) -> NDArray[np.float32]:
        lengths = [len(trace.data) for trace in stream]
        if min(lengths) < max(lengths) and not self._hints.pad:
            raise ValueError(
                f"its traces have from {min(lengths):,} to {max(lengths):,} samples, so it may be "
                "cut off; pad=True or --pad fills the shorter with zeros"
            )
        if max(lengths) == 0:
            raise ValueError("its traces hold no samples")
        data = np.zeros((len(stream), max(lengths)), np.float32)
        factors = _column([trace.stats.seg2 for trace in stream], "DESCALING_FACTOR")
        for row, trace, factor in zip(data, stream, factors, strict=True):
            if self._millivolts is None:
                self._millivolts = factor
            ratio = factor / self._millivolts if factor and self._millivolts else 1
            row[: len(trace.data)] = trace.data * ratio
            if ratio != 1:
                self._inform("SEG-2 descaling factors differ, so all traces get that of the first")
        return data

    def _header_words(self, strings: Strings, moment: Any) -> dict[str, Any]:
        channels = _column(strings, "CHANNEL_NUMBER")
        distinct = len(np.unique(channels)) == len(channels) and channels.any()
        words: dict[str, Any] = {
            "fldr": _truncated(_column(strings, "SHOT_SEQUENCE_NUMBER"), 2**31),
            "ep": _truncated(_column(strings, "SOURCE_STATION_NUMBER"), 2**31),
            "tracf": _truncated(channels, 2**31) if distinct else 1 + np.arange(len(strings)),
            "cdp": _truncated(_column(strings, "CDP_NUMBER"), 2**31),
            "nvs": _truncated(_column(strings, "STACK"), 2**15),
            "trid": [_TRACE_CODES.get(str(each.get("TRACE_TYPE")).upper(), 1) for each in strings],
        }
        if self._millivolts:
            power = math.floor(math.log10(abs(self._millivolts))) - 8
            mantissa = round(self._millivolts / 10.0**power)
            words |= {"tdcm": mantissa, "tdcp": power, "tdunit": _MILLIVOLTS}
        if moment.timestamp:
            clock = moment.year, moment.julday, moment.hour, moment.minute, moment.second
            words |= dict(zip(("year", "day", "hour", "minute", "sec"), clock, strict=True))
        return words

    def _fill_positions(self, headers: Headers, strings: Strings) -> int:
        """Fill in the positions, and return the code of their unit."""
        unit, scale = _UNITS.get(str(strings[0].get("UNITS")).upper()[:3], (0, 1.0))
        sources, receivers = (
            scale * np.array([_numbers_in(each, f"{end}_LOCATION", 3) for each in strings])
            for end in ("SOURCE", "RECEIVER")
        )
        if not np.ptp(receivers, axis=0).any() and (len(strings) > 1 or not receivers.any()):
            self.doubts[NO_POSITIONS] = None
            return unit
        names = ("sx", "sy", "selev", "gx", "gy", "gelev")
        fill_headers(headers, dict(zip(names, [*sources.T, *receivers.T], strict=True)))
        headers["counit"] = 1
        if not any("SOURCE_LOCATION" in each for each in strings):
            self.doubts["the SEG-2 headers give no source position, so it is taken as zero"] = None
        along_x = np.ptp(receivers[:, 0]) >= np.ptp(receivers[:, 1])
        headers["offset"] = np.rint(signed_distances(headers, (1, 0) if along_x else (0, 1)))
        return unit

    def _start_times(self, strings: Strings) -> NDArray[np.float64]:
        if self._hints.t0 is not None:
            return np.zeros(len(strings))
        delays = _column(strings, "DELAY")
        if delays.max() > 0:
            self.doubts[_LATE_START] = None
        elif delays.any():
            self._inform(
                f"the SEG-2 DELAY of {delays.min():g} s is taken as a start before the shot; "
                "t0= or --t0 gives another"
            )
        return np.round(delays, 6)


def _decoded(path: Path, name: str) -> Any:
    # ObsPy warns of every delay, and of its own use of old interfaces.
    with warnings.catch_warnings(action="ignore"):
        try:
            seg2 = importlib.import_module("obspy.io.seg2.seg2")
        except ImportError:
            raise ValueError(
                f"{name} is SEG-2, which needs ObsPy; install it with: pip install 'borga[field]'"
            ) from None
        try:
            with path.open("rb") as file:
                return seg2.SEG2().read_file(file)
        except OSError:
            raise
        except Exception as error:
            raise ValueError(
                f"{name}: it is SEG-2, but damaged or cut off ({type(error).__name__}: {error}); "
                "copy it again from the recorder, or leave it out"
            ) from None


def _numbers_in(strings: Mapping[str, Any], key: str, count: int) -> list[float]:
    """Parse `count` numbers from a header string, padding with zeros. Commas may be decimal."""
    text = str(strings.get(key, ""))
    commas_separate = "." in text or text.count(",") > len(text.split())
    text = text.replace(",", " " if commas_separate else ".")
    found = [float(each) for each in re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", text)]
    return [*filter(math.isfinite, found), *[0.0] * count][:count]


def _column(strings: Strings, key: str) -> NDArray[np.float64]:
    return np.array([_numbers_in(each, key, 1)[0] for each in strings])


def _truncated(values: NDArray[np.float64], limit: int) -> NDArray[np.float64]:
    return np.where(np.abs(values) < limit, np.trunc(values), 0)
