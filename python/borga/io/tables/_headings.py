"""The names and units that people put at the heads of columns, for every kind of table."""

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from borga._spelling import plain
from borga.data import key_name
from borga.io.tables._numbers import is_number

_SYNONYMS = {
    "cdp": "cmp",
    "iline": "inline il",
    "xline": "crossline xl",
    "fldr": "record shot shots ffid file fieldrecord",
    "tracf": "channel chan",
    "station": "stn sta point pt peg flag receiver geophone id",
    "x": "east easting eastings xcoord",
    "y": "north northing northings ycoord",
    "z": "elevation elevations elev el height ht altitude alt rl reducedlevel topography topo",
    "longitude": "lon long lng",
    "latitude": "lat",
    "distance": "dist position chainage",
    "first": "firststation firstreceiver firstgeophone firstgeo from",
    "channels": "count numgeo ngeophones",
    "depth": "holedepth shotdepth sourcedepth chargedepth",
    "uphole": "upholetime",
    "static": "statics staticcorrection fieldstatic",
    "datum": "datumelevation seismicdatum",
}
_ALIASES = {alias: name for name, aliases in _SYNONYMS.items() for alias in aliases.split()}
WHOLE_KEYS = frozenset(["fldr", "record", "tracf", "ep", "cdp", "iline", "xline"])
_UNIT_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec msecs millisecs millisecond milliseconds",
    "us": "µs μs microseconds",
    "m": "metre metres meter meters masl mamsl maod",
    "ft": "feet foot ftasl",
    "usft": "ftus usfeet ussurveyfeet ussurveyfoot surveyfeet sft",
    "km": "kilometres kilometers",
    "deg": "° degree degrees dd decimaldegrees",
    "yd": "yards",
    "mi": "miles",
} | dict.fromkeys(["cm", "mm", "kft", "db"], "")
UNITS = {each: unit for unit, rest in _UNIT_SPELLINGS.items() for each in (unit, *rest.split())}
_QUALIFIER = re.compile(
    r"no|nr|num|number|coord|coordinate|utm|grid|local|ortho|orthometric|ground|surface|gps"
    r"|a?m?sl|aod|ahd|(wgs|nad|navd|ngvd|egm|etrs)\d*"
)
"""Words that leave the meaning of a heading as it is."""


class Heading(NamedTuple):
    """What the name of a column stands for."""

    key: str | None
    unit: str = ""
    looseness: int = 0
    """Of two columns that give one key, that whose name is less loose is read."""


def read_heading(name: str, known: Callable[[str], str | None]) -> Heading:
    """Find the key and the unit in a name such as "Elev. (m asl)". `known` maps names to keys."""
    if is_number(name):
        return Heading(None)
    words = re.findall(r"[^\W_]+|°", re.sub(r"(?<=\b\w)\.|(?<=_\w)\.", "", name.lower()))
    bare = [word for word in words if not _QUALIFIER.fullmatch(word)]
    for looseness, kept in ((0, words[:8]), (2, bare[:8])):
        for split in range(len(kept), 0, -1):
            stem, ending = "".join(kept[:split]), "".join(kept[split:])
            if ending and ending not in UNITS:
                continue
            for step, spelling in enumerate(_spellings(stem)):
                if key := known(spelling):
                    return Heading(key, UNITS.get(ending, ""), looseness + step)
    return Heading(None)


def _spellings(stem: str) -> list[str]:
    """Return a name as it is, and then the usual name for it."""
    bare = re.sub(r"(?<=..)(no|nr|num|number)$", "", stem)
    return [stem, _ALIASES.get(stem) or _ALIASES.get(bare, bare)]


def header_key(name: str) -> str | None:
    """Return the header word that a column's name stands for, if any."""
    for spelling in _spellings(plain(name).rstrip(".#")):
        with suppress(ValueError):
            return None if is_number(spelling) else key_name(spelling)
    return None
