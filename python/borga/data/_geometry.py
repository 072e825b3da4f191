"""Offsets, from their own header word or from the coordinates."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers
from borga.data.headers._trace_codes import not_seismic

ANGLES = {2: "arc seconds", 3: "decimal degrees", 4: "degrees, minutes and seconds"}
"""By the word `counit`."""

_FARTHEST = 50_000
_SHORT = 500
_UNPLACED = 0.1
"""The share of a 3-D shot that may lack coordinates, as dead traces often do."""
_STRAIGHT = 0.99
"""The mean cosine of twice the azimuths, for receivers within about 4° of one line."""


class Geometry(NamedTuple):
    """Which of a file's words for positions can be believed."""

    has_spread: bool
    """Whether the coordinates are those of sources and receivers, and not of a stack's bins."""
    outward: tuple[int, int] | None
    """If coordinates can stand in for unfilled offsets, the direction of the positive ones."""
    has_offsets: bool
    """Whether the word `offset` is in use."""
    angles: str = ""
    """The unit of the coordinates, if they are not lengths."""
    rounded: bool = False
    """Whether the word `offset` is the distance rounded, on a spread so short that this matters."""

    @classmethod
    def of(cls, headers: Headers) -> Self:
        """Judge from some of the file's headers. Auxiliary traces have no say."""
        seismic = ~not_seismic(headers)
        seismic |= not seismic.any()
        sources, receivers = (_positions(headers, end)[:, seismic] for end in "sg")
        stated, steps = headers.scaled("offset")[seismic], receivers - sources
        distances = np.hypot(*steps)
        placed = receivers.any(axis=0) & (distances < _FARTHEST)
        near = 2 * placed.sum() > receivers.any(axis=0).sum()
        has_spread = bool(near or (sources.any() and receivers.any()))
        units = headers.scaled("counit")[seismic]
        angles = next((name for code, name in ANGLES.items() if (units == code).any()), "")
        both = placed & (stated != 0)
        agree = _agree(distances, stated)
        if angles or not near or 2 * agree[both].sum() < both.sum():
            return cls(has_spread, None, bool(stated.any()), angles)
        axis = int(np.abs(steps[:, placed]).sum(axis=1).argmax())
        sign = -1 if np.sign(steps[axis] * stated)[both].sum() < 0 else 1
        errors = np.abs(distances - np.abs(stated))[both]
        rounded = bool(both.any() and 0.01 < errors.max() < 0.51 and np.abs(stated).max() < _SHORT)
        return cls(has_spread, (0, sign) if axis else (sign, 0), bool(stated.any()), "", rounded)

    def offsets(self, headers: Headers) -> NDArray[np.float64]:
        """The signed distance from each trace's source to its receiver, or zero if unknown."""
        stated = headers.scaled("offset")
        if self.outward is None or (stated.all() and not self.rounded):
            return stated
        found = signed_distances(headers, self.outward)
        if self.rounded:
            exact = np.where(stated == 0, found, np.copysign(found, stated))
            stated = np.where((np.abs(exact - stated) < 1) & ~not_seismic(headers), exact, stated)
        # A word in use rounds to zero beside the source.
        known = (np.abs(found) >= self.has_offsets) & (np.abs(found) < _FARTHEST)
        return np.where((stated == 0) & known & ~not_seismic(headers), found, stated)


def signed_distances(headers: Headers, outward: tuple[int, int]) -> NDArray[np.float64]:
    """From source to receiver, positive on the side of `outward`."""
    east, north = _positions(headers, "g") - _positions(headers, "s")
    distances: NDArray[np.float64] = np.hypot(east, north)
    return np.where(outward[0] * east + outward[1] * north < 0, -distances, distances)


def as_vectors(headers: Headers, offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """(x, y) from source to receiver if the coordinates bear the offsets out, and leave one line.

    Otherwise the offsets as they are.
    """
    seismic = ~not_seismic(headers)
    steps = (_positions(headers, "g") - _positions(headers, "s")) * seismic
    placed = _agree(np.hypot(*steps), offsets) | ~seismic
    if np.count_nonzero(~placed) > _UNPLACED * seismic.sum():
        return offsets
    east, north = steps = steps * placed
    one_way, total = abs(np.square(east + 1j * north).sum()), np.square(steps).sum()
    east[~placed] = offsets[~placed]
    return steps.T if one_way < _STRAIGHT * total else offsets


def _agree(distances: NDArray[np.float64], stated: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(distances - np.abs(stated)) <= np.maximum(1, 0.05 * distances))


def offsets_of(headers: Headers) -> NDArray[np.float64]:
    """The offsets of traces that stand alone."""
    return Geometry.of(headers).offsets(headers)


def _positions(headers: Headers, end: str) -> NDArray[np.float64]:
    return np.array([headers.scaled(f"{end}{axis}") for axis in "xy"])
