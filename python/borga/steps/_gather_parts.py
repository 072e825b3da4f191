"""Takes apart gathers that hold several components, or several shots under one number."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.data import PLAIN, Block, Headers, Selection, Words, trace_kinds

_FEWEST_IN_A_SHOT = 3
_SEVERAL_BINS = (
    "its traces lie in several bins, so 'cdp' may be reused from line to line; "
    "add words to `by`, such as iline and xline"
)
_SHOTS_TAKEN_APART = "several sources share the word 'fldr', and each is taken as a shot"
_SHOTS_LEFT_TOGETHER = (
    "several shots seem to share the word 'fldr', and are taken as one gather; "
    "name words that part them with `by` or --by"
)


def split_gathers(
    block: Block, by: Words, part_shots: bool
) -> tuple[list[Selection], list[tuple[str, slice]]]:
    """Return the rows of each gather of a block, and any doubts with the gather that each is about.

    Each component is a gather of its own. With `part_shots`, so is each source under one `fldr`.
    """
    headers = block.headers
    gathers = [slice(*ends) for ends in itertools.pairwise(block.bounds)]
    kinds = trace_kinds(headers)
    seismic = kinds >= PLAIN
    ranges = _Ranges(seismic, block.bounds[:-1])
    mixed = np.flatnonzero(ranges.of(kinds)).tolist()
    labels: dict[int, NDArray[Any]] = {index: kinds[gathers[index]] for index in mixed}
    doubts = []
    if by == ("cdp",):
        several = np.flatnonzero(_have_several_bins(headers, ranges))
        doubts += [(_SEVERAL_BINS, gathers[index]) for index in several]
    if by == ("fldr",):
        sources = _columns(headers, "sx", "sy", "ep")
        channels = _columns(headers, "tracf", "offset", "gx", "gy", "trid")
        varies = np.any([ranges.of(values) > 0 for values in sources.T], axis=0)
        for index, rows in enumerate(gathers):
            shots = None
            if varies[index]:
                shots = _number_shots(sources[rows], channels[rows, 1], seismic[rows])
            if shots is not None and part_shots:
                labels[index] = 256 * shots + labels.get(index, 0)
                doubts.append((_SHOTS_TAKEN_APART, rows))
            elif shots is not None or _every_channel_repeats(channels[rows][seismic[rows]]):
                doubts.append((_SHOTS_LEFT_TOGETHER, rows))
    parts: list[Selection] = []
    for index, rows in enumerate(gathers):
        parts += _split(rows, labels[index], seismic[rows]) if index in labels else [rows]
    return parts, doubts


class _Ranges:
    """Measures how far values range over some chosen traces of each gather."""

    def __init__(self, chosen: NDArray[np.bool_], starts: Sequence[int]) -> None:
        self.chosen = chosen
        self.starts = starts

    def of(self, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.maximum(self.maximum(values) + self.maximum(-1.0 * values), 0)

    def maximum(self, values: NDArray[Any]) -> NDArray[np.float64]:
        return np.maximum.reduceat(np.where(self.chosen, values, -np.inf), self.starts)


def _columns(headers: Headers, *words: str) -> NDArray[np.float64]:
    return np.column_stack([headers.scaled(word) for word in words])


def _split(rows: slice, labels: NDArray[Any], seismic: NDArray[np.bool_]) -> list[Selection]:
    """Split a gather by its labels. Dead and auxiliary traces go with the first part."""
    distinct = np.unique(labels[seismic])
    labels = np.where(seismic, labels, distinct[0])
    return [rows.start + np.flatnonzero(labels == label) for label in distinct]


def _have_several_bins(headers: Headers, ranges: _Ranges) -> NDArray[np.bool_]:
    sources = _columns(headers, "sx", "sy").T
    receivers = _columns(headers, "gx", "gy").T
    placed = _Ranges(ranges.chosen & sources.any(axis=0) & receivers.any(axis=0), ranges.starts)
    scatter = np.hypot(*(placed.of(axis) for axis in (sources + receivers) / 2))
    # A crooked line scatters its midpoints too, but by less than its offsets.
    longest_offset = placed.maximum(np.hypot(*(receivers - sources)))
    several = scatter > np.maximum(longest_offset, 1)
    ilines, xlines = _columns(headers, "iline", "xline").T
    if ilines.any() and xlines.any():
        # Older files keep other things in those bytes, which seldom vary in just one of the two.
        several |= (ranges.of(ilines) > 0) != (ranges.of(xlines) > 0)
    return np.asarray(several)


def _number_shots(
    sources: NDArray[np.float64], offsets: NDArray[np.float64], seismic: NDArray[np.bool_]
) -> NDArray[np.intp] | None:
    """Number each trace's source by its (sx, sy, ep), unless those vary as noise or counters do."""
    spacing = np.median(np.diff(np.unique(offsets[seismic]))) if np.ptp(offsets[seismic]) else 0
    moved = np.hypot(*np.ptp(sources[seismic, :2], axis=0))
    if 0 < moved <= spacing / 2:
        return None
    keys = sources[:, :2] if moved else sources[:, 2:]
    shots = np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    sizes = np.bincount(shots[seismic])
    if np.count_nonzero(sizes) > 1 and sizes[sizes > 0].min() >= _FEWEST_IN_A_SHOT:
        return shots
    return None


def _every_channel_repeats(channels: NDArray[np.float64]) -> bool:
    numbers = np.unique(channels[:, 0])
    if len(numbers) < _FEWEST_IN_A_SHOT or 2 * len(numbers) > len(channels):
        return False
    return bool(np.unique(channels, axis=0, return_counts=True)[1].min() > 1)
