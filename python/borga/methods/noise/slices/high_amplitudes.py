"""Separation of the Borga slices that stand far above the others."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga.data import Separation
from borga.steps import SectionStep, as_step
from borga.transforms import gaussian_windows, slice_grid


def _uses_neighbours(options: Mapping[str, Any]) -> bool:
    return options["rank"] is None and options["scale"] is None and options["clip"] == "envelope"


class _HighAmplitudeStep(SectionStep):
    line_margin = _core.BACKGROUND_REACH

    @property
    def uses_neighbours(self) -> bool:
        return _uses_neighbours(self.method.defaults | dict(self.options))


@as_step(_HighAmplitudeStep)
def separate_high_amplitudes(
    data: ArrayLike,
    dt: float,
    *,
    rank: float | None = None,
    scale: float | None = None,
    spacing: float = 2.0,
    band: tuple[float, float] = (0.0, 250.0),
    clip: Literal["envelope", "samples"] = "envelope",
    threads: int | None = None,
) -> Separation:
    """Take out strong, narrow-band noise, such as ground roll, swell and hum, and bursts.

    This is time-frequency clipping: at each time the Borga slices are ranked by amplitude, and any
    far above a reference slice are clipped, unless neighbouring traces are as strong. It needs no
    offsets. Given `rank` or `scale`, it takes the paper's form, which judges each trace alone.

    Parameters
    ----------
    data
        Traces, with time last, and neighbours along the axis before that.
    dt
        Sample interval, in seconds.
    rank
        Place of the reference slice, from 0 (strongest) to 1. Rank times the width of the band is
        the widest noise that can go. Keep that below the signal's bandwidth. By default, 0.1.
    scale
        The cutoff as a multiple of the reference; by default, 2. Raise it if reflections show in
        the noise.
    spacing
        Distance between slices, in hertz.
    band
        Frequencies to rank and clip, in hertz. Any above Nyquist count as empty, so the result
        does not move with the sample interval.
    clip
        "envelope" turns each slice's envelope down smoothly, and further beside a strong peak.
        "samples" is the paper's plain clipping of one trace, which removes less and harms more.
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
    clip = _checks.choice("clip", clip, ("envelope", "samples"))
    together = _uses_neighbours({"rank": rank, "scale": scale, "clip": clip})
    rank = _checks.number("rank", 0.1 if rank is None else rank, at_least=0, at_most=1)
    scale = _checks.number("scale", 2 if scale is None else scale, above=0, at_most=1e6)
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
        if together and data.ndim > 1 and data.shape[-2] > 1:
            _core.unusual_envelopes(data, noise, data.shape[-2], grid, place, scale, threads)
        else:
            _core.high_envelopes(data, noise, grid, place, scale, threads)
    else:
        size = 20 * grid.divisions * grid.length
        _limits.require_memory(size, "the slices", 'raise spacing, or use clip="envelope"')
        centres = np.linspace(0, nyquist, grid.divisions + 1)
        windows = gaussian_windows(centres, step, grid.length, dt)[grid.first :][: grid.count]
        _core.high_samples(data, noise, windows.astype(data.dtype), place, scale, threads)
    return Separation(data - noise, noise)
