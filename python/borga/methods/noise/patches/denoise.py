"""Random-noise attenuation of gathers, sections and cubes."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _extents, _notices
from borga._checks import FloatArray
from borga._nulls import Nulls
from borga.data import Separation
from borga.methods.noise.patches.interpolate import FEWEST_TRACES, default_window, fill, frame_of
from borga.steps import Measured, SectionStep, as_step
from borga.transforms import as_cube, emd, window_length

_FX_SPACING, _FX_ORDER = 12, 4
_SIFTS = 4
"""More sifts of f-x EMD take less, and take longer."""


class _Size(NamedTuple):
    """A patch's length in windows, and half its width in traces."""

    windows: float
    spacing: int


class _Sizes(NamedTuple):
    """The patch sizes of the two stages. Each stage averages the results of its sizes."""

    pilot: tuple[_Size, ...]
    final: tuple[_Size, ...]


# Narrow patches follow curves and faults, and wide ones find weak events. A line's were chosen with
# the kernel's constants, and a cube's on synthetic planes and on folds with a fault. The widest is
# first because a piece of a file may add its two overlapping patches in either order, which gives
# the same bits only when nothing has been added before them.
_LINE = _Sizes((_Size(4, 32), _Size(1, 4), _Size(1, 16)), (_Size(1, 8), _Size(2, 16)))
_CUBE = _Sizes((_Size(1, 6),), (_Size(0.5, 6),))


# The reach adds up three stages: filling dead traces, the pilot estimate, and the Wiener filter.
class _DenoisingStep(SectionStep):
    line_margin = 96
    cube_margin = 24


