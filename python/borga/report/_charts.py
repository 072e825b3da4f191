"""The map, the velocities and the statics, as pictures inside a page."""

import base64
import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from borga.data import PicksTable, not_seismic
from borga.io import Columns, Reader
from borga.plot import draw_map, header_columns, new_figure

_MOST_POINTS = 20_000


def _data_url(figure: Figure) -> str:
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=80)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def map_chart(source: Reader) -> str | None:
    """Return the survey's map as a data URL, or None if the headers lack coordinates or bins."""
    probe = source.headers(source.probe())
    if not (np.ptp(probe.scaled("gx")) or np.ptp(probe.scaled("gy"))) or not np.ptp(probe["cdp"]):
        return None
    all_sources = all_receivers = np.zeros((0, 2))
    parts = []  # rows of cdp, the sums of the midpoints' x and y, and the fold
    for block in source.layout.blocks():
        headers = source.headers(block)
        live = ~not_seismic(headers)
        sources = header_columns(headers, "sx", "sy")[live]
        receivers = header_columns(headers, "gx", "gy")[live]
        all_sources = _merged_points(all_sources, sources)
        all_receivers = _merged_points(all_receivers, receivers)
        midpoints = (sources + receivers) / 2
        rows = np.column_stack([headers["cdp"][live], midpoints, np.ones(live.sum())])
        parts.append(_summed_by_first_column(rows))
        if len(parts) > 50:
            parts = [_summed_by_first_column(np.vstack(parts))]
    sums = _summed_by_first_column(np.vstack(parts))
    if len(sums) == 0:
        return None
    bins = np.column_stack([sums[:, 1:3] / sums[:, 3:], sums[:, 3]])
    step = 1 + len(bins) // (10 * _MOST_POINTS)
    figure = new_figure(8, 5)
    draw_map(figure.add_subplot(), all_sources, all_receivers, bins[::step])
    return _data_url(figure)


def _merged_points(known: Any, new: Any) -> Any:
    """Return the distinct rows of both, or every other one if there are too many to draw."""
    points = np.unique(np.vstack([known, np.unique(new, axis=0)]), axis=0)
    return points[::2] if len(points) > _MOST_POINTS else points


def _summed_by_first_column(rows: Any) -> Any:
    keys, groups = np.unique(rows[:, 0], return_inverse=True)
    return np.column_stack([keys, *(np.bincount(groups, each, len(keys)) for each in rows.T[1:])])


def velocity_chart(table: PicksTable) -> str:
    """Return a chart of up to 100 velocity functions, coloured in order, as a data URL."""
    functions = table.functions[:: 1 + len(table.functions) // 100]
    colours = colormaps["viridis"](np.linspace(0, 0.9, len(functions)))
    figure = new_figure(8, 5)
    ax = figure.add_subplot()
    for colour, picks in zip(colours, functions, strict=True):
        ax.plot(picks[:, 1], picks[:, 0], ".-", color=colour, linewidth=0.8, markersize=2)
    ax.set(xlabel="Stacking velocity", ylabel="Time (s)")
    ax.invert_yaxis()
    return _data_url(figure)


def station_chart(path: Path) -> str | None:
    """Return a chart of shifts or gains by station as a data URL, or None for another table."""
    known = {name: name for name in ("sx", "sy", "gx", "gy", "fldr", "shift", "gain")}
    try:
        table = Columns.read(path, known.get, "")
        name = "shift" if "shift" in table.places else "gain"
        values = table.values(name)
    except ValueError:
        return None
    figure = new_figure(8, 3.5)
    ax = figure.add_subplot()
    for label, words in (("Sources", ("sx", "sy", "fldr")), ("Receivers", ("gx", "gy"))):
        columns = [table.values(word, blanks=True) for word in words]
        most_varied = max(columns, key=lambda each: len(np.unique(each[np.isfinite(each)])))
        ax.plot(most_varied, values, ".", label=label)
    unit = "dB" if name == "gain" else table.units[name] or "s"
    ax.set(xlabel="Position", ylabel=f"{name.capitalize()} ({unit})")
    ax.legend()
    return _data_url(figure)
