"""Finds where each trace's source and receiver stood."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga.data import AUXILIARY, Geometry, Headers, count_headers, trace_kinds
from borga.io import Profile, Spreads, abbreviated_list, along

Array = NDArray[Any]

CHUNK = 2**16
END_WORDS = {
    "source": ("sx", "sy", "selev", "sdepth", "sut", "sstat", "sdel", "swdep"),
    "receiver": ("gx", "gy", "gelev", "gstat", "gdel", "gwdep"),
}
"""The header word for each column of a source and of a receiver, in the order of `Spreads`."""
MILLISECOND_WORDS = ("sut", "sstat", "gstat")
PLACE = np.dtype(
    {
        "names": ["record", "channel", "seismic", "source", "receiver"],
        "formats": ["i8", "i8", "?", "8f8", "6f8"],
    }
)
"""What is known of a trace. Its times are in seconds, and NaN stands for what is not known."""


def read_places(geometry: Geometry, headers: Headers) -> Array:
    """Return the `PLACE` of each trace as its header has it."""
    places = np.zeros(count_headers(headers), PLACE)
    places["record"] = headers.scaled("fldr")
    places["channel"] = headers.scaled("tracf")
    places["seismic"] = trace_kinds(headers) != AUXILIARY
    for end, words in END_WORDS.items():
        places[end][:, :2] = geometry.coordinates.read(headers, words[0][0]).T
        for column, word in enumerate(words[2:], 2):
            per_second = 1000 if word in MILLISECOND_WORDS else 1
            places[end][:, column] = headers.scaled(word) / per_second
    return places


def height_columns(end: str) -> list[int]:
    """List the columns of a source or a receiver that hold elevations and depths."""
    columns = list(enumerate(END_WORDS[end]))[2:]
    return [column for column, word in columns if word not in MILLISECOND_WORDS]


def numbered_places(
    blocks: Iterable[Array], channels: int | None, count_channels: bool
) -> Iterator[tuple[Array, Array]]:
    """Yield each block of places, with the index of each trace's record in the order of the file.

    `channels` cuts records by count. With `count_channels`, a record's seismic traces are
    numbered from 1.
    """
    traces_seen = Counter[int]()
    record_indexes: dict[int, int] = {}
    done = 0
    for places in blocks:
        if channels:
            places["record"] = 1 + (done + np.arange(len(places))) // channels
        shots = np.zeros(len(places))
        for record in dict.fromkeys(places["record"].tolist()):
            of_record = places["record"] == record
            shots[of_record] = record_indexes.setdefault(record, len(record_indexes))
            if count_channels:
                own = np.flatnonzero(of_record & places["seismic"])
                places["channel"][own] = traces_seen[record] + 1 + np.arange(len(own))
                traces_seen[record] += len(own)
        done += len(places)
        yield places, shots


class Regular(NamedTuple):
    """A straight line along x, with evenly spaced shots and receivers."""

    spacing: float
    first_receiver: float
    first_shot: float
    shot_spacing: float
    roll: float
    gap: tuple[float, float]  # the channel after which there is a gap, and the distance it adds

    def place(self, places: Array, shots: Array) -> None:
        """Set x and y along the line, and leave the rest as the headers have it."""
        last_before_gap, width = self.gap
        distances = (places["channel"] - 1) * float(self.spacing)
        distances[places["channel"] > last_before_gap] += width * np.sign(self.spacing)
        places["source"][:, 0] = self.first_shot + shots * self.shot_spacing
        places["receiver"][:, 0] = self.first_receiver + shots * self.roll + distances
        places["source"][:, 1] = places["receiver"][:, 1] = 0
        places["receiver"][~places["seismic"], :2] = np.nan


def from_spreads(spreads: Spreads, places: Array) -> None:
    """Look positions up by record and channel. What the tables leave out stays as it was.

    A trace that matches nothing gets an x and y of NaN. So does an elevation that neither the
    tables nor the header give.
    """
    found = np.zeros(len(places), PLACE)
    found["source"] = found["receiver"] = np.nan
    for record in spreads.shots.keys() & np.unique(places["record"]).tolist():
        shot = spreads.shots[record]
        of_record = places["record"] == record
        found["source"][of_record] = shot.source
        rows = np.flatnonzero(of_record & places["seismic"])
        for channels, receivers in shot.runs:
            steps, remainders = np.divmod(places["channel"][rows] - channels.start, channels.step)
            inside = (remainders == 0) & (steps >= 0) & (steps < len(channels))
            stations = np.asarray(receivers, np.intp)[steps[inside]]
            known = stations >= 0
            found["receiver"][rows[inside][known]] = spreads.receivers[stations[known]]
    for end in END_WORDS:
        recorded = places[end]
        recorded[:, :2] = np.nan
        recorded[recorded[:, 2] == 0, 2] = np.nan
        places[end] = np.where(np.isnan(found[end]), recorded, found[end])


def on_profile(profile: Profile, places: Array) -> None:
    """Take each x as a distance along a surveyed profile. An elevation that it lacks is kept."""
    for end in END_WORDS:
        found = along(places[end][:, 0], profile.distances, profile.places)
        places[end][:, :2] = found[:, :2]
        places[end][:, 2] = np.where(np.isnan(found[:, 2]), places[end][:, 2], found[:, 2])


def in_chunks(places: Array) -> Iterator[Array]:
    """Yield copies of a few megabytes, so that no pass holds the whole survey."""
    for first in range(0, len(places), CHUNK):
        yield np.array(places[first : first + CHUNK])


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
