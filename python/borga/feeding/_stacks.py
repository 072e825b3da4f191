"""The traces that a step makes of whole gathers: how many, how long, and their headers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _extents
from borga.data import ANGLES, DEAD, PLAIN, Geometry, Headers, Words, not_seismic, take_headers
from borga.feeding._batches import Batch, Part


class Forecast:
    """What each gather will give, from the kinds and the start times of its traces."""

    def __init__(self, gathers: int) -> None:
        self._kinds = np.zeros(gathers, np.uint32)
        self._earliest, self._latest = np.full(gathers, np.inf), np.full(gathers, -np.inf)

    def add(self, gathers: NDArray[np.intp], kinds: NDArray[Any], starts: NDArray[Any]) -> None:
        """Take in some traces."""
        np.bitwise_or.at(self._kinds, gathers, np.uint32(1) << kinds)
        seismic = kinds >= PLAIN
        np.minimum.at(self._earliest, gathers[seismic], starts[seismic])
        np.maximum.at(self._latest, gathers[seismic], starts[seismic])

    @property
    def traces(self) -> NDArray[np.int64]:
        """One for each component. A dead gather gives a dead trace, and auxiliary traces none."""
        dead = self._kinds >> DEAD & 1
        return np.asarray(np.maximum(np.bitwise_count(self._kinds >> PLAIN), dead), np.int64)

    @property
    def lag(self) -> float:
        """The most by which a trace starts after the first of its gather, in seconds."""
        return float((self._latest - self._earliest).max(initial=0))


def stacked_headers(batch: Batch, parts: Sequence[Part], by: Words, geometry: Geometry) -> Headers:
    """The header of each part's first live trace, moved to zero offset at the mean midpoint.

    The words that made the gathers are kept.
    """
    every = np.arange(len(batch.data))
    order = np.concatenate([every[part] for part in parts])
    sizes = [len(every[part]) for part in parts]
    starts = np.cumsum([0, *sizes[:-1]])
    seismic = ~not_seismic(batch.headers)[order]
    members = seismic & _extents.are_live(batch.data)[order]
    folds = np.add.reduceat(members, starts, dtype=np.intp)
    for standby in (seismic, batch.headers.scaled("trid")[order] < 4):
        members |= standby & np.repeat(~np.logical_or.reduceat(members, starts), sizes)
    rows = np.flatnonzero(members)
    headers = take_headers(batch.headers, order[rows[np.searchsorted(rows, starts)]])
    words: dict[str, Any] = {"offset": 0, "cdpt": 1, "nhs": np.minimum(folds, 2**15 - 1)}
    kept = [end for end in "sg" if {f"{end}x", f"{end}y"} & set(by)]
    # Degrees, minutes and seconds are digits, which cannot be averaged.
    for axis in "xy" if geometry.has_spread and geometry.angles != ANGLES[4] else "":
        ends = [batch.headers.scaled(end + axis)[order] for end in kept or "sg"]
        means = np.add.reduceat(np.mean(ends, axis=0) * members, starts)
        means /= np.add.reduceat(members, starts, dtype=np.intp)
        stored = np.rint(
            means * np.maximum(-headers["scalco"], 1) / np.maximum(headers["scalco"], 1)
        )
        words |= dict.fromkeys([f"s{axis}", f"g{axis}"], stored.clip(-(2**31), 2**31 - 1))
    if len(kept) == 2:
        words = {name: words[name] for name in ("cdpt", "nhs")}
    for name in words.keys() - set(by):
        headers[name] = words[name]
    return headers


def number_traces(headers: Headers, rows: range, by: Words) -> None:
    """Give stacked traces the sequence numbers of their places in the output."""
    for name in {"tracl", "tracr"} - set(by):
        headers[name] = np.add(rows, 1)
