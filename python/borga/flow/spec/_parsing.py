"""Flows, read and checked with no data at hand."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from borga._spelling import plain, suggestion
from borga.data import named_words
from borga.feeding._options import Option, options_of
from borga.feeding._plugins import load_installed
from borga.feeding._registry import METHODS, Method, method_named
from borga.feeding._steps import Awaited, Step, blaming, step_title
from borga.flow.spec._types import Flow
from borga.io import read_text

_RUN_SETTINGS = ("dt", "threads", "qc", "workers", "scheduler", "resume", "plugin")
_FORM = "a flow is one or more [[step]] tables, each with a `method`"


def flow_file(flow: Flow) -> Path | None:
    """The file that holds a flow, unless it is given as tables."""
    return Path(flow) if isinstance(flow, str | os.PathLike) else None


def parse_flow(flow: Flow, target_folder: Path) -> list[Step]:
    """The steps of a flow file, or of the same tables in Python."""
    if (path := flow_file(flow)) is None:
        return _steps(flow, Path(), target_folder, lone=True)
    text = read_text(path, "a flow")
    try:
        return _steps(_load(text), path.parent, target_folder, lone=False)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _load(text: str) -> dict[str, Any]:
    import tomllib

    # TOML would gather [[Step]] and [[step]] into two lists, and lose their order.
    text = re.sub(r"(?im)^[ \t]*\[\[[ \t]*steps?[ \t]*\]\]", "[[step]]", text)
    text = re.sub(r"(?im)(?<==)[ \t]*(true|false)[ \t]*(#.*)?$", lambda word: word[0].lower(), text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.rstrip().split("\n")[int(place[1]) - 1 if place else -1 :][:1]
        shown = "".join(line).strip()[:80]
        advice = "words go in quotes, lists in [brackets], and each step starts with [[step]]"
        if "overwrite" in str(error) and plain(shown).startswith("method="):
            advice = "each step starts with [[step]], and a method's own --method is its `variant`"
        elif "\\" in shown:
            advice = "a path with backslashes goes in single quotes"
        raise ValueError(f"it is not valid TOML: {error}: {shown!r}; {advice}") from None


def _steps(flow: Any, folder: Path, target_folder: Path, lone: bool) -> list[Step]:
    if isinstance(flow, Mapping):
        if unknown := [key for key in flow if plain(str(key)) != "step"]:
            raise ValueError(f"{unknown[0]!r} is outside any [[step]]; {_FORM}")
        flow = next(iter(flow.values()), [])
    tables = [flow] if isinstance(flow, Mapping) else flow
    if not isinstance(tables, Sequence) or not all(isinstance(each, Mapping) for each in tables):
        raise ValueError(f"the steps are {flow!r}; {_FORM}")
    if not tables:
        raise ValueError(f"the flow has no steps; {_FORM}")
    first = 0 if lone and len(tables) == 1 else 1
    steps: list[Step] = []
    for number, each in enumerate(tables, first):
        written = [step.save_terms for step in steps if step.method.finds and step.save_terms]
        steps.append(_step(number, each, folder, target_folder, written))
    for step in steps[:-1]:
        if step.method.fan and len(step.fanned_out()) > 1:
            option = step.method.fan.option
            raise ValueError(
                f"{step.title}: only the last step can give outputs for several {option}"
            )
    return steps


def _step(
    number: int, table: Mapping[str, Any], folder: Path, target_folder: Path, written: list[Path]
) -> Step:
    with blaming(step_title(number or 1, "")):
        method = _method(table)
    with blaming(step_title(number, method.name)):
        options = options_of(method)
        given = _settings(table, method)
        missing = [
            name for name, option in options.items() if option.required and name not in given
        ]
        if missing and not (method.finds and given.get("terms")):
            raise ValueError(f"it needs a value for {' and '.join(missing)}")
        if (
            method.saves
            and given.get("terms")
            and (unused := given.keys() & {*options, "save_terms"})
        ):
            saved = "a saved table brings its" if method.finds else "saved terms bring their"
            key = min(unused).replace("terms", "table" if method.finds else "terms")
            raise ValueError(f"{saved} own settings; leave out {key}")
        return Step(
            number,
            method,
            {
                name: _parsed(each, given[name], folder, target_folder, written)
                for name, each in options.items()
                if name in given
            },
            named_words("by", given["by"]) if "by" in given else method.by,
            {key: named_words(key, given[key]) for key in method.keyed if key in given},
            _file(given, "noise", target_folder),
            _file(given, "terms", folder) if method.saves else None,
            _file(given, "save_terms", target_folder) if method.saves else None,
        )


def _parsed(
    option: Option, value: Any, folder: Path, target_folder: Path, written: list[Path]
) -> Any:
    """A table that an earlier step writes is read only when that step is done."""
    if option.reads_files and isinstance(value, str | os.PathLike):
        named = [each / Path(value).expanduser() for each in (target_folder, folder)]
        for path in reversed(written):
            if path.resolve() in [each.resolve() for each in named]:
                return Awaited(path, option.parse)
    return option.parse(value, folder)


def _file(given: Mapping[str, Any], key: str, folder: Path) -> Path | None:
    name = given.get(key)
    if not isinstance(name, str | os.PathLike | None):
        raise ValueError(f"{key}={name!r} must be the name of a file")
    return folder / Path(name).expanduser() if name else None


def _method(table: Mapping[str, Any]) -> Method:
    name = next((value for key, value in table.items() if plain(str(key)) == "method"), None)
    if name is None:
        for key in table:
            if "did you mean" in (hint := suggestion(str(key), ["method"])):
                raise ValueError(f"{key!r} is not a key; {hint}")
        raise ValueError('it names no method; add a line such as method = "agc"')
    if method := find_method(str(name)):
        return method
    hint = suggestion(str(name), sorted(METHODS))
    own = "" if "did you mean" in hint else "; --plugin FILE loads steps of your own"
    raise ValueError(f"there is no method {name!r}; {hint}{own}")


def find_method(name: str) -> Method | None:
    """Ours, a plugin's or, failing those, an installed package's."""
    if method_named(name) is None:
        load_installed()
    return method_named(name)


def keys_of(method: Method) -> dict[str, str]:
    """What a step may set, from each key to the name that Python gives it."""
    # A step's `method` is taken, so a method's own argument of that name is its `variant`.
    keys = {"variant" if name == "method" else name: name for name in options_of(method)}
    keys |= {key: key for key in method.keyed}
    if method.passes:
        keys |= {"terms": "terms", "save_terms": "save_terms"}
    if method.finds:
        keys |= {"table": "terms"} if method.finds.apply else {}
        keys |= {"save_table": "save_terms"}
    if method.takes_by:
        keys["by"] = "by"
    return keys | {"noise": "noise"} if method.can_keep_noise else keys


def _settings(table: Mapping[str, Any], method: Method) -> dict[str, Any]:
    keys = keys_of(method)
    names = {plain(key): name for key, name in keys.items()} | {"method": ""}
    given: dict[str, Any] = {}
    for key, value in table.items():
        name = names.get(plain(str(key)))
        if name is None:
            raise ValueError(f"{key!r} is not one of its keys; {_advice(str(key), method)}")
        if name in given:
            raise ValueError(f"{key!r} is given twice")
        given[name] = value
    return given


def _advice(key: str, method: Method) -> str:
    if plain(key) in _RUN_SETTINGS:
        return f"give it for the whole run, as --{plain(key)}"
    if plain(key) == "by":
        return "only methods that work on gathers or sections take it"
    if any(plain(key) == plain(name) for name in method.parameters):
        return "it comes from the file, or can be given only in Python"
    return suggestion(key, keys_of(method))
