"""Where traces are live and how loud they are, for methods that work on a gather as a whole."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray


class Extents(NamedTuple):
    """For each trace: its first live sample, one past its last, and its largest magnitude."""

    begins: NDArray[np.int64]
    ends: NDArray[np.int64]
    peaks: NDArray[np.float64]

    @property
    def live(self) -> NDArray[np.bool_]:
        """Which traces are not dead."""
        return self.peaks > 0

    def mute(self, data: FloatArray) -> None:
        """Zero, in place, the dead traces and the top and bottom mutes of a gather."""
        for row in np.flatnonzero(self.ends - self.begins < data.shape[-1]):
            data[row, : self.begins[row]] = 0
            data[row, self.ends[row] :] = 0


def scan(data: FloatArray, threads: int = 0) -> Extents:
    """Measure checked traces. A NaN or infinity raises a ValueError that names its trace."""
    shape = data.shape[:-1]
    extents = Extents(np.empty(shape, np.int64), np.empty(shape, np.int64), np.empty(shape))
    _core.scan(data, *extents, threads)
    return extents


def are_live(data: FloatArray) -> NDArray[np.bool_]:
    """Which of some finite traces are not dead. One sample settles it for most."""
    live: NDArray[np.bool_] = data[:, 2 * data.shape[1] // 3] != 0
    if not live.all():
        live[~live] = scan(data[~live], threads=1).live
    return live
