"""Lets measures and pictures see `Traces` as the cube that their headers make."""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _limits
from borga._sampling import sample_rows
from borga.data import Traces, take_headers
from borga.feeding._sections import Arrangement, bins_in_memory


class Binned(NamedTuple):
    """The trace in each bin, or -1, as (lines, traces)."""

    rows: NDArray[np.int64]
    traces: int

    @classmethod
    def of(cls, data: Any) -> Self | None:
        """None unless they are `Traces` of a cube, or of a shuffled line."""
        if not isinstance(data, Traces) or len(data) == 0:
            return None
        grid = Arrangement.of(take_headers(data.headers, sample_rows(len(data)))).grid
        if not (grid and (bins := bins_in_memory(data.headers, grid))):
            return None
        return cls(bins.order[: np.prod(bins.shape)].reshape(bins.shape), len(data))

    def spread(self, values: Any) -> Any:
        """A row for each trace as a cube, with zeros in the holes. Anything else is returned."""
        if not (isinstance(values, np.ndarray) and values.ndim > 1 and len(values) == self.traces):
            return values
        _limits.require_memory(self.rows.size * values[0].nbytes, "the cube", "pass fewer lines")
        cube = values[self.rows]
        cube[self.rows < 0] = 0
        return cube

    def gathered(self, cube: Any) -> Any:
        """The reverse. Traces that have no bin get zeros."""
        if not isinstance(cube, np.ndarray):
            return cube
        values = np.zeros((self.traces, *cube.shape[2:]), cube.dtype)
        values[self.rows[self.rows >= 0]] = cube[self.rows >= 0]
        return values
