"""Lists what a user's program can name.

After adding to that, run `python -m tests.released.interface > tests/released/interface.txt`.
"""

import contextlib
import dataclasses
import inspect
import io
import os
import re
from unittest import mock

import borga
from borga.cli import main
from borga.flow import built_in_methods, keys_of

BUILT_IN = built_in_methods()


def arguments(function):
    """Those that can be given by position carry their place."""
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if not name.startswith("_") and name != "self":
            yield name if parameter.kind is parameter.KEYWORD_ONLY else f"{place}:{name}"


def members(kind):
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {*vars(kind), *(field.name for field in fields)}
    return sorted(name for name in names if not name.startswith("_"))


def python_names(module):
    for name in module.__all__:
        value, path = getattr(module, name), f"{module.__name__}.{name}"
        if inspect.ismodule(value):
            yield from python_names(value)
        elif callable(value):
            yield f"{path}()", list(arguments(value))
        if inspect.isclass(value):
            yield path, members(value)
            for member in members(value):
                if inspect.isfunction(method := getattr(value, member, None)):
                    yield f"{path}.{member}()", list(arguments(method))


def flags(command):
    wide = mock.patch.dict(os.environ, COLUMNS="200")
    with wide, contextlib.redirect_stdout(io.StringIO()) as text:
        main([command, "--help"])
    return sorted(set(re.findall(r"--[a-z]+(?:-[a-z]+)*", text.getvalue())))


def interface():
    names = dict(python_names(borga))
    for name, method in sorted(BUILT_IN.items()):
        names[f"step {name}"] = list(keys_of(method))
    for command in [
        "auto",
        "convert",
        "demo",
        "info",
        "plot",
        "run",
        *sorted(BUILT_IN),
    ]:
        names[f"borga {command}"] = flags(command)
    return names


if __name__ == "__main__":
    for owner, items in interface().items():
        print(owner, "=", *items)
