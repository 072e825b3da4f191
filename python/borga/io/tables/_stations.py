"""Reads tables of where shots and receivers stood, and of which receivers recorded each shot."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.data import Index
from borga.io.tables._columns import Columns
from borga.io.tables._keyed import Array
from borga.io.tables._lengths import common_unit, in_degrees, lengths
from borga.io.tables._rows import Row
from borga.io.tables._shots import RUN, Shot, ShotTable

_NAMES = {
    "x": "x distance gx sx",
    "y": "y gy sy",
    "z": "z gelev selev",
    "station": "station tracf",
    "record": "fldr file",
    "count": "channels",
    "geophone": "geo hasgeophone",
    "depth": "depth sdepth",
    "uphole": "uphole sut",
    "static": "static sstat gstat",
    "datum": "datum sdel gdel",
    "water": "waterdepth swdep gwdep",
} | {name: name for name in ("first", "longitude", "latitude", "e", "n", "h")}
"""The names that give each key. `read_heading` knows their synonyms."""
_CORRECTIONS = ("static", "datum", "water")
_OF_A_POINT = ("x", "y", "z", *_CORRECTIONS)
_OF_A_SHOT = (*_OF_A_POINT, "record", "first", "count", "depth", "uphole")
_KEYS = {name: key for key, names in _NAMES.items() for name in names.split()}
_STATIONS = "its heading should be like `station,x,y,elevation`"
_SHOTS = "its heading should be like `record,x,y,elevation,first_station`"
_PROFILE = "each row is `distance elevation` or `distance x y elevation`"
_Rows: TypeAlias = NDArray[np.intp] | slice
_ALL = slice(None)


class Spreads(NamedTuple):
    """A survey's geometry, by the number of each record."""

    shots: Mapping[int, Shot]
    receivers: Array
    """Rows of x, y, elevation, static (s), datum and water depth, with NaN if not given."""
    faults: Sequence[str] = ()
    """Stations that are named, but are nowhere placed."""
    unit: str | None = None
    """The unit of every length, "m" or "ft", or None if none is stated."""
    degrees: bool = False
    """Whether x and y are longitude and latitude. `unit` is then that of the other lengths."""


class Profile(NamedTuple):
    """A surveyed line. `unit` and `degrees` are as in `Spreads`."""

    distances: Array
    """Rising distances along the line."""
    places: Array
    """Rows of x, y and elevation."""
    unit: str | None = None
    degrees: bool = False


class Corners(NamedTuple):
    """The corners of a line, in order. `unit` and `degrees` are as in `Spreads`."""

    points: Array
    """Rows of x and y."""
    unit: str | None = None
    degrees: bool = False


def read_spreads(stations: Path, shots: Path | None) -> Spreads:
    """Read a survey's geometry. A record's channels follow the table from its first station."""
    table = _mapped(Columns.read(stations, _KEYS.get, _STATIONS, _unheaded_stations))
    if shots is None and "record" in table.places:
        return _with_shots_among(table)
    if shots is None:
        table.require("x")
        raise ValueError(f"{stations} names no shots; give their table with --shots")
    log = _mapped(Columns.read(shots, _KEYS.get, _SHOTS))
    unit = common_unit([table, log])
    receivers = np.column_stack([_positions(table, unit), _corrections(table, unit)])
    numbers = np.arange(1, len(receivers) + 1, dtype=np.float64)
    if "station" in table.places:
        numbers = table.values("station")
    kept = np.sort(_unique(table, numbers, receivers, "station").firsts)
    receivers, numbers = receivers[kept], numbers[kept]

    log.require("record")
    places, lost = _shot_positions(log, unit, numbers, receivers[:, :3])
    if "x" in log.places and in_degrees(log) != in_degrees(table):
        raise ValueError(f"{stations} and {shots} must both give lengths, or both give degrees")
    firsts = np.zeros(len(places), np.intp)
    if "first" in log.places:
        firsts = Index(numbers).find(log.values("first"))
        lost += log.values("first")[firsts < 0].tolist()
    table.name_unused([*_OF_A_POINT, "station"])
    log.name_unused(_OF_A_SHOT if "x" in log.places else [*_OF_A_SHOT, "station"])
    faults = [f"station {each:g} of {shots.name}" for each in dict.fromkeys(lost)]
    records = _shots(log, _ALL, _sources(log, places, unit), firsts, len(receivers))
    return Spreads(records, receivers, faults, unit, in_degrees(table))


