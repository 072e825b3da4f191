"""Tells a record that borga has mended from an output that was left among the raw records."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from borga import _notices
from borga.io.segy._detect import Content, detect


class _Shot(NamedTuple):
    number: int
    traces: int


def mended_records(outputs: Sequence[Path], raw: Sequence[Path]) -> list[Path]:
    """Return those of borga's `outputs` that stand in for a record which `raw` lacks.

    Such a file is named as the raw ones are, and holds one shot like theirs with a number of its
    own. One that shows only one of these two signs is not returned, and draws a warning.
    """
    stems = {_stem(path) for path in raw}
    patterns = {_without_numbers(stem) for stem in stems}
    shots = [_single_shot(path) for path in raw]
    numbers = {shot.number for shot in shots if shot}
    sizes = {shot.traces for shot in shots if shot}
    mended = []
    for path in outputs:
        named_alike = _stem(path) not in stems and _without_numbers(_stem(path)) in patterns
        shot = _single_shot(path)
        new_shot = shot is not None and shot.number not in {0, *numbers} and shot.traces in sizes
        if named_alike and new_shot:
            _notices.inform(f"{path} was written by borga, but is read as one of the records")
            mended.append(path)
        elif named_alike or new_shot:
            _notices.warn(
                f"{path} is left out, since borga wrote it; if it is one of the records, "
                "give the files as a list, and not as a folder or a quoted pattern"
            )
    return mended


def _stem(path: Path) -> str:
    return path.name.partition(".")[0].lower()


def _without_numbers(stem: str) -> str:
    return re.sub(r"\d+", "#", stem)


def _single_shot(path: Path) -> _Shot | None:
    """Describe a SEG-Y or SU file whose first and last traces are of one record."""
    with path.open("rb") as file:
        content = Content(file)
        try:
            reading = detect(content)
        except ValueError:
            return None
        layout = reading.layout
        if not (reading.fits and layout.traces):
            return None
        ends = (layout.position(0), layout.position(layout.traces - 1))
        first, last = (content.word(position, "fldr", layout.order) for position in ends)
    return _Shot(first, layout.traces) if first == last else None
