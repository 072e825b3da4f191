"""Positions and offsets, from header words that are checked against each other."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.data._coordinates import FOOT, Coordinates, Reading, agree, quantile
from borga.data.headers._headers import Headers, layout_of, take_headers
from borga.data.headers._trace_codes import FARTHEST, not_seismic

ANGLES = {2: "arc seconds", 3: "decimal degrees", 4: "degrees, minutes and seconds"}
"""The units of coordinates that are not lengths, by their code in the header word `counit`."""

_SHORT_SPREAD = 500
_MAX_UNPLACED = 0.1
"""The share of a 3-D shot that may lack coordinates, as dead traces often do."""
_STRAIGHT = 0.99
"""The mean cosine of twice the azimuths, for receivers within about 4° of one line."""
_CROOKED = 0.7
"""The same for a crooked line, on which offsets still have a sign."""
_OFFSET_UNITS = {
    10: "tenths of the coordinates' unit, such as decimetres",
    100: "hundredths of the coordinates' unit, such as centimetres",
    1000: "thousandths of the coordinates' unit, such as millimetres",
    1 / FOOT: "feet, and the coordinates in metres",
    FOOT: "metres, and the coordinates in feet",
}
_RATIOS_IN_FILE_UNIT = {1: FOOT, 2: 1 / FOOT}
"""The ratio of offsets to distances at which it is the offsets that are in the file's unit."""


class Area(NamedTuple):
    """A circle far larger than a survey, outside which a position needs other evidence."""

    x: float = 0.0
    y: float = 0.0
    radius: float = np.inf
    longest: float = np.inf
    """A distance from source to receiver that is well beyond the survey's usual ones."""

    @classmethod
    def around(cls, points: NDArray[np.float64], distances: NDArray[np.float64]) -> Self:
        """Draw the circle around most of these points, which are given as rows of x and y."""
        points = points[:, points.any(axis=0)]
        if points.shape[1] < 8:
            return cls()
        x, y = (quantile(each, 0.5) for each in points)
        radius = 10 * quantile(np.hypot(points[0] - x, points[1] - y), 0.8)
        longest = min(3 * quantile(distances, 0.8), FARTHEST)
        return cls(x, y, radius or np.inf, longest)

    def excludes(self, points: NDArray[np.float64]) -> NDArray[np.bool_]:
        return np.asarray(np.hypot(points[0] - self.x, points[1] - self.y) > self.radius)


