"""Finds where each trace's source and receiver stood."""

from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import AUXILIARY, Headers, trace_kinds
from borga.io import Reader, Spreads, abbreviated_list, along

Array = NDArray[Any]

_CHUNK = 2**16
PLACE = np.dtype(
    {
        "names": ["record", "channel", "seismic", "source", "receiver"],
        "formats": ["i8", "i8", "?", "5f8", "3f8"],
    }
)
"""A source is x, y, elevation, depth and uphole time, and a receiver the first three of those."""

Placer: TypeAlias = Callable[[Array, Array, Headers], None]
"""Fills in `PLACE`s, given the index of each trace's record (from 0) and the headers."""


class Regular(NamedTuple):
    """A straight line along x, with evenly spaced shots and receivers."""

    spacing: float
    first_receiver: float
    first_shot: float
    shot_spacing: float
    roll: float
    gap: tuple[int, float]  # the channel after which there is a gap, and the distance it adds

    def place(self, places: Array, shots: Array, headers: Headers) -> None:
        """Set x and y along the line, and take the rest from the headers."""
        last_before_gap, width = self.gap
        distances = (places["channel"] - 1) * float(self.spacing)
        distances[places["channel"] > last_before_gap] += width * np.sign(self.spacing)
        from_headers(places, shots, headers)
        places["source"][:, 0] = self.first_shot + shots * self.shot_spacing
        places["receiver"][:, 0] = self.first_receiver + shots * self.roll + distances
        places["source"][:, 1] = places["receiver"][:, 1] = 0


def from_headers(places: Array, shots: Array, headers: Headers) -> None:
    """Copy the positions that the headers already hold."""
    source = [headers.scaled(word) for word in ("sx", "sy", "selev", "sdepth")]
    places["source"] = np.column_stack([*source, 1e-3 * headers.scaled("sut")])
    places["receiver"] = np.column_stack([headers.scaled(word) for word in ("gx", "gy", "gelev")])


def from_spreads(spreads: Spreads, places: Array, shots: Array, headers: Headers) -> None:
    """Look positions up by record and channel, and leave NaN where nothing matches."""
    places["source"] = places["receiver"] = np.nan
    stations = np.nan_to_num(spreads.receivers[:, :3])
    for record in spreads.shots.keys() & np.unique(places["record"]).tolist():
        shot = spreads.shots[record]
        rows = np.flatnonzero(places["record"] == record)
        places["source"][rows] = [*shot.source[:2], *np.nan_to_num(shot.source[2:5])]
        for channels, receivers in shot.runs:
            steps, remainders = np.divmod(places["channel"][rows] - channels.start, channels.step)
            inside = (remainders == 0) & (steps >= 0) & (steps < len(channels))
            found = np.asarray(receivers, np.intp)[steps[inside]]
            places["receiver"][rows[inside][found >= 0]] = stations[found[found >= 0]]


def on_profile(
    profile: tuple[Array, Array], placer: Placer, places: Array, shots: Array, headers: Headers
) -> None:
    """Run `placer`, and take each x that it gives as a distance along a surveyed profile."""
    placer(places, shots, headers)
    for end in ("source", "receiver"):
        places[end][:, :3] = along(places[end][:, 0], *profile)


def place_traces(reader: Reader, placer: Placer, channels: int | None, path: Path) -> Array:
    """Return every trace's `PLACE`, mapped from `path`. `channels` cuts records by count."""
    numbered = np.ptp(reader.headers(reader.probe()).scaled("tracf")) > 0 and not channels
    traces_seen = Counter[int]()
    record_indexes: dict[int, int] = {}
    with path.open("wb") as file:
        for rows in reader.layout.blocks():
            headers = reader.headers(rows)
            places = np.zeros(len(rows), PLACE)
            records = 1 + np.array(rows) // channels if channels else headers.scaled("fldr")
            places["record"] = records
            places["channel"] = headers.scaled("tracf")
            places["seismic"] = trace_kinds(headers) != AUXILIARY
            shots = np.zeros(len(rows))
            for record in dict.fromkeys(places["record"].tolist()):
                own = np.flatnonzero((places["record"] == record) & places["seismic"])
                shots[own] = record_indexes.setdefault(record, len(record_indexes))
                if not numbered:
                    places["channel"][own] = traces_seen[record] + 1 + np.arange(len(own))
                traces_seen[record] += len(own)
            placer(places, shots, headers)
            file.write(places.tobytes())
    if not numbered:
        _notices.inform("channels are counted from 1 in each record, in the order of the traces")
    return np.memmap(path, PLACE, "r")


def in_chunks(places: Array) -> Iterator[Array]:
    """Yield copies of a few megabytes, so that no pass holds the whole survey."""
    for first in range(0, len(places), _CHUNK):
        yield np.array(places[first : first + _CHUNK])


def are_placed(places: Array) -> NDArray[np.bool_]:
    """Mark the seismic traces that have both a source and a receiver position."""
    finite = np.isfinite(places["source"][:, 0] + places["receiver"][:, 0])
    return np.asarray(places["seismic"] & finite)


def placed_chunks(places: Array) -> Iterator[Array]:
    """Yield the traces that have positions, in chunks that are never empty."""
    chunks = (chunk[are_placed(chunk)] for chunk in in_chunks(places))
    return (chunk for chunk in chunks if len(chunk))


def placed_sample(places: Array, count: int) -> Array:
    """Take about `count` traces at an odd stride, and return those that have positions."""
    sample = np.array(places[:: (len(places) // count) | 1])
    return np.asarray(sample[are_placed(sample)])


def look_like_degrees(places: Array) -> bool:
    """Tell whether the offsets are tiny and the coordinates within the range of longitudes."""
    largest = farthest = 0.0
    for chunk in placed_chunks(places):
        sources, receivers = chunk["source"][:, :2], chunk["receiver"][:, :2]
        largest = max(largest, np.abs(sources).max())
        farthest = max(farthest, np.abs(receivers - sources).max())
    return bool(farthest < 0.2 and 20 * farthest < largest <= 360)


def mismatches(places: Array, spreads: Spreads | None) -> tuple[list[str], list[str]]:
    """Return messages about traces that have no position, and about shots that have no traces."""
    records, lost = set[int](), set[int]()
    channels: dict[int, list[int]] = {}
    for chunk in in_chunks(places):
        records.update(np.unique(chunk["record"]).tolist())
        chunk = chunk[chunk["seismic"] & ~are_placed(chunk)]
        no_source = np.isnan(chunk["source"][:, 0])
        lost.update(chunk["record"][no_source].tolist())
        for record, channel in chunk[["record", "channel"]][~no_source].tolist():
            channels.setdefault(record, []).append(channel)
    unplaced = [f"no source position for record {in_ranges(list(lost))}"] if lost else []
    if channels:
        listed = [f"{in_ranges(each, 3)} of record {record}" for record, each in channels.items()]
        unplaced.append(f"no receiver position for channel {abbreviated_list(listed, 4)}")
    if spreads and spreads.faults and unplaced:
        unplaced.append(f"nowhere given: {abbreviated_list(spreads.faults, 8)}")
    unused = sorted(spreads.shots.keys() - records) if spreads else []
    return unplaced, [f"no traces for record {in_ranges(unused)}"] if unused else []


def in_ranges(numbers: list[int], most: int = 12) -> str:
    """List numbers with their runs shortened, as in "3, 7 to 12"."""
    values = np.unique(numbers)
    runs = np.split(values, np.flatnonzero(np.diff(values) != 1) + 1)
    listed = [f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs]
    return abbreviated_list(listed, most)
