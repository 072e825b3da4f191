"""Traces in shades, as wiggles, by frequency and wavenumber, and as cuts of a cube."""

from typing import Any, Literal, get_args

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _checks
from borga.data import Traces
from borga.feeding._calls import takes_traces
from borga.plot._canvas import axes, cell_edges, figure_of, new_figure
from borga.plot._display import Gain, Shown, Times, clip_of, draw_image, label_axes

Kind = Literal["image", "wiggles", "fk"]

_MOST_WIGGLES = 300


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
        One a trace. They label the axis if they are in order; otherwise trace numbers do.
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
    shown, ax = Shown.of(data, dt, t0, gain, times), axes(ax)
    draw_image(
        ax, shown.data, clip_of(shown.data, clip), cmap, (-0.5, len(shown.data) - 0.5, *shown.span)
    )
    label_axes(ax, len(shown.data), title, offsets, x)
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
    """Draw traces as wiggles, with their peaks filled. Of over 300, only some are drawn.

    It takes the arguments of `gather`. An amplitude of `clip` reaches the next trace, and the fill
    has the last colour of `cmap`.
    """
    shown, ax = Shown.of(data, dt, t0, gain, times), axes(ax)
    count, samples = shown.data.shape
    step, axis = -(-count // _MOST_WIGGLES), shown.t0 + shown.dt * np.arange(samples)
    lines, fills = [], []
    for row, trace in zip(
        range(0, count, step),
        step * (shown.data[::step] / clip_of(shown.data, clip)).clip(-1, 1),
        strict=True,
    ):
        crossings = np.flatnonzero(trace[1:] * trace[:-1] < 0)
        at = axis[crossings] + shown.dt * trace[crossings] / (
            trace[crossings] - trace[crossings + 1]
        )
        places = [0, *(crossings + 1), samples]
        heights, depths = (
            np.insert(trace.clip(0), places, 0),
            np.insert(axis, places, [axis[0], *at, axis[-1]]),
        )
        lines.append(np.column_stack([row + trace, axis]))
        fills.append(np.column_stack([row + heights, depths]))
    ax.add_collection(
        PolyCollection(fills, facecolors=colormaps[cmap or "gray_r"](1.0), linewidths=0)
    )
    ax.add_collection(LineCollection(lines, colors="black", linewidths=0.4))
    ax.set(xlim=(-step, count - 1 + step), ylim=shown.span)
    label_axes(ax, count, title, offsets, x)
    return figure_of(ax)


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
    """Draw the amplitude by frequency and wavenumber, in decibels below its peak.

    It takes the arguments of `gather`, but `clip` is the range in decibels, 60 by default.
    Wavenumbers are per unit of offset if those are evenly spaced, and else per trace. They are
    positive for events that come later as the offset, or the trace's number, rises.
    """
    shown, ax = Shown.of(data, dt, t0, gain, times), axes(ax)
    count, samples = shown.data.shape
    steps = (
        np.diff(_checks.offsets(offsets, count))
        if offsets is not None and count > 1
        else np.zeros(1)
    )
    even = bool(step := np.median(steps)) and np.mean(np.abs(steps - step) < 0.1 * abs(step)) > 0.9
    rows, spacing = (shown.data[:: int(np.sign(step))], abs(step)) if even else (shown.data, 1)
    spectra = np.fft.rfft(
        rows * np.outer(np.hanning(count + 2)[1:-1], np.hanning(samples + 2)[1:-1] ** 0.25)
    )
    sizes = np.abs(np.fft.fftshift(np.fft.ifft(spectra, 2 * count, axis=0), axes=0)) + 1e-300
    depth = 60 if clip is None else _checks.number("clip", clip, "dB", above=0)
    edges = (np.array([-count, count]) - 0.5) / (2 * count * spacing)
    image = ax.imshow(
        20 * np.log10(sizes / sizes.max()).T,
        cmap or "viridis",
        vmin=-depth,
        vmax=0,
        aspect="auto",
        origin="lower",
        extent=(edges[0], edges[1], 0, 0.5 / shown.dt),
    )
    figure_of(ax).colorbar(image, ax=ax, label="Amplitude (dB)")
    ax.set(
        xlabel=f"Wavenumber (cycles a {'unit of offset' if even else 'trace'})",
        ylabel="Frequency (Hz)",
    )
    ax.set_title(title, wrap=True, parse_math=False)
    return figure_of(ax)


def draw(kind: Kind, data: ArrayLike, dt: float, *, x: Any = None, **options: Any) -> Figure:
    """As `gather`, `wiggles` or `fk`, which has no use for `x`."""
    if _checks.choice("kind", kind, get_args(Kind)) == "fk":
        return fk(data, dt, **options)
    return (gather if kind == "image" else wiggles)(data, dt, x=x, **options)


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
    numbers = data.cube_axes if isinstance(data, Traces) else None
    if isinstance(data, Traces):
        data, dt, t0 = data.to_cube(), data.dt, data.t0
    options = {"cmap": cmap, "clip": clip, "gain": gain, "times": times, "title": title}
    sampling = {"t0": t0} if dt is None else {"dt": dt, "t0": t0}
    figure: Figure = _slices(
        data,
        numbers=numbers,
        cuts=(inline, crossline, time),
        **options,
        **(sampling if dt or t0 else {}),
    )
    return figure


@takes_traces
def _slices(
    data: ArrayLike,
    dt: float,
    *,
    numbers: Any,
    cuts: Any,
    t0: float = 0.0,
    cmap: Any,
    clip: Any,
    gain: Any,
    times: Any,
    title: Any,
) -> Figure:
    if len(shape := np.shape(data)) != 3:
        raise ValueError(f"data has shape {shape}; it must be (inlines, crosslines, samples)")
    shown, figure = Shown.of(data, dt, t0, gain, times), new_figure(14, 5.5)
    cube, clip = shown.data.reshape(*shape[:2], -1), clip_of(shown.data, clip)
    places = [
        *(numbers or map(np.arange, shape[:2])),
        shown.t0 + shown.dt * np.arange(cube.shape[2]),
    ]
    names = ("Inline", "Crossline", "Time (s)")
    for axis, (ax, wanted) in enumerate(zip(figure.subplots(1, 3), cuts, strict=True)):
        own = places[axis]
        if wanted is not None and not own.min() <= wanted <= own.max():
            raise ValueError(
                f"{names[axis]} {wanted:g} lies outside the cube's {own.min():g} to {own.max():g}"
            )
        index = len(own) // 2 if wanted is None else int(np.abs(own - wanted).argmin())
        across, down = (1, 0) if axis == 2 else (1 - axis, 2)
        cut, (left, right), (top, bottom) = (
            np.moveaxis(cube, axis, 0)[index],
            cell_edges(places[across]),
            cell_edges(places[down]),
        )
        draw_image(ax, cut.T if axis == 2 else cut, clip, cmap, (left, right, bottom, top))
        ax.set(xlabel=names[across], ylabel=names[down], title=f"{names[axis]} {own[index]:g}")
    figure.suptitle(title, parse_math=False)
    return figure
