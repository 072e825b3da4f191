"""The fit of the surface waves: the part of a noise estimate that travels slowly outwards."""

import math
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
"""Traces in a 3-D sector. More sample the distances more finely, over less uniform ground."""
SECTOR_STRIDE = 1.4
"""The spacing of a 3-D window's traces, in shortest wavelengths. Uneven distances do not alias."""
CREST_SPEED = 1.56
"""The highest phase velocity to fit, as a multiple of the velocity of the cone's front."""
WINDOW_TRACES = 32
"""More traces resolve waves better, until the soil changes within a window."""
OUTLIER = 3
"""Power above this multiple of the neighbours' median is a trace's own noise."""
COARSE_HOP = 12
"""The samples a hop to which traces are decimated. This is enough for every bin."""
WAVE_BINS = 15
"""Waves are followed a little way into the guide bins, where their spectrum fades out."""
HALF_TRUSTED = 0.15
"""At this relative prediction error, half the fit is used. Higher risks false reflections."""


def fit_surface_waves(
    noise: Cells, levels: FloatArray, spread: Spread, cone: Cone, grid: Grid
) -> Cells:
    """Return the surface waves in `noise`, which also holds reflections of power up to `levels`.

    Whole traces are fitted, since only their fine frequencies resolve a dispersive, aliased wave.
    """
    # Start early, so that the traces' continuation before their first sample is included.
    coarse = replace(grid, hop=COARSE_HOP, samples=(grid.frames + 2) * COARSE_HOP)
    trailing = coarse.frames - grid.frames - LEADING_HOPS
    early = np.pad(noise, ((0, 0), (LEADING_HOPS, trailing), (0, 0)))
    length = _core.fast_length(coarse.samples)
    columns_a_bin = length / (HOPS_A_FRAME * COARSE_HOP)
    columns = math.ceil(int((WAVE_BINS + 0.5) * columns_a_bin) / CELL_BINS) * CELL_BINS
    spectra = rfft(coarse.synthesise(early), length)[:, :columns]

    power = grid.power(noise)
    powers = _whole_trace(power, columns, columns_a_bin)
    variances = _whole_trace(np.minimum(levels, power), columns, columns_a_bin)
    # What one trace has beyond its neighbours is no wave, and must not spread to them.
    variances += np.maximum(powers - OUTLIER * lateral_median(powers, 2), 0)
    spacing = grid.spacing / columns_a_bin
    fitted = np.zeros_like(spectra)
    prediction_errors = spectra.copy()
    stride = cone.wavelength if spread.is_line else cone.wavelength * SECTOR_STRIDE
    for side in spread.sectors(SECTOR_TRACES):
        distances = spread.distances[side]
        members = windows(distances, WINDOW_TRACES, stride)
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
        prediction_errors[side] = blend(errors, members, grid.threads)

    def as_cells(spectra: Cells) -> Cells:
        traces = np.ascontiguousarray(np.fft.irfft(spectra, length)[:, : coarse.samples])
        return coarse.analyse(traces)[:, LEADING_HOPS : LEADING_HOPS + grid.frames].copy()

    # Enough waves can fit anything, and a false fit leaves what looks like reflections behind.
    # So the fit is weighted by its leave-one-out prediction error.
    unpredicted = _over_frames(grid.power(as_cells(prediction_errors))) / _over_frames(power)
    # One trace may be predicted by luck.
    unpredicted = np.maximum(unpredicted, lateral_median(unpredicted))
    trust = 1 / (1 + (np.minimum(unpredicted, 10) / HALF_TRUSTED) ** 3)
    trust[:, WAVE_BINS:] = 0
    cells = as_cells(fitted)
    # The fit's errors spread along the trace, into cells where there was no noise.
    cells *= np.minimum(1.5 * power / grid.power(cells), 1) * trust[:, np.newaxis]
    return cells


def _over_frames(power: FloatArray) -> FloatArray:
    """Sum over frames, with einsum because NumPy's own sum is slow along a middle axis."""
    return np.asarray(np.einsum("tfb->tb", power))


def _whole_trace(power: FloatArray, columns: int, columns_a_bin: float) -> FloatArray:
    """Estimate each whole trace's power spectrum from the power of its cells."""
    # Cells are divided by the frame's length, and the squares of the windows add up to 9/8.
    total = _over_frames(power) * ((HOPS_A_FRAME * COARSE_HOP) ** 2 * 8 / 9)
    bins = np.minimum(np.arange(columns) / columns_a_bin, CELL_BINS - 2)
    below = bins.astype(int)
    beyond = (bins % 1).astype(power.dtype)
    return np.ascontiguousarray(total[:, below] * (1 - beyond) + total[:, below + 1] * beyond)
