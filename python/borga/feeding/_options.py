"""A method's options, read from its signature, and their values as a flow gives them."""

import inspect
import numbers
import os
import types
import typing
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from borga._spelling import plain, suggestion
from borga.feeding._picks import Picks, interpolate_picks
from borga.feeding._registry import Method
from borga.feeding._separation import Separation
from borga.io.tables._picks import PicksTable, read_picks

SURVEY_KEYS = ("source", "receiver", "midpoint")
_FROM_FILE = ("data", "dt", "offsets", "t0", "threads", *SURVEY_KEYS)
PAIR = tuple[float, float]
_DESCRIPTIONS: dict[Any, str] = {
    float: "a number",
    int: "a whole number",
    bool: "true or false",
    PAIR: "two numbers, such as [8, 70]",
    Picks: "a number, a list of [time, value] pairs, or the path of a table of picks",
}


class Option(NamedTuple):
    """An argument that a user can give in a flow or in a command."""

    name: str
    kind: Any
    """float, int, bool, a Literal, a pair of floats or Picks."""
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
        if self.kind == Picks and (table := self._picks(value, folder)):
            return table
        if self.kind is bool and isinstance(value, bool | np.bool_):
            return bool(value)
        if self.kind is float and _is_number(value):
            return float(value)
        if self.kind is int and _is_number(value) and float(value).is_integer():
            return int(value)
        pair = isinstance(value, list | tuple | np.ndarray) and len(value) == 2
        if self.kind == PAIR and pair and all(map(_is_number, value)):
            return float(value[0]), float(value[1])
        alternative = ', or "none"' if self.optional else ""
        raise ValueError(f"{self.name}={value!r} must be {_DESCRIPTIONS[self.kind]}{alternative}")

    def _choice(self, value: Any) -> Any:
        choices = typing.get_args(self.kind)
        for choice in choices:
            if _is_word(str(value), str(choice)):
                return choice
        raise ValueError(
            f"{self.name}={value!r} is not allowed; {suggestion(str(value), map(str, choices))}"
        )

    def _picks(self, value: Any, folder: Path) -> PicksTable | None:
        if isinstance(value, str | os.PathLike):
            return read_picks(folder / Path(value).expanduser())
        if isinstance(value, bool):
            return None
        interpolate_picks(self.name, value, np.zeros(1))
        picks = np.array([[0.0, value]] if _is_number(value) else value, np.float64)
        name = ",".join(f"{time:g}:{pick:g}" for time, pick in picks)
        return PicksTable(
            name.removeprefix("0:") if len(picks) == 1 else name, None, np.zeros(1), [picks]
        )


@cache
def arguments_of(function: Callable[..., Any]) -> frozenset[str]:
    """The names in a function's signature."""
    return frozenset(inspect.signature(function).parameters)


def options_of(method: Method) -> dict[str, Option]:
    """The arguments that do not come from the file, and that can be written as text."""
    options = {}
    for name, parameter in inspect.signature(method.function, eval_str=True).parameters.items():
        kind, optional = _without_none(parameter.annotation)
        if name not in _FROM_FILE and (kind in _DESCRIPTIONS or typing.get_origin(kind) is Literal):
            options[name] = Option(name, kind, optional, parameter.default)
    return options


def defaults_of(method: Method) -> dict[str, Any]:
    """The default of every argument that has one."""
    parameters = inspect.signature(method.function).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}


def separates(method: Method) -> bool:
    """Whether a method returns what it removed."""
    return inspect.signature(method.function, eval_str=True).return_annotation is Separation


def _without_none(annotation: Any) -> tuple[Any, bool]:
    if typing.get_origin(annotation) not in (typing.Union, types.UnionType):
        return annotation, False
    members = typing.get_args(annotation)
    kinds = [member for member in members if member is not types.NoneType]
    if set(kinds) == set(typing.get_args(Picks)):
        return Picks, len(kinds) < len(members)
    return kinds[0] if len(kinds) == 1 else annotation, len(kinds) < len(members)


def _is_word(value: Any, word: str) -> bool:
    return isinstance(value, str) and plain(value) == plain(word)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)
