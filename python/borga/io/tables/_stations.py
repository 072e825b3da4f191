"""Reads tables of where shots and receivers stood, and of which receivers recorded each shot."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.data import Index
from borga.io.tables._columns import Columns
from borga.io.tables._keyed import Array
from borga.io.tables._rows import Row

_NAMES = {
    "x": "x east easting distance position gx sx xcoord",
    "y": "y north northing gy sy ycoord",
    "z": "z elevation elev height altitude gelev selev",
    "station": "station stn point peg flag receiver geophone channel id",
    "record": "record shot shots shotnumber ffid fldr file",
    "first": "first firststation firstreceiver firstgeophone firstgeo from",
    "count": "channels count numgeo ngeophones",
    "geophone": "geo hasgeophone",
    "depth": "depth sdepth",
    "uphole": "uphole sut upholetime",
}
_KEYS = {name: key for key, names in _NAMES.items() for name in names.split()}
_STATIONS = "its heading should be like `station,x,y,elevation`"
_SHOTS = "its heading should be like `record,x,y,elevation,first_station`"
_PROFILE = "each row is `distance elevation` or `distance x y elevation`"
_Rows: TypeAlias = NDArray[np.intp] | slice
_ALL = slice(None)


class Run(NamedTuple):
    """Channels of one record, and the receivers that they recorded."""

    channels: range
    receivers: Sequence[int] | NDArray[np.intp]
    """Rows of the receivers' table, or -1."""


class Shot(NamedTuple):
    """A field record."""

    source: Array
    """x, y, elevation, depth, and uphole time in seconds; NaN if it is not known where it was."""
    runs: list[Run]


class Spreads(NamedTuple):
    """A survey's geometry, by the number of each record."""

    shots: dict[int, Shot]
    receivers: Array
    """Rows of x, y and elevation."""
    faults: Sequence[str] = ()
    """Stations that are named, but are nowhere placed."""


def read_spreads(stations: Path, shots: Path | None) -> Spreads:
    """Read a survey's geometry. A record's channels follow the table from its first station."""
    table = Columns.read(stations, _KEYS.get, _STATIONS, _unheaded_stations)
    places = _positions(table)
    if shots is None and "record" in table.places:
        return _with_shots_among(table, places)
    if shots is None:
        raise ValueError(f"{stations} names no shots; give their table with --shots")
    numbers = np.arange(1, len(places) + 1, dtype=np.float64)
    if "station" in table.places:
        numbers = table.values("station")
    kept = np.sort(_unique(table, numbers, places, "station").firsts)
    places, numbers = places[kept], numbers[kept]

    log = Columns.read(shots, _KEYS.get, _SHOTS)
    log.require("record")
    if "x" in log.places:
        sources, lost = _positions(log, places), []
    else:
        sources = _at_stations(log.values("station"), numbers, places)
        lost = log.values("station")[np.isnan(sources[:, 0])].tolist()
    firsts = np.zeros(len(sources), np.intp)
    if "first" in log.places:
        firsts = Index(numbers).find(log.values("first"))
        lost += log.values("first")[firsts < 0].tolist()
    faults = [f"station {each:g} of {shots.name}" for each in dict.fromkeys(lost)]
    return Spreads(_shots(log, _ALL, sources, firsts, len(places)), places, faults)


def _unheaded_stations(body: list[Row]) -> tuple[str, ...] | None:
    """Return the column names of formikoj's geometry format, if the rows are in it."""
    if all(len(row.filled) == 7 and row.filled[3] in ("0", "1", "0.0", "1.0") for row in body):
        return "x", "y", "z", "geophone", "record", "first", "count"
    return None


def _positions(table: Columns, nearby: Array | None = None) -> Array:
    """Return rows of x, y and elevation. With no elevations, the nearest of `nearby` gives one."""
    table.require("x")
    if not table.body:
        raise ValueError(f"{table.path} holds no rows; {table.layout}")
    zeros = np.zeros(len(table.body))
    places = np.column_stack([table.values(key) if key in table.places else zeros for key in "xyz"])
    if nearby is not None and "z" not in table.places:
        for place in places:
            place[2] = nearby[np.square(nearby[:, :2] - place[:2]).sum(axis=1).argmin(), 2]
    return places


