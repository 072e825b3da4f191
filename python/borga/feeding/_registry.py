"""The list of methods, from which calls, commands, flow steps and the convention tests are made."""

import inspect
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple, ParamSpec, TypeAlias, TypeVar

from borga._homes import METHOD_HOMES
from borga._spelling import plain
from borga.feeding._calls import TakesTraces, method_call
from borga.feeding._feeds import HEADER_ARGUMENTS

Scope: TypeAlias = Literal["trace", "gather", "section", "survey"]
Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")


class TwoPass(NamedTuple):
    """A survey method in the parts that let it run over a file, a block at a time.

    Each part is given those of the method's arguments that its signature names.
    """

    measure: Callable[..., Any]
    """From a block of traces to sums, which `+=` combines exactly, in any order."""
    solve: Callable[..., Any]
    """From the sums of all blocks to the terms of the operator, which have a `save(path)`."""
    apply: Callable[..., Any]
    """From the terms and a block of traces to its output."""
    load: Callable[[Path], Any]
    """Reads terms that were saved."""


class Finder(NamedTuple):
    """A method whose step looks at the whole survey, writes a table, and may then apply it.

    Its keyword arguments are those of the method that it names, and any that only the step has.
    """

    find: Callable[..., Any]
    """From a `Survey` to a table, which has `lines(path)`."""
    whole: Callable[..., Any] | None = None
    """From a `Survey` to the result of a call on `Traces`. By default, the traces are one gather.
    """
    load: Callable[[Path], Any] | None = None
    apply: Callable[..., Any] | None = None
    """From what `load` gave and a `Portion` to a batch. Without it, traces pass unchanged."""


def _always(options: Mapping[str, Any]) -> bool:
    return True


class Choice(NamedTuple):
    """An option that is measured from a sample of the traces when it is not given."""

    option: str
    choose: Callable[..., Any]
    """From the traces, and those arguments that its signature names, to a value one could type."""
    needed: Callable[[Mapping[str, Any]], bool] = _always


class Reach(NamedTuple):
    """How many traces away a section method looks. Pieces also start at multiples of it."""

    line: int
    cube: int | None = None
    """None if it takes a cube line by line."""
    needed: Callable[[Mapping[str, Any]], bool] = _always
    """With other options, it works trace by trace."""


class Fan(NamedTuple):
    """An option that lists values, for each of which the method gives traces of their own."""

    option: str
    axis: str
    """The name of the axis, before time, along which an array holds them."""
    unit: str


@dataclass(frozen=True)
class Method:
    """A function on arrays, and how to feed it from traces."""

    name: str
    function: Callable[..., Any]
    scope: Scope
    by: tuple[str, ...] = ()
    """The header words that make a gather, unless the user names others."""
    reduces: Callable[[Any, Sequence[int], int], Any] | None = None
    """If a gather becomes one trace: from traces, their gathers' bounds and threads to those."""
    moves: bool = False
    """Whether samples change their times."""
    passes: TwoPass | None = None
    chooses: Choice | None = None
    reach: Reach | None = None
    fan: Fan | None = None
    vectors: bool = False
    """Whether its offsets may be (x, y) pairs."""
    takes_places: bool = False
    """Whether it takes `PicksByTrace`, so that one call serves many places."""
    fills: bool = False
    """Whether it brings dead traces to life. It is then given one for each empty bin, and its
    option `halve` puts one between every two."""
    finds: Finder | None = None
    edits: Callable[..., None] | None = None
    """For a method that changes headers alone: changes those of a batch, given its options."""
    sampling: Callable[..., tuple[float, int]] | None = None
    """From `samples`, and the arguments that it names, to the interval and count of the output."""

    @property
    def takes_by(self) -> bool:
        """Whether a user may name the header words that make its gathers."""
        return self.scope in ("gather", "section") or bool(self.by)

    @property
    def saves(self) -> TwoPass | Finder | None:
        """Its parts, if it finds terms or a table that can be kept."""
        return self.passes or self.finds

    @property
    def can_keep_noise(self) -> bool:
        """Whether its output can be taken from its input."""
        only_looks = self.finds and not self.finds.apply
        return not (self.reduces or self.fan or self.sampling or self.edits or only_looks)

    @cached_property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        """Those of the function, after the data, and any that only its step has."""
        own = dict(list(inspect.signature(self.function).parameters.items())[1:])
        of_step = inspect.signature(self.finds.find).parameters if self.finds else {}
        return own | {name: each for name, each in list(of_step.items())[1:] if name not in own}

    @cached_property
    def defaults(self) -> dict[str, Any]:
        """The default of every argument that has one."""
        every = self.parameters.values()
        return {each.name: each.default for each in every if each.default is not each.empty}

    @property
    def fed(self) -> list[str]:
        """The arguments that come from headers."""
        return [name for name in HEADER_ARGUMENTS if name in self.parameters]

    @property
    def keyed(self) -> list[str]:
        """Those of them whose header words a user may choose."""
        return [name for name in self.fed if HEADER_ARGUMENTS[name].meaning]

    @property
    def ours(self) -> bool:
        """Whether it keeps the conventions, and so may be tried on dead traces."""
        return True

    @property
    def fingerprint(self) -> str:
        """Changes with any code that is not borga's own."""
        return ""

    def __call__(self, data: Any, **arguments: Any) -> Any:
        return self.function(data, **arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return _built_in, (self.name,)


class _BuiltIn(Mapping[str, Method]):
    """Our methods by name. Each is imported when it is first asked for."""

    def __init__(self) -> None:
        self._homes = {name.replace("_", "-"): home for name, home in METHOD_HOMES.items()}
        self.registered: dict[str, Method] = {}

    def __getitem__(self, name: str) -> Method:
        import_module(f"borga.{self._homes[name]}")
        return self.registered[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._homes)

    def __len__(self) -> int:
        return len(self._homes)


BUILT_IN = _BuiltIn()
USER_STEPS: dict[str, Method] = {}
METHODS: Mapping[str, Method] = ChainMap(USER_STEPS, BUILT_IN)  # type: ignore[arg-type]


def method_named(word: str) -> Method | None:
    """However it is spelled. A user's step comes before one of ours."""
    names = (name for name in (*USER_STEPS, *BUILT_IN) if plain(name) == plain(word))
    return next((METHODS[name] for name in names), None)


def register(
    scope: Scope, *, by: str | None = None, **traits: Any
) -> Callable[[Callable[Arguments, Returned]], TakesTraces[Arguments, Returned]]:
    """Make a function on arrays a call on whole objects, a command and a flow step.

    `traits` are the fields of `Method`.
    """

    def add(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
        name = function.__name__.replace("_", "-")
        method = Method(name, function, scope, (by,) if by else (), **traits)
        BUILT_IN.registered[name] = method
        return method_call(method)

    return add


@cache
def arguments_of(function: Callable[..., Any]) -> frozenset[str]:
    """The names in a function's signature."""
    return frozenset(inspect.signature(function).parameters)


def _built_in(name: str) -> Method:
    return BUILT_IN[name]
