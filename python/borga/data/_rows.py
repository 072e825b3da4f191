"""The positions of traces in a survey."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Rows: TypeAlias = range | NDArray[np.int64]
"""Trace numbers, counting from 0."""


def numbered(rows: Rows) -> NDArray[np.int64]:
    """Return trace numbers as an array. For a range this is far faster than `np.asarray`."""
    if isinstance(rows, range):
        return np.arange(rows.start, rows.stop, rows.step)
    return np.asarray(rows, np.int64)
