"""Reads tables of picks, such as stacking velocities."""

from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import PicksTable
from borga.io.tables._keyed import Array
from borga.io.tables._text import read_lines


def read_picks(path: Path) -> PicksTable:
    """Read a table in columns, Seismic Unix's `tnmo=` and `vnmo=`, or HANDVEL cards."""
    # These compile many patterns, which would delay the start of every command.
    from borga.io.tables._picks_cards import holds_cards, read_cards
    from borga.io.tables._picks_columns import LAYOUT, read_columns

    lines = read_lines(path, "a table of picks")
    top = list(islice(lines, 2000))
    read = read_cards if holds_cards(top) else read_columns
    listing = read(path, chain(top, lines))
    picks, places = listing.picks, listing.places
    if picks[:, 0].max() <= 0 and picks[:, 0].min() < 0:
        _notices.warn(
            f"{path}: its times are negative, as elevations are, so their sign is dropped"
        )
        picks = np.column_stack([np.abs(picks[:, 0]), picks[:, 1]])
    distinct, functions = _functions(places)
    order = np.lexsort((picks[:, 0], functions))
    repeated = _repeats(functions[order]) & _repeats(picks[order, 0])
    clashes = np.flatnonzero(repeated & ~_repeats(picks[order, 1]))
    if clashes.size:
        one, other = listing.lines[order[clashes[0] : clashes[0] + 2]]
        raise ValueError(f"{path}, lines {one} and {other}: two values for one time; {LAYOUT}")
    _warn_if_mixed(path, listing.lines, functions, picks[:, 0])
    order = order[np.append(True, ~repeated)]
    starts = np.flatnonzero(~_repeats(functions[order])) + 1
    parts = np.split(picks[order], starts)
    if listing.interval:
        parts = [_interval_to_rms(path, part) for part in parts]
    return PicksTable(path.name, listing.words, distinct, parts, path, listing.metres)


def _repeats(values: NDArray[Any]) -> NDArray[np.bool_]:
    """Mark each value after the first that equals the one before it."""
    return np.asarray(values[1:] == values[:-1])


def _functions(places: Array) -> tuple[Array, NDArray[np.int32]]:
    """Return the distinct places, and each pick's index among them."""
    starts = np.flatnonzero(np.append(True, ~_repeats(places).all(axis=1)))
    distinct, indexes = np.unique(places[starts], axis=0, return_inverse=True)
    indexes = indexes.ravel()  # NumPy 2.0.0 gives it a second axis
    return distinct, np.repeat(indexes.astype(np.int32), np.diff(starts, append=len(places)))


def _warn_if_mixed(path: Path, lines: NDArray[Any], functions: NDArray[Any], times: Array) -> None:
    """Warn of times that rise, fall back and rise again: they may be two functions."""
    order = np.argsort(functions, kind="stable")
    steps = np.sign(np.diff(times[order])).astype(np.int8)
    steps[~_repeats(functions[order])] = 0
    again = np.flatnonzero((steps[:-2] == steps[2:]) & (steps[1:-1] * steps[2:] < 0))
    if again.size:
        _notices.warn(
            f"{path}, line {lines[order[again[0] + 2]]}: the times start again at the same place, "
            "and all are taken as one function; if they were picked at two places, give each row "
            "its `cdp`"
        )


def _interval_to_rms(path: Path, picks: Array) -> Array:
    """Convert interval velocities to RMS. Each holds from the pick before down to its own."""
    times, velocities = picks.T
    if times[0] < 0 or velocities.min() <= 0:
        raise ValueError(f"{path}: interval velocities and their times must be above zero")
    sums = np.cumsum(velocities**2 * np.diff(times, prepend=0))
    squares = np.divide(sums, times, out=velocities**2, where=times > 0)
    return np.column_stack([times, np.sqrt(squares)])
