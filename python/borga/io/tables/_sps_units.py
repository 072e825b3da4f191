"""Finds the unit of an SPS file's lengths in its header records H20 and H201."""

import math
import re
from typing import NamedTuple

from borga import _notices
from borga.io.tables._headings import UNITS
from borga.io.tables._lengths import METRES
from borga.io.tables._sps_cards import Cards


class Units(NamedTuple):
    """The unit of a survey, as in `Spreads`, and what converts each file's lengths to it."""

    unit: str | None
    degrees: bool
    factors: list[float]


def survey_units(cards: Cards) -> Units:
    """Take the unit of the point files. One that states none has the unit of the others."""
    files = sorted({int(block["file"][0]) for kind in "SR" for block in cards.blocks[kind]})
    if not any(cards.headers[file].keys() & {"H20", "H201"} for file in files):
        files = list(range(len(cards.paths)))
    factors = [1.0] * len(cards.paths)
    sizes = {file: size for file in files if (size := _metres(cards, file))}
    if angular := [file for file in files if _named_unit(cards.headers[file]) == "deg"]:
        if sizes:
            raise ValueError(
                f"{cards.paths[angular[0]]} is in degrees, but {cards.paths[min(sizes)]} is not; "
                "give both in one system of coordinates"
            )
        return Units(None, True, factors)
    if not sizes:
        return Units(None, False, factors)
    feet = {file: math.isclose(size, METRES["ft"], rel_tol=1e-4) for file, size in sizes.items()}
    if all(feet.values()):
        return Units("ft", False, factors)
    usual = sizes[min(sizes)]
    return Units("m", False, [sizes.get(file, usual) for file in range(len(factors))])


def _named_unit(header: dict[str, str]) -> str | None:
    words = re.findall("[a-z]+", header.get("H20", "").lower())
    return next((UNITS[word] for word in words if UNITS.get(word) in (*METRES, "deg")), None)


def _metres(cards: Cards, file: int) -> float | None:
    """Return the metres in a file's unit of length, if it states one."""
    header, path = cards.headers[file], cards.paths[file]
    name = _named_unit(header)
    if name == "deg":
        return None
    found = re.search(r"\d*[.,]?\d+", header.get("H201", ""))
    stated = float(found[0].replace(",", ".")) if found else None
    if name is None:
        return stated
    if stated and math.isclose(stated, METRES[name], rel_tol=1e-4):
        return stated
    if stated:
        _notices.warn(
            f"{path}: H20 gives lengths in {name}, but H201 gives {stated:g} m to the unit; "
            f"they are taken to be in {name}"
        )
    return METRES[name]
