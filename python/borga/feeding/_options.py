"""A method's options, read from its signature, and their values as a flow gives them."""

import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from borga._spelling import plain, suggestion
from borga.data import (
    Band,
    Expression,
    Mute,
    Picks,
    PicksTable,
    Separation,
    Shifts,
    checked_picks,
    plain_band,
)
from borga.feeding._registry import Method
from borga.io import TABLE_SUFFIXES, read_mute, read_picks, read_shifts

PAIR = tuple[float, float]
NUMBERS = Sequence[float]
_DESCRIPTIONS: dict[Any, str] = {
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    str: "text, in quotes",
    PAIR: "two numbers, such as [8, 70]",
    NUMBERS: "a list of numbers, such as [15, 30, 45]",
    Band: "two numbers, such as [8, 70], or [8, [[0.5, 70], [2, 45]]] to vary with time",
    Picks: "a number, a list of [time, value] pairs, or the path of a table of picks",
    Mute: "a time, a list of [offset, time] pairs, or the path of a table of them",
    Shifts: "a number of seconds, header words that hold milliseconds, or the path of a table",
    Path: "the path of a file",
}
_READ_FROM_TEXT = (Mute, Shifts, Path)


class Option(NamedTuple):
    """An argument that a user can give in a flow or in a command."""

    name: str
    kind: Any
    """float, int, bool, str, a Literal, a pair or a list of floats, Picks or a Band."""
    optional: bool
    """Whether it takes None, which flows and commands spell "none"."""
    default: Any

    @property
    def required(self) -> bool:
        """Whether it lacks a default."""
        return self.default is inspect.Parameter.empty

    def parse(self, value: Any, folder: Path) -> Any:
        """The argument for a value of the right type. The method itself checks its range."""
        if self.optional and (value is None or _is_word(value, "none")):
            return None
        if typing.get_origin(self.kind) is Literal:
            return self._choice(value)
        if self.kind == Picks and (picks := self._picks(value, folder)) is not None:
            return picks
        if isinstance(value, str | os.PathLike) and self.kind in _READ_FROM_TEXT:
            return self._read(value, folder / Path(value).expanduser())
        if self.kind in (Mute, Shifts) and _is_number(value):
            return float(value)
        pairs = np.array(value if self.kind == Mute else None, object)
        if pairs.shape[1:] == (2,) and all(map(_is_number, pairs.ravel())):
            return tuple(map(tuple, pairs.astype(float).tolist()))
        if self.kind is str and isinstance(value, str):
            return value
        if self.name == "value" and self.kind is str and _is_number(value):
            return str(value)
        if self.kind is bool and isinstance(value, bool | np.bool_):
            return bool(value)
        if self.kind is float and _is_number(value):
            return float(value)
        if self.kind is int and _is_number(value) and float(value).is_integer():
            return int(value)
        if (listed := self._listed(plain_band(value, self.kind == PAIR))) is not None:
            return listed
        alternative = ', or "none"' if self.optional else ""
        raise ValueError(f"{self.name}={value!r} must be {_DESCRIPTIONS[self.kind]}{alternative}")

    @property
    def reads_files(self) -> bool:
        """Whether text may name a table."""
        return self.kind in (Picks, *_READ_FROM_TEXT)

    def _read(self, text: str | os.PathLike[str], path: Path) -> Any:
        if self.kind is Path:
            return path
        if self.kind == Mute:
            return read_mute(path)
        named = not isinstance(text, str) or path.suffix.lower() in TABLE_SUFFIXES
        return read_shifts(path) if named or path.is_file() else Expression(str(text))

    def _listed(self, value: Any) -> tuple[Any, ...] | None:
        items = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        if self.kind != NUMBERS and not (self.kind in (PAIR, Band) and len(items) == 2):
            return None
        if all(map(_is_number, items)):
            return tuple(map(float, items)) or None
        if self.kind != Band or any(isinstance(edge, str | bool) for edge in items):
            return None
        tables = (checked_picks(self.name, edge).tolist() for edge in items)
        return tuple(rows[0][1] if len(rows) == 1 else tuple(map(tuple, rows)) for rows in tables)

    def _choice(self, value: Any) -> Any:
        choices = typing.get_args(self.kind)
        for choice in choices:
            if _is_word(str(value), str(choice)):
                return choice
        raise ValueError(
            f"{self.name}={value!r} is not allowed; {suggestion(str(value), map(str, choices))}"
        )

    def _picks(self, value: Any, folder: Path) -> PicksTable | float | None:
        if isinstance(value, str | os.PathLike):
            return read_picks(folder / Path(value).expanduser())
        if isinstance(value, bool):
            return None
        picks = checked_picks(self.name, value)
        if _is_number(value):
            return float(value)
        name = ",".join(f"{time:g}:{pick:g}" for time, pick in picks)
        return PicksTable(name, (), np.zeros((1, 0)), [picks])


def options_of(method: Method) -> dict[str, Option]:
    """The arguments that do not come from the file, and that can be written as text."""
    options, hints = {}, _hints(method.function)
    hints = hints | _hints(method.finds.find) if method.finds else hints
    for name, parameter in method.parameters.items():
        kind, optional = without_none(hints.get(name, _kind_of(parameter.default)))
        known = kind in list(_DESCRIPTIONS) or typing.get_origin(kind) is Literal
        if known and name not in (*method.fed, "threads"):
            options[name] = Option(
                name, kind, optional or parameter.default is None, parameter.default
            )
    return options


def separates(method: Method) -> bool:
    """Whether a method returns what it removed."""
    return _hints(method.function).get("return") is Separation


@cache
def _hints(function: Callable[..., Any]) -> dict[str, Any]:
    """The annotations that can be evaluated. A user's may name what only a type checker imports."""
    hints, original = dict[str, Any](), inspect.unwrap(function)
    for name, hint in inspect.get_annotations(original).items():
        holder = types.SimpleNamespace(__annotations__={name: hint})
        with suppress(NameError):
            hints |= typing.get_type_hints(holder, getattr(original, "__globals__", {}))
    return hints


def _kind_of(default: Any) -> Any:
    """For an argument with no annotation."""
    if isinstance(default, tuple):
        return PAIR if len(default) == 2 and all(map(_is_number, default)) else None
    return float if default is inspect.Parameter.empty or default is None else type(default)


def without_none(annotation: Any) -> tuple[Any, bool]:
    """The type besides None, and whether None is allowed."""
    if typing.get_origin(annotation) not in (typing.Union, types.UnionType):
        return annotation, False
    members = typing.get_args(annotation)
    kinds = [member for member in members if member is not types.NoneType]
    for union in (Picks, Mute, Shifts):
        if set(kinds) == set(typing.get_args(union)):
            return union, len(kinds) < len(members)
    return kinds[0] if len(kinds) == 1 else annotation, len(kinds) < len(members)


def _is_word(value: Any, word: str) -> bool:
    return isinstance(value, str) and plain(value) == plain(word)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