def _mapped(table: Columns) -> Columns:
    """Let E and N, or else longitude and latitude, be x and y, unless the table has those too."""
    places, units = dict(table.places), dict(table.units)
    for east, north in (("e", "n"), ("longitude", "latitude")):
        if {east, north} <= places.keys() and not {"x", "y"} <= places.keys():
            places["x"], places["y"] = places.pop(east), places.pop(north)
            units["x"], units["y"] = (units[east], units[north]) if east == "e" else ("deg", "deg")
    if "h" in places and "z" not in places:
        places["z"], units["z"] = places.pop("h"), units["h"]
    for key in _CORRECTIONS:
        # A surveyor's `datum` may be a name, such as WGS84.
        if key in places and table.cells.holds_words(places[key]):
            del places[key], units[key]
    return table._replace(places=places, units=units)


def _unheaded_stations(body: list[Row]) -> tuple[str, ...] | None:
    """Return the column names of formikoj's geometry format, if the rows are in it."""
    if all(len(row.filled) == 7 and row.filled[3] in ("0", "1", "0.0", "1.0") for row in body):
        return "x", "y", "z", "geophone", "record", "first", "count"
    return None


def _positions(table: Columns, unit: str | None) -> Array:
    """Return rows of x, y and elevation. A table with no y describes a line along x."""
    table.require("x")
    if not len(table.lines):
        raise ValueError(f"{table.path} holds no rows; {table.layout}")
    x = lengths(table, "x", unit)
    y = lengths(table, "y", unit) if "y" in table.places else np.zeros_like(x)
    return np.column_stack([x, y, lengths(table, "z", unit, blanks=True)])


def _corrections(table: Columns, unit: str | None) -> Array:
    """Return rows of static in seconds, datum and water depth."""
    levels = [lengths(table, key, unit, blanks=True) for key in ("datum", "water")]
    return np.column_stack([_short_times(table, "static"), *levels])


def _short_times(table: Columns, key: str) -> Array:
    """Return in seconds a column that is in milliseconds unless its heading says otherwise."""
    return table.seconds(key, blanks=True) / (1 if table.units.get(key) else 1000)


def _sources(table: Columns, places: Array, unit: str | None) -> Array:
    """Return a `Shot.source` for each row."""
    hole = [lengths(table, "depth", unit, blanks=True), _short_times(table, "uphole")]
    return np.column_stack([places, *hole, _corrections(table, unit)])


def _shot_positions(
    log: Columns, unit: str | None, numbers: Array, stations: Array
) -> tuple[Array, list[float]]:
    """Return each shot's x, y and elevation, and the stations that are nowhere placed."""
    if "x" not in log.places:
        places = _at_stations(log.values("station"), numbers, stations)
        own = lengths(log, "z", unit, blanks=True)
        places[:, 2] = np.where(np.isnan(own), places[:, 2], own)
        return places, log.values("station")[np.isnan(places[:, 0])].tolist()
    places = _positions(log, unit)
    if "z" not in log.places:
        for place in places:
            place[2] = stations[np.square(stations[:, :2] - place[:2]).sum(axis=1).argmin(), 2]
    return places, []


