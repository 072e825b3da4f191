"""Reads a flow, and checks its names and types with no data at hand."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from borga import io
from borga._spelling import plain, suggestion
from borga.data import named_words
from borga.engine import blaming
from borga.flow._plugins import load_installed
from borga.flow._registry import all_methods, method_named
from borga.flow._settings import Flow
from borga.steps import Awaited, Method, MethodStep, step_title

_RUN_SETTINGS = ("dt", "threads", "qc", "workers", "scheduler", "resume", "plugin")
_FORM = "a flow is one or more [[step]] tables, each with a `method`"


def flow_file(flow: Flow) -> Path | None:
    """Return the file that holds a flow, unless it is given as tables."""
    return Path(flow) if isinstance(flow, str | os.PathLike) else None


def parse_flow(flow: Flow, target_folder: Path) -> list[MethodStep]:
    """Return the steps of a flow file, or of the same tables in Python."""
    path = flow_file(flow)
    if path is None:
        tables = _tables(flow)
        return _steps(tables, _Folders(Path(), target_folder, []), 0 if len(tables) == 1 else 1)
    text = io.read_text(path, "a flow")
    try:
        return _steps(_tables(_load(text)), _Folders(path.parent, target_folder, []), 1)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


class _Folders(NamedTuple):
    """Where the paths in a flow lead."""

    reading: Path
    writing: Path
    saved: list[Path]
    """The files that the steps so far are to save."""

    def read(self, name: str | os.PathLike[str], read: Callable[[Any, Path], Any]) -> Any:
        """Read a file now or, if an earlier step is to save it, once that step is fitted."""
        named = [
            (each / Path(name).expanduser()).resolve() for each in (self.writing, self.reading)
        ]
        for path in reversed(self.saved):
            if path.resolve() in named:
                return Awaited(path, partial(_read_draft, read))
        return read(name, self.reading)


def _read_draft(read: Callable[[Any, Path], Any], draft: Path) -> Any:
    return read(draft, Path())


def _load(text: str) -> dict[str, Any]:
    import tomllib  # a lone command has no use for it

    # TOML would gather [[Step]] and [[step]] into two lists, and lose their order.
    text = re.sub(r"(?im)^[ \t]*\[\[[ \t]*steps?[ \t]*\]\]", "[[step]]", text)
    text = re.sub(r"(?im)(?<==)[ \t]*(true|false)[ \t]*(#.*)?$", lambda word: word[0].lower(), text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        lines = text.rstrip().split("\n")
        number = min(int(place[1]), len(lines)) if place else len(lines)
        shown = lines[number - 1].strip()[:80]
        advice = "words go in quotes, lists in [brackets], and each step starts with [[step]]"
        if "overwrite" in str(error) and plain(shown).startswith("method="):
            advice = "each step starts with [[step]], and a method's own --method is its `variant`"
        elif "\\" in shown:
            advice = "a path with backslashes goes in single quotes"
        raise ValueError(f"it is not valid TOML: {error}: {shown!r}; {advice}") from None


def _tables(flow: Any) -> Sequence[Mapping[str, Any]]:
    if isinstance(flow, Mapping):
        if unknown := [key for key in flow if plain(str(key)) != "step"]:
            raise ValueError(f"{unknown[0]!r} is outside any [[step]]; {_FORM}")
        flow = next(iter(flow.values()), [])
    tables = [flow] if isinstance(flow, Mapping) else flow
    if not isinstance(tables, Sequence) or not all(isinstance(each, Mapping) for each in tables):
        raise ValueError(f"the steps are {flow!r}; {_FORM}")
    if not tables:
        raise ValueError(f"the flow has no steps; {_FORM}")
    return tables


def _steps(tables: Sequence[Mapping[str, Any]], folders: _Folders, first: int) -> list[MethodStep]:
    steps: list[MethodStep] = []
    for number, table in enumerate(tables, first):
        with blaming(step_title(number or 1, "")):
            method = _method(table)
        with blaming(step_title(number, method.name)):
            step = _step(number, method, _settings(table, method), folders)
            if len(step.variants()) > 1 and len(steps) < len(tables) - 1:
                raise ValueError(
                    f"only the last step can give outputs for several {step.variant_option}"
                )
        steps.append(step)
        if step.save_to:
            folders.saved.append(step.save_to)
    return steps


def _step(number: int, method: Method, given: Mapping[str, Any], folders: _Folders) -> MethodStep:
    step_type: type[MethodStep] = method.step_type
    saves = step_type.saves
    loaded_from = _file(given, saves, folders.reading) if saves else None
    missing = [name for name, each in method.options.items() if each.required and name not in given]
    if missing and not loaded_from:
        raise ValueError(f"it needs a value for {' and '.join(missing)}")
    unused = given.keys() & {*method.options, f"save_{saves}"}
    if loaded_from and unused:
        saved = "a saved table brings its" if saves == "table" else "saved terms bring their"
        raise ValueError(f"{saved} own settings; leave out {min(unused)}")
    options = {}
    for name, option in method.options.items():
        if option.reads_files and isinstance(given.get(name), str | os.PathLike):
            options[name] = folders.read(given[name], option.parse)
        elif name in given:
            options[name] = option.parse(given[name], folders.reading)
    result = None
    if loaded_from:
        result = folders.read(given[saves], partial(_load_result, step_type))
    noise = _file(given, "noise", folders.writing)
    return step_type(
        method,
        options,
        number,
        by=named_words("by", given["by"]) if "by" in given else method.by,
        words={key: named_words(key, given[key]) for key in method.keyed_arguments if key in given},
        keeps_noise=noise is not None,
        noise_path=noise,
        result=result,
        loaded_from=loaded_from,
        save_to=_file(given, f"save_{saves}", folders.writing) if saves else None,
    )


def _load_result(step_type: type[MethodStep], name: str | os.PathLike[str], folder: Path) -> Any:
    return step_type.load(folder / Path(name).expanduser())


def _file(given: Mapping[str, Any], key: str, folder: Path) -> Path | None:
    name = given.get(key)
    if not isinstance(name, str | os.PathLike | None):
        raise ValueError(f"{key}={name!r} must be the name of a file")
    return folder / Path(name).expanduser() if name else None


def _method(table: Mapping[str, Any]) -> Method:
    name = next((value for key, value in table.items() if plain(str(key)) == "method"), None)
    if name is None:
        for key in table:
            hint = suggestion(str(key), ["method"])
            if "did you mean" in hint:
                raise ValueError(f"{key!r} is not a key; {hint}")
        raise ValueError('it names no method; add a line such as method = "agc"')
    if method := find_method(str(name)):
        return method
    hint = suggestion(str(name), sorted(all_methods()))
    own = "" if "did you mean" in hint else "; --plugin FILE loads steps of your own"
    raise ValueError(f"there is no method {name!r}; {hint}{own}")


def find_method(name: str) -> Method | None:
    """Return one of our methods, a plugin's or, failing those, an installed package's."""
    if method_named(name) is None:
        load_installed()
    return method_named(name)


def keys_of(method: Method) -> dict[str, str]:
    """Return the keys that a step may set, each with the name that Python gives it."""
    step_type = method.step_type
    others = [*method.keyed_arguments]
    if step_type.load is not None:
        others.append(step_type.saves)
    if step_type.saves:
        others.append(f"save_{step_type.saves}")
    if method.takes_by:
        others.append("by")
    if step_type.can_keep_noise:
        others.append("noise")
    # The key `method` is taken, so a method's own argument of that name is its `variant`.
    options = {"variant" if name == "method" else name: name for name in method.options}
    return options | {key: key for key in others}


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
