"""Finds how a survey's coordinates are stored, by checking them against its offsets."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers
from borga.data.headers._trace_codes import FARTHEST

FOOT = 0.3048
_WORDS = ("sx", "sy", "gx", "gy")
_POWERS_OF_TEN = tuple(10.0**power for power in range(-8, 9) if power)
_LARGEST = 1e8
"""No map projection has coordinates this large, in metres or in feet."""
_LARGEST_USUAL = 2e7
_USUAL_SPREAD = 1000
"""Of two readings that fit equally, the one whose longest offset is nearer to this is taken."""
_MOST = 0.8


class Coordinates(NamedTuple):
    """A way to read the words `sx`, `sy`, `gx` and `gy`. By default it is the standard's."""

    floats: str = ""
    """The kind of float, "IEEE" or "IBM", that the `float_words` hold instead of integers."""
    float_words: tuple[str, ...] = ()
    scaled: bool = True
    """Whether the scalar `scalco` applies."""
    factor: float = 1.0
    """What the coordinates must be multiplied by, if their scalar is wrong."""
    junk_axis: str = ""
    """The axis, "x" or "y", whose words hold junk on a line along the other."""

    def read(self, headers: Headers, end: str) -> NDArray[np.float64]:
        """Return the x and the y of the sources ("s") or the receivers ("g"), as two rows."""
        return np.array([self._word(headers, end + axis) for axis in "xy"])

    def distances(self, headers: Headers) -> NDArray[np.float64]:
        """Return each trace's distance from source to receiver."""
        return np.asarray(np.hypot(*(self.read(headers, "g") - self.read(headers, "s"))))

    @property
    def remark(self) -> str:
        """Say in one line how this reading departs from the standard, if it does."""
        if self.floats:
            scalar = "" if self.scaled else ", without the scalar 'scalco'"
            words = ", ".join(self.float_words)
            return f"the coordinates {words} hold {self.floats} floats, and are read so{scalar}"
        if self.junk_axis:
            words = f"'s{self.junk_axis}' and 'g{self.junk_axis}'"
            return f"the words {words} are not used: the offsets fit the coordinates without them"
        if not self.scaled:
            return "the scalar 'scalco' is not used: the offsets fit the coordinates without it"
        if self.factor != 1:
            return (
                "the scalar 'scalco' is taken to be wrong: the coordinates are multiplied by "
                f"{self.factor:g}, which makes them fit the offsets"
            )
        return ""

    def _word(self, headers: Headers, name: str) -> NDArray[np.float64]:
        if name[1] == self.junk_axis:
            return np.zeros_like(headers.scaled(name))
        if self.scaled and name not in self.float_words:
            return headers.scaled(name) * self.factor
        values = headers._values(name).astype(np.float64)
        if name in self.float_words:
            values = _as_floats(values, self.floats)
        if self.scaled:
            scalar = headers.scaled("scalco")
            values = values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)
        return values


class Reading(NamedTuple):
    """How to read the coordinates, and how the word `offset` then compares with them."""

    coordinates: Coordinates = Coordinates()
    offset_ratio: float = 1.0
    """The word `offset` over the distance between the coordinates."""

    @classmethod
    def of(cls, headers: Headers) -> Self:
        """Choose the reading that the headers of some seismic traces bear out."""
        standard = Coordinates()
        stated = np.abs(headers.scaled("offset"))
        has_receiver = standard.read(headers, "g").any(axis=0)
        both = has_receiver & (stated != 0)
        distances = standard.distances(headers)
        if not has_receiver.any() or 2 * agree(distances, stated)[both].sum() > both.sum():
            return cls()
        floats = _float_readings(headers)
        if len(set(stated[both].tolist())) > 2:
            for each in (standard, *floats):
                if ratio := _unit_ratio(each.distances(headers)[both], stated[both]):
                    if each == standard and _scalar_is_wrong(headers, ratio, stated[both]):
                        return cls(Coordinates(factor=ratio))
                    if each == standard or ratio == 1:
                        return cls(each, ratio)
            others = Coordinates(scaled=False), *(Coordinates(junk_axis=axis) for axis in "yx")
            for each in others:
                fits = agree(each.distances(headers), stated)[both].mean() > _MOST
                if fits and not (each.junk_axis and quantile(distances[both], 0.5) < FARTHEST):
                    return cls(each)
        if not floats or _size(standard, headers) < _LARGEST:
            return cls()
        # As integers these are no place on Earth, so they are floats of the likelier kind.
        best = min(floats, key=lambda each: _oddness(quantile(each.distances(headers), 0.9)))
        ratio = _unit_ratio(best.distances(headers)[both], stated[both])
        return cls(best, ratio if ratio and ratio > 0.3 else 1.0)


