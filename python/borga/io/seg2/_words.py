"""Fills the header words that number a SEG-2 trace, and that say how it was recorded."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.io.seg2._dates import date_words, time_words
from borga.io.seg2._strings import Strings

SEISMIC = 1
_PRESSURE, _VERTICAL, _CROSSLINE, _INLINE = 11, 12, 13, 14
_TRACE_TYPES = {"DEAD": 2, "UPHOLE": 5, "TEST_DATA": 7}
_SENSORS = {
    "HYDROPHONE|PRESSURE": _PRESSURE,
    "VERTICAL|Z": _VERTICAL,
    "CROSS ?LINE|X ?LINE|TRANSVERSE|SH|Y|NORTH": _CROSSLINE,
    "IN ?LINE|RADIAL|LONGITUDINAL|SV|X|EAST|HORIZONTAL": _INLINE,
}
"""The code for a sensor whose name holds one of these words. The first that matches counts."""
_NUMBERS = {
    "fldr": "SHOT_SEQUENCE_NUMBER",
    "ep": "SOURCE_STATION_NUMBER",
    "cdp": "CDP_NUMBER",
    "cdpt": "CDP_TRACE",
}
_LARGEST = 2**31 - 1


class TraceCodes:
    """Gives the traces of a survey their codes, so that each component has one code throughout."""

    def __init__(self) -> None:
        self._vertical = 0

    def of(self, strings: Strings) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """Return the word `trid` of a record's traces, and which of them are seismic."""
        types = np.array(
            [_TRACE_TYPES.get(each.upper(), 0) for each in strings.texts("TRACE_TYPE")]
        )
        seismic = types == 0
        # DMT's recorders give the axis in a string of their own.
        pairs = zip(strings.texts("RECEIVER"), strings.texts("REGISTRATION_DIRECTION"), strict=True)
        sensors = np.array([_sensor_code(axis) or _sensor_code(name) for name, axis in pairs])
        if not self._vertical and (sensors[seismic] == _VERTICAL).any():
            # Vertical geophones alone are plain seismic data, which every program accepts.
            alone = np.isin(sensors[seismic], (0, _VERTICAL)).all()
            self._vertical = SEISMIC if alone else _VERTICAL
        sensors[sensors == _VERTICAL] = self._vertical
        return np.where(seismic, np.maximum(sensors, SEISMIC), types), seismic


def _sensor_code(name: str) -> int:
    words = re.sub(r"[^A-Z]+", " ", name.upper())
    codes = (code for names, code in _SENSORS.items() if re.search(rf"\b({names})\b", words))
    return next(codes, 0)


def numbering_words(strings: Strings, places: Sequence[int]) -> dict[str, Any]:
    """Return the numbers of the record and its channels. `places` stand in for repeated ones."""

    def whole_numbers(key: str) -> NDArray[np.float64]:
        return np.trunc(np.nan_to_num(strings.numbers(key, -_LARGEST, _LARGEST)))

    words = {name: whole_numbers(key) for name, key in _NUMBERS.items()}
    records = set(words["fldr"].tolist()) - {0}
    if len(records) == 1:
        words["fldr"][:] = records.pop()
    channels = whole_numbers("CHANNEL_NUMBER")
    distinct = len(set(zip(words["fldr"], channels, strict=True))) == len(channels)
    return words | {"tracf": channels if distinct and channels.any() else 1 + np.array(places)}


def clock_words(strings: Strings) -> dict[str, int]:
    """Return the words for the date and the time of a record, as far as they can be read."""
    date = date_words(strings.first("ACQUISITION_DATE"))
    return date | time_words(strings.first("ACQUISITION_TIME"))
