"""Finds the command, runs it, and turns whatever goes wrong into one line."""

import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from itertools import pairwise
from typing import Any, NoReturn

from borga import _build, flow
from borga._spelling import plain, suggestion

_FAILED = 1
_MISUSED = 2
_TOOLS = {
    "auto": ("_auto", "Take raw records to a section, with no parameters."),
    "convert": ("_convert", "Join, select and sort traces, and change their format."),
    "demo": ("demo", "Make a raw synthetic line, and take it to a section."),
    "geometry": ("_geometry", "Fill in positions, offsets and midpoint bins."),
    "info": ("_info", "Describe a file: its layout, sampling and header words."),
    "plot": ("_plot", "Draw the traces of a file."),
    "run": ("_processing", "Run a flow of several steps over a file."),
}
"""The module and summary of each command that is not made from a method's signature."""
_SCOPES = {
    "trace": "Methods that work trace by trace",
    "gather": "Methods that work on gathers",
    "section": "Methods that look at neighbours, in gathers, stacks and cubes",
    "survey": "Methods that work on the whole survey",
}


def run_command_line(words: list[str], after_imports: Callable[[], None]) -> None:
    """Run a command line, calling `after_imports` between loading the command and starting it."""
    with warnings.catch_warnings(), _raising_on_sigterm():
        warnings.showwarning = lambda message, *_, **__: _say("warning", str(message))
        try:
            _dispatch(words, after_imports)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader has had enough, as `head` does. Python would flush again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            sys.exit(128 + signal.SIGPIPE)
        except KeyboardInterrupt as error:
            _fail("interrupted", 128 + signal.SIGINT, error)
        except _Terminated as error:
            _fail("terminated", 128 + signal.SIGTERM, error)
        except Exception as error:
            if os.environ.get("BORGA_TRACEBACK"):
                raise
            _fail(_explanation(error), _FAILED, error)


class _Terminated(BaseException):
    """Raised on SIGTERM, which `kill` and batch systems send."""


@contextmanager
def _raising_on_sigterm() -> Iterator[None]:
    """Have SIGTERM unwind as Ctrl-C does, so that temporary files go and workers stop."""

    def stop(*_: object) -> NoReturn:
        raise _Terminated

    with ExitStack() as stack:
        with suppress(ValueError):  # only the main thread takes signals
            previous = signal.signal(signal.SIGTERM, stop)
            stack.callback(signal.signal, signal.SIGTERM, previous)
        yield


@contextmanager
def _logging_to_stderr() -> Iterator[None]:
    logger = logging.getLogger("borga")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("borga: %(message)s"))
    with ExitStack() as stack:
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, handler)
        logger.setLevel(logging.INFO)
        logger.addHandler(handler)
        yield


def _dispatch(words: list[str], after_imports: Callable[[], None]) -> None:
    if words[:1] == ["help"]:
        words = [*words[1:2], "--help"]
    if not words or words[0] in ("-h", "--help"):
        _load_user_steps(words)
        print(_overview())
        return
    if words[0] == "--version":
        print(f"borga {_build.identity()}")
        return
    if _command_name(words[0]) is None or any(word.startswith("--plugin") for word in words):
        _load_user_steps(words)
    name = _command_name(words[0])
    if name is None:
        hint = suggestion(words[0], [*_TOOLS, *sorted(flow.all_methods())])
        _fail(f"there is no command {words[0]!r}; {hint}", _MISUSED)
    with _logging_to_stderr():
        call = _parse(name, words[1:])
        after_imports()
        call()


def _command_name(word: str) -> str | None:
    if method := flow.method_named(word):
        return method.name
    return plain(word) if plain(word) in _TOOLS else None


def _has_own_command(name: str) -> bool:
    """Tell whether a command is written by hand, and no step of a user's has taken its name."""
    return name in _TOOLS and name not in flow.USER_STEPS


def _load_user_steps(words: list[str]) -> None:
    """Load plugins ahead of parsing, since each of their steps is a command with its own flags."""
    parts = []
    for word in words:
        parts += word.split("=", 1) if word.startswith("--plugin=") else [word]
    flow.load_plugins(
        flow.plugin_paths(path for flag, path in pairwise(parts) if flag == "--plugin")
    )
    flow.load_installed()


def _overview() -> str:
    """Return the text of `borga --help`. Cyclopts would be slow, as it builds every command."""
    sections = {"Commands": {name: summary for name, (_, summary) in _TOOLS.items()}}
    for scope, title in _SCOPES.items():
        sections[title] = {
            name: (method.function.__doc__ or "").strip().partition("\n")[0].replace("`", "")
            for name, method in sorted(flow.all_methods().items())
            if method.step_type.scope == scope and not _has_own_command(method.name)
        }
    width = max(len(name) for commands in sections.values() for name in commands)
    lines = [
        "Usage: borga COMMAND ...",
        "       borga METHOD IN OUT [OPTIONS]",
        "",
        "Clean and sharpen reflection seismic data in SEG-Y, SU, SEG-2 and SEG-D files.",
    ]
    for title, commands in sections.items():
        if commands:
            lines += ["", f"{title}:"]
            lines += [f"  {name:{width}}  {summary}" for name, summary in commands.items()]
    lines += ["", "borga COMMAND --help describes one; --version gives the version."]
    return "\n".join(lines)


def _parse(name: str, words: list[str]) -> Callable[[], Any]:
    # Only the command that was named is imported, and the overview needs none of this.
    from borga.cli._parsing import parse

    method = flow.method_named(name)
    if method and not _has_own_command(name):
        from borga.cli._methods import command_for, normalised

        command = command_for(method)
        words = normalised(words, method)
    else:
        module, _ = _TOOLS[name]
        command = getattr(import_module(f"borga.cli.{module}"), name)
    parsed = parse(name, command, words)
    if isinstance(parsed, str):
        _fail(f"{parsed} See borga {name} --help.", _MISUSED)
    return parsed


def _explanation(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, MemoryError):
        return f"out of memory: {error}".removesuffix(": ")
    if isinstance(error, ValueError | OSError | RuntimeError):
        return str(error)
    return f"unexpected {type(error).__name__}: {error}; BORGA_TRACEBACK=1 shows where"


def _say(kind: str, message: str) -> None:
    print(f"borga: {kind}:", " ".join(message.split()), file=sys.stderr)


def _fail(message: str, status: int, cause: BaseException | None = None) -> NoReturn:
    _say("error", "; ".join([message, *getattr(cause, "__notes__", [])]))
    sys.exit(status)
