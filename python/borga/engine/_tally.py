"""Counts what steps have to tell over all the blocks of a run, so that each thing is told once."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal, NamedTuple, TypeAlias

from borga import _notices

Kind: TypeAlias = Literal["seen", "doubt", "passed", "chose", "decided", "sum"]
"""What an entry counts. Its text is then, in turn: "gather" or "trace"; a warning; why traces were
left unchanged; an option with its measured value; what a fit logged; or the name of any other
quantity."""

ALL_MUTED = "every sample of the output is zero, though the input had live ones"
_MOST_ENTRIES = 200
"""A user's step may word each warning anew, and each gather may choose a value of its own."""


class Entry(NamedTuple):
    step: str
    kind: Kind
    text: str
    times: int
    first_place: str


class Tally:
    """How often each step has said each thing."""

    def __init__(self, entries: Iterable[Any] = ()) -> None:
        self._entries: dict[tuple[str, Kind, str], Entry] = {}
        self.extend(entries)

    def __iter__(self) -> Iterator[Entry]:
        return iter(self._entries.values())

    def count(self, step: str, kind: Kind, text: str, times: int = 1, place: str = "") -> None:
        """Add to an entry. Only the first place is kept."""
        key = step, kind, text
        if earlier := self._entries.get(key):
            self._entries[key] = Entry(*key, earlier.times + times, earlier.first_place)
        elif kind not in ("doubt", "chose") or len(self._entries) < _MOST_ENTRIES:
            self._entries[key] = Entry(*key, times, place)

    def extend(self, entries: Iterable[Any]) -> None:
        """Take in the entries of a later block."""
        for entry in entries:
            self.count(*entry)

    def sums(self, name: str) -> dict[str, int]:
        """Return each step's sum of a quantity."""
        return {each.step: each.times for each in self if (each.kind, each.text) == ("sum", name)}

    def tell(self, told: Collection[str] = ()) -> None:
        """Log the measured options, and give each warning that the user has not been `told`."""
        seen = {entry.step: entry for entry in self if entry.kind == "seen"}
        self._tell_choices(seen)
        for step, kind, text, times, place in self:
            total = seen.get(step) or Entry(step, "seen", "gather", times, "")
            share = f"{times:,} of {_notices.counted(total.times, total.text)}"
            located = bool(place) and total.times > 1
            if located:
                share += f" (first at {place})" if times > 1 else f" (at {place})"
            if kind == "passed":
                _notices.warn(f"{step} passed over {share}: {text}")
            elif kind == "doubt" and located:
                _notices.warn(f"{step}, in {share}: {text}")
            elif kind == "doubt" and f"{step}: {text}" not in told:
                _notices.warn(f"{step}: {text}")
        live_outputs = self.sums("live outputs")
        for step in self.sums("muted outputs"):
            if step not in live_outputs:
                _notices.warn(f"{step}: {ALL_MUTED}")

    def _tell_choices(self, seen: dict[str, Entry]) -> None:
        """Log the commonest value of each option that was measured gather by gather."""
        choices: dict[tuple[str, str], list[Entry]] = {}
        for entry in self:
            if entry.kind == "chose":
                option = entry.text.split()[0]
                choices.setdefault((entry.step, option), []).append(entry)
        for (step, _), entries in choices.items():
            commonest = min(entries, key=lambda entry: (-entry.times, entry.text))
            message = f"{step} chose {commonest.text}"
            if seen[step].text == "gather" and seen[step].times > 1:
                message += f" for {commonest.times:,} of {seen[step].times:,} gathers"
            if len(entries) > 1:
                message += f", and {_notices.counted(len(entries) - 1, 'other value')}"
            _notices.inform(message)


_current: ContextVar[Tally | None] = ContextVar("tally", default=None)


def count(step: str, kind: Kind, text: str, times: int = 1, place: str = "") -> None:
    """Add to the tally of the running task. Work on a sample has none, and is not counted."""
    tally = _current.get()
    if tally is not None:
        tally.count(step, kind, text, times, place)


@contextmanager
def tallying() -> Iterator[Tally]:
    """Collect what this thread counts."""
    tally = Tally()
    token = _current.set(tally)
    try:
        yield tally
    finally:
        _current.reset(token)
