"""A value that may vary with time, such as a stacking velocity."""

import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _units

Picks: TypeAlias = float | Sequence[tuple[float, float]]
"""A constant, or (time in seconds, value) pairs in order of time."""
Band: TypeAlias = tuple[Picks, Picks]
"""The lowest and the highest frequency, each of which may vary with time."""
Mute: TypeAlias = float | Sequence[tuple[float, float]] | NDArray[Any]
"""A time in seconds, (offset, time) pairs, or one time a trace."""
Shifts: TypeAlias = float | str | NDArray[Any]
"""Seconds for all traces or for each; or header words in milliseconds, or a table."""


class PicksByTrace(NamedTuple):
    """The picks at several places, and the place of each trace."""

    functions: list[Any]
    places: NDArray[np.int64]


def interpolate_picks(name: str, picks: Picks, times: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the value at each time: linear between picks, and constant beyond the end ones.

    `name` is the argument that held the picks, for messages.
    """
    table = checked_picks(name, picks)
    _units.pick_times(name, table, float(np.max(times, initial=0)))
    return np.interp(times, table[:, 0], table[:, 1])


def plain_band(band: Any, steady: bool = False) -> Any:
    """Return the edges of a `SignalBand`, constant if `steady`. Other values pass through."""
    if not hasattr(band, "_as_band"):
        return band
    return steadied(band._as_band()) if steady else band._as_band()


def steadied(band: Band) -> tuple[float, float]:
    """Return a band that is constant in time, from the median pick of each edge."""
    low, high = (np.sort(checked_picks("band", edge)[:, 1]) for edge in band)
    return float(low[len(low) // 2]), float(high[len(high) // 2])


def checked_picks(name: str, picks: Picks) -> NDArray[np.float64]:
    """Return picks as rows of (time, value). The times must increase."""
    try:
        table = np.asarray(picks, dtype=np.float64)
    except (TypeError, ValueError):
        table = np.empty(0)
    if table.ndim == 0:
        table = np.array([[0.0, table]])
    if table.ndim != 2 or table.shape[1] != 2 or table.size == 0 or not np.isfinite(table).all():
        raise ValueError(
            f"{name} is {reprlib.repr(picks)}; "
            "it must be a finite number or a list of (time, value) pairs"
        )
    backward = np.flatnonzero(np.diff(table[:, 0]) <= 0)
    if backward.size:
        earlier, later = table[backward[0] : backward[0] + 2, 0]
        raise ValueError(
            f"{name} has a pick at {later:g} s after one at {earlier:g} s; "
            "each pair must be (time, value), and the times must increase"
        )
    return table
