"""The Borga transform: a trace as a sum of narrow frequency slices."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _display, _limits
from borga._checks import FloatArray
from borga.steps import takes_traces

_LARGEST_CACHED = 2**21
"""The most slices × padded samples whose windows may stay in memory after the call."""
RING_OUT = 1.25
"""A Gaussian slice rings for this many seconds, over its width in hertz, until 130 dB down."""


@dataclass(frozen=True, eq=False, repr=False)
class BorgaSlices:
    """The result of `borga_transform`.

    Attributes
    ----------
    values
        The slices, shaped (..., slices, samples). Change them in place to filter the traces.
    frequencies
        The centre of each slice, in hertz.
    """

    values: FloatArray
    frequencies: NDArray[np.float64]

    def __repr__(self) -> str:
        centres = _display.describe_range(self.frequencies, "Hz")
        return f"<BorgaSlices of {_display.describe_array(self.values)}: {centres}>"

    def inverse(self) -> FloatArray:
        """Add the slices up to give the traces again."""
        return np.asarray(self.values.sum(axis=-2))


@takes_traces
def borga_transform(
    data: ArrayLike,
    dt: float,
    *,
    spacing: float = 5.0,
    width: float | None = None,
    band: tuple[float, float] | None = None,
    threads: int | None = None,
) -> BorgaSlices:
    """Split traces into real, zero-phase frequency slices that add up to them.

    Slice k is the trace filtered by exp(−((f − fₖ) / width)²), over the sum of those Gaussians
    (Todorov and Margrave, "The Borga transform and some applications in seismic data analysis").

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    spacing
        Distance between the centres of the slices, in hertz.
    width
        Distance from a centre at which its Gaussian falls to 1/e, in hertz; by default, the
        spacing. A slice blurs time by about 1 / (π width) seconds each way.
    band
        First and last centre, in hertz; by default 0 Hz and Nyquist. The outer two slices also
        hold everything beyond them, so that nothing is lost.
    threads
        Number of threads. By default, OpenMP's setting.

    Examples
    --------
    >>> trace = np.sin(2 * np.pi * 30 * np.arange(500) * 0.004)
    >>> slices = borga_transform(trace, 0.004, spacing=10)
    >>> print(slices.values.shape, slices.frequencies[slices.values.std(axis=-1).argmax()])
    (13, 500) 30.0
    >>> np.allclose(slices.inverse(), trace)
    True
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    spacing = _checks.number("spacing", spacing, "Hz", above=0)
    width = spacing if width is None else _checks.number("width", width, "Hz", at_least=spacing / 4)
    low, high = (0, 0.5 / dt) if band is None else _checks.band(band, dt)
    threads = _checks.threads(threads)
    count = _checked_divisions(high - low, spacing) + 1
    frequencies = low + spacing * np.arange(count, dtype=np.float64)
    # Gaussians narrower than their spacing meet in steep flanks, which ring for longer.
    length = padded_length(data.shape[-1], dt, RING_OUT / width * max(1, spacing / width))
    size = len(frequencies) * (data.nbytes + 20 * length) + 200 * length
    _limits.require_memory(size, "the slices", "raise spacing, set band or pass fewer traces")
    design = _cached_windows if len(frequencies) * length < _LARGEST_CACHED else _windows
    windows = design(frequencies.tobytes(), width, length, dt, data.dtype)
    values = np.empty((*data.shape[:-1], len(frequencies), data.shape[-1]), data.dtype)
    _core.borga_transform(data, values, windows, threads)
    return BorgaSlices(values, frequencies)


def _windows(
    centres: bytes, width: float, length: int, dt: float, dtype: np.dtype[Any]
) -> FloatArray:
    return gaussian_windows(np.frombuffer(centres), width, length, dt).astype(dtype)


_cached_windows = lru_cache(maxsize=1)(_windows)
"""Windows cost more than several traces do, and a loop over traces asks for the same ones."""


def gaussian_windows(
    centres: NDArray[np.float64], width: float, length: int, dt: float
) -> NDArray[np.float64]:
    """Return a Gaussian for each centre on the bins of a real FFT, scaled to sum to one."""
    bins = np.fft.rfftfreq(length, dt)
    nyquist = 0.5 / dt
    # Measured from the nearest centre, so that bins far outside the band do not underflow.
    nearest = np.square(centres[:, np.newaxis] - bins).min(axis=0)
    windows = np.zeros((len(centres), len(bins)))
    # The mirror images make each window smooth across 0 Hz and Nyquist, and so short in time.
    for images in (centres, -centres, 2 * nyquist - centres):
        outside = images - np.clip(images, 0, nyquist)
        in_reach = outside**2 < nearest.max() + 40 * width**2
        exponents = (nearest - (images[in_reach, np.newaxis] - bins) ** 2) / width**2
        windows[in_reach] += np.exp(exponents, out=np.zeros_like(exponents), where=exponents > -40)
    windows[np.isclose(centres, 0) | np.isclose(centres, nyquist)] /= 2
    return np.asarray(windows / windows.sum(axis=0))


def slice_grid(
    samples: int, dt: float, spacing: float, band: tuple[float, float], padding: float = 0
) -> _core.SliceGrid:
    """Lay out the slices that cover `band`, on traces padded by at least `padding` seconds.

    The spacing is rounded to divide Nyquist, since the Gaussians then add up to a constant.
    """
    nyquist = 0.5 / dt
    spacing = _checks.number("spacing", spacing, "Hz", above=0, at_most=nyquist)
    length = padded_length(samples, dt, max(RING_OUT / spacing, padding))
    divisions = round(nyquist / spacing)
    first, last = (round(min(max(edge / nyquist, 0), 1) * divisions) for edge in band)
    _checked_divisions((last - first) * spacing, spacing)
    return _core.SliceGrid(length, divisions, first, last - first + 1)


def padded_length(samples: int, dt: float, padding: float) -> int:
    """Return a fast FFT length for traces with `padding` seconds of zeros."""
    wanted = samples + padding / dt
    remedy = "use wider slices or bands, and check that dt is in seconds"
    _limits.require_at_most(wanted, 2 * _limits.MAX_SAMPLES, "samples in a padded trace", remedy)
    return _core.fast_length(math.ceil(wanted))


def _checked_divisions(span: float, spacing: float) -> int:
    remedy = f"raise spacing from {spacing:g} Hz, and check that dt is in seconds"
    _limits.require_at_most(span / spacing + 1, _limits.MAX_SLICES, "slices", remedy)
    return int(span / spacing + 1e-6)
