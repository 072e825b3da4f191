"""The map of a survey, its fold, and its first arrivals."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from borga.data import Headers, Traces, not_seismic
from borga.plot._canvas import axes, figure_of, new_figure

Array = NDArray[Any]


def geometry(
    traces: Traces, *, cmap: str = "viridis", title: str = "", ax: Axes | None = None
) -> Figure:
    """Draw a map of the sources, the receivers and the fold of each bin.

    A straight line along x or y is drawn as its fold against distance, above its stations.

    Parameters
    ----------
    traces
        `Traces` whose headers hold coordinates.
    cmap
        The matplotlib colours of the fold.
    title
        Text above the picture.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    if not isinstance(traces, Traces):
        raise ValueError(f"traces is a {type(traces).__name__}; a map needs the headers of Traces")
    ax = axes(ax, 8, 6)
    draw_map(ax, *_stations_and_bins(traces.headers), cmap)
    ax.set_title(title, parse_math=False)
    return figure_of(ax)


def _stations_and_bins(headers: Headers) -> tuple[Array, Array, Array]:
    """Return the distinct sources and receivers as (x, y) rows, and the bins as (x, y, fold)."""
    live = ~not_seismic(headers)
    sources = header_columns(headers, "sx", "sy")[live]
    receivers = header_columns(headers, "gx", "gy")[live]
    centres = header_columns(headers, "cdpx", "cdpy")[live]
    if not (sources.any() or receivers.any() or centres.any()):
        raise ValueError("the headers hold no coordinates; fill them with `borga geometry`")
    if not centres.any():
        centres = (sources + receivers) / 2
    if not (sources.any() or receivers.any()):
        sources = receivers = centres[:0]
    keys = header_columns(headers, "cdp", "iline", "xline")[live]
    if not keys.any():
        keys = centres
    _, bins, fold = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    means = [np.bincount(bins.ravel(), each) / fold for each in centres.T]
    return np.unique(sources, axis=0), np.unique(receivers, axis=0), np.column_stack([*means, fold])


def header_columns(headers: Headers, *words: str) -> Array:
    """Return the scaled values of these header words, with a row for each trace."""
    return np.column_stack([headers.scaled(word) for word in words])


def draw_map(
    ax: Axes, sources: Array, receivers: Array, bins: Array, cmap: str = "viridis"
) -> None:
    """Draw stations from (x, y) rows, and the fold from (x, y, fold) rows."""
    spans = np.ptp(np.vstack([sources, receivers, bins[:, :2]]), axis=0)
    if spans.min() <= 0.02 * spans.max():  # a straight line along x or y
        axis = int(spans.argmax())
        ax.plot(bins[:, axis], bins[:, 2], ".", color="black", markersize=3)
        ax.set(xlabel="xy"[axis], ylabel="Fold")
        sources = np.column_stack([sources[:, axis], np.zeros(len(sources))])
        receivers = np.column_stack([receivers[:, axis], np.zeros(len(receivers))])
    else:
        x, y, fold = bins.T
        size = float(np.clip(2e4 / len(bins), 2, 30))
        dots = ax.scatter(x, y, size, fold, marker="s", cmap=cmap, linewidths=0)
        figure_of(ax).colorbar(dots, ax=ax, label="Fold")
        ax.set(xlabel="x", ylabel="y")
        ax.set_aspect("equal", "datalim")
    ax.plot(*receivers.T, "v", color="tab:blue", markersize=3, label="Receivers")
    ax.plot(*sources.T, "*", color="tab:red", markersize=5, label="Sources")
    ax.ticklabel_format(useOffset=False, style="plain")
    ax.locator_params(axis="x", nbins=4)
    ax.legend(loc="upper right")


def geometry_qc(
    sources: Array,
    receivers: Array,
    bins: Array,
    arrivals: Sequence[tuple[Array, Array]],
    title: str,
) -> Figure:
    """Draw the map beside the first arrivals, among which a misplaced record stands out."""
    figure = new_figure(13, 6)
    draw_map(figure.add_subplot(1, 2, 1), sources, receivers, bins)
    ax = figure.add_subplot(1, 2, 2)
    for offsets, times in arrivals:
        ax.plot(offsets, times, ".", markersize=3)
    ax.set(xlabel="Offset", ylabel="Time (s)")
    ax.set_title("First arrivals, with a colour for each record")
    ax.invert_yaxis()
    figure.suptitle(title, parse_math=False)
    return figure
