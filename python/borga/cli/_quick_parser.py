"""Reads the usual command line, of files and then flags, without waiting for cyclopts to load.

It takes only what can be read in one way, and leaves the rest, and every mistake, to cyclopts.
"""

import dataclasses
import inspect
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal, get_args, get_origin

from borga.feeding._options import without_none

_SPECIAL = re.compile(r"$|-|\s*[\[{]|(?i:none|null)$")
"""Words that cyclopts may take as a flag, as JSON or as None."""


def parse(command: Callable[..., Any], words: list[str]) -> Callable[[], Any] | None:
    """The call that the words ask for, if they are plain."""
    parameters = list(inspect.signature(command).parameters.values())
    starts = [place for place, word in enumerate(words) if word.startswith("--")]
    files, *runs = (words[a:b] for a, b in zip([0, *starts], [*starts, None], strict=True))
    given = {flag: values for flag, *values in runs}
    if len(given) < len(runs):
        return None
    try:
        paths = _paths([each for each in parameters if each.kind is not each.KEYWORD_ONLY], files)
        flags = _flags([each for each in parameters if each.kind is each.KEYWORD_ONLY], given)
    except ValueError:
        return None
    return None if given else partial(command, *paths, **flags)


def _paths(parameters: list[inspect.Parameter], words: list[str]) -> list[Any]:
    """A list takes the words that the others leave."""
    paths, spare = list[Any](), len(words) - len(parameters)
    if spare < 0:
        raise ValueError
    for parameter in parameters:
        several = _bare(parameter.annotation) == list[Path]
        count, spare = (1 + spare, 0) if several else (1, spare)
        own = [_path(parameter.annotation, word) for word in words[:count]]
        paths.append(own if several else own[0])
        words = words[count:]
    if words:
        raise ValueError
    return paths


def _path(kind: Any, word: str) -> Any:
    marks = getattr(kind, "__metadata__", ())
    if word == "-" and any(mark.settings.get("allow_leading_hyphen") for mark in marks):
        return Path(word)
    return _value(Path, [word])


def _flags(parameters: list[inspect.Parameter], given: dict[str, list[str]]) -> dict[str, Any]:
    """Take from `given` the flags that these parameters stand for."""
    values = {}
    for parameter in parameters:
        kind, flag = _bare(parameter.annotation), f"--{parameter.name.replace('_', '-')}"
        if dataclasses.is_dataclass(kind) and isinstance(kind, type):
            if fields := _flags(list(inspect.signature(kind).parameters.values()), given):
                values[parameter.name] = kind(**fields)
        elif flag in given:
            values[parameter.name] = _value(kind, given.pop(flag))
        elif parameter.default is parameter.empty:
            raise ValueError
    return values


def _value(kind: Any, words: list[str]) -> Any:
    if kind is bool and not words:
        return True
    if get_origin(kind) is tuple and ... not in get_args(kind):
        return tuple(_value(part, [word]) for part, word in zip(get_args(kind), words, strict=True))
    (word,) = words
    if _SPECIAL.match(word):
        raise ValueError
    if kind in (float, str, Path) or (kind is int and re.fullmatch(r"0|[1-9][0-9]*", word)):
        return kind(word)
    if kind == list[str]:
        return [word]
    if get_origin(kind) is Literal and word in get_args(kind):
        return word
    raise ValueError


def _bare(kind: Any) -> Any:
    return without_none(kind.__origin__ if get_origin(kind) is Annotated else kind)[0]
