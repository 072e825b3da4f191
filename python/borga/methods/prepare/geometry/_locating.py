"""Brings positions from headers and tables into one system of coordinates and one unit."""

from collections import Counter
from typing import Any

import numpy as np

from borga import _notices
from borga.data import FOOT, Geometry, Schema, layout_of
from borga.io import Profile, Spreads
from borga.methods.prepare.geometry import _placing
from borga.methods.prepare.geometry._placing import END_WORDS, Array, height_columns
from borga.methods.prepare.geometry._projection import DEGREES, Projection, are_on_earth, as_degrees
from borga.methods.prepare.geometry._settings import Settings

UNIT_CODES = {"m": 1, "ft": 2}
"""What bytes 3255-3256 of a SEG-Y file hold for each unit of length."""
_METRES = {"m": 1.0, "ft": FOOT}
_UNIT_NAMES = {"m": "metres", "ft": "feet"}
_JUNK = 1e7
"""No elevation or depth comes near this, nor a station number that is kept in such a word."""


class Locator:
    """Turns the places that the headers give into those that are to be written."""

    def __init__(self, settings: Settings, crs: str | None, schema: Schema) -> None:
        self._settings = settings
        self._junk = Counter[str]()
        self._interpolated = 0
        header = schema.with_file_words(layout_of(schema.headers)).file_header
        units = {code: unit for unit, code in UNIT_CODES.items()}
        self._file_unit = units.get(header["units"]) if header else None
        self._angles = ""
        """The unit of the headers' coordinates, if those are to be projected."""
        self.projection: Projection | None = None
        spreads, profile = settings.spreads, settings.profile
        from_headers = not (spreads or profile or settings.regular)
        if profile and (profile.degrees or crs):
            self.projection = _projection(crs, profile.places[:, :2])
        elif spreads and not profile and (spreads.degrees or crs):
            self.projection = _projection(crs, spreads.receivers[:, :2])
        elif from_headers:
            self._choose_for_headers(crs, schema)
        self._remarks = _remarks_on_coordinates(schema.geometry) if from_headers else []
        stating = (self.projection, spreads, profile)
        self.unit = next((each.unit for each in stating if each and each.unit), None)
        """That of the output, if the projection or the tables state one."""
        if from_headers and self.unit is None and schema.geometry.keeps_offset_unit:
            # The file's unit is that of its offsets, and the coordinates are in the other.
            self.unit = "ft" if self._file_unit == "m" else "m"
        self._spreads = self._converted_spreads(spreads) if spreads else None
        self._profile = self._converted_profile(profile) if profile else None
        self._surveyed: tuple[Any, Array] | None = None

    def _choose_for_headers(self, crs: str | None, schema: Schema) -> None:
        """Project the headers' coordinates if they are angles, as `counit` or a `crs` says."""
        unit = schema.geometry.angles or (DEGREES if crs else "")
        if not unit:
            return
        places = _placing.read_places(schema.geometry, schema.headers)
        seismic = places[places["seismic"]]
        points = np.vstack([seismic[end][:, :2] for end in END_WORDS])
        degrees = as_degrees(points, unit)
        if crs or _are_mostly_on_earth(degrees):
            self._angles = unit
            self.projection = _projection(crs, degrees)
        elif points.any():
            _notices.warn(
                f"the word 'counit' says that the coordinates are in {unit}, which they are too "
                "large to be; they are taken as lengths"
            )

    def _factor_from(self, unit: str | None) -> float:
        return _factor(unit, self.unit)

    def _converted_spreads(self, spreads: Spreads) -> Spreads:
        """Return the tables in the projection and the unit of the output."""
        if self.projection is None or not spreads.shots:
            return spreads
        shots = dict(spreads.shots)
        sources = np.array([shot.source for shot in shots.values()])
        receivers = spreads.receivers.astype(np.float64)
        for end, rows in (("source", sources), ("receiver", receivers)):
            if self._settings.profile is None:
                rows[:, :2] = self.projection.project(rows[:, :2])
            rows[:, height_columns(end)] *= self._factor_from(spreads.unit or self._file_unit)
        for record, source in zip(shots, sources, strict=True):
            shots[record] = shots[record]._replace(source=source)
        return spreads._replace(shots=shots, receivers=receivers)

    def _converted_profile(self, profile: Profile) -> Profile:
        """Return the profile's places as the output needs them, and its distances as given."""
        places = profile.places * self._factor_from(profile.unit)
        if self.projection:
            places[:, :2] = self.projection.project(profile.places[:, :2])
        spreads = self._settings.spreads
        distances = profile.distances * _factor(profile.unit, spreads.unit if spreads else None)
        return profile._replace(distances=distances, places=places)

    def corners(self) -> Array | None:
        """Return the corners of the line that the user gave, as the output's coordinates."""
        corners = self._settings.corners
        if corners is None:
            return None
        if self.projection and (corners.degrees or are_on_earth(corners.points).all()):
            return self.projection.project(corners.points)
        if corners.degrees:
            raise ValueError(
                "the line's corners are longitude and latitude, but the positions are lengths; "
                "give both in the same coordinates"
            )
        return corners.points * _factor(corners.unit, self.unit or self._file_unit)

    def locate(self, places: Array, shots: Array) -> None:
        """Change a block of places, given the index of each one's record."""
        for end in END_WORDS:
            self._convert_recorded(end, places[end])
        if self._settings.regular:
            self._settings.regular.place(places, shots)
        if self._spreads:
            _placing.from_spreads(self._spreads, places)
        if self._profile:
            _placing.on_profile(self._profile, places)
        if self._spreads and not self._profile:
            for end in END_WORDS:
                self._interpolate_elevations(self._spreads, places[end])

    def _convert_recorded(self, end: str, rows: Array) -> None:
        """Clear the junk from one end's header values, and convert the rest."""
        for column in height_columns(end):
            junk = ~(np.abs(rows[:, column]) < _JUNK)
            if junk.any():
                self._junk[END_WORDS[end][column]] += int(junk.sum())
                rows[junk, column] = 0
            rows[:, column] *= self._factor_from(self._file_unit)
        if self._angles and self.projection:
            rows[:, :2] = self.projection.project(as_degrees(rows[:, :2], self._angles))

    def _interpolate_elevations(self, spreads: Spreads, rows: Array) -> None:
        """Give a station with no elevation that of its two nearest, by inverse distance."""
        lacking = np.isnan(rows[:, 2]) & np.isfinite(rows[:, :2]).all(axis=1)
        if not lacking.any():
            return
        if self._surveyed is None:
            self._surveyed = _surveyed_stations(spreads)
        tree, elevations = self._surveyed
        if len(elevations):
            distances, nearest = tree.query(rows[lacking, :2], [1, min(2, len(elevations))])
            weights = 1 / np.maximum(distances, 1e-9)
            rows[lacking, 2] = np.average(elevations[nearest], axis=1, weights=weights)
            self._interpolated += int(lacking.sum())

    def tell(self) -> None:
        """Say what was done to the places so far."""
        for remark in self._remarks:
            _notices.inform(remark)
        if self.projection:
            _notices.inform(
                f"longitude and latitude on WGS 84 are projected to {self.projection.name}"
            )
        if self.unit and self._factor_from(self._file_unit) != 1:
            _notices.inform(
                f"lengths are now in {_UNIT_NAMES[self.unit]}, and the elevations and depths that "
                "are kept from the headers are converted"
            )
        elif self.unit:
            _notices.inform(f"lengths are in {_UNIT_NAMES[self.unit]}")
        for word, count in self._junk.items():
            traces = _notices.counted(count, "trace")
            _notices.warn(f"the word {word!r} holds junk in {traces}, and is cleared")
        if self._interpolated:
            _notices.warn(
                "some stations have no elevation in the tables or the headers, and get one from "
                "their two nearest neighbours"
            )


