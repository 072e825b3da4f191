"""Finds positions that cannot be true, and mends them or leaves them out."""

import numpy as np

from borga import _notices
from borga.io import abbreviated_list
from borga.methods.prepare.geometry._placing import (
    CHUNK,
    Array,
    are_placed,
    in_ranges,
    placed_sample,
)

_SAMPLE = 50_000
_SPIKE = 10
"""A receiver is misplaced if it is this many times as far from its neighbours as they are apart."""
_REACH = 20
"""A position is wild if it is this many times as far out as three quarters of the survey."""
_FAR_SHOT = 2000
"""A source may be this far from the smallest of spreads, as in a refraction survey."""


def mend_stray_receivers(places: Array) -> None:
    """Put a receiver that is far from both the channels beside it halfway between them."""
    mended: dict[int, list[int]] = {}
    for first in range(1, len(places) - 1, CHUNK):
        chunk = np.array(places[first - 1 : first + CHUNK + 1])
        points = chunk["receiver"][:, :2]
        placed = are_placed(chunk)
        follows = (np.diff(chunk["record"]) == 0) & (np.abs(np.diff(chunk["channel"])) == 1)
        follows &= placed[:-1] & placed[1:]
        steps = np.hypot(*np.diff(points, axis=0).T)
        if not (steps[follows] > 0).any():
            continue
        spacing = np.median(steps[follows & (steps > 0)])
        apart = np.hypot(*(points[2:] - points[:-2]).T)
        stray = np.minimum(steps[:-1], steps[1:]) > _SPIKE * apart
        # Neighbours that are about two stations apart leave room for one between them.
        stray &= follows[:-1] & follows[1:] & (apart > 1.5 * spacing) & (apart < 3 * spacing)
        rows = np.flatnonzero(stray)
        places["receiver"][first + rows, :2] = (points[rows] + points[rows + 2]) / 2
        _note_channels(mended, chunk[rows + 1])
    if mended:
        _notices.warn(
            f"the receiver of channel {_listed(mended)} is far from both its neighbours; it is "
            "put halfway between them"
        )


def drop_wild_positions(places: Array) -> None:
    """Forget each source and receiver that lies far outside the survey."""
    sample = placed_sample(places, _SAMPLE)
    if len(sample) == 0:
        return
    sources, receivers = sample["source"][:, :2], sample["receiver"][:, :2]
    centre = np.median(np.vstack([sources, receivers]), axis=0)
    distances = np.maximum(np.hypot(*(sources - centre).T), np.hypot(*(receivers - centre).T))
    reach = _REACH * np.quantile(distances, 0.75, method="lower")
    if reach == 0:
        return
    records = set[int]()
    channels: dict[int, list[int]] = {}
    for first in range(0, len(places), CHUNK):
        chunk = places[first : first + CHUNK]
        source_is_wild = _are_wild(chunk, "source", centre, max(reach, _FAR_SHOT))
        receiver_is_wild = _are_wild(chunk, "receiver", centre, reach)
        records.update(chunk["record"][source_is_wild & chunk["seismic"]].tolist())
        _note_channels(channels, chunk[receiver_is_wild & chunk["seismic"]])
        chunk["source"][source_is_wild, :2] = np.nan
        chunk["receiver"][receiver_is_wild, :2] = np.nan
    wild = [f"the source of record {in_ranges(list(records))}"] if records else []
    if channels:
        wild.append(f"the receiver of channel {_listed(channels)}")
    for each in wild:
        _notices.warn(
            f"{each} lies far outside the survey; such traces are marked as dead, with no bin"
        )


def _are_wild(places: Array, end: str, centre: Array, reach: float) -> Array:
    """Mark the ends beyond `reach`. A source and a receiver that are far off together are not."""
    points = places[end][:, :2]
    offsets = np.hypot(*(places["receiver"][:, :2] - places["source"][:, :2]).T)
    on_another_line = (offsets < reach / 2) & points.any(axis=1)
    return np.asarray((np.hypot(*(points - centre).T) > reach) & ~on_another_line)


def _note_channels(channels: dict[int, list[int]], places: Array) -> None:
    for record, channel in places[["record", "channel"]].tolist():
        channels.setdefault(record, []).append(channel)


def _listed(channels: dict[int, list[int]]) -> str:
    listed = [f"{in_ranges(each, 3)} of record {record}" for record, each in channels.items()]
    return abbreviated_list(listed, 4)
