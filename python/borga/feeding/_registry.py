"""The list of methods, from which commands, flow steps and the convention tests are made."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar

Scope: TypeAlias = Literal["trace", "gather", "survey"]
Function = TypeVar("Function", bound=Callable[..., Any])


class TwoPass(NamedTuple):
    """A survey method in the parts that let it run over a file, a block at a time.

    Each part is given those of the method's arguments that its signature names.
    """

    measure: Callable[..., Any]
    """From a block of traces to sums, which `+=` combines exactly, in any order."""
    solve: Callable[..., Any]
    """From the sums of all blocks to the terms of the operator."""
    apply: Callable[..., Any]
    """From the terms and a block of traces to its output."""


@dataclass(frozen=True)
class Method:
    """A registered function, and how to feed it from a file."""

    name: str
    function: Callable[..., Any]
    scope: Scope
    by: str | None
    """The header word that makes a gather, unless the user names others."""
    reduces: bool
    """Whether a gather becomes one trace."""
    passes: TwoPass | None


METHODS: dict[str, Method] = {}


def register(
    scope: Scope, *, by: str | None = None, reduces: bool = False, passes: TwoPass | None = None
) -> Callable[[Function], Function]:
    """Make a function a command and a flow step, named with hyphens."""

    def add(function: Function) -> Function:
        name = function.__name__.replace("_", "-")
        METHODS[name] = Method(name, function, scope, by, reduces, passes)
        return function

    return add
