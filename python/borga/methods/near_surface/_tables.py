"""Tables with a row for each source and each receiver, and their use on traces."""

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
    """A pair of each: for the sources, and for the receivers."""

    labels: tuple[Array, ...]
    values: tuple[Array, ...]

    @cached_property
    def _indexes(self) -> list[Index]:
        return [Index(each) for each in self.labels]

    def owners(self, portion: Portion) -> list[Array]:
        """Each trace's source and receiver, or -1."""
        return [each.find(portion.fed(end)) for end, each in zip(ENDS, self._indexes, strict=True)]

    def at(self, owners: list[Array]) -> Array:
        """The sum of each trace's two values."""
        pairs = zip(self.values, owners, strict=True)
        return np.asarray(sum(np.append(each, 0)[rows] for each, rows in pairs))

    def of(self, portion: Portion) -> Array:
        """The same, from the traces."""
        return self.at(self.owners(portion))

    def of_each_trace(self, survey: Survey) -> Array:
        """The same, for the whole survey."""
        return np.concatenate(list(survey.map("listing", self.of, ())))

    def sheet(self, survey: Survey, heading: str, factor: float) -> Sheet:
        """Sources, and then receivers, each with * under the other's words."""
        total, done = sum(map(len, self.values)), 0
        columns: dict[str, Array] = {}
        for end, labels in zip(ENDS, self.labels, strict=True):
            for word, values in zip(survey.words(end), np.atleast_2d(labels.T), strict=True):
                columns.setdefault(word, np.full(total, np.nan))[done : done + len(labels)] = values
            done += len(labels)
        return Sheet(columns | {heading: (factor * np.concatenate(self.values)).round(3)})


def apply_statics(table: KeyedTable, portion: Portion) -> Batch:
    """Shift the traces, and add the shifts to the words for statics."""
    batch, total = portion.batch, matched_sums(table, portion)
    of_receivers = {"gx", "gy", *getattr(portion.setting.feeds["receiver"], "words", ())} - {"trid"}
    shifts = {"sstat": 0 * total, "gstat": 0 * total, "tstat": total}
    for words, values in table.parts(batch.headers, batch.rows):
        shifts["gstat" if of_receivers & set(words) else "sstat"] += (
            np.nan_to_num(values) * ~portion.idle
        )
    for word, seconds in shifts.items():
        set_scaled(batch.headers, word, batch.headers.scaled(word) + 1000 * seconds)
    return batch._replace(
        data=shift(batch.data, portion.dt, seconds=total, threads=portion.threads)
    )


def matched_sums(table: KeyedTable, portion: Portion) -> Array:
    """Zero for idle traces, and for those that match no row, which are counted."""
    sums, matched = table.sums(portion.headers, portion.batch.rows)
    if missed := int(np.count_nonzero(~matched & ~portion.idle)):
        _notices.pass_over(f"no row of {table} matches them", missed)
    return np.where(portion.idle, 0, sums)
