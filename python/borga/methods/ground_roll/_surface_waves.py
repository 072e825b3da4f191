"""The fit of the surface waves: the part of a noise estimate that travels slowly outwards."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.methods.ground_roll._cells import (
    BINS,
    FIRST_GUIDE_BIN,
    GUIDE,
    HOPS_A_FRAME,
    LEADING_HOPS,
    Cells,
    Grid,
)
from borga.methods.ground_roll._spread import FEWEST_A_SIDE, Cone, blend, windows

WINDOW_TRACES = 32

COARSE_HOP = 12
"""Samples a hop that are enough for every bin."""

SLACK = 0.1
"""How far a wave's slowness may lie outside the range that the user gave, as a fraction."""


def fit_surface_waves(
    noise: Cells, levels: FloatArray, offsets: NDArray[np.float64], cone: Cone, grid: Grid
) -> Cells:
    """Fit `noise`, which also holds reflections of up to `levels`. Offsets must rise.

    Whole traces are fitted, since only their fine frequencies resolve a dispersive, aliased wave.
    """
    # Start early, so that the traces' continuation before their first sample is included.
    coarse = replace(grid, hop=COARSE_HOP, samples=(grid.frames + 2) * COARSE_HOP)
    early = np.pad(
        noise, ((0, 0), (LEADING_HOPS, coarse.frames - grid.frames - LEADING_HOPS), (0, 0))
    )
    length = _core.fast_length(coarse.samples)
    columns_a_bin = length / (HOPS_A_FRAME * COARSE_HOP)
    columns = -(-int((FIRST_GUIDE_BIN + 0.5) * columns_a_bin) // BINS) * BINS
    spectra = np.fft.rfft(coarse.synthesise(early), length)[:, :columns]

    power = grid.power(noise)
    powers = _whole_trace(power, columns, columns_a_bin)
    variances = _whole_trace(np.minimum(levels, power), columns, columns_a_bin)
    spacing = grid.spacing / columns_a_bin
    fitted = np.zeros_like(spectra)
    for side in (np.flatnonzero(offsets < 0)[::-1], np.flatnonzero(offsets >= 0)):
        if len(side) < FEWEST_A_SIDE:
            continue
        distances = np.abs(offsets[side])
        members = windows(distances, WINDOW_TRACES, cone.wavelength)
        waves = np.empty((*members.shape, columns), spectra.dtype)
        _core.fit_surface_waves(
            spectra[side],
            powers[side],
            variances[side],
            (1 - SLACK) * spacing / cone.fastest,
            (1 + SLACK) * spacing / cone.slowest,
            waves,
            members,
            distances,
            grid.threads,
        )
        fitted[side] = blend(waves, members, np.ones((len(members), 1, 1), bool))

    traces = np.ascontiguousarray(np.fft.irfft(fitted, length)[:, : coarse.samples])
    cells = coarse.analyse(traces)[:, LEADING_HOPS : LEADING_HOPS + grid.frames].copy()
    # The fit's errors spread along the trace, into cells where there was no noise.
    cells *= np.minimum(1.5 * power / grid.power(cells), 1)
    cells[GUIDE] = 0
    return cells


def _whole_trace(power: FloatArray, columns: int, columns_a_bin: float) -> FloatArray:
    """The power of a trace's spectrum, from that of its cells."""
    # Cells are divided by the frame's length, and the squares of the windows add up to 9/8.
    total = power.sum(axis=1) * ((HOPS_A_FRAME * COARSE_HOP) ** 2 * 8 / 9)
    bins = np.minimum(np.arange(columns) / columns_a_bin, BINS - 2)
    below, beyond = bins.astype(int), (bins % 1).astype(power.dtype)
    spectra: FloatArray = total[:, below] * (1 - beyond) + total[:, below + 1] * beyond
    return np.ascontiguousarray(spectra)
