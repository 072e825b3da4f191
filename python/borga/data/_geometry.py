"""Offsets, from their own header word or from the coordinates."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers
from borga.data.headers._trace_codes import not_seismic

ANGLES = {2: "arc seconds", 3: "decimal degrees", 4: "degrees, minutes and seconds"}
"""The units of coordinates that are not lengths, by their code in the header word `counit`."""

_FARTHEST = 50_000
_SHORT_SPREAD = 500
_MAX_UNPLACED = 0.1
"""The share of a 3-D shot that may lack coordinates, as dead traces often do."""
_STRAIGHT = 0.99
"""The mean cosine of twice the azimuths, for receivers within about 4° of one line."""


class Geometry(NamedTuple):
    """Which of a file's position words can be trusted."""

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
        """Judge the geometry from a sample of a file's headers, ignoring auxiliary traces."""
        seismic = ~not_seismic(headers)
        if not seismic.any():
            seismic[:] = True
        sources, receivers = (_positions(headers, end)[:, seismic] for end in "sg")
        stated = headers.scaled("offset")[seismic]
        steps = receivers - sources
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
        rounded = bool(both.any() and 0.01 < errors.max() < 0.51)
        rounded = rounded and bool(np.abs(stated).max() < _SHORT_SPREAD)
        outward = (0, sign) if axis else (sign, 0)
        return cls(has_spread, outward, bool(stated.any()), rounded=rounded)

    def offsets(self, headers: Headers) -> NDArray[np.float64]:
        """Return each trace's signed source-receiver distance, or zero if it is unknown."""
        stated = headers.scaled("offset")
        if self.outward is None or (stated.all() and not self.rounded):
            return stated
        found = signed_distances(headers, self.outward)
        if self.rounded:
            exact = np.where(stated == 0, found, np.copysign(found, stated))
            stated = np.where((np.abs(exact - stated) < 1) & ~not_seismic(headers), exact, stated)
        # Where the word is in use, a distance below 1 has been rounded to zero, and stays so.
        nearest = 1 if self.has_offsets else 0
        known = (np.abs(found) >= nearest) & (np.abs(found) < _FARTHEST)
        return np.where((stated == 0) & known & ~not_seismic(headers), found, stated)


def signed_distances(headers: Headers, outward: tuple[int, int]) -> NDArray[np.float64]:
    """Return source-receiver distances from the coordinates, positive towards `outward`."""
    east, north = _positions(headers, "g") - _positions(headers, "s")
    distances: NDArray[np.float64] = np.hypot(east, north)
    return np.where(outward[0] * east + outward[1] * north < 0, -distances, distances)


def as_vectors(headers: Headers, offsets: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return (x, y) offset vectors for a 3-D spread whose coordinates agree with `offsets`.

    For a straight line, or with coordinates that disagree, return `offsets` as they are.
    """
    seismic = ~not_seismic(headers)
    steps = (_positions(headers, "g") - _positions(headers, "s")) * seismic
    placed = _agree(np.hypot(*steps), offsets) | ~seismic
    if np.count_nonzero(~placed) > _MAX_UNPLACED * seismic.sum():
        return offsets
    steps = steps * placed
    east, north = steps
    one_way = abs(np.square(east + 1j * north).sum())
    total = np.square(steps).sum()
    east[~placed] = offsets[~placed]
    return steps.T if one_way < _STRAIGHT * total else offsets


def _agree(distances: NDArray[np.float64], stated: NDArray[np.float64]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(distances - np.abs(stated)) <= np.maximum(1, 0.05 * distances))


def offsets_of(headers: Headers) -> NDArray[np.float64]:
    """Return the offsets of traces, with the geometry judged from their own headers alone."""
    return Geometry.of(headers).offsets(headers)


def _positions(headers: Headers, end: str) -> NDArray[np.float64]:
    return np.array([headers.scaled(f"{end}{axis}") for axis in "xy"])
