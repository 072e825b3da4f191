"""Finds the values with which other programs mark missing samples, so that none is smeared."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._checks import FloatArray

_HUGE = 1e20
_FRACTIONAL_CODES = (-999.25, -9999.25)
_WHOLE_CODES = (-999, -9999, -99999, -999999)
_LONG_RUN = 16
"""Integer samples take any whole value by chance, but not so many times in a row."""


class Nulls(NamedTuple):
    """Some data, and which of their samples are null. `mask` is None if there are none."""

    data: FloatArray
    mask: NDArray[np.bool_] | None

    @classmethod
    def of(cls, data: FloatArray) -> Self:
        """Find runs of a null value, and traces that are NaN throughout. Each is judged alone."""
        rows = data.reshape(-1, data.shape[-1])
        ordinary = (rows.min(axis=1) > max(_WHOLE_CODES)) & (rows.max(axis=1) < _HUGE)
        suspects = np.flatnonzero(~ordinary)
        found = _are_null(rows if len(suspects) == len(rows) else rows[suspects])
        if not found.any():
            return cls(data, None)
        mask = np.zeros(rows.shape, bool)
        mask[suspects] = found
        return cls(data, mask.reshape(data.shape))

    def zeroed(self) -> FloatArray:
        """Return the data with zeros for nulls, which makes them dead or muted."""
        return self.data if self.mask is None else np.where(self.mask, 0, self.data)

    def warn(self) -> None:
        """Name the null values, other than NaN, that are taken as missing."""
        if self.mask is not None:
            values = np.unique(self.data[self.mask])
            for value in values[np.isfinite(values)][:3]:
                _notices.warn(f"samples that hold the null value {value:g} are taken as missing")

    def restore(self, signal: FloatArray, *noise: FloatArray, fills: bool = False) -> None:
        """Put the nulls back in a method's output. One that `fills` keeps the traces it made."""
        if self.mask is None:
            return
        mask = self.mask
        if fills:
            filled = ~self.zeroed().any(axis=-1) & signal.any(axis=-1)
            mask = mask & ~np.expand_dims(filled, -1)
        np.copyto(signal, self.data, where=mask)
        for each in noise:
            each[mask] = 0


def _are_null(rows: FloatArray) -> NDArray[np.bool_]:
    """Mark the null samples of traces shaped (traces, samples)."""
    null = np.zeros(rows.shape, bool)
    unknown = np.flatnonzero(np.isnan(rows[:, 0]))
    null[unknown[np.isnan(rows[unknown]).all(axis=1)]] = True
    repeats = (rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] != 0)
    for row in np.flatnonzero(repeats.any(axis=1)):
        values, counts = np.unique(rows[row, 1:][repeats[row]], return_counts=True)
        for value, count in zip(values.tolist(), counts.tolist(), strict=True):
            long_run = count + 1 >= min(_LONG_RUN, rows.shape[1])
            is_huge = _HUGE <= abs(value) < np.inf
            if value in _FRACTIONAL_CODES or (long_run and (is_huge or value in _WHOLE_CODES)):
                null[row] |= rows[row] == value
    # A few huge samples are null if they dwarf all the rest of their trace.
    for row in np.flatnonzero((rows.max(axis=1) >= _HUGE) | (rows.min(axis=1) <= -_HUGE)):
        sizes = np.abs(rows[row])
        huge = sizes == sizes.max()
        if 0 < float(sizes[~huge].max(initial=0)) < 1e-12 * float(sizes.max()) < np.inf:
            null[row] |= huge
    return null
