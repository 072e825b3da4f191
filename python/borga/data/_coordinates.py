"""Finds how a survey's coordinates are stored, by checking them against its offsets."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers, layout_of, take_headers
from borga.data.headers._trace_codes import FARTHEST

FOOT = 0.3048
_WORDS = ("sx", "sy", "gx", "gy")
_POWERS_OF_TEN = tuple(10.0**power for power in range(-8, 9) if power)
_LARGEST = 1e8
"""No map projection has coordinates this large, in metres or in feet."""
_LARGEST_USUAL = 2e7
_LARGEST_NORTHING = 1e7
_USUAL_SPREAD = 1000
"""Of two readings that fit equally, the one whose longest offset is nearer to this is taken."""
_SLOWEST_SPREAD, _FASTEST_SPREAD = 15, 4000
"""The longest offset over the record's length in seconds lies between these in any real survey.

Set from a hammer line of 48 m and 1 s, and from the speed of first arrivals. Tuned on no data.
"""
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
            return (
                "the scalar 'scalco' is not used, since the coordinates make sense only without it"
            )
        if self.factor != 1:
            return (
                "the scalar 'scalco' is taken to be wrong: the coordinates are multiplied by "
                f"{self.factor:g}, since they make sense only so"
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
        if len(set(stated[both].tolist())) > 2:
            fitting = cls._fitting_offsets(take_headers(headers, both))
            if fitting is not None:
                return fitting
        others = _readings_on_earth(headers)
        if not others:
            return cls()
        best = min(others, key=lambda each: _oddness(quantile(each.distances(headers), 0.9)))
        ratio = _unit_ratio(best.distances(headers)[both], stated[both])
        return cls(best, ratio if ratio and FOOT <= ratio <= 1000 else 1.0)

    @classmethod
    def _fitting_offsets(cls, headers: Headers) -> Self | None:
        """Find a reading by which the coordinates of these traces give their offsets."""
        stated = np.abs(headers.scaled("offset"))
        distances = Coordinates().distances(headers)
        others = [*_float_readings(headers), Coordinates(scaled=False)]
        if quantile(distances, 0.5) > FARTHEST:
            others += [Coordinates(junk_axis=axis) for axis in "yx"]
        ratio = _unit_ratio(distances, stated)
        for each in others:
            # A power of ten may be the offsets' own unit, which is weighed below.
            rival = ratio in _POWERS_OF_TEN and not each.floats
            if not rival and agree(each.distances(headers), stated).mean() > _MOST:
                return cls(each)
        if ratio is None:
            return None
        if ratio not in _POWERS_OF_TEN:
            return cls(offset_ratio=ratio)
        return cls._settle_power_of_ten(headers, ratio, quantile(stated, 0.95))

    @classmethod
    def _settle_power_of_ten(cls, headers: Headers, ratio: float, longest: float) -> Self:
        """Blame the scalar or the offsets' unit, or neither if both readings could be true."""
        # No one counts offsets in tens of metres, nor in less than millimetres.
        if not 1 < ratio <= 1000:
            return cls(Coordinates(factor=ratio))
        if _size(Coordinates(), headers) * ratio > _LARGEST_USUAL:
            return cls(offset_ratio=ratio)
        layout = layout_of(headers)
        duration = layout.samples * layout.dt or 1.0
        if longest > _FASTEST_SPREAD * duration:
            return cls(offset_ratio=ratio)
        if headers.scaled("scalco").min() < -1:
            too_short = longest / ratio < _SLOWEST_SPREAD * duration
            return cls(Coordinates(factor=ratio)) if too_short else cls()
        receivers = sorted(set(headers.scaled("gx").tolist()))
        may_be_station_numbers = np.diff(receivers).min(initial=np.inf) == 1
        return cls() if may_be_station_numbers else cls(offset_ratio=ratio)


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
    if abs(median / ratio - 1) > 0.02:
        return None
    return ratio if agree(distances * ratio, stated).mean() > _MOST else None


def _oddness(longest_offset: float) -> float:
    return abs(math.log(max(longest_offset, 1e-9) / _USUAL_SPREAD))


def _size(coordinates: Coordinates, headers: Headers) -> float:
    """Return the size of the larger coordinates, ignoring a few wild ones."""
    sizes = [np.abs(coordinates.read(headers, end)).max(axis=0) for end in "sg"]
    return quantile(np.maximum(*sizes), 0.75)


def _readings_on_earth(headers: Headers) -> list[Coordinates]:
    """List other ways to read coordinates that are too large for any map. Sound ones have none."""
    size = _size(Coordinates(), headers)
    if size < _LARGEST_NORTHING:
        return []
    floats = _float_readings(headers)
    if size < _LARGEST:
        return [each for each in floats if each.float_words == _WORDS]
    scalar = quantile(headers.scaled("scalco"), 0.5)
    if floats or scalar <= 1:
        return floats
    # The scalar may be junk, or may have lost the sign that makes it a divisor.
    others = [Coordinates(scaled=False), Coordinates(factor=scalar**-2)]
    return [each for each in others if _size(each, headers) < _LARGEST_USUAL]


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
