"""Groups traces into gathers by their header words."""

import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers
from borga.data.headers._words import word_name

Words: TypeAlias = tuple[str, ...]


def named_words(key: str, value: Any) -> Words:
    """Parse header words from a name, a list of names, or names joined by commas."""
    items = value if isinstance(value, list | tuple) else [value]
    names = [name for item in items for name in re.split(r"[,\s]+", str(item)) if name]
    if value is None or not names:
        raise ValueError(f'{key} must name header words, as in {key} = "cdp"')
    try:
        return tuple(dict.fromkeys(map(word_name, names)))
    except ValueError as error:
        raise ValueError(f"{key}: {error}") from None


def key_type(by: Words) -> np.dtype[Any]:
    """Return the dtype of a gather's key: a float, or a record with a float for each word."""
    return np.dtype(np.float64 if len(by) == 1 else [(word, np.float64) for word in by])


def gather_keys(headers: Headers, by: Words) -> NDArray[Any]:
    """Return each trace's key, which sorts by the first word, then by the second, and so on."""
    return np.column_stack([headers.scaled(word) for word in by]).view(key_type(by))[:, 0]


def sort_into_gathers(headers: Headers, by: Words) -> tuple[NDArray[np.intp] | None, list[int]]:
    """Return the sort order, or None if each gather is contiguous, and the gathers' bounds."""
    keys = gather_keys(headers, by)
    if len(keys) == 0:
        return None, [0]
    distinct, gathers, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    changes = np.flatnonzero(np.diff(gathers)) + 1
    if len(changes) + 1 == len(distinct):
        return None, [0, *changes.tolist(), len(keys)]
    return np.argsort(gathers, kind="stable"), [0, *np.cumsum(sizes).tolist()]


def gather_name(headers: Headers, by: Words) -> str:
    """Describe a gather by its keys, as in "cdp 120"."""
    return ", ".join(f"{word} {headers.scaled(word)[0]:.12g}" for word in by)
