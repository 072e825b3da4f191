"""Reads tables of picks, such as stacking velocities."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import PicksTable
from borga.io.tables._keyed import Array
from borga.io.tables._rows import read_text


def read_picks(path: Path) -> PicksTable:
    """Read a table in columns, Seismic Unix's `tnmo=` and `vnmo=`, or HANDVEL cards."""
    # These compile many patterns, which would delay the start of every command.
    from borga.io.tables._picks_cards import read_cards
    from borga.io.tables._picks_columns import LAYOUT, read_columns

    text = read_text(path, "a table of picks")
    listing = read_cards(path, text) or read_columns(path, text)
    picks, places = listing.picks, listing.places
    if picks[:, 0].max() <= 0 and picks[:, 0].min() < 0:
        _notices.warn(
            f"{path}: its times are negative, as elevations are, so their sign is dropped"
        )
        picks = np.column_stack([np.abs(picks[:, 0]), picks[:, 1]])
    distinct, functions = np.unique(places, axis=0, return_inverse=True)
    functions = functions.ravel()  # NumPy 2.0.0 gives it a second axis
    order = np.lexsort((picks[:, 0], functions))
    time_steps, value_steps = np.diff(picks[order], axis=0).T
    repeated = (np.diff(functions[order]) == 0) & (time_steps == 0)
    clashes = np.flatnonzero(repeated & (value_steps != 0))
    if clashes.size:
        one, other = listing.lines[order[clashes[0] : clashes[0] + 2]]
        raise ValueError(f"{path}, lines {one} and {other}: two values for one time; {LAYOUT}")
    _warn_if_mixed(path, listing.lines, functions, picks[:, 0])
    order = order[np.append(True, ~repeated)]
    parts = np.split(picks[order], np.flatnonzero(np.diff(functions[order])) + 1)
    if listing.interval:
        parts = [_interval_to_rms(path, part) for part in parts]
    return PicksTable(path.name, listing.words, distinct, parts, path, listing.metres)


def _warn_if_mixed(path: Path, lines: NDArray[Any], functions: NDArray[Any], times: Array) -> None:
    """Warn of times that rise, fall back and rise again: they may be two functions."""
    order = np.argsort(functions, kind="stable")
    steps = np.where(np.diff(functions[order]) == 0, np.sign(np.diff(times[order])), 0)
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
