"""Estimates the geometry of a few traces, so that later steps can be checked before a run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from borga.data import Headers, Schema, numbered, take_headers
from borga.methods.prepare.geometry import _placing
from borga.methods.prepare.geometry._filling import BINNED, HeaderFiller
from borga.methods.prepare.geometry._locating import Locator
from borga.methods.prepare.geometry._placing import Array
from borga.methods.prepare.geometry._wild import drop_wild_positions

_MOST_BINS = 30_000
"""Along either axis, so that the number of every bin of a grid fits its word."""


def foreseen_headers(schema: Schema, locator: Locator, options: Mapping[str, Any]) -> Headers:
    """Return the schema's headers with about the positions, offsets and bins that they will get."""
    places = _placing.read_places(schema.geometry, schema.headers)
    rows = numbered(schema.rows)
    if channels := options.get("channels"):
        places["record"] = 1 + rows // channels
        places["channel"] = 1 + rows % channels
        shots = rows // channels
    else:
        _, firsts, records = np.unique(places["record"], return_index=True, return_inverse=True)
        shots = np.argsort(np.argsort(firsts))[records]
        if not np.ptp(places["channel"]):
            places["channel"] = 1 + rows - rows[firsts][records]
    locator.locate(places, shots)
    drop_wild_positions(places)
    known = _placing.are_placed(places)
    if not (places["source"][known, :2] != places["receiver"][known, :2]).any():
        # The fit will say why nothing is placed, which a later step could not.
        places["source"][:, :2] = 1 + shots[:, np.newaxis]
        places["receiver"][:, :2] = 2 + rows[:, np.newaxis] % 1000
    numbers = ("cdp",) if options.get("binning") == "line" else ("cdp", "iline", "xline")
    headers = take_headers(schema.headers)
    HeaderFiller.of(places, numbers).fill(headers, places, _rough_words(places, options.get("bin")))
    return headers


def _rough_words(places: Array, sides: tuple[float, ...] | None) -> Array:
    """Bin on the principal axes of the midpoints, which serves for a line and for a grid alike."""
    words = np.zeros(len(places), BINNED)
    known = _placing.are_placed(places)
    if not known.any():
        return words
    sources, receivers = places["source"][known, :2], places["receiver"][known, :2]
    midpoints = (sources + receivers) / 2
    centred = midpoints - midpoints.mean(axis=0)
    rotated = centred @ np.linalg.eigh(centred.T @ centred)[1]
    size = min(sides) if sides else _receiver_spacing(places[known]) / 2
    size = max(size, np.ptp(rotated) / _MOST_BINS)
    inlines, crosslines = 1 + np.rint((rotated - rotated.min(axis=0)) / size).T
    words["iline"][known] = inlines
    words["xline"][known] = crosslines
    words["cdp"][known] = crosslines
    if 10 * inlines.max() > crosslines.max():
        words["cdp"][known] += (inlines - 1) * crosslines.max()
    words["cdpx"][known], words["cdpy"][known] = midpoints.T
    # Rounding up keeps the offsets of a spread of centimetres from looking unfilled.
    words["offset"][known] = np.ceil(np.hypot(*(receivers - sources).T))
    return words


def _receiver_spacing(places: Array) -> float:
    """Return the median distance for each channel between traces of one record, or else 1."""
    distances = np.hypot(*np.diff(places["receiver"][:, :2], axis=0).T)
    channels = np.abs(np.diff(places["channel"]))
    usable = (np.diff(places["record"]) == 0) & (channels > 0) & (distances > 0)
    return float(np.median(distances[usable] / channels[usable])) if usable.any() else 1.0
