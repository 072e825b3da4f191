"""A shot as the fits take it: its live traces, scaled, and in order along their lines."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _extents
from borga._checks import FloatArray
from borga.methods.noise.ground_roll._arrivals import arrivals, source_place
from borga.methods.noise.ground_roll._spread import Spread, Values

LOUDEST = 1e4
"""Traces are scaled down to this many times the typical peak, so that their squares are safe."""
FEWEST_TRACES, FEWEST_SAMPLES = 6, 48
"""In less, no cone can be measured."""


class Shot(NamedTuple):
    """Without offsets, distances are in traces."""

    data: FloatArray
    spread: Spread
    rows: NDArray[np.intp]
    """Where each trace came from."""
    scales: FloatArray
    in_traces: bool

    @classmethod
    def of(cls, data: FloatArray, offsets: Values | None, extents: _extents.Extents) -> Self:
        """From a gather with a live trace."""
        live = np.flatnonzero(extents.live)
        peaks = extents.peaks[live]
        scales = np.maximum(np.median(peaks), peaks / LOUDEST).astype(data.dtype)[:, np.newaxis]
        scaled = data[live] / scales
        if offsets is None:
            place = source_place(arrivals(scaled)) if is_measurable(scaled) else 0
            ends = np.concatenate([[live[0] - 1], live, [live[-1] + 1]])
            spread = Spread.of(live - np.interp(place, np.arange(-1, len(live) + 1), ends))
        else:
            spread = Spread.of(offsets[live])
        order = spread.order
        return cls(scaled[order], spread, live[order], scales[order], offsets is None)


def is_measurable(data: FloatArray) -> bool:
    """Whether there is enough of it to tell a cone."""
    return len(data) >= FEWEST_TRACES and data.shape[1] >= FEWEST_SAMPLES


def checked_offsets(offsets: ArrayLike | None, traces: int) -> Values | None:
    """Along a line or as vectors, and None if there are none or they were never filled."""
    checked = None if offsets is None else _checks.offsets_or_vectors(offsets, traces)
    return checked if checked is not None and checked.any() else None