class Geometry(NamedTuple):
    """Which of a file's position words can be trusted, and how they are to be read."""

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
    coordinates: Coordinates = Coordinates()
    area: Area = Area()
    unfilled_ends: str = ""
    """Holds "s" if the sources have no coordinates, and "g" if the receivers have none."""
    offset_ratio: float = 1.0
    """The word `offset` over the distance between the coordinates, if their units differ."""
    keeps_offset_unit: bool = False
    """Whether offsets stay in that other unit, in which the user's velocities then are."""
    unsigned: bool = False
    """Whether the word `offset` lacks the signs that the coordinates show."""
    junk_offsets: bool = False
    """Whether the word `offset` holds something else, and is not used at all."""
    remarks: tuple[str, ...] = ()
    """A line for the user about each word that is not taken as it stands."""

    @classmethod
    def of(cls, headers: Headers) -> "Geometry":
        """Judge the geometry from a sample of a file's headers, ignoring auxiliary traces."""
        idle = not_seismic(headers)
        if idle.any() and not idle.all():
            headers = take_headers(headers, ~idle)
        units = headers.scaled("counit")
        angles = next((name for code, name in ANGLES.items() if (units == code).any()), "")
        coordinates, ratio = Reading() if angles else Reading.of(headers)
        sources, receivers = (coordinates.read(headers, end) for end in "sg")
        stated = headers.scaled("offset") / ratio
        if not (sources.any() or receivers.any()):
            return cls(False, None, bool(stated.any()), angles, unfilled_ends="sg")

        steps = receivers - sources
        distances = np.hypot(*steps)
        placed = receivers.any(axis=0) & (distances < FARTHEST)
        near = bool(2 * placed.sum() > receivers.any(axis=0).sum())
        unfilled = ""
        if not near:
            ends = {"s": sources, "g": receivers}
            unfilled = "".join(end for end, points in ends.items() if not points.any())
        header = layout_of(headers).file_header
        found = cls(
            has_spread=not unfilled,
            outward=None,
            has_offsets=bool(stated.any()),
            angles=angles,
            coordinates=coordinates,
            area=Area.around(np.hstack([sources, receivers]), distances),
            unfilled_ends=unfilled,
            offset_ratio=ratio,
            keeps_offset_unit=_keeps_offset_unit(ratio, header["units"] if header else 0),
        )
        if near:
            found = found._compared(steps[:, placed], stated[placed])
        return found._replace(remarks=found._remarks(headers, angles))

    def positions(self, headers: Headers, end: str) -> NDArray[np.float64]:
        """Return the true x and y of the sources ("s") or the receivers ("g"), as two rows.

        They are NaN where the position is wild or absent.
        """
        points = self.coordinates.read(headers, end)
        points[:, self._are_lost(headers, end, points)] = np.nan
        return points

    def distances(self, headers: Headers) -> NDArray[np.float64]:
        """Return signed distances from the coordinates alone, or zero where those give none."""
        steps = self.positions(headers, "g") - self.positions(headers, "s")
        found = _signed(steps, self.outward or (1, 0))
        return np.where(np.isnan(found) | not_seismic(headers), 0, found)

    def offsets(self, headers: Headers) -> NDArray[np.float64]:
        """Return each trace's signed source-receiver distance, or zero if it is unknown."""
        stated = headers.scaled("offset")
        if self.outward is None:
            return stated
        stated = self._stated(headers)
        unit = self.offset_ratio if self.keeps_offset_unit else 1
        wild = np.abs(stated) > FARTHEST
        if stated.all() and not (self.rounded or self.unsigned or wild.any()):
            return stated * unit
        found = self.distances(headers)
        if self.unsigned:
            stated = np.where(found < 0, -np.abs(stated), stated)
        if self.rounded:
            exact = np.where(stated == 0, found, np.copysign(found, stated))
            stated = np.where((np.abs(exact - stated) < 1) & (found != 0), exact, stated)
        # Where the word is in use, a distance below 1 has been rounded to zero, and stays so.
        nearest = 1 if self.has_offsets else 0
        known = (np.abs(found) >= nearest) & (np.abs(found) < FARTHEST)
        missing = (stated == 0) | (wild & (found != 0))
        return np.where(missing & known, found, stated) * unit

    def _stated(self, headers: Headers) -> NDArray[np.float64]:
        """Return the word `offset` in the unit of the coordinates, or zeros if it is junk."""
        stated = headers.scaled("offset") / self.offset_ratio
        return np.zeros_like(stated) if self.junk_offsets else stated

    def _compared(self, steps: NDArray[np.float64], stated: NDArray[np.float64]) -> "Geometry":
        """Add what the steps from sources to receivers show about the word `offset`."""
        distances = np.hypot(*steps)
        both = stated != 0
        agreeing = both & agree(distances, stated)
        many = len(set(stated[agreeing].tolist())) > 2
        if self.angles and not (many and agreeing.sum() > 0.8 * both.sum()):
            return self
        axis = int(np.abs(steps).sum(axis=1).argmax())
        forward = (0, 1) if axis else (1, 0)
        if 2 * agreeing.sum() < both.sum():
            if not distances.any() or quantile(np.abs(stated[both]), 0.5) < FARTHEST:
                return self
            return self._replace(outward=forward, has_offsets=False, junk_offsets=True)
        along = steps[axis, agreeing] / np.maximum(distances[agreeing], 1)
        two_sided = bool((along > 0.5).any() and (along < -0.5).any())
        unsigned = two_sided and stated.min() >= 0 and _straightness(steps) > _CROOKED
        backward = not unsigned and np.sign(steps[axis] * stated).sum() < 0
        errors = np.abs(distances - np.abs(stated))[both]
        rounded = both.any() and 0.01 < errors.max() < 0.51 and np.abs(stated).max() < _SHORT_SPREAD
        return self._replace(
            outward=(-forward[0], -forward[1]) if backward else forward,
            angles="",
            rounded=bool(rounded),
            unsigned=bool(unsigned),
        )

    def _are_lost(
        self, headers: Headers, end: str, points: NDArray[np.float64]
    ) -> NDArray[np.bool_]:
        """Tell which points are absent, or far from the survey with nothing to bear them out."""
        if end in self.unfilled_ends:
            return np.asarray(~points.any(axis=0))
        outside = self.area.excludes(points)
        if not outside.any():
            return outside
        distances = self.coordinates.distances(headers)
        stated = self._stated(headers)
        # A source and its receiver that lie far off together are on another line.
        borne_out = (distances <= self.area.longest) & self.has_spread
        if self.outward is not None:
            borne_out = np.where(stated == 0, borne_out, agree(distances, stated))
            borne_out &= distances < FARTHEST
        return np.asarray(outside & ~(borne_out & points.any(axis=0)))

    def _remarks(self, headers: Headers, stated_angles: str) -> tuple[str, ...]:
        remarks = [self.coordinates.remark, self._offset_remark(headers)]
        if stated_angles and not self.angles:
            remarks.append(
                f"the word 'counit' is not used: it says {stated_angles}, but the coordinates fit "
                "the offsets as lengths"
            )
        for end, name in (("s", "source"), ("g", "receiver")):
            if end in self.unfilled_ends:
                continue
            points = self.coordinates.read(headers, end)
            wild = self._are_lost(headers, end, points)
            if wild.any():
                x, y = points[:, wild.argmax()]
                remarks.append(
                    f"{name} positions far from all the rest are not used, such as "
                    f"{end}x {x:.10g}, {end}y {y:.10g}"
                )
        return tuple(filter(None, remarks))

    def _offset_remark(self, headers: Headers) -> str:
        if self.junk_offsets:
            return "the word 'offset' holds no offsets, so they come from the coordinates"
        if self.outward is None:
            compared = self.has_spread and self.has_offsets and not self.angles
            if compared and self.coordinates.distances(headers).any():
                return "the word 'offset' does not fit the coordinates, and is used as it stands"
            return ""
        faults = []
        remedies = []
        if self.unsigned:
            faults.append("unsigned")
            remedies.append("take their signs from the coordinates")
        if self.offset_ratio != 1:
            faults.append(f"in {_OFFSET_UNITS.get(self.offset_ratio, 'another unit')}")
            kept = "stay in their own unit"
            remedies.append(kept if self.keeps_offset_unit else "are converted")
        if (np.abs(self._stated(headers)) > FARTHEST).any():
            faults.append("wild in some traces")
            remedies.append("come from the coordinates in those")
        if not faults:
            return ""
        return f"the word 'offset' is {' and '.join(faults)}, so offsets {' and '.join(remedies)}"


