"""Finds a method by its name, among ours and those that users have added."""

from borga import methods
from borga._spelling import plain
from borga.steps import Method

USER_STEPS: dict[str, Method] = {}


def built_in_named(word: str) -> Method | None:
    """Return one of our methods, however its name is spelled. Only that one is imported."""
    for name in methods.__all__:  # type: ignore[attr-defined]
        if plain(name) == plain(word) and hasattr(getattr(methods, name), "method"):
            method: Method = getattr(methods, name).method
            return method
    return None


def method_named(word: str) -> Method | None:
    """Return a user's step of this name, or else one of our methods."""
    own = (method for name, method in USER_STEPS.items() if plain(name) == plain(word))
    return next(own, None) or built_in_named(word)


def built_in_methods() -> dict[str, Method]:
    """Import all our methods, and return them by name."""
    found = filter(None, map(built_in_named, methods.__all__))  # type: ignore[attr-defined]
    return {method.name: method for method in found}


def all_methods() -> dict[str, Method]:
    """Return every method that a flow can name."""
    return built_in_methods() | USER_STEPS
