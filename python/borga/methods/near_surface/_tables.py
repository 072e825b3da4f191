"""Tables with a row for each source and each receiver, and their use on traces."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.data import Index, KeyedTable, set_scaled
from borga.feeding._batches import Batch
from borga.feeding._surveys import Portion, Survey
from borga.io import Sheet
from borga.methods.prepare.filters.retime import shift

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

    def owners(self, portion: Portion) -> list[Array]:
        """Return the index of each trace's source and of its receiver, or -1 if unknown."""
        return [each.find(portion.fed(end)) for end, each in zip(ENDS, self._indexes, strict=True)]

    def at(self, owners: list[Array]) -> Array:
        """Add the values at these source and receiver indexes, where -1 counts as zero."""
        pairs = zip(self.values, owners, strict=True)
        return np.asarray(sum(np.append(each, 0)[rows] for each, rows in pairs))

    def of(self, portion: Portion) -> Array:
        """Return each trace's source value plus its receiver value."""
        return self.at(self.owners(portion))

    def of_each_trace(self, survey: Survey) -> Array:
        """Return the source value plus the receiver value of every trace in the survey."""
        return np.concatenate(list(survey.map("listing", self.of, ())))

    def sheet(self, survey: Survey, heading: str, factor: float) -> Sheet:
        """Tabulate the sources and then the receivers, each with * under the other's words."""
        values = (factor * np.concatenate(self.values)).round(3)
        columns: dict[str, Array] = {}
        blocks = (slice(len(self.labels[0])), slice(len(self.labels[0]), None))
        for end, labels, rows in zip(ENDS, self.labels, blocks, strict=True):
            for word, keys in zip(survey.words(end), np.atleast_2d(labels.T), strict=True):
                columns.setdefault(word, np.full(len(values), np.nan))[rows] = keys
        return Sheet(columns | {heading: values})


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


def apply_statics(table: KeyedTable, portion: Portion) -> Batch:
    """Shift the traces, and add the shifts to `sstat`, `gstat` and `tstat`."""
    batch = portion.batch
    total = matched_sums(table, portion)
    chosen = getattr(portion.setting.feeds["receiver"], "words", ())
    receiver_words = {"gx", "gy", *chosen} - {"trid"}
    shifts = {"sstat": np.zeros_like(total), "gstat": np.zeros_like(total), "tstat": total}
    for words, values in table.parts(batch.headers, batch.rows):
        word = "gstat" if receiver_words & set(words) else "sstat"
        shifts[word] += np.where(portion.idle, 0, np.nan_to_num(values))
    for word, seconds in shifts.items():
        set_scaled(batch.headers, word, batch.headers.scaled(word) + 1000 * seconds)
    shifted = shift(batch.data, portion.dt, seconds=total, threads=portion.threads)
    return batch._replace(data=shifted)


def matched_sums(table: KeyedTable, portion: Portion) -> Array:
    """Sum the rows that match each seismic trace, and report the traces that match none."""
    sums, matched = table.sums(portion.headers, portion.batch.rows)
    if missed := int(np.count_nonzero(~matched & ~portion.idle)):
        _notices.pass_over(f"no row of {table} matches them", missed)
    return np.where(portion.idle, 0, sums)