@as_step(_DenoisingStep, measures=Measured("window", default_window))
def denoise(
    data: ArrayLike,
    dt: float,
    *,
    strength: float = 1.0,
    method: Literal["wiener", "fx", "fx-emd"] = "wiener",
    window: float | None = None,
    threads: int | None = None,
) -> Separation:
    """Remove random noise, erratic traces and spikes from a gather, a section or a cube.

    By default, f-k thresholding in overlapping patches gives a pilot estimate for an empirical
    Wiener filter. Noise is measured at each place, time and frequency, so clean data barely change.

    Parameters
    ----------
    data
        A gather or a section, (traces, samples), or a cube, (inlines, crosslines, samples).
    dt
        Sample interval, in seconds.
    strength
        Multiplies the measured power of the noise: 0.5 is gentle, and 2 is harsh. For "fx" it
        multiplies the prewhitening of 1 %, and "fx-emd" has no use for it.
    method
        "wiener" is the most accurate. "fx" is f-x deconvolution, and "fx-emd" takes the first
        intrinsic mode across each frequency, and with it steep dips. Both go line by line.
    window
        Whole length of the windows, in seconds. By default, about five dominant periods.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The coherent part as `signal`, and the rest as `noise`.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> times = np.arange(500) * 0.004 - np.arange(80)[:, np.newaxis] * 0.003
    >>> events = ricker(times - 0.5, 25) + ricker(times - 1.2, 25)
    >>> noisy = events + 0.1 * np.random.default_rng(0).normal(size=events.shape)
    >>> signal, noise = denoise(noisy, 0.004)
    >>> bool(np.linalg.norm(signal - events) < 0.2 * np.linalg.norm(noisy - events))
    True
    """
    data, dt, threads = _checks.traces(data), _checks.dt(dt), _checks.threads(threads)
    strength = _checks.number("strength", strength, at_least=1e-3, at_most=1e3)
    _checks.choice("method", method, ("wiener", "fx", "fx-emd"))
    if method == "fx-emd" and strength != 1:
        _notices.warn('strength has no effect with method="fx-emd"')
    nulls = Nulls.of(data)
    nulls.warn()
    data = nulls.zeroed()
    cube = as_cube(data)
    length = window_length(default_window(data, dt) if window is None else window, data, dt)
    extents = _extents.scan(data, threads)
    traces = extents.live.size if method == "wiener" else cube.shape[1]
    if traces < FEWEST_TRACES or not extents.live.any():
        if extents.live.any():
            _notices.pass_over(f"it takes {FEWEST_TRACES} traces to tell signal from noise")
        return Separation(nulls.data.copy(), np.zeros_like(data))

    signal = _coherent_part(method, cube, length, strength, threads).reshape(data.shape)
    _core.hold_within(data, signal, max(length // 4, 4), threads)
    noise = data - signal
    nulls.restore(signal, noise)
    return Separation(signal, noise)


def _coherent_part(
    method: str, cube: FloatArray, length: int, strength: float, threads: int
) -> FloatArray:
    """Run the method, and again in double precision if the amplitudes span too much for single."""
    signal = np.zeros_like(cube)
    if method == "wiener":
        _wiener(cube, signal, length, strength, threads)
    else:
        _by_line(method, cube, signal, length, strength, threads)
    if np.isfinite(signal.max()) and np.isfinite(signal.min()):
        return signal
    if cube.dtype == np.float64:
        raise ValueError(
            f"samples as large as {np.abs(cube).max():g} dwarf the rest, which are lost to "
            "rounding; zero the traces that hold them"
        )
    signal = _coherent_part(method, cube.astype(np.float64), length, strength, threads)
    largest = np.finfo(np.float32).max
    return signal.clip(-largest, largest).astype(np.float32)


def _by_line(
    method: str, cube: FloatArray, signal: FloatArray, length: int, strength: float, threads: int
) -> None:
    for line, target in zip(cube, signal, strict=True):
        own = _extents.scan(line, threads)
        if method == "fx":
            frame = frame_of(line[np.newaxis], length, _FX_SPACING, threads)
            _core.predict_patches(line, target, *own, frame, strength, _FX_ORDER, threads)
        else:
            target[:] = line - _fastest_mode(line, length, threads)
            own.mute(target)


def _fastest_mode(line: FloatArray, length: int, threads: int) -> FloatArray:
    """Return a line's first f-x mode, in windows of `length` samples, ignoring dead traces."""
    traces, samples = line.shape
    hop = length // 2
    live = _extents.scan(line, threads).live
    window = np.sin(np.pi * np.arange(length) / length).astype(line.dtype)
    taper = np.square(np.sin(np.pi * (np.arange(2 * _FX_SPACING) + 0.5) / (2 * _FX_SPACING)))
    mode = np.zeros((traces, (math.ceil(samples / hop) + 2) * hop), line.dtype)
    for first in range(-_FX_SPACING, traces, _FX_SPACING):
        rows = np.arange(max(first, 0), min(first + 2 * _FX_SPACING, traces))
        rows = rows[live[rows]]
        if len(rows) < 4:
            continue
        peak = np.abs(line[rows]).max()
        padded = np.pad(line[rows] / peak, ((0, 0), (hop, mode.shape[1] - samples - hop)))
        windows = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)[:, ::hop]
        parts = np.fft.rfft(windows * window).view(line.dtype)
        sifted = emd(np.moveaxis(parts, 0, -1), max_imfs=1, sifts=_SIFTS, threads=threads or None)
        parts -= np.moveaxis(sifted.residue, -1, 0)
        pieces = np.fft.irfft(parts.view(np.result_type(line, np.complex64))) * window
        pieces *= (peak * taper[rows - first]).astype(line.dtype)[:, np.newaxis, np.newaxis]
        mode[rows, :-hop] += pieces[..., :hop].reshape(len(rows), -1)
        mode[rows, hop:] += pieces[..., hop:].reshape(len(rows), -1)
    return mode[:, hop : hop + samples]


def _wiener(
    cube: FloatArray, signal: FloatArray, length: int, strength: float, threads: int
) -> None:
    sizes = _CUBE if len(cube) > 1 else _LINE
    extents = _extents.scan(cube, threads)
    dead = ~extents.live
    if dead.any():
        # A gap in an event would spread over all wavenumbers, and be taken for noise.
        filled = cube.copy()
        fill(cube, filled, extents, length, threads)
        cube = filled
        extents = _extents.scan(cube, threads)

    def frames(stage: tuple[_Size, ...]) -> Iterator[_core.PatchFrame]:
        for windows, spacing in stage:
            own = _core.fast_length(min(round(windows * length), max(cube.shape[-1], length)))
            yield frame_of(cube, own, spacing, threads)

    pilot = np.zeros_like(cube)
    weight = 1 / len(sizes.pilot)
    for frame in frames(sizes.pilot):
        _core.threshold_patches(cube, pilot, *extents, frame, strength, weight, threads)
    weight = 1 / len(sizes.final)
    for frame in frames(sizes.final):
        _core.wiener_patches(cube, signal, *extents, frame, strength, weight, pilot, threads)
    signal[dead] = 0
