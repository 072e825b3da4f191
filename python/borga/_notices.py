"""What a method has to tell the user. A call warns at once; a run listens, and counts."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

_PACKAGE = str(Path(__file__).parent / "_")[:-1]
Value = TypeVar("Value")


class Notice(NamedTuple):
    """A doubt about a call, why it left its traces as they were, or an option that it measured."""

    text: str
    kind: Literal["doubt", "passed", "chose"]
    value: Any = None


_heard: ContextVar[list[Notice] | None] = ContextVar("heard", default=None)
_record: ContextVar[list[Notice] | None] = ContextVar("record", default=None)
_muffled: ContextVar[bool] = ContextVar("muffled", default=False)


def warn(text: str) -> None:
    """Tell of something that may be meant. A run tells each text once, so name no gather."""
    if (heard := _heard.get()) is not None:
        heard.append(Notice(text, "doubt"))
        return
    _note(Notice(text, "doubt"))
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, stacklevel=level)


def warn_caller(text: str) -> None:
    """Tell of something that a run counts for itself, since a method sees its margins too."""
    if _heard.get() is None:
        warn(text)


def pass_over(reason: str, traces: int | None = None) -> None:
    """Tell why live traces come back unchanged: all of them, or so many."""
    if (heard := _heard.get()) is None:
        warn(f"the traces are left as they were: {reason}")
    else:
        heard.append(Notice(reason, "passed", traces))


def chose(option: str, value: Value) -> Value:
    """Tell a run what was measured for one gather, and hand it back."""
    if (heard := _heard.get()) is not None:
        heard.append(Notice(option, "chose", value))
    return value


def inform(text: str) -> None:
    """Log what a run decided. Commands print it."""
    if _muffled.get():
        return
    import logging

    _note(Notice(text, "chose"))
    logging.getLogger("borga").info("%s", text)


@contextmanager
def listening(informed: bool = False) -> Iterator[list[Notice]]:
    """Gather this thread's notices instead of warning. If the user is `informed`, log nothing."""
    heard: list[Notice] = []
    token, muffling = _heard.set(heard), _muffled.set(informed or _muffled.get())
    try:
        yield heard
    finally:
        _heard.reset(token)
        _muffled.reset(muffling)


@contextmanager
def recording() -> Iterator[list[Notice]]:
    """Also keep what this thread tells the user, for a report."""
    told = outer if (outer := _record.get()) is not None else []
    token = _record.set(told)
    try:
        yield told
    finally:
        _record.reset(token)


def _note(notice: Notice) -> None:
    if (told := _record.get()) is not None:
        told.append(notice)


def counted(count: int, thing: str) -> str:
    """Such as "1 gather" or "1,200 traces"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
