"""Projects longitude and latitude to the lengths of a map, with pyproj."""

from typing import Any, NamedTuple, Self

import numpy as np

from borga import _notices
from borga.data import ANGLES, FOOT
from borga.methods.prepare.geometry._placing import Array

_WGS_84 = "EPSG:4326"
DEGREES = ANGLES[3]


class Projection(NamedTuple):
    """A map projection of longitudes and latitudes on WGS 84."""

    name: str
    unit: str
    """That of the map: "m" or "ft"."""
    transformer: Any

    @classmethod
    def of(cls, crs: str | None, degrees: Array) -> Self:
        """Return the projection `crs` or, by default, the UTM zone of these rows of degrees."""
        try:
            import pyproj
        except ImportError:
            raise ValueError(
                "longitude and latitude are projected with pyproj, which is not installed; "
                "run pip install 'borga[geo]'"
            ) from None
        try:
            system = pyproj.CRS.from_user_input(crs or _utm_zone(degrees))
            transformer = pyproj.Transformer.from_crs(_WGS_84, system, always_xy=True)
        except pyproj.exceptions.ProjError:
            raise ValueError(f"crs={crs!r} is unknown; give a code such as EPSG:32612") from None
        metres = system.axis_info[0].unit_conversion_factor
        if not system.is_projected or not np.isclose(metres, [1, FOOT], rtol=1e-4).any():
            raise ValueError(
                f"crs={crs!r} is {system.name}; it must be the projection to write, in metres or "
                "feet, such as EPSG:32612"
            )
        if crs:
            _check_scale(pyproj.Proj(system), crs, degrees)
        code = system.to_authority(min_confidence=100)
        name = f"{':'.join(code)} ({system.name})" if code else str(crs)
        return cls(name, "m" if metres > 0.5 else "ft", transformer)

    def project(self, degrees: Array) -> Array:
        """Turn rows of longitude and latitude into x and y, with NaN for what is no position."""
        # PROJ takes lists for arrays even of one item, which NumPy would not turn into scalars.
        points = np.column_stack(self.transformer.transform(*degrees.T.tolist()))
        valid = np.isfinite(points).all(axis=1) & are_on_earth(degrees)
        return np.where(valid[:, np.newaxis], points, np.nan)


def _check_scale(projection: Any, crs: str, degrees: Array) -> None:
    """Warn of a map that stretches distances at the survey, as Web Mercator does."""
    for longitude, latitude in degrees[are_on_earth(degrees)][:1].tolist():
        scale = projection.get_factors(longitude, latitude).parallel_scale
        if not abs(scale - 1) < 0.01:
            _notices.warn(
                f"crs={crs!r} makes distances here {scale:.3g} times their true length, and so "
                "offsets and velocities too; leave crs out to use the survey's UTM zone"
            )


def are_on_earth(degrees: Array) -> Array:
    """Mark the rows that can be a longitude and a latitude. Two zeros stand for no position."""
    return np.asarray((np.abs(degrees) <= (360, 90)).all(axis=1) & degrees.any(axis=1))


def as_degrees(angles: Array, unit: str) -> Array:
    """Convert coordinates from one of SEG-Y's units of angle to decimal degrees."""
    if unit == ANGLES[2]:
        return angles / 3600
    if unit == ANGLES[4]:
        degrees, rest = np.divmod(np.abs(angles), 10_000)
        minutes, seconds = np.divmod(rest, 100)
        return np.asarray(np.sign(angles) * (degrees + minutes / 60 + seconds / 3600))
    return angles


def _utm_zone(degrees: Array) -> str:
    """Name the zone of the median position, also for a survey that straddles 180°."""
    longitudes, latitudes = degrees[are_on_earth(degrees)].T
    middle = np.degrees(np.angle(np.exp(1j * np.radians(longitudes)).sum()))
    longitude = middle + np.median((longitudes - middle + 180) % 360 - 180)
    zone = int((longitude + 180) // 6) % 60 + 1
    return f"EPSG:{(32600 if np.median(latitudes) >= 0 else 32700) + zone}"
