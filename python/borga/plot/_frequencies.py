"""Pictures of the signal's band, and RGB blends of a spectral decomposition."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from borga import _checks
from borga.data import Traces
from borga.methods import SignalBand, signal_band as measure
from borga.plot._canvas import axes, cell_edges, figure_of, literal
from borga.plot._display import Gain, Shown, Times, clip_of, decibel_range, draw_time_frequency
from borga.steps import Binned, is_labelled, is_whole, unpacked


def signal_band(
    band: SignalBand | Traces,
    *,
    cmap: str | None = None,
    clip: float | None = None,
    times: Times = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw the ratio of signal to noise by time and frequency, and the edges of the band.

    Parameters
    ----------
    band
        From `borga.signal_band`, or `Traces` or a DataArray to measure with its defaults.
    clip
        The decibels at each end of the scale, 20 by default.
    cmap, times, title
        As for `gather`.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    if is_whole(band):
        band = measure(band)  # type: ignore[arg-type]
    if not isinstance(band, SignalBand):
        raise ValueError("band must be the result of signal_band, or Traces")
    limit = decibel_range(clip, 20)
    ax = axes(ax, 6, 6)
    colours = {"cmap": cmap or "RdYlBu", "vmin": -limit, "vmax": limit}
    draw_time_frequency(ax, band.snr, band, times, title, "Signal over noise (dB)", **colours)
    for edge in (band.low, band.high):
        ax.plot(np.where(band.high > 0, edge, np.nan), band.times, "k", linewidth=1.5)
    return figure_of(ax)


def blend(
    amplitudes: Any,
    dt: float | None = None,
    *,
    frequencies: Sequence[float] | None = None,
    time: float | None = None,
    t0: float | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw the amplitudes at three frequencies in red, green and blue, each on its own scale.

    Parameters
    ----------
    amplitudes
        From `spectral_decomposition` at three frequencies, of a section or a cube.
    dt, t0
        Sample interval and start time, in seconds. `Traces` and a DataArray bring their own.
    frequencies
        In hertz, for the legend.
    time
        The time of the slice to draw of a cube, in seconds. By default, the middle.
    clip
        The amplitude of a full colour, the same for all three.
    gain, times, title
        As for `gather`.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    if is_labelled(amplitudes) and "frequency" in amplitudes.coords:
        frequencies = amplitudes["frequency"].values if frequencies is None else frequencies
        amplitudes = list(amplitudes.transpose("frequency", ...))
    given = {"dt": dt, "t0": t0}
    if isinstance(amplitudes, list | tuple) and amplitudes and all(map(is_whole, amplitudes)):
        binned = Binned.of(amplitudes[0])
        given = unpacked(given | {"parts": dict(enumerate(amplitudes))}, ("dt", "t0"))
        amplitudes = np.stack(list(given["parts"].values()), axis=-2)  # type: ignore[union-attr]
        if binned and len(binned.rows) > 1:
            amplitudes = binned.spread(amplitudes)
    values = np.nan_to_num(_checks.traces(amplitudes, "amplitudes"), posinf=0, neginf=0)
    if values.ndim not in (3, 4) or values.shape[-2] != 3 or values.size == 0:
        raise ValueError(
            f"amplitudes has shape {values.shape}; it must be (traces, 3, samples) or "
            "(inlines, crosslines, 3, samples), from spectral_decomposition at three frequencies"
        )
    dt, t0 = _checks.dt(given["dt"]), _checks.number("t0", given["t0"] or 0, "s")
    shown = Shown.of(values, dt, t0, gain, times)
    values = shown.data.reshape(*values.shape[:-1], -1)
    t0, axis = shown.t0, shown.times
    ax = axes(ax)
    if values.ndim == 4:
        time = axis[len(axis) // 2] if time is None else time
        time = _checks.number("time", time, "s", at_least=t0 - dt / 2, at_most=axis[-1] + dt / 2)
        colours = values[..., np.abs(axis - time).argmin()]
        extent = None
        ax.set(xlabel="Crossline", ylabel="Inline", title=literal(title) or f"{time:g} s")
    elif time is not None:
        raise ValueError("time picks a slice of a cube, and these amplitudes are of a section")
    else:
        colours = values.transpose(2, 0, 1)
        extent = (-0.5, len(values) - 0.5, *cell_edges(axis)[::-1])
        ax.set(xlabel="Trace", ylabel="Time (s)", title=literal(title))
    clips = [clip_of(colours[..., index], clip) for index in range(3)]
    ax.imshow(np.clip(colours / clips, 0, 1), aspect="auto", extent=extent)
    if frequencies is not None:
        labels = [f"{each:g} Hz" for each in _checks.numbers("frequencies", frequencies, "Hz")]
        if len(labels) != 3:
            raise ValueError(f"frequencies holds {len(labels)} values; it must hold three")
        keys = [Patch(color=colour) for colour in ("red", "lime", "blue")]
        ax.legend(keys, labels, loc="lower right")
    return figure_of(ax)
