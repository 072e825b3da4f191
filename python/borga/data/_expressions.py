"""Arithmetic on header words. It is parsed and walked, and never run as code."""

import ast
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga._spelling import suggestion
from borga.data._rows import Rows, numbered
from borga.data.headers._headers import Headers
from borga.data.headers._words import word_name

TRACE = "trace"
"""Stands for a trace's number in the file, from 0, wherever a header word may."""

_MAX_LENGTH = 500
_BYTE_WORD = re.compile(r"(?<![\w.])(\d+):(\w+)")
_BYTE_NAME = re.compile(r"^_(\d+)_(\w+)$")
"""Python's parser is given a word such as 221:4 as the name _221_4."""
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
    ast.USub: np.negative,
    ast.UAdd: np.positive,
    ast.Not: np.logical_not,
    ast.And: np.logical_and,
    ast.Or: np.logical_or,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
    ast.Eq: np.equal,
    ast.NotEq: np.not_equal,
}
_FUNCTIONS: dict[str, tuple[Callable[..., Any], int]] = {
    "abs": (np.abs, 1),
    "sign": (np.sign, 1),
    "sqrt": (np.sqrt, 1),
    "round": (lambda values: np.floor(values + 0.5), 1),
    "floor": (np.floor, 1),
    "ceil": (np.ceil, 1),
    "sin": (lambda degrees: np.sin(np.radians(degrees)), 1),
    "cos": (lambda degrees: np.cos(np.radians(degrees)), 1),
    "hypot": (np.hypot, 2),
    "min": (np.minimum, 2),
    "max": (np.maximum, 2),
    "where": (np.where, 3),
}


def key_name(name: str) -> str:
    """Return a header word's short name, or `TRACE` for the trace number."""
    if name.lower() == TRACE:
        return TRACE
    word = word_name(name)
    # A row of numbers must not pass for a table's heading.
    if ":" in word and ":" not in name:
        raise ValueError(f"no standard trace header word starts at byte {name}; write {word}")
    return word


def key_values(headers: Headers, rows: Rows, name: str) -> NDArray[np.float64]:
    """Return the scaled values of a header word, or the trace numbers if `name` is `TRACE`."""
    return numbered(rows).astype(np.float64) if name == TRACE else headers.scaled(name)


@dataclass(frozen=True)
class Expression:
    """An arithmetic expression in header words, such as "(sx + gx) / 2"."""

    text: str

    def __post_init__(self) -> None:
        self._result(lambda name: np.ones(1))

    def __str__(self) -> str:
        return self.text

    def values(self, headers: Headers, rows: Rows) -> NDArray[np.float64]:
        """Evaluate the expression for each trace. Results that are not finite are refused."""
        found = self._result(lambda name: key_values(headers, rows, name))
        found = np.broadcast_to(found, len(rows))
        finite = np.isfinite(found)
        if not finite.all():
            trace = rows[int(finite.argmin())]
            raise ValueError(f"{self.text!r} gives no finite number for trace {trace}")
        return found

    def _result(self, word: Callable[[str], Any]) -> NDArray[np.float64]:
        try:
            return self._evaluate(self._parse(), word)
        except RecursionError:
            raise ValueError("the expression is nested too deeply; use several steps") from None

    def _parse(self) -> ast.expr:
        if len(self.text) > _MAX_LENGTH:
            raise ValueError(f"an expression may have {_MAX_LENGTH} characters; use several steps")
        text = " ".join(self.text.replace("−", "-").split())
        try:
            return ast.parse(_BYTE_WORD.sub(r"_\1_\2", text), mode="eval").body
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise self._syntax_error() from None

    def _syntax_error(self) -> ValueError:
        return ValueError(
            f"cannot read {self.text!r}; it may hold header words, numbers, + - * / // % **, "
            f"comparisons, and, or, not, and the functions {', '.join(_FUNCTIONS)}"
        )

    def _evaluate(self, node: ast.expr, word: Callable[[str], Any]) -> NDArray[np.float64]:
        function: Callable[..., Any]
        match node:
            case ast.Constant(int() | float() as number) if abs(number) < 1e300:
                return np.asarray(float(number))
            case ast.Name(name):
                return np.asarray(word(key_name(_BYTE_NAME.sub(r"\1:\2", name))))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                function, operands = _OPERATORS[type(op)], [left, right]
            case ast.Compare(left, [test], [right]) if type(test) in _OPERATORS:
                function, operands = _OPERATORS[type(test)], [left, right]
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                function, operands = _OPERATORS[type(sign)], [operand]
            case ast.BoolOp(joint, [first, *rest]):
                others = ast.BoolOp(joint, rest) if len(rest) > 1 else rest[0]
                function, operands = _OPERATORS[type(joint)], [first, others]
            case ast.Call(ast.Name(name), operands, []):
                if name not in _FUNCTIONS:
                    hint = suggestion(name, _FUNCTIONS)
                    raise ValueError(f"there is no function {name!r}; {hint}")
                function, count = _FUNCTIONS[name]
                if len(operands) != count:
                    raise ValueError(
                        f"in {self.text!r}, {name} takes {count} and not {len(operands)}"
                    )
            case _:
                raise self._syntax_error()
        # Unlike a comprehension, `map` adds no frame, so the longest expression fits the stack.
        arguments = list(map(self._evaluate, operands, [word] * len(operands)))
        with np.errstate(all="ignore"):
            return np.asarray(function(*arguments), np.float64)
