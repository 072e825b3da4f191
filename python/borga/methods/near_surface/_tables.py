"""Tables with a row for each source and each receiver, and their use on traces."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import SHIFT_WORDS, Block, Index, not_seismic, note_shift
from borga.engine import Survey
from borga.io import Sheet, read_shifts
from borga.methods.prepare.filters.retime import shift
from borga.steps import TableStep

Array = NDArray[Any]
ENDS = ("source", "receiver")


@dataclass(frozen=True)
class ByStation:
    """A value for each station. Both fields are pairs: the sources', then the receivers'."""

    labels: tuple[Array, ...]
    values: tuple[Array, ...]

    @cached_property
    def _indexes(self) -> list[Index]:
        return [Index(each) for each in self.labels]

    def owners(self, stations: Sequence[Array]) -> list[Array]:
        """Return the index of each trace's source and of its receiver, or -1 if unknown."""
        return [index.find(labels) for index, labels in zip(self._indexes, stations, strict=True)]

    def at(self, owners: list[Array]) -> Array:
        """Add the values at these source and receiver indexes, where -1 counts as zero."""
        pairs = zip(self.values, owners, strict=True)
        return np.asarray(sum(np.append(each, 0)[rows] for each, rows in pairs))


class StationStep(TableStep):
    """The step of a method that finds a value for each source and for each receiver."""

    def stations(self, block: Block) -> list[Array]:
        """Return the labels of each trace's source and of its receiver."""
        return [self.argument(end, block) for end in ENDS]

    def seismic_rows(self, block: Block, **columns: Array) -> dict[str, Array]:
        """Add the stations to some columns, and keep the rows of the seismic traces."""
        seismic = ~not_seismic(block.headers)
        columns |= dict(zip(ENDS, self.stations(block), strict=True))
        return {name: values[seismic] for name, values in columns.items()}

    def trace_sums(self, found: ByStation, block: Block) -> Array:
        """Return each trace's source value plus its receiver value."""
        return found.at(found.owners(self.stations(block)))

    def sheet(self, found: ByStation, heading: str, factor: float) -> Sheet:
        """Tabulate the sources and then the receivers, each with * under the other's words."""
        values = (factor * np.concatenate(found.values)).round(3)
        columns: dict[str, Array] = {}
        halves = (slice(len(found.labels[0])), slice(len(found.labels[0]), None))
        for end, labels, rows in zip(ENDS, found.labels, halves, strict=True):
            for word, keys in zip(self.station_words(end), np.atleast_2d(labels.T), strict=True):
                columns.setdefault(word, np.full(len(values), np.nan))[rows] = keys
        return Sheet(columns | {heading: values})

    def matched_sums(self, block: Block) -> Array:
        """Sum the table's rows that match each seismic trace, and report traces that match none."""
        idle = not_seismic(block.headers)
        sums, matched = self.result.sums(block.headers, block.rows)
        if missed := int(np.count_nonzero(~matched & ~idle)):
            _notices.pass_over(f"no row of {self.result} matches them", missed)
        return np.where(idle, 0, sums)


class StaticsStep(StationStep):
    """The step of a method that finds a delay for each station, and shifts the traces by them."""

    load = staticmethod(read_shifts)
    changed_words = SHIFT_WORDS | {"sstat", "gstat"}

    def station_delays(self, survey: Survey) -> ByStation:
        """Find the delays, in seconds."""
        raise NotImplementedError

    def table_of_shifts(self, survey: Survey) -> Sheet:
        return self.sheet(self.station_delays(survey), "shift (ms)", -1000)

    def call_on_survey(self, survey: Survey) -> Array:
        work = partial(self.trace_sums, self.station_delays(survey))
        return np.concatenate(list(self.each_block(survey, "listing", work)))

    def apply_table(self, block: Block) -> Block:
        """Shift the traces, and add the shifts to `sstat`, `gstat`, `tstat` and any mute times."""
        total = self.matched_sums(block)
        idle = not_seismic(block.headers)
        receiver_words = {"gx", "gy", *self.station_words("receiver")} - {"trid"}
        shifts = {"sstat": np.zeros_like(total), "gstat": np.zeros_like(total)}
        for words, values in self.result.parts(block.headers, block.rows):
            word = "gstat" if receiver_words & set(words) else "sstat"
            shifts[word] += np.where(idle, 0, np.nan_to_num(values))
        note_shift(block.headers, total, **shifts)
        return replace(
            block, data=shift(block.data, block.dt, seconds=total, threads=block.threads)
        )


def collect_columns(parts: Iterable[Mapping[str, Array]], most_rows: int) -> dict[str, Array]:
    """Join the columns of many blocks as they arrive, so that no row is held twice."""
    columns: dict[str, Array] = {}
    end = 0
    for part in parts:
        start = end
        for name, values in part.items():
            if name not in columns:
                columns[name] = np.empty((most_rows, *values.shape[1:]), values.dtype)
            end = start + len(values)
            columns[name][start:end] = values
    return {name: column[:end] for name, column in columns.items()}
