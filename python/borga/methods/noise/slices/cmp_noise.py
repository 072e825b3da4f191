"""Noise attenuation in CMP gathers after NMO, slice by slice."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _extents, _limits, _notices, _units
from borga._checks import FloatArray
from borga.data import Separation
from borga.steps import GatherStep, as_step
from borga.transforms import running_sums, slice_grid

_FEWEST_NEIGHBOURS = 3


@as_step(GatherStep, by="cdp")
def denoise_cmp(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    *,
    neighbours: int = 12,
    threshold: float = 3.0,
    tolerance: float = 0.15,
    spacing: float = 5.0,
    method: Literal["robust", "largest-error"] = "robust",
    threads: int | None = None,
) -> Separation:
    """Repair noisy traces in a CMP gather after NMO, and keep its AVO.

    In each Borga slice and at each time, iteratively reweighted least squares fits a line in offset
    to a trace's neighbours. An outlier is moved onto that line, so a trace changes only at the
    frequencies and times of its noise. Where under four traces are live, nothing changes.

    Parameters
    ----------
    data
        One gather with flat events, shaped (traces, samples).
    dt
        Sample interval, in seconds.
    offsets
        One a trace, in any unit and any order. Their sign is ignored.
    neighbours
        Number of traces in each fit. Fewer than half of them may be noisy at one time and
        frequency. Use fewer where amplitude changes quickly with offset.
    threshold
        An error is noise only above this multiple of the neighbours' median error.
    tolerance
        An error is noise only above this fraction of the local amplitude.
    spacing
        Distance between slices, in hertz. Use less for hum, and more for short bursts.
    method
        "robust" keeps noisy values out of the fits. "largest-error" is the paper's form, which
        corrects the worst value until all are within the tolerance; it is slower, and smooths.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The repaired gather as `signal`, and what was taken out as `noise`.

    Examples
    --------
    >>> times, offsets = np.arange(500) * 0.004, np.arange(24) * 100.0
    >>> clean = np.outer(1 - offsets / 1500, np.sinc(60 * (times - 1)))
    >>> noisy = clean.copy()
    >>> noisy[7] += 5 * np.sin(2 * np.pi * 12 * times)
    >>> signal, noise = denoise_cmp(noisy, 0.004, offsets)
    >>> np.allclose(signal, clean, atol=0.02)
    True
    """
    data, dt = _checks.gather(data), _checks.dt(dt)
    distances = np.abs(_checks.offsets(offsets, len(data)))
    neighbours = _checks.count("neighbours", neighbours, _FEWEST_NEIGHBOURS, 1000)
    threshold = _checks.number("threshold", threshold, at_least=0, at_most=1e6)
    tolerance = _checks.number("tolerance", tolerance, at_least=0, at_most=1e6)
    _units.fraction("tolerance", tolerance, most=1.99)
    greedy = _checks.choice("method", method, ("robust", "largest-error")) == "largest-error"
    threads = _checks.threads(threads)
    grid = slice_grid(data.shape[-1], dt, spacing, (0, 0.5 / dt))

    extents = _extents.scan(data, threads)
    rows = np.flatnonzero(extents.live)
    noise = np.zeros_like(data)
    if len(rows) <= _FEWEST_NEIGHBOURS:
        if len(rows):
            needed = _FEWEST_NEIGHBOURS + 1
            _notices.pass_over(f"it takes {needed} live traces to tell noise from signal")
        return Separation(data - noise, noise)

    _checks.offsets_are_filled(distances)
    size = 2 * data.itemsize * len(rows) * grid.count * grid.points()
    _limits.require_memory(size, "the gather's slices", "pass one CMP gather at a time")
    _limits.require_workspace(4 * grid.length + 10 * grid.points(), data, threads)
    rows = rows[np.argsort(distances[rows], kind="stable")]
    exponent = np.frexp(extents.peaks.max())[1]
    scaled = np.ldexp(data[rows], -exponent)
    fold = _extend_into_mutes(scaled, extents.begins[rows], extents.ends[rows])
    neighbours = min(neighbours, len(rows) - 1)
    found = np.empty_like(scaled)
    _core.cmp_noise(
        scaled, found, distances[rows], grid, neighbours, tolerance, threshold, greedy, threads
    )
    if fold.min() <= _FEWEST_NEIGHBOURS:
        # Fade the repair out towards the times at which too few traces are live.
        enough = fold > _FEWEST_NEIGHBOURS
        reach = grid.divisions // 4
        means = running_sums(enough, reach, 0, "edge") / (2 * reach + 1)
        found *= enough * np.clip(2 * means - 1, 0, 1)
    noise[rows] = np.ldexp(found, exponent)
    extents.mute(noise)
    return Separation(data - noise, noise)


def _extend_into_mutes(
    data: FloatArray, begins: NDArray[np.int64], ends: NDArray[np.int64]
) -> NDArray[np.intp]:
    """Mirror the live traces into the mutes, and return the fold at each time.

    A cut then does not look like a burst. One value for all muted traces would instead outvote the
    live ones, and draw their noise into flat events.
    """
    samples = data.shape[1]
    changes = np.bincount(begins, minlength=samples + 1) - np.bincount(ends, minlength=samples + 1)
    fold = np.cumsum(changes)[:-1]
    times = np.flatnonzero((fold > 0) & (fold < len(data)))
    live = (begins[:, np.newaxis] <= times) & (times < ends[:, np.newaxis])
    first = live.argmax(axis=0)
    end = len(data) - live[::-1].argmax(axis=0)
    places = (np.arange(len(data))[:, np.newaxis] - first) % (2 * (end - first))
    data[:, times] = data[first + np.minimum(places, 2 * (end - first) - 1 - places), times]
    return fold
