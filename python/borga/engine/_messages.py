"""Puts the name of a step on its errors and warnings."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from borga import _notices


class StepError(RuntimeError):
    """An exception inside a user's step."""


@contextmanager
def blaming(title: str, place: Callable[[], str] | None = None) -> Iterator[None]:
    """Start the message of a failure with the step, and the traces, that it came from.

    The innermost blame holds, so an empty title keeps any other off the message.
    """
    try:
        yield
    except (ValueError, StepError) as error:
        if getattr(error, "is_blamed", False):
            raise
        kind = StepError if isinstance(error, StepError) else ValueError
        culprit = f"{title}, {place()}" if place else title
        blamed = kind(f"{culprit}: {error}" if culprit else str(error))
        vars(blamed)["is_blamed"] = True
        raise blamed.with_traceback(error.__traceback__) from error.__cause__


@contextmanager
def speaking_for(title: str, told: set[str]) -> Iterator[None]:
    """Blame a failure on a step, and give each of its warnings that is not yet among `told`."""
    try:
        with blaming(title), _notices.listening() as heard:
            yield
    finally:
        for notice in heard:
            text = f"{title}: {notice.text}"
            if notice.kind == "doubt" and text not in told:
                told.add(text)
                _notices.warn(text)
