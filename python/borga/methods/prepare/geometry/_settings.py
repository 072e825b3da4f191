"""Checks the options of `geometry`, and reads the tables that they name."""

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

from borga import _checks, _notices, io
from borga.methods.prepare.geometry._placing import Regular

_TABLES = ("stations", "shots", "profile", "line")
_DISTANCES = ("spacing", "first_receiver", "first_shot", "shot_spacing", "roll")
_FARTHEST = 1e9
"""About the largest coordinate that a header can hold."""


class Settings(NamedTuple):
    """Where the positions come from, and how they are to be binned."""

    regular: Regular | None
    spreads: io.Spreads | None
    profile: io.Profile | None
    corners: io.Corners | None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """Read the tables that `checked_options` name, and refuse options that conflict."""
        is_regular = bool(options.keys() & {"spacing", "first_shot", "shot_spacing", "gap"})
        is_regular |= bool(options.get("roll") or options.get("first_receiver"))
        has_tables = "stations" in options or "shots" in options
        if is_regular + has_tables + ("sps" in options) > 1:
            raise ValueError("give just one of a regular spread, --stations and --sps")
        if "shots" in options and "stations" not in options:
            raise ValueError("--shots needs the receivers too; give their table with --stations")
        if "crs" in options and is_regular and "profile" not in options:
            raise ValueError(
                "--crs projects longitude and latitude, which a regular spread does not have; "
                "leave it out"
            )
        spreads = None
        if has_tables:
            spreads = io.read_spreads(options["stations"], options.get("shots"))
        elif "sps" in options:
            spreads = io.read_sps(options["sps"])
        return cls(
            _regular_spread(options) if is_regular else None,
            spreads,
            io.read_profile(options["profile"]) if "profile" in options else None,
            io.read_line(options["line"]) if "line" in options else None,
        )


def _regular_spread(options: Mapping[str, Any]) -> Regular:
    if not options.get("spacing") or "first_shot" not in options:
        raise ValueError("a regular spread needs --spacing, other than 0, and --first-shot")
    roll = options.get("roll", 0.0)
    if "shot_spacing" not in options:
        _notices.inform(f"with no --shot-spacing, each source is {roll:g} on from the last")
    return Regular(
        options["spacing"],
        options.get("first_receiver", 0.0),
        options["first_shot"],
        options.get("shot_spacing", roll),
        roll,
        options.get("gap", (0, 0)),
    )


def checked_options(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that are given, each in one form, whether from a call or from a flow."""
    checks: dict[str, Any] = {
        "gap": _gap,
        "channels": partial(_checks.count, "channels", at_least=0, at_most=10**6),
        "sps": partial(parse_sps, folder=Path()),
        "crs": partial(parse_crs, folder=Path()),
        "bin": partial(parse_bin, folder=Path()),
        "binning": partial(_checks.choice, "binning", allowed=("line", "grid")),
        "azimuth": partial(_checks.number, "azimuth"),
    }
    checks |= {name: partial(_checks.flag, name) for name in ("subset", "waive")}
    checks |= {name: partial(_table, name) for name in _TABLES}
    for name in _DISTANCES:
        checks[name] = partial(_checks.number, name, above=-_FARTHEST, below=_FARTHEST)
    return {name: checks[name](value) for name, value in options.items() if value is not None}


def tables_among(options: Mapping[str, Any]) -> list[Path]:
    """List the files that `checked_options` name."""
    return [*(options[name] for name in _TABLES if name in options), *options.get("sps", ())]


def parse_sps(value: Any, folder: Path) -> tuple[Path, ...]:
    """Return the paths of the three SPS files."""
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError(f'sps={value!r} must be three files, such as ["a.sps", "a.rps", "a.xps"]')
    return tuple(_table("sps", each, folder) for each in value)


def parse_bin(value: Any, folder: Path) -> tuple[float, ...]:
    """Return the length of a bin, or its two sides, from numbers or from text such as "25,50"."""
    if isinstance(value, str):
        try:
            value = [float(each) for each in value.split(",", 1)]
        except ValueError:
            value = [value]
    sides = _checks.numbers("bin", value, above=0)
    if len(sides) > 2:
        raise ValueError(f"bin={value!r} must be the length of a bin, or its two sides")
    return sides


def parse_crs(value: Any, folder: Path) -> str:
    """Return the name of a projection. A whole number is an EPSG code."""
    if type(value) is int:
        return f"EPSG:{value}"
    if not isinstance(value, str):
        raise ValueError(f'crs={value!r} must name a projection, such as "EPSG:32612"')
    return value


def _gap(value: Any) -> tuple[float, ...]:
    gap = _checks.numbers("gap", value)
    if len(gap) != 2:
        raise ValueError(f"gap={value!r} must be a channel and the extra distance after it")
    return gap


def _table(name: str, value: Any, folder: Path = Path()) -> Path:
    if not isinstance(value, str | os.PathLike):
        raise ValueError(f"{name}={value!r} must be the path of a file")
    path = folder / Path(value).expanduser()
    if not path.exists():
        raise ValueError(f"{path}: No such file or directory; check the path given for {name}")
    return path
