"""Finds where each trace's source and receiver stood."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import AUXILIARY, Headers, trace_kinds
from borga.io import Reader, Spreads, along, some

Array = NDArray[Any]

PLACE = np.dtype(
    [
        ("record", "i8"),
        ("channel", "i8"),
        ("seismic", "?"),
        ("source", "f8", 5),
        ("receiver", "f8", 3),
    ]
)
"""A source is x, y, elevation, depth and uphole time, and a receiver the first three of those."""

Placer: TypeAlias = Callable[[Array, Array, Headers], None]
"""Fills in some `PLACE`s, given the count of records before each one's, and their headers."""


class Regular(NamedTuple):
    """A straight line along x, with even steps."""

    spacing: float
    first_receiver: float
    first_shot: float
    shot_spacing: float
    roll: float
    gap: tuple[int, float]
    """The channel after which there is a gap, and what it adds."""

    def place(self, places: Array, earlier: Array, headers: Headers) -> None:
        """A `Placer`."""
        (after, width), channels = self.gap, places["channel"]
        steps = (channels - 1) * self.spacing + (channels > after) * width * np.sign(self.spacing)
        from_headers(places, earlier, headers)
        places["source"][:, 0] = self.first_shot + earlier * self.shot_spacing
        places["receiver"][:, 0] = self.first_receiver + earlier * self.roll + steps
        places["source"][:, 1] = places["receiver"][:, 1] = 0


def from_headers(places: Array, earlier: Array, headers: Headers) -> None:
    """As the file has them."""
    words = ("sx", "sy", "selev", "sdepth", "sut")
    places["source"] = np.column_stack([headers.scaled(each) for each in words]) * [
        1,
        1,
        1,
        1,
        1e-3,
    ]
    places["receiver"] = np.column_stack([headers.scaled(each) for each in ("gx", "gy", "gelev")])


def from_spreads(spreads: Spreads, places: Array, earlier: Array, headers: Headers) -> None:
    """By record and channel. What matches nothing is NaN."""
    places["source"], places["receiver"] = np.nan, np.nan
    for record in np.unique(places["record"]).tolist():
        if (shot := spreads.shots.get(record)) is None:
            continue
        rows = np.flatnonzero(places["record"] == record)
        places["source"][rows] = shot.source
        for channels, receivers in shot.runs:
            steps, spare = np.divmod(places["channel"][rows] - channels.start, channels.step)
            inside = (spare == 0) & (steps >= 0) & (steps < len(channels))
            found = np.asarray(receivers, np.intp)[steps[inside]]
            places["receiver"][rows[inside][found >= 0]] = spreads.receivers[found[found >= 0]]


def on_profile(
    profile: tuple[Array, Array], placer: Placer, places: Array, earlier: Array, headers: Headers
) -> None:
    """Where another placer's x is the distance along a surveyed line."""
    placer(places, earlier, headers)
    for end in ("source", "receiver"):
        places[end][:, :3] = along(places[end][:, 0], *profile)


def place_traces(reader: Reader, placer: Placer, channels: int | None, path: Path) -> Array:
    """Every trace's `PLACE`, kept in a file. With `channels`, each so many traces are a record."""
    probe, counts = reader.headers(reader.probe()), dict[int, int]()
    numbered = bool(np.ptp(probe.scaled("tracf"))) and not channels
    ordinals: dict[int, int] = {}
    with path.open("wb") as file:
        for rows in reader.layout.blocks():
            headers, places = reader.headers(rows), np.zeros(len(rows), PLACE)
            places["record"] = (
                1 + np.array(rows) // channels if channels else headers.scaled("fldr")
            )
            places["channel"], places["seismic"] = (
                headers.scaled("tracf"),
                trace_kinds(headers) != AUXILIARY,
            )
            earlier = np.zeros(len(rows))
            for record in dict.fromkeys(places["record"].tolist()):
                own = np.flatnonzero((places["record"] == record) & places["seismic"])
                earlier[own] = ordinals.setdefault(record, len(ordinals))
                if not numbered:
                    places["channel"][own] = counts.get(record, 0) + 1 + np.arange(len(own))
                counts[record] = counts.get(record, 0) + len(own)
            placer(places, earlier, headers)
            file.write(places.tobytes())
    if not numbered:
        _notices.inform("channels are counted from 1 in each record, in the order of the traces")
    return np.memmap(path, PLACE, "r")


def in_chunks(places: Array) -> Iterator[Array]:
    """So that no pass holds more than a few megabytes."""
    for first in range(0, len(places), size := 2**16):
        yield np.array(places[first : first + size])


def look_like_degrees(places: Array) -> bool:
    """Whether the ends of the traces are all but one point, within the range of longitudes."""
    largest = farthest = 0.0
    for chunk in (each[are_placed(each)] for each in in_chunks(places)):
        sources, receivers = chunk["source"][:, :2], chunk["receiver"][:, :2]
        largest = max(largest, np.abs(sources).max(initial=0))
        farthest = max(farthest, np.abs(receivers - sources).max(initial=0))
    return bool(farthest < 0.2 and 20 * farthest < largest <= 360)


def are_placed(places: Array) -> NDArray[np.bool_]:
    """Which traces have both their ends."""
    return np.asarray(
        places["seismic"] & np.isfinite(places["source"][:, 0] + places["receiver"][:, 0])
    )


def mismatches(places: Array, spreads: Spreads | None) -> tuple[list[str], list[str]]:
    """What of the data the geometry does not place, and what of the geometry has no data."""
    records, lost, channels = set[int](), set[int](), dict[int, list[int]]()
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
        unplaced.append(f"no receiver position for channel {some(listed, 4)}")
    if spreads and spreads.faults and unplaced:
        unplaced.append(f"nowhere given: {some(spreads.faults, 8)}")
    unused = sorted(spreads.shots.keys() - records) if spreads else []
    return unplaced, [f"no traces for record {in_ranges(unused)}"] if unused else []


def in_ranges(numbers: list[int], most: int = 12) -> str:
    """Such as "3, 7 to 12"."""
    values = np.unique(numbers)
    runs = np.split(values, np.flatnonzero(np.diff(values) != 1) + 1)
    return some([f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs], most)
