"""Offsets, from their own header word or from the coordinates."""

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.io._headers import Headers

OffsetRule: TypeAlias = Literal["word", "x", "y"]
"""The word `offset`, or the distance from source to receiver, signed along one axis."""

_ANGLE_UNITS = (2, 3, 4)
_FARTHEST = 50_000


def offset_rule(headers: Headers) -> OffsetRule:
    """Use the coordinates only if the word is unfilled and they are those of a real spread."""
    if headers.scaled("offset").any() or np.isin(headers.scaled("counit"), _ANGLE_UNITS).any():
        return "word"
    if not (headers.scaled("gx").any() or headers.scaled("gy").any()):
        return "word"
    east, north = np.abs(_separations(headers))
    if np.hypot(east, north).max() > _FARTHEST:
        return "word"
    return "x" if east.sum() >= north.sum() else "y"


def offsets(headers: Headers, rule: OffsetRule) -> NDArray[np.float64]:
    """The signed distance from each trace's source to its receiver."""
    if rule == "word":
        return headers.scaled("offset")
    east, north = _separations(headers)
    return np.copysign(np.hypot(east, north), east if rule == "x" else north)


def _separations(headers: Headers) -> NDArray[np.float64]:
    return np.array([headers.scaled(f"g{axis}") - headers.scaled(f"s{axis}") for axis in "xy"])
