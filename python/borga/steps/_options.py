"""A method's options: their kinds, read from its signature, and their values as a flow has them."""

import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from borga import io
from borga._spelling import plain, suggestion
from borga.data import (
    Band,
    Expression,
    Mute,
    Picks,
    PicksTable,
    Shifts,
    checked_picks,
    plain_band,
)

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


class OptionKind(NamedTuple):
    """A kind of option that one method brings, given as `Annotated[type, OptionKind(...)]`."""

    parse: Callable[[Any, Path], Any]
    """Takes a value from a flow or a flag, and the folder to which a path is relative."""


class Option(NamedTuple):
    """An argument that a user can give in a flow or in a command."""

    name: str
    kind: Any
    """One of the types that `_DESCRIPTIONS` lists, a `Literal`, or an `OptionKind`."""
    optional: bool
    """Whether it takes None, which flows and commands spell "none"."""
    default: Any

    @classmethod
    def of(cls, parameter: inspect.Parameter, annotation: Any) -> "Option | None":
        """Describe a parameter as an option. Return None if text cannot give it a value."""
        if annotation is parameter.empty:
            annotation = _kind_of(parameter.default)
        kind, optional = _without_none(annotation)
        if typing.get_origin(kind) is typing.Annotated:
            kind = kind.__metadata__[0]
        is_known = kind in list(_DESCRIPTIONS) or typing.get_origin(kind) is Literal
        if not (is_known or isinstance(kind, OptionKind)):
            return None
        return cls(parameter.name, kind, optional or parameter.default is None, parameter.default)

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @property
    def reads_files(self) -> bool:
        """Tell whether a value that is text may name a file."""
        return self.kind in (Picks, Mute, Shifts, Path) or isinstance(self.kind, OptionKind)

    def parse(self, value: Any, folder: Path) -> Any:
        """Return the argument for a value of the right type. The method checks its range."""
        if self.optional and (value is None or _is_word(value, "none")):
            return None
        if isinstance(self.kind, OptionKind):
            return self.kind.parse(value, folder)
        if typing.get_origin(self.kind) is Literal:
            return self._parse_choice(value)
        if self.reads_files and isinstance(value, str | os.PathLike):
            return self._read(value, folder / Path(value).expanduser())
        parsed = self._parse_number(value) if _is_number(value) else self._parse_other(value)
        if parsed is None:
            alternative = ', or "none"' if self.optional else ""
            raise ValueError(
                f"{self.name}={value!r} must be {_DESCRIPTIONS[self.kind]}{alternative}"
            )
        return parsed

    def _read(self, text: str | os.PathLike[str], path: Path) -> Any:
        if self.kind is Path:
            return path
        if self.kind == Picks:
            return io.read_picks(path)
        if self.kind == Mute:
            return io.read_mute(path)
        if not isinstance(text, str) or path.suffix.lower() in io.TABLE_SUFFIXES or path.is_file():
            return io.read_shifts(path)
        return Expression(text)

    def _parse_number(self, value: Any) -> Any:
        if self.kind == Picks:
            checked_picks(self.name, value)
        if self.kind in (float, Picks, Mute, Shifts):
            return float(value)
        if self.kind is int and float(value).is_integer():
            return int(value)
        if self.kind is str and self.name in ("word", "value"):  # a byte, or a constant expression
            return str(value)
        return (float(value),) if self.kind == NUMBERS else None

    def _parse_other(self, value: Any) -> Any:
        if self.kind is str:
            return value if isinstance(value, str) else None
        if isinstance(value, bool | np.bool_):
            return bool(value) if self.kind is bool else None
        if self.kind == Picks:
            picks = checked_picks(self.name, value)
            name = ",".join(f"{time:g}:{pick:g}" for time, pick in picks)
            return PicksTable(name, (), np.zeros((1, 0)), [picks])
        if self.kind == Mute:
            pairs = np.array(value, object)
            are_pairs = pairs.shape[1:] == (2,) and all(map(_is_number, pairs.ravel()))
            return tuple(map(tuple, pairs.astype(float).tolist())) if are_pairs else None
        return self._parse_list(plain_band(value, self.kind == PAIR))

    def _parse_list(self, value: Any) -> tuple[Any, ...] | None:
        items = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
        if self.kind != NUMBERS and not (self.kind in (PAIR, Band) and len(items) == 2):
            return None
        if all(map(_is_number, items)):
            return tuple(map(float, items)) or None
        if self.kind != Band or any(isinstance(edge, str | bool) for edge in items):
            return None
        edges = (checked_picks(self.name, edge).tolist() for edge in items)
        return tuple(rows[0][1] if len(rows) == 1 else tuple(map(tuple, rows)) for rows in edges)

    def _parse_choice(self, value: Any) -> Any:
        choices = typing.get_args(self.kind)
        for choice in choices:
            if _is_word(str(value), str(choice)):
                return choice
        raise ValueError(
            f"{self.name}={value!r} is not allowed; {suggestion(str(value), map(str, choices))}"
        )


def as_flag_text(value: Any) -> str:
    """Write an option's value as a user would type it after a flag."""
    if isinstance(value, PicksTable | Path):
        return value.name
    if isinstance(value, float):
        return f"{value:.10g}"
    if isinstance(value, bool | np.bool_ | None):
        return str(value).lower()
    if type(value) is not tuple:
        return str(value)
    if all(type(each) is tuple and list(map(type, each)) == [float, float] for each in value):
        return ",".join(":".join(map(as_flag_text, pick)) for pick in value)
    separator = " " if any(type(each) is tuple for each in value) else ","
    return separator.join(map(as_flag_text, value))


def as_toml(value: Any) -> str:
    """Write a measured value as a user would type it in a flow."""
    if isinstance(value, tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return as_flag_text(value)


def _kind_of(default: Any) -> Any:
    """Guess the kind of an argument that has no annotation."""
    if isinstance(default, tuple):
        return PAIR if len(default) == 2 and all(map(_is_number, default)) else None
    return float if default is inspect.Parameter.empty or default is None else type(default)


def _without_none(annotation: Any) -> tuple[Any, bool]:
    """Return the type besides None, and whether None is allowed."""
    if typing.get_origin(annotation) is typing.Annotated:
        if isinstance(annotation.__metadata__[0], OptionKind):
            return annotation, False
        annotation = annotation.__origin__
    if typing.get_origin(annotation) not in (typing.Union, types.UnionType):
        return annotation, False
    members = typing.get_args(annotation)
    kinds = [member for member in members if member is not types.NoneType]
    optional = len(kinds) < len(members)
    for union in (Picks, Mute, Shifts):
        if set(kinds) == set(typing.get_args(union)):
            return union, optional
    if len(kinds) == 1:
        return _without_none(kinds[0])[0], optional
    return annotation, optional


def _is_word(value: Any, word: str) -> bool:
    return isinstance(value, str) and plain(value) == plain(word)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
