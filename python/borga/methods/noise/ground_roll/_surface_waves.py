"""The fit of the surface waves: the part of a noise estimate that travels slowly outwards."""

from dataclasses import replace

import numpy as np

from borga import _core
from borga._checks import FloatArray
from borga._core import CELL_BINS, HOPS_A_FRAME, LEADING_HOPS
from borga.methods.noise.ground_roll._cells import Cells, Grid
from borga.methods.noise.ground_roll._spread import Cone, Spread
from borga.methods.noise.ground_roll._windows import blend, lateral_median, windows
from borga.transforms import rfft

SECTOR_TRACES = 300
"""In 3-D: more sample the distances more finely, over ground that is less alike."""

SECTOR_STRIDE = 1.4
"""Shortest wavelengths between a window's traces there. Their uneven distances do not alias."""

CREST_SPEED = 1.56
"""How much faster than the cone's front the crests in it may travel."""

WINDOW_TRACES = 32
"""More traces resolve waves better, until the soil changes within a window."""

OUTLIER = 3
"""A trace's power over its neighbours' from which the rest is its own noise."""

COARSE_HOP = 12
"""Samples a hop that are enough for every bin."""

WAVE_BINS = 15
"""Waves are followed a little way into the guide bins, where their spectrum fades out."""

HALF_TRUSTED = 0.15
"""The unpredicted share of a trace's noise at which half goes: higher risks false reflections."""


def fit_surface_waves(
    noise: Cells, levels: FloatArray, spread: Spread, cone: Cone, grid: Grid
) -> Cells:
    """Fit `noise`, which also holds reflections of up to `levels`.

    Whole traces are fitted, since only their fine frequencies resolve a dispersive, aliased wave.
    """
    # Start early, so that the traces' continuation before their first sample is included.
    coarse = replace(grid, hop=COARSE_HOP, samples=(grid.frames + 2) * COARSE_HOP)
    early = np.pad(
        noise, ((0, 0), (LEADING_HOPS, coarse.frames - grid.frames - LEADING_HOPS), (0, 0))
    )
    length = _core.fast_length(coarse.samples)
    columns_a_bin = length / (HOPS_A_FRAME * COARSE_HOP)
    columns = -(-int((WAVE_BINS + 0.5) * columns_a_bin) // CELL_BINS) * CELL_BINS
    spectra = rfft(coarse.synthesise(early), length)[:, :columns]

    power = grid.power(noise)
    powers = _whole_trace(power, columns, columns_a_bin)
    variances = _whole_trace(np.minimum(levels, power), columns, columns_a_bin)
    # What one trace has beyond its neighbours is no wave, and must not spread to them.
    variances += np.maximum(powers - OUTLIER * lateral_median(powers, 2), 0)
    spacing = grid.spacing / columns_a_bin
    fitted, surprises = np.zeros_like(spectra), spectra.copy()
    for side in spread.sectors(SECTOR_TRACES):
        distances = spread.distances[side]
        members = windows(
            distances, WINDOW_TRACES, cone.wavelength * (1 if spread.is_line else SECTOR_STRIDE)
        )
        waves, errors = np.empty((2, *members.shape, columns), spectra.dtype)
        _core.fit_surface_waves(
            spectra[side],
            powers[side],
            variances[side],
            spacing / (CREST_SPEED * cone.fastest),
            spacing / cone.slowest,
            waves,
            errors,
            members,
            distances,
            grid.threads,
        )
        fitted[side] = blend(waves, members, grid.threads)
        surprises[side] = blend(errors, members, grid.threads)

    def as_cells(spectra: Cells) -> Cells:
        traces = np.ascontiguousarray(np.fft.irfft(spectra, length)[:, : coarse.samples])
        return coarse.analyse(traces)[:, LEADING_HOPS : LEADING_HOPS + grid.frames].copy()

    # So many waves can fit anything, and what a false fit leaves behind looks like reflections.
    unpredicted = _over_frames(grid.power(as_cells(surprises))) / _over_frames(power)
    # One trace may be predicted by luck.
    unpredicted = np.maximum(unpredicted, lateral_median(unpredicted))
    trust = 1 / (1 + (np.minimum(unpredicted, 10) / HALF_TRUSTED) ** 3)
    trust[:, WAVE_BINS:] = 0
    cells = as_cells(fitted)
    # The fit's errors spread along the trace, into cells where there was no noise.
    cells *= np.minimum(1.5 * power / grid.power(cells), 1) * trust[:, np.newaxis]
    return cells


def _over_frames(power: FloatArray) -> FloatArray:
    """NumPy's own sum is slow along a middle axis."""
    total: FloatArray = np.einsum("tfb->tb", power)
    return total


def _whole_trace(power: FloatArray, columns: int, columns_a_bin: float) -> FloatArray:
    """The power of a trace's spectrum, from that of its cells."""
    # Cells are divided by the frame's length, and the squares of the windows add up to 9/8.
    total = _over_frames(power) * ((HOPS_A_FRAME * COARSE_HOP) ** 2 * 8 / 9)
    bins = np.minimum(np.arange(columns) / columns_a_bin, CELL_BINS - 2)
    below, beyond = bins.astype(int), (bins % 1).astype(power.dtype)
    spectra: FloatArray = total[:, below] * (1 - beyond) + total[:, below + 1] * beyond
    return np.ascontiguousarray(spectra)
