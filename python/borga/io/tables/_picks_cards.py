"""Velocities as other programs keep them: Seismic Unix's parameters, and HANDVEL cards."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borga import _notices
from borga.io.tables._numbers import NUMBER
from borga.io.tables._picks_columns import Listing

_PARAMETER = re.compile(r"([a-z]\w*)\s*=\s*([^=]*?)(?=[\s,]*(?:[a-z]\w*\s*=|\Z))", re.I)
_VNMO = re.compile(r"[^#]*\bvnmo\s*=", re.I)
_CARD = re.compile(r"\s*(handvel|vfunc)(?![a-z])(.*)", re.I)


class _Function(NamedTuple):
    line: int
    place: list[float]
    pairs: list[float]


def holds_cards(lines: list[str]) -> bool:
    """Tell whether the first lines of a file hold SU's `vnmo=`, or HANDVEL cards."""
    return any(_CARD.match(line) or _VNMO.match(line) for line in lines)


def read_cards(path: Path, lines: Iterable[str]) -> Listing:
    """Parse SU's `tnmo=` and `vnmo=`, or HANDVEL cards."""
    bare = [line.partition("#")[0] for line in lines]
    if any(map(_VNMO.match, bare)):
        return _listing(path, _su_functions(path, "\n".join(bare)), 1)
    return _listing(path, _card_functions(path, bare), 1000)


def _su_functions(path: Path, text: str) -> list[_Function]:
    """Parse SU's parameters: `cdp=` lists the places, and each has a `tnmo=` and a `vnmo=`."""
    found: dict[str, list[tuple[int, list[float]]]] = {"cdp": [], "tnmo": [], "vnmo": []}
    text = re.sub(r"[\\\"']", " ", text)
    for match in _PARAMETER.finditer(text):
        line = text.count("\n", 0, match.start()) + 1
        name = match[1].lower()
        if name in found:
            found[name].append((line, _numbers(path, line, match[2])))
        else:
            _notices.warn(f"{path}, line {line}: {name}= is not read; only cdp, tnmo and vnmo are")
    cdps = [cdp for _, values in found["cdp"] for cdp in values]
    velocities = found["vnmo"]
    times = found["tnmo"] or [(line, [0.0]) for line, _ in velocities]
    if len(times) != len(velocities) or len(velocities) != max(len(cdps), 1):
        raise ValueError(
            f"{path} has {len(cdps)} values of cdp=, {len(found['tnmo'])} tnmo= and "
            f"{len(velocities)} vnmo=; each cdp needs one list of each"
        )
    functions = []
    for index, ((_, when), (line, speeds)) in enumerate(zip(times, velocities, strict=True)):
        if len(when) != len(speeds):
            raise ValueError(
                f"{path}, line {line}: vnmo= has {len(speeds)} values, and its tnmo= {len(when)}"
            )
        pairs = np.column_stack([when, speeds]).ravel().tolist()
        functions.append(_Function(line, cdps[index : index + 1], pairs))
    return functions


def _card_functions(path: Path, lines: Iterable[str]) -> list[_Function]:
    """Parse HANDVEL cards: a place, then lines of pairs of milliseconds and velocity."""
    functions: list[_Function] = []
    for number, line in enumerate(lines, 1):
        if card := _CARD.match(line):
            functions.append(_Function(number, _numbers(path, number, card[2]), []))
        elif functions and not re.match(r"\s*(\*|end\b)", line, re.I):
            functions[-1].pairs.extend(_numbers(path, number, line))
    latest = max(max(each.pairs[::2], default=0) for each in functions)
    if 0 < latest < 20:
        raise ValueError(f"{path}: HANDVEL cards hold milliseconds, but these end at {latest:g}")
    return functions


def _numbers(path: Path, line: int, text: str) -> list[float]:
    fields = [field for field in re.split(r"[\s,]+", text) if field]
    if not all(map(NUMBER.fullmatch, fields)):
        raise ValueError(f"{path}, line {line}: cannot read {' '.join(text.split())!r} as numbers")
    return [float(field) for field in fields]


def _listing(path: Path, functions: list[_Function], per_second: float) -> Listing:
    width = len(functions[0].place)
    seen: dict[tuple[float, ...], _Function] = {}
    for each in functions:
        if not each.pairs or len(each.pairs) % 2:
            raise ValueError(f"{path}, line {each.line}: it needs pairs of time and velocity")
        if len(each.place) != width or width > 2:
            raise ValueError(
                f"{path}, line {each.line}: each card must give a cdp, or each an inline and a "
                "crossline"
            )
        other = seen.setdefault(tuple(each.place), each)
        if other.pairs != each.pairs:
            raise ValueError(
                f"{path}, lines {other.line} and {each.line}: two functions at one place"
            )
    functions = list(seen.values())
    counts = [len(each.pairs) // 2 for each in functions]
    return Listing(
        [(), ("cdp",), ("iline", "xline")][width],
        np.repeat(np.array([each.place for each in functions], np.float64), counts, axis=0),
        np.concatenate([each.pairs for each in functions]).reshape(-1, 2) / [per_second, 1],
        np.repeat([each.line for each in functions], counts),
    )