def _remarks_on_coordinates(geometry: Geometry) -> list[str]:
    """List how the headers' coordinates are read, if that is not as they stand."""
    of_unit = [each for each in geometry.remarks if "'counit'" in each]
    return [*filter(None, [geometry.coordinates.remark]), *of_unit]


def _factor(old: str | None, new: str | None) -> float:
    """Return the factor from one unit of length to another, or 1 unless both are known."""
    return _METRES[old] / _METRES[new] if old and new else 1.0


def _are_mostly_on_earth(degrees: Array) -> bool:
    given = np.isfinite(degrees).all(axis=1) & degrees.any(axis=1)
    return bool(2 * np.count_nonzero(are_on_earth(degrees)) > np.count_nonzero(given))


def _projection(crs: str | None, degrees: Array) -> Projection:
    if not _are_mostly_on_earth(degrees):
        remedy = "leave out --crs, which projects those" if crs else "check the table's heading"
        raise ValueError(f"the positions cannot be longitude and latitude; {remedy}")
    return Projection.of(crs, degrees)


def _surveyed_stations(spreads: Spreads) -> tuple[Any, Array]:
    """Return a search tree of the stations that have an elevation, and those elevations."""
    from scipy.spatial import KDTree

    sources = [shot.source[:3] for shot in spreads.shots.values()]
    stations = np.vstack([spreads.receivers[:, :3], *sources])
    stations = np.unique(stations[np.isfinite(stations).all(axis=1)], axis=0)
    return KDTree(stations[:, :2]), stations[:, 2]
