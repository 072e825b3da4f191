"""Reads positions, station numbers and times from the blocks where each recorder keeps them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.data import Bytes
from borga.io.segd._fields import binary, column, column_24
from borga.io.segd._recognition import BLOCK
from borga.io.segd._record_headers import FAIRFIELD, SERCEL, SMARTSOLO, RecordHeaders

Points = NDArray[np.float64]
"""A row each for easting, northing and elevation, which are zero where unknown."""

_FARTHEST = 2e8
"""Recorders mark an unknown coordinate with a NaN or a huge number."""
_SOURCE_BLOCKS = range(0x15, 0x20)
_TIME_STAMP, _FIRST_POSITION, _SECOND_POSITION = 0x42, 0x51, 0x52
"""Types of header block in revision 3."""
_GPS_EPOCH = 315_964_800
"""6 January 1980, in seconds since 1970."""
_LEAP_MONTHS = (
    "1981-07 1982-07 1983-07 1985-07 1988-01 1990-01 1991-01 1992-07 1993-07 1994-07 1996-01 "
    "1997-07 1999-01 2006-01 2009-01 2012-07 2015-07 2017-01"
)
_LEAPS = np.array(_LEAP_MONTHS.split(), "datetime64[s]").astype(np.int64)
_GPS_LEAPS = _LEAPS + np.arange(1, len(_LEAPS) + 1)


@dataclass
class TraceFacts:
    """What the extensions of some trace headers say. A fact that they lack is None."""

    words: dict[str, NDArray[Any]]
    receivers: Points | None = None
    sources: Points | None = None
    degrees: Points | None = None
    """The receivers' longitude, latitude and height."""
    times: NDArray[np.int64] | None = None
    """In seconds of UTC since 1970, or zero where unknown."""


def source_station(headers: RecordHeaders) -> tuple[float, float]:
    """Return the line and the point number of a record's source, or zeros."""
    general = headers.general
    start = _source_block(general) if headers.modern else 2 * BLOCK
    line, point = (binary(general, start + at, 5, signed=True) / 2**16 for at in (3, 8))
    return (line, point) if headers.revision[0] else (0, 0)


def source_position(headers: RecordHeaders) -> tuple[Points, Points]:
    """Return the position of a record's source on a grid, and in degrees."""
    grid, degrees = np.zeros((2, 3, 1))
    if headers.modern:
        blocks = _as_row(headers.general[_source_block(headers.general) :])
        grid, degrees = _standard_positions(blocks)
    elif headers.vendor == SERCEL:
        grid = _sercel_position(_as_row(headers.extended), 572)
    elif headers.vendor == SMARTSOLO and len(headers.external) >= BLOCK:
        grid = _integer_position(_as_row(headers.external), 8, 3, 100)
    return grid, degrees


def trace_facts(extensions: Bytes, vendor: int, modern: bool) -> TraceFacts:
    """Read the extensions of some trace headers, one row a trace."""
    count = extensions.shape[1] // BLOCK
    facts = TraceFacts({})
    if count == 0:
        return facts
    facts.words["uint1"] = _station_numbers(extensions, 0, 10)
    facts.words["uint2"] = _station_numbers(extensions, 3, 15)
    if modern:
        facts.receivers, facts.degrees = _standard_positions(extensions)
        facts.times = _standard_times(extensions)
    elif vendor == SERCEL and count >= 2:
        facts.receivers = _sercel_position(extensions, BLOCK)
    elif vendor == SMARTSOLO and count >= 4:
        facts.times = _utc(column(extensions, BLOCK, "i8"))
        facts.receivers = _integer_position(extensions, 2 * BLOCK, 3, 100)
        facts.degrees = _smartsolo_degrees(extensions[:, 3 * BLOCK :])
    elif vendor == FAIRFIELD and count >= 5:
        shot, receiver = extensions[:, BLOCK:], extensions[:, 4 * BLOCK :]
        facts.times = column(extensions, 2 * BLOCK, "i8") // 10**6
        facts.sources, facts.receivers = _fairfield_position(shot), _fairfield_position(receiver)
        facts.words["smm"] = column(shot, 0, "i4")
        facts.words["ep"] = facts.words["sp"] = column(shot, 4, "i4")
        for word, block in (("sdepth", shot), ("gwdep", receiver)):
            decimetres = column(block, 25, "i4").astype(np.int64)
            facts.words[word] = np.where(np.abs(decimetres) < 10**6, 10 * decimetres, 0)
    return facts


def _as_row(block: bytes) -> Bytes:
    return np.frombuffer(block, np.uint8)[np.newaxis]


