"""Gathers what the picture of a geometry shows, and checks it against the first arrivals."""

from typing import NamedTuple

import numpy as np

from borga import _notices
from borga.data import Traces
from borga.io import Reader
from borga.methods.near_surface.first_breaks import first_breaks
from borga.methods.prepare.geometry import _placing
from borga.methods.prepare.geometry._filling import count_fold
from borga.methods.prepare.geometry._placing import Array
from borga.methods.prepare.geometry._step import Assignment

_CHECKED_RECORDS = 24
_MOST_DRAWN = 100_000


class Overview(NamedTuple):
    """The positions and picks that the QC picture of the geometry shows."""

    sources: Array
    receivers: Array
    bins: Array  # rows of x, y and fold
    arrivals: list[tuple[Array, Array]]  # the offsets and first breaks of some records


def geometry_overview(reader: Reader, assignment: Assignment) -> Overview:
    """Summarise a survey's geometry, and warn of first breaks that belie the offsets."""
    places = assignment.places.view()
    sample = _placing.placed_sample(places, _MOST_DRAWN)
    if len(sample) == 0:
        sample = next(_placing.placed_chunks(places))
    records = np.unique(sample["record"])
    records = np.unique(records[np.linspace(0, len(records) - 1, _CHECKED_RECORDS).astype(int)])
    arrivals = [
        _first_breaks(reader, assignment, rows[:5000]) for rows in _placed_rows(places, records)
    ]
    if suspect := records[[_lacks_moveout(*picks) for picks in arrivals]].tolist():
        _notices.warn(
            f"the first arrivals of record {_placing.in_ranges(suspect)} do not come later "
            "with offset; check the source's position and the order of the channels"
        )
    sources = np.unique(sample["source"][:, :2], axis=0)
    receivers = np.unique(sample["receiver"][:, :2], axis=0)
    fold = count_fold(assignment.words.chunks(_placing.CHUNK))
    return Overview(sources, receivers, fold, arrivals)


def _placed_rows(places: Array, records: Array) -> list[Array]:
    """List for each of these records the rows of its traces that have a place."""
    parts = []
    for index, chunk in enumerate(_placing.in_chunks(places)):
        wanted = np.isin(chunk["record"], records) & _placing.are_placed(chunk)
        parts.append(index * _placing.CHUNK + np.flatnonzero(wanted))
    rows = np.concatenate(parts)
    numbers = places["record"][rows]
    return [rows[numbers == record] for record in records]


def _first_breaks(reader: Reader, assignment: Assignment, rows: Array) -> tuple[Array, Array]:
    """Return the offsets and the first breaks of one record."""
    data, headers = reader.read(rows)
    shot = Traces(np.nan_to_num(data, posinf=0, neginf=0), reader.layout.dt, headers=headers)
    words = np.array(assignment.words.view()[rows])
    # A line is picked without its offsets, so that wrong ones cannot mislead the picker.
    offsets = words["offset"] if words["iline"].any() else None
    with _notices.listening():
        return words["offset"], first_breaks(shot.data, shot.dt, offsets, t0=shot.t0)


def _lacks_moveout(offsets: Array, times: Array) -> bool:
    """Tell whether Spearman's rank correlation of time with distance is poor."""
    known = np.isfinite(times)
    if np.count_nonzero(known) < max(8, len(times) / 2) or not np.ptp(np.abs(offsets[known])):
        return False
    ranks = [np.argsort(np.argsort(each[known])) for each in (np.abs(offsets), times)]
    return bool(np.corrcoef(ranks[0], ranks[1])[0, 1] < 0.6)
