"""Names as people type them."""

from collections.abc import Iterable
from functools import lru_cache


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name without its letter case, hyphens, underscores and spaces."""
    return "".join(letter for letter in name.lower() if letter not in "-_" and not letter.isspace())


def suggestion(name: str, known: Iterable[str]) -> str:
    """A question that offers the nearest known name or, if none is near, a list of them."""
    import difflib

    names = {plain(word): word for word in known}
    wanted = plain(name)
    near = difflib.get_close_matches(wanted, names, n=1)
    near = near or [word for word in names if len(wanted) > 2 and wanted in word]
    if near:
        return f"did you mean {names[near[0]]!r}?"
    shown = list(names.values())
    return f"choose from {', '.join(shown[:24])}{', ...' if len(shown) > 24 else ''}"
