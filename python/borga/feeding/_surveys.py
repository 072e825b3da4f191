"""A step's whole input, for a method that must go through it to make a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._checks import FloatArray
from borga.data import Alignment, Words, gather_name, not_seismic, on_samples, start_times_of
from borga.feeding import _parts
from borga.feeding._batches import Batch, zeroed
from borga.feeding._feeds import Feed, Sample, Station
from borga.feeding._steps import Step, blaming

Result = TypeVar("Result")


class Portion:
    """Some traces, or whole gathers, and what the step takes from their headers."""

    def __init__(
        self, setting: "Setting", batch: Batch, bounds: Sequence[int], threads: int
    ) -> None:
        self.setting, self.batch, self.bounds, self.threads = setting, batch, bounds, threads
        self.dt, self.headers = setting.dt, batch.headers
        self.idle = not_seismic(batch.headers)

    def fed(self, name: str) -> Any:
        """An argument that comes from headers, such as `offsets`."""
        return self.setting.feeds[name].of(self.batch)

    @cached_property
    def aligned(self) -> tuple[FloatArray, float]:
        """The seismic traces on one time axis, with the others dead, and its start."""
        times = start_times_of(self.headers)
        times = on_samples(np.where(self.idle, times[self.idle.argmin()], times), self.dt)
        alignment = Alignment(times, self.dt, self.batch.data.shape[1])
        given = self.setting.feeds.get("t0")
        start = given.of(self.batch) if given and not given.shared else alignment.t0
        return alignment.forward(zeroed(self.batch.data, self.idle)), start

    def gathers(self) -> Iterator["Portion"]:
        """Each in turn, with the components of a receiver apart."""
        step = self.setting.step
        for rows in _parts.gathers(self.headers, self.bounds, step, lambda *_: None):
            part = self.batch.part(rows)
            yield Portion(self.setting, part, [0, len(part.data)], self.threads)

    @property
    def name(self) -> str:
        """Its place, for messages."""
        return gather_name(self.headers, self.setting.step.by) or self.batch.span


class Setting(NamedTuple):
    """What a portion needs of its step."""

    step: Step
    dt: float
    feeds: Mapping[str, Feed]

    def examine(
        self, work: Callable[[Portion], Result], batch: Batch, bounds: Sequence[int], threads: int
    ) -> tuple[Result, list[_notices.Notice]]:
        """The result of some work, and what it had to tell, which may have to cross a network."""
        with blaming(f"in {batch.span}"), _notices.listening() as heard:
            return work(Portion(self, batch, bounds, threads)), list(dict.fromkeys(heard))


class Table(Protocol):
    """What a step found."""

    def lines(self, path: Path) -> Iterator[str]:
        """Its text, in the form that a file of this name should have."""


Visit = Callable[
    [str, Callable[[Portion], Any], Words], Iterator[tuple[Any, list[_notices.Notice]]]
]


class Survey(NamedTuple):
    """In memory, or in a file that workers share."""

    setting: Setting
    sample: Sample
    traces: int
    threads: int
    visit: Visit

    def map(self, title: str, work: Callable[[Portion], Result], by: Words) -> Iterator[Result]:
        """One pass, in order, over blocks of whole gathers. `work` must be picklable."""
        for result, heard in self.visit(title, work, by):
            for notice in heard:
                _notices.warn(notice.text)
            yield result

    def columns(
        self, title: str, work: Callable[[Portion], Mapping[str, NDArray[Any]]], by: Words
    ) -> dict[str, NDArray[Any]]:
        """The same, for work that gives rows of a table."""
        return joined(list(self.map(title, work, by)))

    def words(self, name: str) -> Words:
        """Those that tell each trace's source, receiver or midpoint."""
        feed = self.setting.feeds[name]
        return (
            (*feed.words, *["trid"] * bool(feed.components))
            if isinstance(feed, Station)
            else (name,)
        )


def in_blocks(bounds: Sequence[int] | NDArray[Any], traces: int) -> Iterator[tuple[int, int]]:
    """The first gather of each block, and the one after its last. A large gather stands alone."""
    first, bounds = 0, np.asarray(bounds)
    while first < len(bounds) - 1:
        last = max(first + 1, int(np.searchsorted(bounds, bounds[first] + traces, "right")) - 1)
        yield first, last
        first = last


def joined(parts: Sequence[Mapping[str, NDArray[Any]]]) -> dict[str, NDArray[Any]]:
    """Rows of a table, from those of each gather."""
    return {name: np.concatenate([each[name] for each in parts]) for name in parts[0]}
