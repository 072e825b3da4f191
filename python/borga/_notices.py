"""Messages from a method to its user. A call warns at once, and a run collects and counts them."""

import contextlib
import sys
import warnings
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeVar

_NOT_THE_CALLER = (f"{Path(__file__).parent}/", contextlib.__file__)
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
    """Warn of something that may be meant. A run gives each text once, so name no gather."""
    heard = _heard.get()
    if heard is not None:
        heard.append(Notice(text, "doubt"))
        return
    _note(Notice(text, "doubt"))
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(_NOT_THE_CALLER):
        frame = frame.f_back
        level += 1
    warnings.warn(text, stacklevel=level)


def warn_caller(text: str) -> None:
    """Warn only outside a run. A run counts the matter itself, without the method's margins."""
    if _heard.get() is None:
        warn(text)


def pass_over(reason: str, traces: int | None = None) -> None:
    """Say why live traces come back unchanged: all of them, or so many."""
    heard = _heard.get()
    if heard is None:
        warn(f"the traces are left as they were: {reason}")
    else:
        heard.append(Notice(reason, "passed", traces))


def chose(option: str, value: Value) -> Value:
    """Tell a run what was measured for one gather, and return that value."""
    heard = _heard.get()
    if heard is not None:
        heard.append(Notice(option, "chose", value))
    return value


def inform(text: str) -> None:
    """Log what a run decided. Commands print it."""
    if _muffled.get():
        return
    import logging  # slow to import, and most calls have nothing to log

    _note(Notice(text, "chose"))
    logging.getLogger("borga").info("%s", text)


@contextlib.contextmanager
def muffled(active: bool = True) -> Iterator[None]:
    """Log nothing, for work whose decisions the user hears of elsewhere."""
    token = _muffled.set(active or _muffled.get())
    try:
        yield
    finally:
        _muffled.reset(token)


@contextlib.contextmanager
def listening(informed: bool = False) -> Iterator[list[Notice]]:
    """Collect this thread's notices instead of warning. If the user is `informed`, log nothing."""
    heard: list[Notice] = []
    token = _heard.set(heard)
    try:
        with muffled(informed):
            yield heard
    finally:
        _heard.reset(token)


@contextlib.contextmanager
def postponed() -> Iterator[None]:
    """Hold warnings back until some work is done. One that is set to raise would break it off."""
    with listening() as heard:
        yield
    for notice in heard:
        warn(notice.text)


@contextlib.contextmanager
def recording() -> Iterator[list[Notice]]:
    """Keep a copy of all that this thread tells the user, for a report."""
    outer = _record.get()
    told = [] if outer is None else outer
    token = _record.set(told)
    try:
        yield told
    finally:
        _record.reset(token)


def _note(notice: Notice) -> None:
    told = _record.get()
    if told is not None:
        told.append(notice)


def counted(count: int, thing: str) -> str:
    """Write a count with its noun, as in "1 gather" or "1,200 traces"."""
    return f"{count:,} {thing}{'' if count == 1 else 's'}"