def _unique(table: Columns, keys: Array, values: Array, what: str, rows: _Rows = _ALL) -> Index:
    """Index the `keys`, and refuse one that has two different rows of `values`."""
    index = Index(keys)
    if clash := index.clash(values):
        one, other = (np.array([row.line for row in table.body])[rows][each] for each in clash)
        raise ValueError(
            f"{table.path}, lines {one} and {other}: two rows for {what} {keys[clash[0]]:g}"
        )
    return index


def _at_stations(wanted: Array, numbers: Array, places: Array) -> Array:
    """Return the positions of shots, which may stand between stations or a little beyond."""
    order = np.argsort(numbers)
    whole = (wanted % 1 == 0) & (wanted > numbers.min()) & (wanted < numbers.max())
    found = along(wanted, numbers[order], places[order])
    return np.where((whole & ~np.isin(wanted, numbers))[:, np.newaxis], np.nan, found)


def along(wanted: Array, distances: Array, values: Array) -> Array:
    """Interpolate rows of `values` linearly at `wanted` distances, with NaN well past the ends."""
    if len(distances) < 2:
        return np.where((wanted == distances[0])[:, np.newaxis], values[0], np.nan)
    after = np.searchsorted(distances, wanted).clip(1, len(distances) - 1)
    share = (wanted - distances[after - 1]) / (distances[after] - distances[after - 1])
    share = share[:, np.newaxis]
    blended = (1 - share) * values[after - 1] + share * values[after]
    reach = max(np.ptp(distances) / 10, np.diff(distances).max()) * (1 + 1e-9)
    near = (wanted >= distances[0] - reach) & (wanted <= distances[-1] + reach)
    return np.where(near[:, np.newaxis], blended, np.nan)


def _with_shots_among(table: Columns, places: Array) -> Spreads:
    """Read one table of geophones and shots. `first` counts from 1; a shot below 0 is none."""
    geophones = places[table.values("geophone", blanks=True) != 0]
    rows = np.flatnonzero(table.values("record", blanks=True) >= 0)
    first_numbers = np.nan_to_num(table.values("first", blanks=True)[rows], nan=1)
    firsts = first_numbers.clip(1).astype(np.intp) - 1
    return Spreads(_shots(table, rows, places[rows], firsts, len(geophones)), geophones)


def _shots(
    table: Columns, rows: _Rows, places: Array, firsts: NDArray[np.intp], receivers: int
) -> dict[int, Shot]:
    records = table.values("record", blanks=not isinstance(rows, slice))[rows]
    counts = table.values("count", blanks=True)[rows]
    uphole = table.seconds("uphole", blanks=True) / (1 if table.units.get("uphole") else 1000)
    below = np.nan_to_num([table.values("depth", blanks=True)[rows], uphole[rows]]).T
    sources = np.column_stack([places, below])
    _unique(table, records, np.column_stack([sources, firsts]), "record", rows)
    shots = {}
    for record, source, first, count in zip(records, sources, firsts.tolist(), counts, strict=True):
        live = range(first, receivers) if first >= 0 else range(0)
        if count > 0:
            live = live[: int(count)]
        shots[round(record)] = Shot(source, [Run(range(1, len(live) + 1), live)])
    return shots


def read_profile(path: Path) -> tuple[Array, Array]:
    """Read a profile, and return its rising distances and the x, y and elevation at each."""
    forms = {2: ("distance", "z"), 4: ("distance", "x", "y", "z")}
    names = _KEYS | dict.fromkeys(["distance", "position", "station", "chainage"], "distance")
    table = Columns.read(path, names.get, _PROFILE, lambda body: forms.get(len(body[0].filled)))
    distances = table.values("distance" if "distance" in table.places else "x")
    table.require("z")
    mapped = {"distance", "x", "y"} <= table.places.keys()
    ends = [table.values(key) for key in "xy"] if mapped else [distances, 0 * distances]
    places = np.column_stack([*ends, table.values("z")])
    if len(places) == 0:
        raise ValueError(f"{path} holds no rows; {_PROFILE}")
    rows = _unique(table, distances, places, "distance").firsts
    return distances[rows], places[rows]


def read_line(path: Path) -> Array:
    """Read the x and y of the corners of a line, in order."""
    forms = {2: ("x", "y")}
    layout = "each row is `x y`"
    table = Columns.read(path, _KEYS.get, layout, lambda body: forms.get(len(body[0].filled)))
    corners = np.column_stack([table.values("x"), table.values("y")])
    if len(np.unique(corners, axis=0)) < 2:
        raise ValueError(f"{path} must give at least two points of the line")
    return corners
