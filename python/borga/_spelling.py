"""Matches names loosely, and suggests corrections for misspelt ones."""

from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """Return a name in lower case, without hyphens, underscores and spaces."""
    return "".join(letter for letter in name.lower() if letter not in "-_" and not letter.isspace())


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return "did you mean ...?" with the nearest known name or, if none is near, a list."""
    import difflib

    names = {plain(word): word for word in known}
    wanted = plain(name)
    near = difflib.get_close_matches(wanted, names, n=1)
    near = near or [word for word in names if len(wanted) > 2 and wanted in word]
    if near:
        return f"did you mean {names[near[0]]!r}?"
    shown = list(names.values())
    return f"choose from {', '.join(shown[:24])}{', ...' if len(shown) > 24 else ''}"
