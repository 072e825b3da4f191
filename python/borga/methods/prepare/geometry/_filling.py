"""Writes positions and bins into trace headers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from borga.data import NO_BIN, Headers, layout_of, set_layout, set_scaled
from borga.methods.prepare.geometry import _placing
from borga.methods.prepare.geometry._binning import Bins
from borga.methods.prepare.geometry._placing import END_WORDS, MILLISECOND_WORDS, Array

_NUMBERS = ("cdp", "iline", "xline")
BINNED = np.dtype([(word, "f8") for word in (*_NUMBERS, "cdpx", "cdpy", "offset")])
"""The words that follow from a trace's place and the bins. They are zero if it has no place."""
CHANGED_WORDS = frozenset(
    ("fldr", "tracf", "trid", "counit", "scalco", "scalel", *(BINNED.names or ()))
).union(*END_WORDS.values())

_SEISMIC, _DEAD = 1, 2
_STANDARD_AUXILIARY = (*range(4, 11), *range(18, 25))
_OTHER_AUXILIARY = 7
"""The standard's code for a timing trace, which no program takes for data or for a sweep."""


def binned(places: Array, bins: Bins) -> Array:
    """Return the `BINNED` words of these traces."""
    words = np.zeros(len(places), BINNED)
    known = _placing.are_placed(places)
    if known.any():
        found = bins.words(places["source"][known, :2], places["receiver"][known, :2])
        for word, values in found.items():
            words[word][known] = values
    if not (words["cdp"] < 2**31).all():
        raise ValueError(f"there are too many {bins} to number; give a larger --bin")
    return words


def count_fold(chunks: Iterable[Array]) -> Array:
    """Return a row of x, y and fold for each bin that holds traces, from their `BINNED` words."""
    fold = Counter[complex]()
    for words in chunks:
        centres = (words["cdpx"] + 1j * words["cdpy"])[words["cdp"] != 0].round(3)
        distinct, counts = np.unique(centres, return_counts=True)
        fold.update(dict(zip(distinct.tolist(), counts.tolist(), strict=True)))
    return np.array([(centre.real, centre.imag, count) for centre, count in fold.items()])


class HeaderFiller(NamedTuple):
    """Writes the geometry into headers, with the same scalars throughout a survey."""

    coordinate_scalar: int
    elevation_scalar: int
    numbers: tuple[str, ...]
    """The words for the numbers of bins that it sets, or clears."""

    @classmethod
    def of(cls, places: Array, numbers: tuple[str, ...]) -> Self:
        """Choose the finest scalars that hold these places."""
        horizontal = vertical = 0.0
        for chunk in _placing.in_chunks(places):
            placed = _placing.are_placed(chunk)
            for end in END_WORDS:
                heights = np.nan_to_num(chunk[end][:, _placing.height_columns(end)])
                horizontal = np.abs(chunk[end][placed, :2]).max(initial=horizontal)
                vertical = np.abs(heights).max(initial=vertical)
        return cls(_finest_scalar(horizontal), _finest_scalar(vertical), numbers)

    def fill(self, headers: Headers, places: Array, words: Array) -> None:
        """Write the places and `BINNED` words. A seismic trace with no place is marked as dead."""
        headers["scalco"] = self.coordinate_scalar
        headers["scalel"] = self.elevation_scalar
        headers["counit"] = 1
        known = _placing.are_placed(places)
        for end, names in END_WORDS.items():
            rows = np.nan_to_num(places[end])
            # Traces that take no part in the bins had no say in the scalar.
            too_large = np.abs(rows[:, :2] * self.coordinate_scalar).max(axis=1) > 2**31 - 1
            rows[too_large & ~known, :2] = 0
            for word, values in zip(names, rows.T, strict=True):
                set_scaled(headers, word, 1000 * values if word in MILLISECOND_WORDS else values)
        for word in (*self.numbers, "cdpx", "cdpy", "offset"):
            set_scaled(headers, word, words[word])
        headers["fldr"] = places["record"]
        headers["tracf"] = places["channel"]

        unplaced = places["seismic"] & ~known
        for word in self.numbers:
            headers[word][unplaced] = NO_BIN
        codes = headers["trid"]
        says_auxiliary = np.isin(codes, _STANDARD_AUXILIARY)
        codes[known & says_auxiliary] = _SEISMIC
        codes[~places["seismic"] & ~says_auxiliary] = _OTHER_AUXILIARY
        codes[unplaced] = _DEAD
        _allow_receivers_at_origin(headers)


def _allow_receivers_at_origin(headers: Headers) -> None:
    """Let (0, 0) be a position, since the codes now mark all the auxiliary traces."""
    layout = layout_of(headers)
    if layout.trace_rule:
        rule = layout.trace_rule._replace(zero_receivers=False, zero_positions=False)
        set_layout(headers, replace(layout, trace_rule=rule))


def _finest_scalar(largest: float) -> int:
    """Return the finest SEG-Y scalar that leaves room for bin centres beyond the stations."""
    return next((-each for each in (1000, 100, 10) if 1.1 * largest * each < 2**31), 1)