def _keeps_offset_unit(ratio: float, unit_code: int) -> bool:
    """Tell whether offsets in feet or metres stay so. They do unless the file states the other."""
    if unit_code in _RATIOS_IN_FILE_UNIT:
        return ratio == _RATIOS_IN_FILE_UNIT[unit_code]
    return ratio in _RATIOS_IN_FILE_UNIT.values()


def signed_distances(headers: Headers, outward: tuple[int, int]) -> NDArray[np.float64]:
    """Return distances from the coordinates as they stand, positive towards `outward`."""
    standard = Coordinates()
    return _signed(standard.read(headers, "g") - standard.read(headers, "s"), outward)


def as_vectors(
    headers: Headers, offsets: NDArray[np.float64], geometry: Geometry | None = None
) -> NDArray[np.float64]:
    """Return (x, y) offset vectors for a 3-D spread whose coordinates agree with `offsets`.

    For a straight line, or with coordinates that disagree, return `offsets` as they are.
    """
    coordinates = geometry.coordinates if geometry else Coordinates()
    seismic = ~not_seismic(headers)
    steps = (coordinates.read(headers, "g") - coordinates.read(headers, "s")) * seismic
    if geometry and geometry.keeps_offset_unit:
        steps *= geometry.offset_ratio
    placed = agree(np.hypot(*steps), offsets) | ~seismic
    if np.count_nonzero(~placed) > _MAX_UNPLACED * seismic.sum():
        return offsets
    steps = steps * placed
    if _straightness(steps) >= _STRAIGHT:
        return offsets
    steps[0, ~placed] = offsets[~placed]
    return steps.T


def offsets_of(headers: Headers) -> NDArray[np.float64]:
    """Return the offsets of traces, with the geometry judged from their own headers alone."""
    return Geometry.of(headers).offsets(headers)


def _signed(steps: NDArray[np.float64], outward: tuple[int, int]) -> NDArray[np.float64]:
    east, north = steps
    distances: NDArray[np.float64] = np.hypot(east, north)
    return np.where(outward[0] * east + outward[1] * north < 0, -distances, distances)


def _straightness(steps: NDArray[np.float64]) -> float:
    """Return the mean cosine of twice the steps' azimuths about their axis: 1 on one line."""
    east, north = steps
    total = np.square(steps).sum()
    return float(abs(np.square(east + 1j * north).sum()) / total) if total else 1.0
