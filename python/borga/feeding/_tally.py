"""What the steps of a run have to tell, counted over all its blocks."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeAlias

from borga import _notices
from borga.feeding._arrays import MUTED_ALL

Kind: TypeAlias = Literal[
    "doubt", "passed", "chose", "seen", "live in", "live out", "checked", "leaking", "microseconds"
]

_MOST_ENTRIES = 200
"""A user's step may word each warning anew, and each gather choose a value of its own."""
_MOST_LEAKING = 0.38
"""Less would warn of noise that was only partly removed.

Chosen on field shots under sound and harsh settings of three methods.
"""


class Tally:
    """For each step, kind and text: how many times, and the first place."""

    def __init__(self, rows: Iterable[Any] = ()) -> None:
        self._entries: dict[tuple[str, Kind, str], tuple[int, str]] = {}
        for row in rows:
            self.count(*row)

    def count(self, step: str, kind: Kind, text: str = "", count: int = 1, place: str = "") -> None:
        """Add to an entry. The text of "seen" is what the step counts: "gather" or "trace"."""
        key = step, kind, text
        if (
            key in self._entries
            or kind not in ("doubt", "chose")
            or len(self._entries) < _MOST_ENTRIES
        ):
            before, first = self._entries.get(key, (0, place))
            self._entries[key] = before + count, first

    def rows(self) -> list[tuple[str, Kind, str, int, str]]:
        """Plain values, from which it can be made again."""
        return [(*key, *value) for key, value in self._entries.items()]

    def add(self, other: "Tally") -> None:
        """Take in the tally of a later block."""
        for row in other.rows():
            self.count(*row)

    def _count(self, step: str, kind: Kind) -> int:
        return self._entries[step, kind, ""][0]

    def _tell_choices(self, seen: Mapping[str, tuple[str, int]]) -> None:
        """For each option that was measured gather by gather, the commonest values."""
        choices: dict[tuple[str, str], list[tuple[int, str]]] = {}
        for step, kind, typed, count, _ in self.rows():
            if kind == "chose":
                choices.setdefault((step, typed.split()[0]), []).append((-count, typed))
        for (step, _), values in choices.items():
            unit, total = seen[step]
            most, typed = min(values)
            share = f" for {-most:,} of {_notices.counted(total, unit)}" * (total > 1)
            others = f", and {_notices.counted(len(values) - 1, 'other value')}" * (len(values) > 1)
            _notices.inform(f"{step} chose {typed}{share * (unit == 'gather')}{others}")

    def tell(self) -> None:
        """Warn once of each thing."""
        seen = {step: (text, count) for step, kind, text, count, _ in self.rows() if kind == "seen"}
        self._tell_choices(seen)
        for step, kind, text, count, place in self.rows():
            unit, total = seen.get(step, ("gather", count))
            share = f"{count:,} of {_notices.counted(total, unit)}"
            first = f" ({'first ' * (count > 1)}at {place})" if place and total > 1 else ""
            if kind == "passed":
                _notices.warn(f"{step} passed over {share}{first}: {text}")
            elif kind == "doubt":
                _notices.warn(f"{step}{f', in {share}{first}' if first else ''}: {text}")
            elif kind == "leaking" and count > _MOST_LEAKING * self._count(step, "checked"):
                _notices.warn(
                    f"{step} seems to be taking reflections: over much of the data, what it "
                    "removed looks like what it kept; see where with --qc, or with borga.leakage"
                )
            elif kind == "live in" and (step, "live out", "") not in self._entries:
                _notices.warn(f"{step}: {MUTED_ALL}")
