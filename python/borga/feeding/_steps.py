"""One step of a flow."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from borga import _checks, _notices
from borga.data import KeyedTable, PicksTable, Words
from borga.feeding._registry import Method, Scope


class Awaited(NamedTuple):
    """An option that names a table which an earlier step of the flow is to write."""

    path: Path
    parse: Callable[[Path, Path], Any]

    def __str__(self) -> str:
        return self.path.name


@dataclass(frozen=True)
class Step:
    """A method and its settings."""

    number: int
    """Its place in the flow, from 1, or 0 if it stands alone."""
    method: Method
    options: Mapping[str, Any]
    by: Words
    """The header words that make a gather. A section step has them only if the user chose them."""
    keys: Mapping[str, Words]
    """The words chosen for arguments that come from headers."""
    noise: Path | None = None
    """Where to keep what it removes."""
    terms: Path | None = None
    """Saved terms or a table, which a survey step applies instead of finding its own."""
    save_terms: Path | None = None
    aside: bool = False
    """Whether its output goes to `noise`, and its input on to the next step."""

    @property
    def name(self) -> str:
        """That of its method."""
        return self.method.name

    @property
    def title(self) -> str:
        """How messages name it."""
        return step_title(self.number, self.name)

    @property
    def scope(self) -> Scope:
        """What it must see at once."""
        reach = self.method.reach
        alone = reach and not reach.needed(self.method.defaults | dict(self.options))
        return "trace" if self.terms or alone else self.method.scope

    @property
    def must_choose(self) -> bool:
        """Whether it has an option to measure from its input."""
        choice, options = self.method.chooses, self.method.defaults | dict(self.options)
        return bool(
            choice and not self.terms and options[choice.option] is None and choice.needed(options)
        )

    def fanned_out(self) -> list["Step"]:
        """A step for each of the outputs that it gives."""
        if not (fan := self.method.fan):
            return [self]
        values = dict.fromkeys(_checks.numbers(fan.option, self.options[fan.option]))
        return [replace(self, options={**self.options, fan.option: (each,)}) for each in values]

    def doubt_gathers(self, gathers: int, traces: int) -> None:
        """Warn of words that do not group the traces."""
        if self.by and self.scope != "trace" and gathers == traces > 1:
            _notices.warn(
                f"{self.name}: each gather by {' and '.join(self.by)} holds a single trace; "
                "choose other header words with `by` or --by"
            )

    def typed(self, name: str, value: Any) -> str:
        """An option as it is written in a flow or, for a lone step, in a command."""
        if self.number:
            return f"{name} = {_listed(value)}"
        parts = value if isinstance(value, tuple) else [value]
        return " ".join([f"--{name.replace('_', '-')}", *map(_shown, parts)])

    @property
    def tables(self) -> dict[str, PicksTable]:
        """The options that hold picks."""
        return {name: each for name, each in self.options.items() if isinstance(each, PicksTable)}

    @property
    def awaits(self) -> bool:
        """Whether it needs the table of an earlier step."""
        return any(isinstance(each, Awaited) for each in self.options.values())

    def given(self, drafts: Mapping[Path, Path]) -> "Step":
        """With the tables that it awaited, from the files in which they now are."""
        awaited = {name: each for name, each in self.options.items() if isinstance(each, Awaited)}
        read = {name: each.parse(drafts[each.path], Path()) for name, each in awaited.items()}
        return replace(self, options={**self.options, **read})

    @property
    def changes_keys(self) -> bool:
        """Whether later steps may find other gathers in its output than in its input."""
        return bool(self.method.edits)

    @property
    def reads(self) -> dict[Path, str]:
        """Its files of settings, with what each is."""
        paths = {table.path: "the picks" for table in self.tables.values() if table.path}
        for each in self.options.values():
            if isinstance(each, KeyedTable | Path):
                paths[each.path if isinstance(each, KeyedTable) else each] = "a table"
        saved = "a table" if self.method.finds else "the terms"
        return paths | ({self.terms: saved} if self.terms else {})

    @property
    def writes(self) -> list[tuple[str, Path]]:
        """What it writes besides the output, and where."""
        files = {
            "the output" if self.aside else "the noise file": self.noise,
            "the table" if self.method.finds else "the file of terms": self.save_terms,
        }
        return [(what, path) for what, path in files.items() if path]

    @property
    def grouping(self) -> Words:
        """The gathers that it needs or, if its picks change with each bin, is much quicker on."""
        if self.method.scope == "section" or self.method.finds:
            return ()
        varying = (each.words for each in self.tables.values() if len(each.places) > 1)
        return self.by or next((each for each in varying if each in _BINS), ())

    def __str__(self) -> str:
        saved = {"table" if self.method.finds else "terms": self.terms or ()}
        settings = {"by": self.by, **self.keys, **self.options, **saved}
        shown = (f"{name}={_shown(value)}" for name, value in settings.items() if value != ())
        return " ".join([self.name, *shown])


_BINS = [("cdp",), ("iline", "xline")]


class StepError(RuntimeError):
    """An exception inside a user's step."""


def step_title(number: int, name: str) -> str:
    """Such as "step 2 (nmo)"."""
    return f"step {number} ({name})" if number and name else name or f"step {number}"


@contextmanager
def blaming(title: str, place: Callable[[], str] | None = None) -> Iterator[None]:
    """Start the message of a failure with the step, and the traces, that it came from."""
    try:
        yield
    except (ValueError, StepError) as error:
        kind = StepError if isinstance(error, StepError) else ValueError
        raise kind(f"{title}{f', {place()}' if place else ''}: {error}") from error.__cause__


def _listed(value: Any) -> str:
    return f"[{', '.join(map(_listed, value))}]" if isinstance(value, tuple) else _shown(value)


def _shown(value: Any) -> str:
    if isinstance(value, tuple) and not isinstance(value, Awaited):
        picks = all(isinstance(each, tuple) and len(each) == 2 for each in value)
        if picks and all(isinstance(number, float) for pick in value for number in pick):
            return ",".join(":".join(map(_shown, pick)) for pick in value)
        return (" " if any(isinstance(each, tuple) for each in value) else ",").join(
            map(_shown, value)
        )
    if isinstance(value, PicksTable | Path):
        return value.name
    if isinstance(value, Awaited | KeyedTable):
        return str(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return value if isinstance(value, str) else str(value).lower()
