"""Makes SEG-Y trace headers from what SEG-D records say."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.data import (
    HEADER_SIZE,
    WORDS,
    Bytes,
    blank_headers,
    header_bytes,
    set_start_times,
)
from borga.io.segd._fields import decimal
from borga.io.segd._positions import Points, TraceFacts, source_station
from borga.io.segd._record_headers import ChannelSet, RecordHeaders

STATION_WORDS = (
    "Source line: bytes 225-228. Source point: bytes 17-20 and 197-200.",
    "Receiver line: bytes 233-236. Receiver point: bytes 237-240.",
)
"""Notes for the text header, since SEG-Y has no words of its own for most of these."""

_SEISMIC, _DEAD, _OTHER = 1, 2, -1
_TRACE_CODES = {0x00: 3, 0x10: _SEISMIC, 0x11: _SEISMIC, 0x30: 5, 0x40: 8, 0x50: 7}
_TRACE_CODES |= dict.fromkeys((0x20, 0x21, 0x22), 4)
_TRACE_CODES |= dict.fromkeys((0x80, 0x90, 0x91, 0x92, 0x93, 0x94), 9)
_TRACE_CODES |= dict.fromkeys((0x96, 0xB0, 0xB1, 0xB3), 6)
_TRACE_CODES |= {0x95: 19, 0x98: 21, 0x99: 18}
"""SEG-Y's trace identification code, by channel type."""

_HORIZONTALS = np.full(256, _SEISMIC, np.int16)
_HORIZONTALS[[3, 7]] = 14
_HORIZONTALS[[4, 8]] = 13
_COMPONENTS = _HORIZONTALS.copy()
_COMPONENTS[1] = 11
_COMPONENTS[[2, 6]] = 12
"""SEG-Y's code by sensor type: hydrophone, then vertical, in-line and cross-line sensors."""
SENSOR_TYPE = 20
"""The place of the sensor type in a trace's first extension."""

_SPANS = {name: word.span for name, word in WORDS.items()}
_EDIT = 11
_ZEROED = (1, 2)
_MILLIVOLTS = 3
_LENGTH, _ARC_SECONDS = 1, 2
_UTC = 4
_TEST_RECORD = 2
_YEAR_2100 = 4_102_444_800


def header_template(record: RecordHeaders, channel_set: ChannelSet) -> bytes:
    """Return a trace header with the words that all the traces of a channel set share."""
    line, point = source_station(record)
    words = channel_set.filters | _record_time(record.general)
    words |= {"fldr": record.file_number, "ep": int(point), "smm": int(line), "sp": point}
    if point % 1:
        words |= {"sp": 100 * point, "scalsp": -100}
    words["trid"] = _TRACE_CODES.get(channel_set.channel_type, _OTHER)
    words["duse"] = 2 if record.general[25] >> 4 == _TEST_RECORD else 1
    words |= {"nvs": channel_set.stack, "trunit": _MILLIVOLTS}
    header = bytearray(HEADER_SIZE)
    if channel_set.start:
        timed = blank_headers(1)
        set_start_times(timed, channel_set.start)
        header[:] = header_bytes(timed).tobytes()
    for name, value in words.items():
        span = _SPANS[name]
        size = span.stop - span.start
        if value and abs(value) < 256**size // 2 - 1:
            header[span] = round(value).to_bytes(size, "big", signed=True)
    return bytes(header)


def _record_time(general: bytes) -> dict[str, float]:
    day = general[11:13].hex()[1:]
    year, hour, minute, second = (decimal(general, place, 1) or 0 for place in (10, 13, 14, 15))
    if not day.isdigit() or not 1 <= int(day) <= 366:
        return {}
    century = 1900 if year >= 70 else 2000
    return {"year": century + year, "day": int(day), "hour": hour, "minute": minute, "sec": second}


def put(headers: Bytes, name: str, values: Any) -> None:
    """Set one word in each row of `headers`."""
    WORDS[name].view(headers, "big")[...] = values


def put_trace_codes(headers: Bytes, traces: Bytes, sensors: Bytes | None, mixed: bool) -> None:
    """Mark the components, and the seismic traces that the recorder zeroed.

    Hydrophones and vertical sensors are plain seismic traces unless sensors are `mixed`.
    """
    codes = WORDS["trid"].view(headers, "big")
    seismic = codes == _SEISMIC
    if sensors is not None:
        np.copyto(codes, (_COMPONENTS if mixed else _HORIZONTALS)[sensors], where=seismic)
    edits = traces[:, _EDIT]
    if edits.any():
        codes[seismic & np.isin(edits, _ZEROED)] = _DEAD


def put_times(headers: Bytes, seconds: NDArray[np.int64]) -> None:
    """Give each trace its own time, in seconds since 1970, where it has one."""
    known = (seconds > 0) & (seconds < _YEAR_2100)
    days, clock = np.divmod(np.where(known, seconds, 0), 86400)
    years = days.astype("datetime64[D]").astype("datetime64[Y]")
    words = {
        "year": years.astype(np.int64) + 1970,
        "day": days - years.astype("datetime64[D]").astype(np.int64) + 1,
        "hour": clock // 3600,
        "minute": clock // 60 % 60,
        "sec": clock % 60,
        "timbas": _UTC,
    }
    for name, values in words.items():
        np.copyto(WORDS[name].view(headers, "big"), values, where=known)


def put_positions(headers: Bytes, facts: TraceFacts, sources: Points, degrees: Points) -> None:
    """Set coordinates, elevations and offsets. Degrees serve where no receiver is on a grid.

    `sources` and `degrees` are the source positions that the records' own headers give.
    """
    if facts.sources is not None:
        sources = facts.sources
    receivers = np.zeros_like(sources) if facts.receivers is None else facts.receivers
    has_source, has_receiver = sources[:2].any(axis=0), receivers[:2].any(axis=0)
    offsets = np.hypot(*(receivers[:2] - sources[:2]))
    put(headers, "offset", np.rint(offsets) * (has_source & has_receiver))
    units = np.where(has_source | has_receiver, _LENGTH, 0)
    ends = np.concatenate([sources, receivers])
    # Centimetres fit in a word, unless an easting begins with its zone's number.
    factors = np.where(np.abs(ends).max(axis=0) < 2e7, 100, 10)
    if facts.degrees is not None:
        angles = np.concatenate([degrees, facts.degrees]) * np.c_[[3600, 3600, 1] * 2]
        angular = (units == 0) & angles[[0, 1, 3, 4]].any(axis=0)
        ends = np.where(angular, angles, ends)
        units[angular] = _ARC_SECONDS
        factors[angular] = 1000
    for name, row in (("sx", 0), ("sy", 1), ("gx", 3), ("gy", 4)):
        put(headers, name, np.rint(ends[row] * factors))
    elevations = ends[2::3]
    centimetres = np.rint(100 * elevations) * (np.abs(elevations) < 1e5)
    put(headers, "selev", centimetres[0])
    put(headers, "gelev", centimetres[1])
    put(headers, "scalel", -100)
    put(headers, "scalco", -factors)
    put(headers, "counit", units)
