"""Time-frequency cells: the low end of a short-time spectrum, as (traces, frames, bins)."""

from dataclasses import dataclass
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga._core import CELL_BINS, FIRST_GUIDE_BIN, HOPS_A_FRAME, LEADING_HOPS

Cells: TypeAlias = NDArray[np.complexfloating[Any, Any]]

GUIDE = np.s_[..., FIRST_GUIDE_BIN:]
"""The bins above the ground roll, which show where reflections are and how they dip."""

FLOOR = 1e-15
"""The least power of a cell, in a gather whose typical trace peaks at one."""


@dataclass(frozen=True)
class Grid:
    """How a gather is cut into cells."""

    dt: float
    t0: float
    samples: int
    hop: int
    """Samples from one frame to the next."""
    threads: int

    @classmethod
    def below(cls, frequency: float, dt: float, t0: float, samples: int, threads: int) -> Self:
        """The grid whose guide bins start at `frequency`."""
        hop = round((FIRST_GUIDE_BIN - 0.5) / HOPS_A_FRAME / frequency / dt)
        return cls(dt, t0, samples, hop, threads)

    @property
    def step(self) -> float:
        """The hop in seconds."""
        return self.hop * self.dt

    @property
    def spacing(self) -> float:
        """From one bin to the next, in hertz."""
        return 1 / (HOPS_A_FRAME * self.step)

    @property
    def frames(self) -> int:
        """How many cover a trace and its continuation at each end."""
        return -(-self.samples // self.hop) + LEADING_HOPS + 2

    @property
    def times(self) -> NDArray[np.float64]:
        """The middle of each frame."""
        return self.t0 + (np.arange(self.frames) - LEADING_HOPS + HOPS_A_FRAME / 2) * self.step

    def analyse(self, data: FloatArray) -> Cells:
        """Cut traces into cells."""
        cells = np.empty((len(data), self.frames, CELL_BINS), np.result_type(data, np.complex64))
        _core.to_cells(data, self.hop, as_rows(cells), self.threads)
        return cells

    def synthesise(self, cells: Cells) -> FloatArray:
        """Put traces together again."""
        data = np.empty((len(cells), self.samples), cells.real.dtype)
        _core.from_cells(as_rows(cells), self.hop, data, self.threads)
        return data

    def power(self, cells: Cells) -> FloatArray:
        """The squared magnitude, averaged over each cell and its neighbours in the same trace."""
        power = np.empty(cells.shape, cells.real.dtype)
        _core.cell_powers(as_rows(cells), FLOOR, as_rows(power), self.threads)
        return power


def as_rows(cells: NDArray[Any]) -> NDArray[Any]:
    """A view with frames and bins along one axis, as the kernels take them."""
    return cells.reshape(-1, cells.shape[-2] * CELL_BINS)


def flattening(
    delays: NDArray[np.float64], times: NDArray[np.float64], spacing: float
) -> NDArray[np.float64]:
    """The turns that take a hyperbola out of each frame. `delays` are distance over velocity."""
    return np.asarray(spacing * (np.hypot(times, delays[:, np.newaxis]) - times))


def turned(cells: Cells, turns: NDArray[np.float64], threads: int) -> Cells:
    """With each bin's phase advanced by its number times its frame's `turns`."""
    result = np.empty(cells.shape, cells.dtype)
    _core.turn_cells(as_rows(np.ascontiguousarray(cells)), turns, as_rows(result), threads)
    return result