def _unique(table: Columns, keys: Array, values: Array, what: str, rows: _Rows = _ALL) -> Index:
    """Index the `keys`, and refuse one that has two different rows of `values`."""
    index = Index(keys)
    if clash := index.clash(values):
        one, other = table.lines[rows][list(clash)]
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
    # A value that is not given spoils only the stretches beside it.
    blended = np.where(share == 0, values[after - 1], np.where(share == 1, values[after], blended))
    reach = max(np.ptp(distances) / 10, np.diff(distances).max()) * (1 + 1e-9)
    near = (wanted >= distances[0] - reach) & (wanted <= distances[-1] + reach)
    return np.where(near[:, np.newaxis], blended, np.nan)


def _with_shots_among(table: Columns) -> Spreads:
    """Read one table of geophones and shots. `first` counts from 1; a shot below 0 is none."""
    unit = common_unit([table])
    sources = _sources(table, _positions(table, unit), unit)
    geophones = sources[:, [0, 1, 2, 5, 6, 7]][table.values("geophone", blanks=True) != 0]
    rows = np.flatnonzero(table.values("record", blanks=True) >= 0)
    first_numbers = np.nan_to_num(table.values("first", blanks=True)[rows], nan=1)
    firsts = first_numbers.clip(1).astype(np.intp) - 1
    table.name_unused([*_OF_A_SHOT, "geophone"])
    shots = _shots(table, rows, sources[rows], firsts, len(geophones))
    return Spreads(shots, geophones, (), unit, in_degrees(table))


def _shots(
    table: Columns, rows: _Rows, sources: Array, firsts: NDArray[np.intp], receivers: int
) -> ShotTable:
    records = table.values("record", blanks=not isinstance(rows, slice))[rows]
    counts = table.values("count", blanks=True)[rows]
    kept = _unique(table, records, np.column_stack([sources, firsts]), "record", rows).firsts
    live = np.where(firsts >= 0, receivers - firsts, 0).clip(0)
    runs = np.ones(len(kept), RUN)
    runs["count"] = np.where(counts > 0, np.minimum(live, counts), live)[kept]
    runs["receiver"] = firsts[kept]
    return ShotTable(np.rint(records[kept]), sources[kept], np.arange(len(kept) + 1), runs, {})


def read_profile(path: Path) -> Profile:
    """Read the x, y and elevation at each distance along a line."""
    forms = {2: ("distance", "z"), 4: ("distance", "x", "y", "z")}
    names = _KEYS | dict.fromkeys(["distance", "station"], "distance")
    table = Columns.read(path, names.get, _PROFILE, lambda body: forms.get(len(body[0].filled)))
    table = _mapped(table)
    unit = common_unit([table])
    if in_degrees(table):
        table.require("distance")
    along_key = "distance" if "distance" in table.places else "x"
    distances = lengths(table, along_key, unit)
    table.require("z")
    mapped = {"distance", "x", "y"} <= table.places.keys()
    ends = [lengths(table, key, unit) for key in "xy"] if mapped else [distances, 0 * distances]
    places = np.column_stack([*ends, lengths(table, "z", unit)])
    if len(places) == 0:
        raise ValueError(f"{path} holds no rows; {_PROFILE}")
    table.name_unused(["z", "distance", "x", "y"] if mapped else ["z", along_key])
    rows = _unique(table, distances, places, "distance").firsts
    return Profile(distances[rows], places[rows], unit, in_degrees(table))


def read_line(path: Path) -> Corners:
    """Read the x and y of the corners of a line, in order."""
    forms = {2: ("x", "y")}
    layout = "each row is `x y`"
    table = Columns.read(path, _KEYS.get, layout, lambda body: forms.get(len(body[0].filled)))
    table = _mapped(table)
    unit = common_unit([table])
    corners = np.column_stack([lengths(table, key, unit) for key in "xy"])
    if len(np.unique(corners, axis=0)) < 2:
        raise ValueError(f"{path} must give at least two points of the line")
    table.name_unused(["x", "y"])
    return Corners(corners, unit, in_degrees(table))
