"""Tells whether a user's function has changed, where no file holds it alone."""

import hashlib
import inspect
from collections.abc import Callable, Iterator
from contextlib import suppress
from types import CodeType, FunctionType
from typing import Any

import numpy as np


def of_function(function: Callable[..., Any]) -> str:
    """Digest a function's code and defaults, and the constants and helpers that it names.

    The rest of its script may change, as it must to ask for a resume.
    """
    return hashlib.sha256(b"\0".join(_parts(function, function.__module__, set()))).hexdigest()


def _parts(value: Any, module: str, seen: set[int]) -> Iterator[bytes]:
    if isinstance(value, FunctionType):
        value = inspect.unwrap(value)
    if isinstance(value, CodeType):
        yield value.co_code + repr(value.co_names).encode()
        inner = value.co_consts
    elif isinstance(value, FunctionType) and id(value) not in seen:
        seen.add(id(value))
        inner = tuple(_used_by(value)) if value.__module__ == module else ()
    elif isinstance(value, tuple):
        inner = value
    else:
        # Lists and dictionaries are left out, since a step may count in them as it runs.
        if isinstance(value, np.ndarray):
            yield value.tobytes()
        elif isinstance(value, int | float | complex | str | bytes | np.generic | None):
            yield repr(value).encode()
        return
    for each in inner:
        yield from _parts(each, module, seen)


def _used_by(function: FunctionType) -> Iterator[Any]:
    yield function.__code__, function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
    for cell in function.__closure__ or ():
        with suppress(ValueError):
            yield cell.cell_contents
    yield from (function.__globals__.get(name) for name in _names(function.__code__))


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for each in code.co_consts:
        if isinstance(each, CodeType):
            yield from _names(each)