def agree(distances: NDArray[np.float64], stated: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Tell which distances are the stated offsets, as nearly as nominal offsets ever are."""
    return np.asarray(np.abs(distances - np.abs(stated)) <= np.maximum(1, 0.05 * distances))


def quantile(values: NDArray[np.float64], share: float) -> float:
    """Return the value that this share of the others lie below, without importing numpy.ma."""
    rank = int(share * (len(values) - 1) + 0.5)
    return float(np.partition(values, rank)[rank])


def _unit_ratio(distances: NDArray[np.float64], stated: NDArray[np.float64]) -> float | None:
    """Return the ratio of two units that makes most distances into the stated offsets, if any."""
    apart = distances > 0
    if 2 * apart.sum() <= len(apart):
        return None
    median = quantile(stated[apart] / distances[apart], 0.5)
    ratios = (1.0, FOOT, 1 / FOOT, *_POWERS_OF_TEN)
    ratio = min(ratios, key=lambda each: abs(math.log(each / median)))
    return ratio if agree(distances * ratio, stated).mean() > _MOST else None


def _scalar_is_wrong(headers: Headers, ratio: float, stated: NDArray[np.float64]) -> bool:
    """Tell whether a power of ten between offsets and coordinates is the coordinates' fault."""
    if ratio not in _POWERS_OF_TEN:
        return False
    # No one counts offsets in tens of metres, nor in less than millimetres.
    if not 1 < ratio <= 1000:
        return True
    size = _size(Coordinates(), headers)
    if size * ratio > _LARGEST_USUAL or headers.scaled("scalco").min() >= -1:
        return False
    longest = quantile(stated, 0.95)
    return _oddness(longest) < _oddness(longest / ratio)


def _oddness(longest_offset: float) -> float:
    return abs(math.log(max(longest_offset, 1e-9) / _USUAL_SPREAD))


def _size(coordinates: Coordinates, headers: Headers) -> float:
    """Return the size of the larger coordinates, ignoring a few wild ones."""
    sizes = [np.abs(coordinates.read(headers, end)).max(axis=0) for end in "sg"]
    return quantile(np.maximum(*sizes), 0.75)


def _float_readings(headers: Headers) -> list[Coordinates]:
    """List the ways to read the coordinates as floats that give places on Earth."""
    bits = {}
    for name in _WORDS:
        values = headers._values(name)
        values = values[values != 0].astype(np.int64)
        exponents = values >> 24 & 0x7F
        if len(values) and ((exponents >= 0x3C) & (exponents <= 0x4C)).mean() > _MOST:
            bits[name] = values
    if not bits:
        return []
    kinds = ["IEEE"]
    # The first hexadecimal digit of an IBM float's fraction is never zero.
    if np.mean(np.concatenate(list(bits.values())) & 0xF00000 != 0) > 0.99:
        kinds.append("IBM")
    readings = [
        Coordinates(kind, tuple(bits), scaled) for scaled in (True, False) for kind in kinds
    ]
    return [each for each in readings if _size(each, headers) < _LARGEST]


def _as_floats(words: NDArray[Any], kind: str) -> NDArray[np.float64]:
    """Return the floats whose bits these integers are. What is not finite becomes zero."""
    bits = words.astype(np.int32)
    if kind == "IEEE":
        floats = bits.view(np.float32)
        return np.where(np.isfinite(floats), floats, 0).astype(np.float64)
    exponents = 4 * ((bits >> 24 & 0x7F) - 64) - 24
    return np.asarray(np.sign(bits) * np.ldexp((bits & 0xFFFFFF).astype(np.float64), exponents))
