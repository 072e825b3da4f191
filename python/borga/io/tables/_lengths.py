"""Brings the lengths of survey tables to one unit."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import FOOT
from borga.io.tables._columns import Columns

METRES = {"m": 1.0, "ft": FOOT, "usft": 1200 / 3937, "km": 1000.0, "cm": 0.01, "mm": 0.001}
METRES |= {"kft": 304.8, "yd": 0.9144, "mi": 1609.344}
_IMPERIAL = ("ft", "usft", "kft", "yd", "mi")
_LENGTHS = ("x", "y", "distance", "z", "depth", "datum", "water")


def in_degrees(table: Columns) -> bool:
    """Tell whether a table's x and y are longitude and latitude."""
    return table.units.get("x") == "deg"


def common_unit(tables: Sequence[Columns]) -> str | None:
    """Return "m" or "ft", as the first length with a unit is, or None if no heading has one."""
    stated = [each.units[key] for each in tables for key in _LENGTHS if each.units.get(key)]
    stated = [unit for unit in stated if unit in METRES]
    if not stated:
        return None
    first = tables[0]
    unit = "ft" if stated[0] in _IMPERIAL and not in_degrees(first) else "m"
    if unit == "ft" and not any(first.units.get(key) for key in ("x", "y", "distance")):
        _notices.inform(
            f"{first.path} gives no unit for x and y, so they are taken to be in feet too; "
            "if they are not, head them like `x (m)`"
        )
    return unit


def factor(stated: str, unit: str | None) -> float:
    """Return what converts lengths to `unit`. SEG-Y has one foot, so survey feet stay as given."""
    if not stated or unit is None or (stated, unit) == ("usft", "ft"):
        return 1.0
    return METRES[stated] / METRES[unit]


def lengths(
    table: Columns, key: str, unit: str | None, blanks: bool = False
) -> NDArray[np.float64]:
    """Return a column of lengths in `unit`. Longitudes and latitudes stay in degrees."""
    stated = table.units.get(key, "")
    if key in ("x", "y"):
        stated = stated or table.units.get("x") or table.units.get("y", "")
        if (stated == "deg") != in_degrees(table):
            raise ValueError(f"{table.path}: x and y must both be lengths, or both be degrees")
        if stated == "deg":
            return table.values(key, blanks)
    if stated and stated not in METRES:
        raise ValueError(f"{table.path}: {key} is in {stated}; head it `(m)` or `(ft)`")
    return table.values(key, blanks) * factor(stated, unit)
