"""Loads users' steps from files and from installed packages."""

import os
import sys
import traceback
import zlib
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from types import ModuleType
from typing import Any

from borga import _notices
from borga.flow._registry import USER_STEPS, built_in_named

ENTRY_POINTS = "borga.steps"


def plugin_paths(plugins: Any) -> list[Path]:
    """List each path once, from an argument that gives one path, several or none."""
    names = [plugins] if isinstance(plugins, str | os.PathLike) else plugins or ()
    return list(dict.fromkeys(Path(name).expanduser() for name in names))


def load_plugins(paths: Iterable[Path]) -> None:
    """Run each file, which registers its steps."""
    owners: dict[str, Path] = {}
    for path in paths:
        source = path.read_bytes()
        try:
            names = _adopt(partial(_run, path, source), path.resolve().parent)
        except (Exception, SystemExit) as error:
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(path)]
            place = f", line {lines[-1]}" if lines else ""
            raise ValueError(
                f"the plugin {path}{place}: {type(error).__name__}: {error}"
            ) from error
        if not names:
            _notices.warn(
                f'the plugin {path} adds no step; mark a function with @borga.step("trace")'
            )
        for name in names:
            if owners.setdefault(name, path) != path:
                raise ValueError(f"the plugins {owners[name]} and {path} both define {name}")


@cache
def load_installed() -> None:
    """Import what packages name as entry points. Looking takes time, so do it only at need."""
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS):
        chosen = dict(USER_STEPS)
        try:
            _adopt(entry.load, None)
        except Exception as error:
            _notices.warn(f"the installed steps {entry.name!r} cannot be loaded: {error}")
        # Neither our methods nor the steps that the user chose give way to an installed one.
        for name in list(filter(built_in_named, USER_STEPS)):
            del USER_STEPS[name]
        USER_STEPS.update(chosen)


def _run(path: Path, source: bytes) -> None:
    """Run a file as a module. An import could take a stale copy of it from a cache."""
    module = ModuleType(f"borga_plugin_{path.stem}")
    folder = str(path.resolve().parent)
    module.__file__ = str(path.resolve())
    sys.modules[module.__name__] = module
    sys.path.append(folder)
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    finally:
        sys.path.remove(folder)


def _adopt(load: Callable[[], Any], folder: Path | None) -> list[str]:
    """Note on each step that `load` adds which modules make it up, and return the steps' names."""
    from borga.flow._user_steps import UserMethod  # most commands load no plugin

    before = dict(USER_STEPS)
    load()
    added = [each for name, each in USER_STEPS.items() if each is not before.get(name)]
    for method in (each for each in added if isinstance(each, UserMethod)):
        modules = _own_modules(method.function.__module__, folder)
        files = (Path(sys.modules[name].__file__ or "").read_bytes() for name in modules)
        code = str([*map(zlib.crc32, files)])
        USER_STEPS[method.name] = replace(method, code=code, modules=tuple(modules))
    return [each.name for each in added]


def _own_modules(name: str, folder: Path | None) -> list[str]:
    """List a module, and all that it imports from its own package or from `folder`."""
    found = [name]
    for each in found:
        for value in list(vars(sys.modules[each]).values()):
            is_module = isinstance(value, ModuleType)
            other = value.__name__ if is_module else getattr(value, "__module__", "")
            file = getattr(sys.modules.get(str(other)), "__file__", None)
            if other in found or not str(file).endswith(".py"):
                continue
            top = other.partition(".")[0]
            path = Path(str(file)).resolve()
            beside = folder and (path.parent == folder or path.is_relative_to(folder / top))
            if top != "borga" and (beside or top == name.partition(".")[0]):
                found.append(other)
    return found
