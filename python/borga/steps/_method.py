"""A method: a function on arrays, and all that its signature says about it."""

import inspect
import types
import typing
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from importlib import import_module
from typing import Any, NamedTuple

from borga.data import Separation, Words
from borga.steps._arguments import HEADER_ARGUMENTS
from borga.steps._options import Option


class Measured(NamedTuple):
    """An option that is measured from a sample of the traces when it is not given."""

    option: str
    measure: Callable[..., Any]
    """Takes the traces and those of the method's arguments that it names."""
    needed: Callable[[Mapping[str, Any]], bool] | None = None
    """Tells from the other options whether the method uses this one, if it does not always."""


@dataclass(frozen=True)
class Method:
    """A function on arrays, with the kind of step that runs it on traces with headers."""

    function: Callable[..., Any]
    step_type: Any
    """A subclass of `MethodStep`."""
    by: Words = ()
    """The header words that make a gather, unless the user names others."""
    measures: Measured | None = None

    is_ours = True
    """Whether it keeps the conventions, and so may be tried on dead traces."""

    @property
    def name(self) -> str:
        """Return the name of its command."""
        return self.function.__name__.strip("_").replace("_", "-")

    @property
    def takes_by(self) -> bool:
        """Tell whether a user may name the header words that make its gathers or lines."""
        return bool(self.by) or self.step_type.scope == "section"

    @property
    def functions(self) -> list[Callable[..., Any]]:
        """List the function, and any `find` of its step, which may add options and help."""
        return [self.function, *filter(None, [getattr(self.step_type, "find", None)])]

    @cached_property
    def parameters(self) -> Mapping[str, inspect.Parameter]:
        """Return the parameters after the data, with any that only its step has."""
        parameters = dict(list(inspect.signature(self.function).parameters.items())[1:])
        for find in self.functions[1:]:
            for name, parameter in list(inspect.signature(find).parameters.items())[2:]:
                parameters.setdefault(name, parameter)
        return parameters

    @cached_property
    def defaults(self) -> dict[str, Any]:
        every = self.parameters.values()
        return {each.name: each.default for each in every if each.default is not each.empty}

    @cached_property
    def header_arguments(self) -> list[str]:
        """List the arguments that come from headers."""
        return [name for name in HEADER_ARGUMENTS if name in self.parameters]

    @property
    def keyed_arguments(self) -> list[str]:
        """List the header arguments for which a user may name other header words."""
        return [name for name in self.header_arguments if HEADER_ARGUMENTS[name].meaning]

    @cached_property
    def options(self) -> dict[str, Option]:
        """Return the arguments that do not come from headers, and that text can give."""
        hints = {name: hint for each in self.functions for name, hint in _hints(each).items()}
        described = (
            Option.of(parameter, hints.get(name, parameter.empty))
            for name, parameter in self.parameters.items()
            if name not in (*self.header_arguments, "threads")
        )
        return {option.name: option for option in described if option}

    @property
    def separates(self) -> bool:
        """Tell whether it returns what it removed, as well as what it kept."""
        return _hints(self.function).get("return") is Separation

    @property
    def fingerprint(self) -> str:
        """Return a digest of any code that is not borga's own."""
        return ""

    def __call__(self, data: Any, **arguments: Any) -> Any:
        return self.function(data, **arguments)

    def call_part(self, part: Callable[..., Any], *first: Any, **arguments: Any) -> Any:
        """Call a helper of the method with those arguments, or defaults, that it names."""
        known = self.defaults | arguments
        names = _argument_names(getattr(part, "__func__", part))
        return part(*first, **{name: known[name] for name in names if name in known})

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle it by name, since the function's own name now belongs to its wrapper."""
        return _imported, (self.function.__module__, self.function.__name__)


def _imported(module: str, name: str) -> Any:
    return getattr(import_module(module), name).method


@cache
def _argument_names(function: Callable[..., Any]) -> frozenset[str]:
    return frozenset(inspect.signature(function).parameters)


@cache
def _hints(function: Callable[..., Any]) -> dict[str, Any]:
    """Evaluate the annotations one by one. A user's may name what only a type checker imports."""
    original = inspect.unwrap(function)
    namespace = getattr(original, "__globals__", {})
    hints: dict[str, Any] = {}
    for name, hint in inspect.get_annotations(original).items():
        holder = types.SimpleNamespace(__annotations__={name: hint})
        with suppress(NameError):
            hints |= typing.get_type_hints(holder, namespace, include_extras=True)
    return hints
