"""Separation of the Borga slices that stand far above the others."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga.feeding._registry import register
from borga.feeding._separation import Separation
from borga.transforms.slices import gaussian_windows, slice_grid


@register("trace")
def separate_high_amplitudes(
    data: ArrayLike,
    dt: float,
    *,
    rank: float = 0.1,
    scale: float = 2.0,
    spacing: float = 2.0,
    band: tuple[float, float] = (0.0, 250.0),
    clip: Literal["envelope", "samples"] = "envelope",
    threads: int | None = None,
) -> Separation:
    """Take out strong, narrow-band noise, such as ground roll and hum, one trace at a time.

    At each time the Borga slices are ranked by amplitude. The one at `rank`, times `scale`, is the
    cutoff, and whatever exceeds it is noise. It needs no geometry.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    rank
        Place of the reference slice, from 0 (strongest) to 1. Rank times the width of the band is
        the widest noise that can go: 25 Hz by default. Keep that below the signal's bandwidth.
    scale
        The cutoff as a multiple of the reference. Raise it if reflections show in the noise.
    spacing
        Distance between slices, in hertz.
    band
        Frequencies to rank and clip, in hertz. Any above Nyquist count as empty, so the result
        does not move with the sample interval.
    clip
        "envelope" turns each slice's envelope down smoothly, and further beside a strong peak.
        "samples" is the paper's plain clipping, which removes less and harms signal more.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The clipped traces as `signal`, and the high amplitudes as `noise`.

    Examples
    --------
    >>> broadband = np.random.default_rng(0).normal(size=2000)
    >>> hum = 20 * np.sin(2 * np.pi * 50 * np.arange(2000) * 0.002)
    >>> signal, noise = separate_high_amplitudes(broadband + hum, 0.002)
    >>> print(f"{signal.std():.0f} {noise.std():.0f}")
    1 14
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    rank = _checks.number("rank", rank, at_least=0, at_most=1)
    scale = _checks.number("scale", scale, above=0, at_most=1e6)
    clip = _checks.choice("clip", clip, ("envelope", "samples"))
    threads = _checks.threads(threads)
    nyquist = 0.5 / dt
    low, high = _checks.interval("band", band, "Hz")
    _checks.number("band[0]", low, "Hz", at_least=0, below=nyquist)
    grid = slice_grid(data.shape[-1], dt, spacing, (low, high))
    step = nyquist / grid.divisions
    if rank * (high - low) > nyquist - low:
        raise ValueError(
            f"rank={rank:g} of band={band!r} spans {rank * (high - low):g} Hz, but the data end "
            f"at {nyquist:g} Hz for dt={dt:g} s; lower the rank or the top of the band"
        )
    place = min(int(rank * (high - low) / step + 1e-6), grid.count - 1)

    noise = np.empty_like(data)
    if clip == "envelope":
        _limits.require_workspace(4 * grid.length + (grid.count + 8) * grid.points(), data, threads)
        _core.high_envelopes(data, noise, grid, place, scale, threads)
    else:
        size = 20 * grid.divisions * grid.length
        _limits.require_memory(size, "the slices", 'raise spacing, or use clip="envelope"')
        centres = np.linspace(0, nyquist, grid.divisions + 1)
        windows = gaussian_windows(centres, step, grid.length, dt)[grid.first :][: grid.count]
        _core.high_samples(data, noise, windows.astype(data.dtype), place, scale, threads)
    return Separation(data - noise, noise)
