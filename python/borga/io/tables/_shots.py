"""The field records of a survey, kept in arrays, and handed out one at a time."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga.io.tables._keyed import Array

RUN = np.dtype(
    [(name, "i4") for name in ("channel", "channel_step", "count", "receiver", "receiver_step")]
)
"""Evenly spaced channels on evenly spaced rows of the receivers' table, by the first of each."""


class Run(NamedTuple):
    """Channels of one record, and the receivers that they recorded."""

    channels: range
    receivers: Sequence[int] | NDArray[np.intp]
    """Rows of the receivers' table, or -1."""


class Shot(NamedTuple):
    """A field record."""

    source: Array
    """x, y, elevation, depth, uphole time (s), static (s), datum, water depth; NaN if not given."""
    runs: list[Run]


@dataclass(frozen=True, eq=False)
class ShotTable(Mapping[int, Shot]):
    """Each record's `Shot`, by the record's number."""

    records: NDArray[Any]
    """The numbers of the records, rising."""
    sources: Array
    starts: NDArray[np.intp]
    """The first of each record's `runs`, and lastly their count."""
    runs: NDArray[Any]
    uneven: Mapping[int, NDArray[np.intp]]
    """The receivers of runs whose `receiver_step` is 0, by the run's `receiver`."""

    def __len__(self) -> int:
        return len(self.records)

    def __iter__(self) -> Iterator[int]:
        return map(int, self.records)

    def __getitem__(self, record: int) -> Shot:
        row = int(np.searchsorted(self.records, record))
        if row == len(self) or self.records[row] != record:
            raise KeyError(record)
        runs = self.runs[self.starts[row] : self.starts[row + 1]].tolist()
        return Shot(self.sources[row], [self._run(*each) for each in runs])

    def _run(self, channel: int, step: int, count: int, receiver: int, receiver_step: int) -> Run:
        channels = range(channel, channel + step * count, step)
        if not receiver_step:
            return Run(channels, self.uneven[receiver])
        return Run(channels, range(receiver, receiver + receiver_step * count, receiver_step))
