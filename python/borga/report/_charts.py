"""The map, the velocities and the statics, as pictures inside a page."""

import base64
import io
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from borga.data import PicksTable, not_seismic
from borga.io import Columns, Reader
from borga.plot._canvas import new_figure
from borga.plot._geometry import draw_map

_MOST_POINTS = 20_000


def _address(figure: Figure) -> str:
    figure.savefig(stream := io.BytesIO(), format="png", dpi=80)
    return f"data:image/png;base64,{base64.b64encode(stream.getvalue()).decode()}"


def map_chart(source: Reader) -> str | None:
    """None unless the headers hold coordinates and bins."""
    probe = source.headers(source.probe())
    if not (np.ptp(probe.scaled("gx")) or np.ptp(probe.scaled("gy"))) or not np.ptp(probe["cdp"]):
        return None
    ends: list[Any] = [np.zeros((0, 2))] * 2
    parts = []
    for block in source.layout.blocks():
        headers = source.headers(block)
        live = ~not_seismic(headers)
        both = [
            np.column_stack([headers.scaled(end + axis)[live] for axis in "xy"]) for end in "sg"
        ]
        for index, points in enumerate(both):
            ends[index] = np.unique(np.vstack([ends[index], np.unique(points, axis=0)]), axis=0)
            ends[index] = ends[index][:: 1 + (len(ends[index]) > _MOST_POINTS)]
        parts.append(
            _summed(
                np.column_stack(
                    [headers["cdp"][live], (both[0] + both[1]) / 2, np.ones(live.sum())]
                )
            )
        )
        parts = [_summed(np.vstack(parts))] if len(parts) > 50 else parts
    sums = _summed(np.vstack(parts))
    if len(sums) == 0:
        return None
    figure = new_figure(8, 5)
    bins = np.column_stack([sums[:, 1:3] / sums[:, 3:], sums[:, 3]])
    draw_map(figure.add_subplot(), ends[0], ends[1], bins[:: 1 + len(bins) // (10 * _MOST_POINTS)])
    return _address(figure)


def _summed(rows: Any) -> Any:
    keys, owners = np.unique(rows[:, 0], return_inverse=True)
    return np.column_stack([keys, *(np.bincount(owners, each, len(keys)) for each in rows.T[1:])])


def velocity_chart(table: PicksTable) -> str:
    """Up to a hundred of its functions, coloured in the order of their places."""
    from matplotlib import colormaps

    functions = table.functions[:: 1 + len(table.functions) // 100]
    ax = (figure := new_figure(8, 5)).add_subplot()
    for colour, picks in zip(
        colormaps["viridis"](np.linspace(0, 0.9, len(functions))), functions, strict=True
    ):
        ax.plot(picks[:, 1], picks[:, 0], ".-", color=colour, linewidth=0.8, markersize=2)
    ax.set(xlabel="Stacking velocity", ylabel="Time (s)")
    ax.invert_yaxis()
    return _address(figure)


def station_chart(path: Path) -> str | None:
    """Of a table of shifts or gains by station, or None for any other."""
    known = {name: name for name in ("sx", "sy", "gx", "gy", "fldr", "shift", "gain")}
    try:
        table = Columns.read(path, known.get, "")
        name = "shift" if "shift" in table.places else "gain"
        values = table.values(name)
    except ValueError:
        return None
    ax = (figure := new_figure(8, 3.5)).add_subplot()
    for label, words in (("Sources", ("sx", "sy", "fldr")), ("Receivers", ("gx", "gy"))):
        places = max(
            (table.values(word, blanks=True) for word in words),
            key=lambda each: len(np.unique(each[np.isfinite(each)])),
        )
        ax.plot(places, values, ".", label=label)
    ax.set(
        xlabel="Position",
        ylabel=f"{name.capitalize()} ({'dB' if name == 'gain' else table.units[name] or 's'})",
    )
    ax.legend()
    return _address(figure)
