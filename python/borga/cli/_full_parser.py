"""Reads any command line with cyclopts, which also gives the help and words the complaints."""

import dataclasses
import inspect
import re
from collections.abc import Callable
from functools import cache, partial, wraps
from typing import Annotated, Any, get_origin

import cyclopts

from borga._spelling import suggestion
from borga.cli._marks import Group, Mark


def parse(name: str, command: Callable[..., Any], words: list[str]) -> Callable[[], Any] | str:
    """The call that the words ask for, or what is wrong with them."""
    app = cyclopts.App(
        name=f"borga {name}",
        default_command=_for_cyclopts(command),
        version_flags=[],
        default_parameter=cyclopts.Parameter(negative_iterable=(), negative_none=()),
    )
    app["--help"].show = False
    try:
        function, bound, _ = app.parse_args(words, exit_on_error=False, print_error=False)
    except cyclopts.MissingArgumentError as error:
        return str(error).replace("Parameter ", "").replace("positional arguments", "values")
    except cyclopts.CycloptsError as error:
        return str(error)
    for files in (each for each in bound.args if isinstance(each, list)):
        if flag := next((str(each) for each in files if re.match(r"-.", str(each))), None):
            known = [each for every in app.assemble_argument_collection() for each in every.names]
            hint = suggestion(flag, (each for each in known if each.startswith("--")))
            return f"Unknown option: {flag}; {hint}"
    return partial(function, *bound.args, **bound.kwargs)


def _for_cyclopts(command: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(command)
    def copy(*files: Any, **flags: Any) -> Any:
        return command(*files, **flags)

    every = inspect.signature(command).parameters.values()
    parameters = [each.replace(annotation=_translated(each.annotation)) for each in every]
    vars(copy).clear()
    vars(copy)["__signature__"] = inspect.Signature(parameters)
    copy.__annotations__ = {each.name: each.annotation for each in parameters}
    return copy


def _translated(kind: Any) -> Any:
    if get_origin(kind) is Annotated:
        return Annotated[kind.__origin__, _parameter(*kind.__metadata__)]
    if not (isinstance(kind, type) and dataclasses.is_dataclass(kind)):
        return kind
    fields = [
        (each.name, _translated(each.type), each.default) for each in dataclasses.fields(kind)
    ]
    twin = dataclasses.make_dataclass(
        kind.__name__, fields, bases=(kind,), frozen=True, kw_only=True
    )
    twin.__doc__, twin.__module__ = kind.__doc__, kind.__module__
    return _parameter(vars(kind)["mark"])(twin)


def _parameter(mark: Mark) -> cyclopts.Parameter:
    settings = dict(mark.settings)
    if "group" in settings:
        settings["group"] = _group(settings["group"])
    return cyclopts.Parameter(**settings)


@cache
def _group(group: Group) -> cyclopts.Group:
    return cyclopts.Group(group.name, sort_key=group.sort_key)
