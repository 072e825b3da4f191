"""One step of a flow."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

from borga.feeding._options import arguments_of
from borga.feeding._registry import METHODS, Method
from borga.io.tables._picks import PicksTable

Words: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class Step:
    """A method and its settings."""

    number: int
    """Its place in the flow, from 1, or 0 if it stands alone."""
    name: str
    options: Mapping[str, Any]
    by: Words
    """The header words that make a gather. Other than gather methods have none."""
    keys: Mapping[str, Words]
    """The words chosen for the source, receiver or midpoint."""
    noise: Path | None
    """Where to keep what it removes."""

    @property
    def method(self) -> Method:
        """Looked up by name, so that a step is cheap to send to a worker."""
        return METHODS[self.name]

    @property
    def tables(self) -> dict[str, PicksTable]:
        """The options that hold picks."""
        return {name: each for name, each in self.options.items() if isinstance(each, PicksTable)}

    @property
    def grouping(self) -> Words:
        """The gathers that it needs or, if its picks change with each CMP, is much quicker on."""
        varying = any(each.word == "cdp" and len(each.places) > 1 for each in self.tables.values())
        return self.by or (("cdp",) if varying else ())

    def takes(self, argument: str) -> bool:
        """Whether the method has an argument of this name."""
        return argument in arguments_of(self.method.function)

    def __str__(self) -> str:
        settings = {"by": self.by, **self.keys, **self.options}
        shown = (f"{name}={_shown(value)}" for name, value in settings.items() if value != ())
        return " ".join([self.name, *shown])


@contextmanager
def blaming(number: int, name: str, place: str = "") -> Iterator[None]:
    """Start the message of a ValueError with the step, and the traces, that it came from."""
    try:
        yield
    except ValueError as error:
        step = f"step {number} ({name})" if number and name else name or f"step {number}"
        raise ValueError(f"{step}{place and ', '}{place}: {error}") from None


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_shown, value))
    if isinstance(value, PicksTable):
        return value.name
    return f"{value:.10g}" if isinstance(value, float) else str(value).lower()
