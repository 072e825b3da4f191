"""Parses the arguments of one command with cyclopts."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

from cyclopts import App, CycloptsError, MissingArgumentError, Parameter

from borga._spelling import suggestion


def parse(name: str, command: Callable[..., Any], words: list[str]) -> Callable[[], Any] | str:
    """Return the call that the words ask for, or a message that says what is wrong with them."""
    app = App(
        name=f"borga {name}",
        default_command=command,
        version_flags=[],
        default_parameter=Parameter(negative_iterable=(), negative_none=()),
    )
    app["--help"].show = False
    try:
        function, bound, _ = app.parse_args(words, exit_on_error=False, print_error=False)
    except MissingArgumentError as error:
        return str(error).replace("Parameter ", "").replace("positional arguments", "values")
    except CycloptsError as error:
        return str(error)
    # IN allows a leading hyphen, for standard input, so it also swallows any misspelt flag.
    inputs = [str(path) for paths in bound.args if isinstance(paths, list) for path in paths]
    for word in inputs:
        if re.match(r"-.", word):
            arguments = app.assemble_argument_collection()
            flags = [flag for each in arguments for flag in each.names if flag.startswith("--")]
            return f"Unknown option: {word}; {suggestion(word, flags)}"
    return partial(function, *bound.args, **bound.kwargs)
