"""Offsets, from their own header word or from the coordinates."""

from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.io.segy._headers import Headers

_ANGLE_UNITS = (2, 3, 4)
_FARTHEST = 50_000


class Geometry(NamedTuple):
    """Which of a file's words for positions can be believed."""

    has_spread: bool
    """Whether the coordinates are those of sources and receivers, and not of a stack's bins."""
    offset_axis: Literal["x", "y"] | None
    """If offsets must come from the coordinates, the axis that gives them their sign."""

    @classmethod
    def of(cls, headers: Headers) -> Self:
        """Judge from some of the file's headers."""
        east, north = np.abs(_separations(headers))
        has_receivers = bool(headers.scaled("gx").any() or headers.scaled("gy").any())
        has_sources = bool(headers.scaled("sx").any() or headers.scaled("sy").any())
        near = has_receivers and bool(np.hypot(east, north).max() < _FARTHEST)
        in_angles = np.isin(headers.scaled("counit"), _ANGLE_UNITS).any()
        if headers.scaled("offset").any() or in_angles or not near:
            return cls(near or (has_sources and has_receivers), None)
        return cls(True, "x" if east.sum() >= north.sum() else "y")

    def offsets(self, headers: Headers) -> NDArray[np.float64]:
        """The signed distance from each trace's source to its receiver."""
        if self.offset_axis is None:
            return headers.scaled("offset")
        east, north = _separations(headers)
        distances: NDArray[np.float64] = np.hypot(east, north)
        np.copysign(distances, east if self.offset_axis == "x" else north, out=distances)
        return distances


def offsets_of(headers: Headers) -> NDArray[np.float64]:
    """The offsets of traces that stand alone."""
    return Geometry.of(headers).offsets(headers)


def _separations(headers: Headers) -> NDArray[np.float64]:
    return np.array([headers.scaled(f"g{axis}") - headers.scaled(f"s{axis}") for axis in "xy"])