def _source_block(general: bytes) -> int:
    """Return where revision 3 first describes a source, or else the general header's end."""
    starts = range(3 * BLOCK, len(general), BLOCK)
    return next((at for at in starts if general[at + BLOCK - 1] in _SOURCE_BLOCKS), len(general))


def _station_numbers(extensions: Bytes, place: int, wide_place: int) -> NDArray[Any]:
    """Return whole line or point numbers. All ones, or -1, sends a reader to the wider field."""
    numbers = column_24(extensions, place)
    return np.where(numbers == -1, column_24(extensions, wide_place), numbers)


def _known(coordinates: list[NDArray[Any]]) -> Points:
    """Stack coordinates, with zeros for an elevation or a whole position that is not a number."""
    points = np.array(coordinates, np.float64)
    sound = np.abs(points) < _FARTHEST
    return np.where(sound & sound[0] & sound[1], points, 0.0)


def _sercel_position(blocks: Bytes, start: int) -> Points:
    places = ((0, "f8"), (8, "f8"), (16, "f4"))
    return _known([column(blocks, start + at, kind) for at, kind in places])


def _integer_position(blocks: Bytes, start: int, axes: int, per_metre: int) -> Points:
    points = np.zeros((3, len(blocks)))
    points[:axes] = blocks[:, start : start + 4 * axes].view(">i4").T / per_metre
    return points


def _fairfield_position(blocks: Bytes) -> Points:
    """Return the final position, or else the planned one."""
    planned, final = (_integer_position(blocks, start, 2, 10) for start in (9, 17))
    return np.where(final.any(axis=0), final, planned)


def _smartsolo_degrees(blocks: Bytes) -> Points:
    """Return what the node's own GPS measured. An angle is a signed number, then a fraction.

    Later software writes degrees, and earlier software the digits DDDMMSS.
    """
    wholes = np.array([column(blocks, start, "i4") for start in (6, 0)], np.float64)
    sizes = np.abs(wholes) + [column(blocks, start, "u2") / 2**16 for start in (10, 4)]
    if (sexagesimal := sizes.max(axis=0) > 360).any():
        degrees = sizes // 10000 + sizes // 100 % 100 / 60 + sizes % 100 / 3600
        sizes = np.where(sexagesimal, degrees, sizes)
    points = _known([*np.copysign(sizes, wholes), column(blocks, 12, "f4")])
    return np.where((np.abs(points[0]) <= 180) & (np.abs(points[1]) <= 90), points, 0.0)


def _blocks_of_type(blocks: Bytes, *types: int) -> list[tuple[Bytes, NDArray[np.bool_]]]:
    """Return each block that is of one of some types in any row, and the rows in which it is."""
    stated = blocks[:, BLOCK - 1 :: BLOCK]
    matches = np.any([stated == each for each in types], axis=0)
    places = np.flatnonzero(matches.any(axis=0))
    return [(blocks[:, BLOCK * place :], matches[:, place]) for place in places]


def _standard_positions(blocks: Bytes) -> tuple[Points, Points]:
    """Return the last valid position of revision 3 on a grid, and the last in degrees.

    The reference system is described only in free text. A pair is taken as latitude and
    longitude, in that order, if it is in their range and is finer than a thousandth.
    """
    grid, degrees = np.zeros((2, 3, len(blocks)))
    for block, present in _blocks_of_type(blocks, _FIRST_POSITION, _SECOND_POSITION):
        points = _known([column(block, at, "f8") for at in (0, 8, 16)])
        valid = present & (block[:, 26] != 0) & points.any(axis=0)
        sizes = np.abs(points[:2])
        fine = (np.abs(sizes - sizes.round(3)) > 1e-9).any(axis=0)
        angular = fine & (sizes.max(axis=0) <= 180) & (sizes.min(axis=0) <= 90)
        grid = np.where(valid & ~angular, points, grid)
        longitude_first = np.where(sizes[0] > 90, points, points[[1, 0, 2]])
        degrees = np.where(valid & angular, longitude_first, degrees)
    return grid, degrees


def _standard_times(blocks: Bytes) -> NDArray[np.int64] | None:
    for block, present in _blocks_of_type(blocks, _TIME_STAMP):
        return np.where(present, _utc(column(block, 0, "i8")), 0)
    return None


def _utc(gps_microseconds: NDArray[Any]) -> NDArray[np.int64]:
    """Convert GPS time, which has no leap seconds. A time in its first year is a relative one."""
    seconds = gps_microseconds // 10**6
    clock = seconds + _GPS_EPOCH
    return np.where(seconds > 366 * 86400, clock - np.searchsorted(_GPS_LEAPS, clock, "right"), 0)
