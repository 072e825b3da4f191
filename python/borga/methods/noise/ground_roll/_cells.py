"""Cells: the low bins of a short-time Fourier transform (STFT), as (traces, frames, bins)."""

import math
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga._core import CELL_BINS, FIRST_GUIDE_BIN, HOPS_A_FRAME, LEADING_HOPS
from borga.transforms import Values

Cells: TypeAlias = NDArray[np.complexfloating[Any, Any]]

GUIDE = np.s_[..., FIRST_GUIDE_BIN:]
"""The bins above the ground roll, which show where reflections are and how they dip."""

FLOOR = 1e-15
"""The least power of a cell, in a gather whose typical trace peaks at one."""


@dataclass(frozen=True)
class Grid:
    """The frames and bins of a gather's STFT. Frames are `hop` samples apart."""

    dt: float
    t0: float
    samples: int
    hop: int
    threads: int

    @classmethod
    def below(cls, frequency: float, dt: float, t0: float, samples: int, threads: int) -> Self:
        """Return the grid whose guide bins start at `frequency`."""
        hop = round((FIRST_GUIDE_BIN - 0.5) / HOPS_A_FRAME / frequency / dt)
        return cls(dt, t0, samples, hop, threads)

    @property
    def step(self) -> float:
        """The hop in seconds."""
        return self.hop * self.dt

    @property
    def spacing(self) -> float:
        """The frequency interval between bins, in hertz."""
        return 1 / (HOPS_A_FRAME * self.step)

    @property
    def frames(self) -> int:
        """The number of frames that cover a trace and its continuation at each end."""
        return math.ceil(self.samples / self.hop) + LEADING_HOPS + 2

    @property
    def times(self) -> Values:
        """The time of each frame's centre, in seconds."""
        return self.t0 + (np.arange(self.frames) - LEADING_HOPS + HOPS_A_FRAME / 2) * self.step

    def analyse(self, data: FloatArray) -> Cells:
        """Return the STFT of traces."""
        cells = np.empty((len(data), self.frames, CELL_BINS), np.result_type(data, np.complex64))
        _core.to_cells(data, self.hop, as_rows(cells), self.threads)
        return cells

    def synthesise(self, cells: Cells) -> FloatArray:
        """Return the traces that have this STFT."""
        data = np.empty((len(cells), self.samples), cells.real.dtype)
        _core.from_cells(as_rows(cells), self.hop, data, self.threads)
        return data

    def power(self, cells: Cells) -> FloatArray:
        """Return the squared magnitude, averaged over each cell and its neighbours in the trace."""
        power = np.empty(cells.shape, cells.real.dtype)
        _core.cell_powers(as_rows(cells), FLOOR, as_rows(power), self.threads)
        return power

    def moveout_shifts(self, delays: Values, times: Values) -> Values:
        """Return hyperbolic moveout in frame lengths. `delays` are distance over velocity."""
        return np.asarray(self.spacing * (np.hypot(times, delays[:, np.newaxis]) - times))


def as_rows(cells: NDArray[Any]) -> NDArray[Any]:
    """Return a view with frames and bins along one axis, as the kernels take them."""
    return cells.reshape(-1, cells.shape[-2] * CELL_BINS)


def phase_shifted(cells: Cells, shifts: Values, threads: int) -> Cells:
    """Advance each frame by its entry in `shifts`, which is a fraction of a frame's length."""
    result = np.empty(cells.shape, cells.dtype)
    _core.turn_cells(as_rows(np.ascontiguousarray(cells)), shifts, as_rows(result), threads)
    return result
