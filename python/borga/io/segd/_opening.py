"""Opens a SEG-D file, and brings its channel sets to one sampling."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import DOUBLE, SINGLE, blank_headers, layout_of, with_notes
from borga.io.segd._header_words import STATION_WORDS
from borga.io.segd._index import Index, make_index
from borga.io.segd._reader import SegdReader
from borga.io.segd._record_headers import FAIRFIELD, SERCEL, SMARTSOLO, RecordHeaders
from borga.io.segd._samples import FORMATS, decoded_format
from borga.io.segd._scanning import Scanner
from borga.io.segy._opening import Hints, naming_errors
from borga.io.segy._reader import OFFER_DT
from borga.io.segy._writer import output_layout

_MAKERS = {SERCEL: "Sercel", FAIRFIELD: "Fairfield", SMARTSOLO: "SmartSolo"}
_AS_RECORDED = 1
_SENSORS_SEEN = 4
"""The traces of a channel set that show its components: enough for a four-component station."""


def open_segd(path: Path, hints: Hints, name: str, doubts: dict[str, None]) -> SegdReader:
    """Open a SEG-D file, looking only at its records' headers and at a few trace headers.

    Warnings that would be the same for each file of a survey are added to `doubts`.
    """
    if hints.sample_format or hints.byte_order:
        doubts["SEG-D states its own sample format and byte order, so those given are not used"] = (
            None
        )
    with path.open("rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size

        def read(position: int, count: int) -> bytes:
            return os.pread(file.fileno(), count, position) if position < size else b""

        index, first = make_index(Scanner(read, size, name, hints.salvage).records(), name)
    with naming_errors(name):
        runs, dt = _at_one_interval(index, hints.dt, doubts)
        samples = _one_length(runs, hints.pad, doubts)
    doubles = any(decoded_format(each.code) == DOUBLE for each in index.storages)
    traces = int(runs["traces"].sum())
    content = replace(layout_of(blank_headers(0)), samples=samples, traces=traces, dt=dt)
    content = replace(content, format=DOUBLE if doubles else SINGLE)
    layout = output_layout(content, su=False, scaled_times=True)
    assert layout.file_header is not None

    description = _description(first)
    header = layout.file_header.with_words(_binary_words(runs))
    notes = [f"From {description}.", "Samples are descaled to millivolts.", *STATION_WORDS]
    header = replace(header, text=with_notes(header.text, notes))
    reader = SegdReader(
        path.absolute(),
        replace(layout, file_header=header),
        name,
        index=replace(index, runs=runs),
        bounds=np.cumsum(runs["traces"]) - runs["traces"],
        description=description,
    )
    return replace(reader, mixed_sensors=_has_mixed_sensors(reader))


def _description(headers: RecordHeaders) -> str:
    major, minor = headers.revision
    maker = _MAKERS.get(headers.manufacturer, f"manufacturer {headers.manufacturer}")
    name = FORMATS[headers.code][1]
    return f"SEG-D revision {major}.{minor}, {maker}, {name} (code {headers.code})"


def _binary_words(runs: NDArray[Any]) -> dict[str, float]:
    first = runs[runs["record"] == runs["record"][0]]
    counts = {
        "ensemble_traces": int(first["traces"][first["seismic"]].sum()),
        "auxiliary_traces": int(first["traces"][~first["seismic"]].sum()),
    }
    return {"sorting": _AS_RECORDED} | {word: n for word, n in counts.items() if n < 2**15}


def _leading(runs: NDArray[Any]) -> NDArray[Any]:
    """Return the runs that decide the sampling: the seismic ones, if there are any."""
    return runs[runs["seismic"]] if runs["seismic"].any() else runs


def _at_one_interval(
    index: Index, asked: float | None, doubts: dict[str, None]
) -> tuple[NDArray[Any], float]:
    """Return the runs that share the seismic channels' interval, or the one asked for, and that."""
    runs = index.runs
    stated = sorted(set(runs["dt"].tolist()))
    leading = sorted(set(_leading(runs)["dt"].tolist()))
    matching = [each for each in stated if asked and abs(each - asked) <= 1e-6 * asked]
    if not matching and len(leading) > 1:
        listed = " and ".join(f"{1e3 * each:g}" for each in leading)
        raise ValueError(
            f"its channel sets are sampled at {listed} ms; choose the sets to read by giving "
            "their interval in seconds with dt= or --dt"
        )
    chosen = (matching or leading)[0]
    kept = runs["dt"] == chosen
    if not (asked or chosen):
        run = runs[kept][0]
        place = index.place(run["record"], run["position"])
        raise ValueError(f"{place}: the headers state no sample interval; {OFFER_DT}")
    for other in stated:
        if other != chosen:
            seismic = runs["seismic"][runs["dt"] == other].any()
            doubt = (
                f"the {'seismic' if seismic else 'auxiliary'} SEG-D channels that are sampled at "
                f"{1e3 * other:g} ms are left out; dt={other:g} or --dt {other:g} reads those alone"
            )
            doubts[doubt] = None
    return runs[kept], float(asked or chosen)


def _one_length(runs: NDArray[Any], pad: bool, doubts: dict[str, None]) -> int:
    """Return the seismic channels' number of samples or, to pad, the greatest of any."""
    shortest, longest = int(runs["samples"].min()), int(runs["samples"].max())
    if pad:
        if shortest < longest:
            _notices.inform(
                f"SEG-D traces of {shortest:,} samples or more are padded to {longest:,}"
            )
        return longest
    leading = _leading(runs)["samples"]
    samples = int(leading.max())
    if leading.min() < samples:
        raise ValueError(
            f"its channel sets have from {leading.min():,} to {samples:,} samples; pad=True or "
            "--pad fills the shorter with zeros"
        )
    if shortest < samples:
        doubt = (
            f"auxiliary SEG-D traces of {shortest:,} samples are padded with zeros to {samples:,}"
        )
        doubts[doubt] = None
    if longest > samples:
        doubt = (
            f"auxiliary SEG-D traces of {longest:,} samples are cut to the {samples:,} of the "
            "seismic ones; pad=True or --pad keeps them whole"
        )
        doubts[doubt] = None
    return samples


def _has_mixed_sensors(reader: SegdReader) -> bool:
    """Tell whether the first record's seismic channel sets begin with several types of sensor."""
    runs = reader.index.runs
    chosen = runs["seismic"] & (runs["record"] == runs["record"][0])
    rows = [
        first + trace
        for first, traces in zip(reader.bounds[chosen], runs["traces"][chosen], strict=True)
        for trace in range(min(traces, _SENSORS_SEEN))
    ]
    return len(reader.sensor_types(np.array(rows, np.int64))) > 1
