"""The live range and the peak amplitude of each trace, for methods that work on whole gathers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray


class Extents(NamedTuple):
    """Each trace's first live sample, one past its last, and its peak absolute amplitude."""

    begins: NDArray[np.int64]
    ends: NDArray[np.int64]
    peaks: NDArray[np.float64]

    @property
    def live(self) -> NDArray[np.bool_]:
        return self.peaks > 0

    def mute(self, data: FloatArray) -> None:
        """Zero, in place, the dead traces and the top and bottom mutes of a gather."""
        for row in np.flatnonzero(self.ends - self.begins < data.shape[-1]):
            data[row, : self.begins[row]] = 0
            data[row, self.ends[row] :] = 0


def scan(data: FloatArray, threads: int = 0) -> Extents:
    """Return the extents of traces. A NaN or infinity raises a ValueError that names its trace."""
    shape = data.shape[:-1]
    extents = Extents(np.empty(shape, np.int64), np.empty(shape, np.int64), np.empty(shape))
    _core.scan(data, *extents, threads)
    return extents


def are_live(data: FloatArray) -> NDArray[np.bool_]:
    """Tell which finite traces are live. One late sample settles it for most of them."""
    live: NDArray[np.bool_] = data[:, 2 * data.shape[1] // 3] != 0
    if not live.all():
        live[~live] = scan(data[~live], threads=1).live
    return live
