"""Traces in shades, as wiggles, by frequency and wavenumber, and as cuts of a cube."""

import math
from typing import Any, Literal, get_args

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.data import Traces
from borga.plot._canvas import axes, cell_edges, figure_of, literal, new_figure
from borga.plot._display import Gain, Shown, Times, clip_of, decibel_range, draw_image, label_axes
from borga.steps import takes_traces, unpacked

Kind = Literal["image", "wiggles", "fk"]

_MOST_WIGGLES = 300
_MOST_STRETCH = 20
"""Offsets that span so many times more than their usual step explains hold a wild value."""


@takes_traces
def gather(
    data: ArrayLike,
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    x: Any = None,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw a gather or a section, with time running down and peaks in black.

    Parameters
    ----------
    data
        Traces, with time last.
    dt, t0
        Sample interval and start time, in seconds.
    offsets
        One a trace. They make the axis if they are in order; otherwise trace numbers do. An image
        draws uneven offsets side by side, and its axis then says that it is not to scale.
    x
        Other labels: a header word of `Traces`, such as "cdp", or one value a trace.
    cmap
        Matplotlib colours. By default greys or, for data with no negative value, viridis from zero.
    clip
        The amplitude at the end of the scale. By default, 3 % of the live samples exceed it.
    gain
        For display: a power of time, or "agc".
    times
        The first and last to draw, in seconds.
    title
        Text above the picture.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    shown = Shown.of(data, dt, t0, gain, times)
    ax = axes(ax)
    count = len(shown.data)
    places = _ordered_offsets(offsets, count) if x is None else None
    to_scale = places is not None and _are_even(places)
    edges = cell_edges(places) if places is not None and to_scale else (-0.5, count - 0.5)
    draw_image(ax, shown.data, clip_of(shown.data, clip), cmap, (*edges, *shown.span))
    _label_section(ax, count, title, offsets, x, to_scale)
    return figure_of(ax)


@takes_traces
def wiggles(
    data: ArrayLike,
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    x: Any = None,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw traces as wiggles, with their peaks filled. At most 300 are drawn, evenly spaced.

    It takes the arguments of `gather`. Each trace stands at its offset, if those are in order and
    `x` is not given. An amplitude of `clip` reaches the next trace, and the fill has the last
    colour of `cmap`.
    """
    shown = Shown.of(data, dt, t0, gain, times)
    ax = axes(ax)
    axis = shown.times
    count = len(shown.data)
    step = math.ceil(count / _MOST_WIGGLES)
    places = _ordered_offsets(offsets, count) if x is None else None
    to_scale = places is not None
    if places is None:
        places = np.arange(count, dtype=np.float64)
    swing = step * _usual_step(places)
    deflections = (shown.data[::step] / clip_of(shown.data, clip)).clip(-1, 1)
    lines, fills = [], []
    for place, trace in zip(places[::step], deflections, strict=True):
        heights, fill_times = _peak_outline(trace, axis, shown.dt)
        lines.append(np.column_stack([place + swing * trace, axis]))
        fills.append(np.column_stack([place + swing * heights, fill_times]))
    colour = colormaps[cmap or "gray_r"](1.0)
    ax.add_collection(PolyCollection(fills, facecolors=colour, linewidths=0))
    ax.add_collection(LineCollection(lines, colors="black", linewidths=0.4))
    ax.set(xlim=(places[0] - swing, places[-1] + swing), ylim=shown.span)
    _label_section(ax, count, title, offsets, x, to_scale)
    return figure_of(ax)


def _ordered_offsets(offsets: ArrayLike | None, count: int) -> FloatArray | None:
    """Return the offsets if they can make an axis: they run one way, and none is wild."""
    if offsets is None:
        return None
    places = np.asarray(_checks.offsets(offsets, count), np.float64)
    steps = np.diff(places)
    if not steps.any() or steps.min() < 0 < steps.max():
        return None
    return places if np.ptp(places) < _MOST_STRETCH * count * abs(_usual_step(places)) else None


def _usual_step(places: FloatArray) -> float:
    """Return the median step between distinct places, with its sign, or 1 if there is none."""
    steps = np.diff(places)
    return float(np.median(steps[steps != 0])) if steps.any() else 1.0


def _are_even(places: FloatArray) -> bool:
    """Tell whether each place lies within its own column of an image."""
    even, step = np.linspace(places[0], places[-1], len(places), retstep=True)
    return bool(np.abs(places - even).max() < abs(step) / 4)


def _label_section(
    ax: Axes, count: int, title: str, offsets: ArrayLike | None, x: Any, to_scale: bool
) -> None:
    """Label a section, whose axis is in offsets if it is `to_scale`, and else counts traces."""
    label_axes(ax, count, title, None if to_scale else offsets, x)
    if to_scale:
        ax.xaxis.set_major_locator(MaxNLocator(5))
        ax.set_xlabel("Offset")
    elif x is None and ax.get_xlabel() == "Offset":
        ax.set_xlabel("Offset (not to scale)")


def _peak_outline(trace: FloatArray, times: FloatArray, dt: float) -> tuple[FloatArray, FloatArray]:
    """Return the heights and times of a polygon round the peaks, through each zero crossing."""
    before = np.flatnonzero(trace[1:] * trace[:-1] < 0)
    crossings = times[before] + dt * trace[before] / (trace[before] - trace[before + 1])
    places = [0, *(before + 1), len(trace)]
    heights = np.insert(trace.clip(0), places, 0)
    return heights, np.insert(times, places, [times[0], *crossings, times[-1]])


@takes_traces
def fk(
    data: ArrayLike,
    dt: float,
    *,
    t0: float = 0.0,
    offsets: ArrayLike | None = None,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw the f-k amplitude spectrum, in decibels below its peak.

    It takes the arguments of `gather`, but `clip` is the range in decibels, 60 by default.
    Wavenumbers are per unit of offset if those are evenly spaced, and else per trace. They are
    positive for events that come later as the offset, or the trace's number, rises.
    """
    shown = Shown.of(data, dt, t0, gain, times)
    ax = axes(ax)
    count, samples = shown.data.shape
    step = _even_step(offsets, count)
    spacing = abs(step) or 1
    rows = shown.data[::-1] if step < 0 else shown.data
    taper = np.outer(np.hanning(count + 2)[1:-1], np.hanning(samples + 2)[1:-1] ** 0.25)
    spectrum = np.fft.ifft(np.fft.rfft(rows * taper), 2 * count, axis=0)
    amplitudes = np.abs(np.fft.fftshift(spectrum, axes=0)) + 1e-300
    edges = (np.array([-count, count]) - 0.5) / (2 * count * spacing)
    image = ax.imshow(
        20 * np.log10(amplitudes / amplitudes.max()).T,
        cmap or "viridis",
        vmin=-decibel_range(clip, 60),
        vmax=0,
        aspect="auto",
        origin="lower",
        extent=(edges[0], edges[1], 0, 0.5 / shown.dt),
    )
    figure_of(ax).colorbar(image, ax=ax, label="Amplitude (dB)")
    unit = "unit of offset" if step else "trace"
    ax.set(xlabel=f"Wavenumber (cycles a {unit})", ylabel="Frequency (Hz)")
    ax.set_title(literal(title), wrap=True)
    return figure_of(ax)


def _even_step(offsets: ArrayLike | None, count: int) -> float:
    """Return the median step between offsets, or 0 unless over 90 % are within a tenth of it."""
    if offsets is None or count < 2:
        return 0
    steps = np.diff(_checks.offsets(offsets, count))
    step = float(np.median(steps))
    return step if np.mean(np.abs(steps - step) < 0.1 * abs(step)) > 0.9 else 0


def draw(kind: Kind, data: ArrayLike, dt: float, *, x: Any = None, **options: Any) -> Figure:
    """Call `gather`, `wiggles` or `fk`, according to `kind`. The f-k plot ignores `x`."""
    if _checks.choice("kind", kind, get_args(Kind)) == "fk":
        return fk(data, dt, **options)
    if kind == "image":
        return gather(data, dt, x=x, **options)
    return wiggles(data, dt, x=x, **options)


def slices(
    data: Any,
    dt: float | None = None,
    *,
    inline: int | None = None,
    crossline: int | None = None,
    time: float | None = None,
    t0: float = 0.0,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
) -> Figure:
    """Draw an inline, a crossline and a time slice of a cube.

    Parameters
    ----------
    data
        (inlines, crosslines, samples), or `Traces` or a DataArray of a cube.
    inline, crossline, time
        Where to cut: the lines' numbers, which count from 0 in an array, and seconds. By default,
        through the middle.
    dt, t0, cmap, clip, gain, times, title
        As for `gather`.
    """
    line_numbers = None
    if isinstance(data, Traces):
        line_numbers = data.cube_axes
        data, dt, t0 = data.to_cube(), data.dt, data.t0
    # A DataArray brings its own sampling, so the default t0 must not count as given.
    given = unpacked({"data": data, "dt": dt, "t0": t0 if dt or t0 else None}, ("dt", "t0"))
    if given["dt"] is None:
        raise TypeError(
            "slices() needs `dt`; Traces, or a DataArray with a time axis, bring their own"
        )
    shape = np.shape(given["data"])
    if len(shape) != 3:
        raise ValueError(f"data has shape {shape}; it must be (inlines, crosslines, samples)")
    shown = Shown.of(given["data"], given["dt"], given["t0"] or 0, gain, times)
    cube = shown.data.reshape(*shape[:2], -1)
    clip = clip_of(shown.data, clip)
    coordinates = [*(line_numbers or map(np.arange, shape[:2])), shown.times]
    names = ("Inline", "Crossline", "Time (s)")
    figure = new_figure(14, 5.5)
    panels = figure.subplots(1, 3)
    cuts = (inline, crossline, time)
    # Each panel cuts one axis of the cube, and has the other two across and down.
    for axis, across, down in ((0, 1, 2), (1, 0, 2), (2, 1, 0)):
        index = _index_of_cut(names[axis], coordinates[axis], cuts[axis])
        extent = (*cell_edges(coordinates[across]), *cell_edges(coordinates[down])[::-1])
        draw_image(panels[axis], cube.transpose(axis, across, down)[index], clip, cmap, extent)
        label = f"{names[axis]} {coordinates[axis][index]:g}"
        panels[axis].set(xlabel=names[across], ylabel=names[down], title=label)
    figure.suptitle(literal(title))
    return figure


def _index_of_cut(name: str, coordinates: FloatArray, wanted: float | None) -> int:
    if wanted is None:
        return len(coordinates) // 2
    low, high = coordinates.min(), coordinates.max()
    if not low <= wanted <= high:
        raise ValueError(f"{name} {wanted:g} lies outside the cube's {low:g} to {high:g}")
    return int(np.abs(coordinates - wanted).argmin())
