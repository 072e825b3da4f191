"""Fills in the positions of SEG-2 traces, in one unit for the whole survey."""

import re
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from borga.data import FOOT, Headers, fill_headers, signed_distances
from borga.io.seg2._strings import Strings, numbers_in

NO_POSITIONS = "the SEG-2 headers give no positions, so there are no offsets; use `borga geometry`"
Points = NDArray[np.float64]
"""A row of x, y and z for each trace, which is NaN where the position is not known."""

_METRES, _FEET = 1, 2
_UNITS = {
    "MET.*|M": (_METRES, 1.0),
    "CEN.*|CM": (_METRES, 0.01),
    "MILLI.*|MM": (_METRES, 0.001),
    "KILO.*|KM": (_METRES, 1000.0),
    "FEE.*|FOOT|FT": (_FEET, 1.0),
    "INC.*|IN": (_FEET, 1 / 12),
    "NONE|DEG.*|": (0, 1.0),
}
"""For each name of a unit: the code of SEG-Y's unit, or 0, and its size in that."""
_FARTHEST = 1e8
_WIDEST_IN_DEGREES = 0.2
_LONGEST_STEP_IN_DEGREES = 0.002
"""About 200 m. No geophones stand as close together as this in metres or feet."""


class Positions:
    """The unit and the map projection of a survey, which are those of its first record."""

    def __init__(self, inform: Callable[[str], None], doubt: Callable[[str], None]) -> None:
        self._inform = inform
        self._doubt = doubt
        self.unit = 0
        """SEG-Y's code for metres or feet, or 0 if no record has stated either."""
        self.crs = ""
        """The projection of any longitudes and latitudes."""

    def fill(self, headers: Headers, strings: Strings, seismic: NDArray[np.bool_]) -> None:
        """Fill in the coordinates, elevations and offsets of one record."""
        scale = self._scale(strings)
        sources = _points(strings, "SOURCE_LOCATION", scale)
        receivers = _points(strings, "RECEIVER_LOCATION", scale)
        if not _has_spread(receivers, headers["trid"]):
            self._doubt(NO_POSITIONS)
            return
        shots = _distinct(sources)
        if len(shots) == 1:
            sources[:] = shots[0]
        points = np.array([sources, receivers])
        if self._are_degrees(points, strings):
            points = self._projected(points, scale)
            if np.isnan(points).all():
                return
        else:
            points *= scale
        self._doubt_missing(points[:, seismic])
        placed = ~np.isnan(points[1, :, 0])
        if self.crs:
            placed &= ~np.isnan(points[0, :, 0])
        farthest = _FARTHEST / scale
        datum = scale * np.nan_to_num(strings.numbers("DATUM", -farthest, farthest))
        points[..., 2] += datum
        sources, receivers = np.nan_to_num(points)
        names = ("sx", "sy", "selev", "gx", "gy", "gelev", "sdel", "gdel")
        fill_headers(
            headers, dict(zip(names, [*sources.T, *receivers.T, datum, datum], strict=True))
        )
        headers["counit"] = 1
        if placed.any():
            along_x = np.ptp(receivers[placed, 0]) >= np.ptp(receivers[placed, 1])
            distances = signed_distances(headers, (1, 0) if along_x else (0, 1))
            headers["offset"] = np.where(placed, np.rint(distances), 0)

    def _scale(self, strings: Strings) -> float:
        """Return the size of a record's unit of length in that of the survey."""
        name = strings.first("UNITS").upper()
        known = [size for names, size in _UNITS.items() if re.fullmatch(names, name)]
        if not known:
            strings.unreadable["UNITS"] = name
            return 1.0
        unit, scale = known[0]
        self.unit = self.unit or unit
        if unit in (0, self.unit):
            return scale
        self._inform("the SEG-2 records are in both metres and feet, so all get the first's unit")
        return scale * FOOT if unit == _FEET else scale / FOOT

    def _are_degrees(self, points: Points, strings: Strings) -> bool:
        """Tell whether positions are longitudes and latitudes, for which SEG-2 has no unit."""
        places = _distinct(points[..., :2].reshape(-1, 2))
        places = places[places.any(axis=1)]  # A receiver with no satellite fix reports zeros.
        sizes = np.abs(places)
        if not len(places) or sizes.max() > 360 or sizes.max(axis=0).min() > 90:
            return False
        if self.crs or strings.first("UNITS").upper().startswith("DEG"):
            return True
        if len(places) < 2 or not sizes.any(axis=0).all() or sizes.max() < 1:
            return False
        step = np.median(np.hypot(*np.diff(places, axis=0).T))
        extent = np.ptp(places, axis=0).max()
        return bool(step < _LONGEST_STEP_IN_DEGREES and extent < _WIDEST_IN_DEGREES)

    def _projected(self, points: Points, scale: float) -> Points:
        """Return positions in degrees as UTM coordinates, in the survey's unit."""
        points[~points[..., :2].any(axis=-1)] = np.nan
        longitudes, latitudes, heights = np.moveaxis(points, -1, 0)
        order = "longitude and latitude"
        if np.nanmax(np.abs(latitudes)) > 90:
            longitudes, latitudes = latitudes, longitudes
            order = "latitude and longitude"
        try:
            import pyproj
        except ImportError:
            self._doubt(
                "the SEG-2 positions are in degrees, and are left out, since projecting them "
                "needs pyproj; install it with: pip install 'borga[geo]'"
            )
            return np.full_like(points, np.nan)
        if not self.crs:
            zone = int((np.nanmedian(longitudes) + 180) % 360 // 6) + 1
            self.crs = f"EPSG:{(32600 if np.nanmedian(latitudes) >= 0 else 32700) + zone}"
        self.unit = self.unit or _METRES
        self._doubt(
            f"the SEG-2 positions are taken as {order}, in that order, and are projected to UTM "
            f"({self.crs}); if they are not, give the positions with `borga geometry`"
        )
        transformer = pyproj.Transformer.from_crs("EPSG:4326", self.crs, always_xy=True)
        mapped = np.array(transformer.transform(longitudes, latitudes))
        if self.unit == _FEET:
            mapped /= FOOT
        points = np.stack([*mapped, scale * heights], axis=-1)
        points[~(np.abs(points) < _FARTHEST).all(axis=-1)] = np.nan
        return points

    def _doubt_missing(self, points: Points) -> None:
        for end, missing in zip(("source", "receiver"), np.isnan(points[..., 0]), strict=True):
            if missing.any():
                which = "" if missing.all() else " for some traces"
                self._doubt(
                    f"the SEG-2 headers give no {end} position{which}, so it is taken as zero"
                )


def _points(strings: Strings, key: str, scale: float) -> Points:
    """Return the positions as they are stated. One number is a distance along the line."""
    points = np.full((len(strings), 3), np.nan)
    for point, text in zip(points, strings.texts(key), strict=True):
        numbers = _with_hemispheres(text, numbers_in(text)[:3])
        if numbers and scale * max(map(abs, numbers)) < _FARTHEST:
            point[:] = [*numbers, 0, 0][:3]
        elif text:
            strings.unreadable.setdefault(key, text)
    return points


def _with_hemispheres(text: str, numbers: list[float]) -> list[float]:
    """Put east before north, with their signs, if the value is like "49.1N 8.4W"."""
    letters = re.findall(r"(?<![A-Z])[NSEW](?![A-Z])", re.sub(r"\dE[-+]?\d", "", text.upper()))
    if len(letters) != 2 or len(numbers) < 2 or (letters[0] in "NS") == (letters[1] in "NS"):
        return numbers
    pairs = zip(letters, numbers, strict=False)
    signed = [-abs(number) if letter in "SW" else number for letter, number in pairs]
    if letters[0] in "NS":
        signed.reverse()
    return signed + numbers[2:]


def _distinct(points: Points) -> Points:
    """Return the known points in order, each of them once."""
    known = points[~np.isnan(points[:, 0])]
    return np.array(sorted(set(map(tuple, known.tolist())))).reshape(-1, points.shape[1])


def _has_spread(receivers: Points, codes: NDArray[np.int64]) -> bool:
    """Tell whether the receivers were given positions, and not all left at a default."""
    places = _distinct(receivers)
    one_station = len(set(codes.tolist())) == len(codes)
    return len(places) > 1 or (one_station and bool(places.any()))
