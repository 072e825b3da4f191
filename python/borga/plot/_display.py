"""How amplitudes are shown: the gain, the times, the scale and the horizontal axis."""

from typing import Any, NamedTuple, Self

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator
from numpy.typing import ArrayLike, NDArray

from borga import _checks
from borga._checks import FloatArray
from borga.methods import agc
from borga.plot._canvas import cell_edges, literal

Gain = float | str | None
"""A power of time, or "agc"."""
Times = tuple[float, float] | None


class Shown(NamedTuple):
    """Traces as they are to be drawn."""

    data: FloatArray
    dt: float
    t0: float

    @classmethod
    def of(cls, data: ArrayLike, dt: float, t0: float, gain: Gain, times: Times) -> Self:
        """Check the traces, apply the display gain, and cut them to `times`."""
        rows = as_rows(data)
        dt, t0 = _checks.dt(dt), _checks.number("t0", t0, "s")
        axis = t0 + dt * np.arange(rows.shape[1])
        if isinstance(gain, str):
            _checks.choice("gain", gain, ["agc"])
            rows = agc(rows, dt, window=dt * max(rows.shape[1] / 8, 2))
        elif gain:
            rows = rows * np.maximum(axis, dt) ** gain_power(gain)
        if times is not None:
            start, end = _checks.interval("times", times, "seconds")
            kept = np.flatnonzero((axis >= start - dt / 1e3) & (axis <= end + dt / 1e3))
            if len(kept) == 0:
                raise ValueError(
                    f"times={times!r} holds no sample; they run from {t0:g} to {axis[-1]:g} s"
                )
            rows = rows[:, kept[0] : kept[-1] + 1]
            t0 = float(axis[kept[0]])
        return cls(rows, dt, t0)

    @property
    def times(self) -> NDArray[np.float64]:
        """The time of each sample."""
        return self.t0 + self.dt * np.arange(self.data.shape[1], dtype=np.float64)

    @property
    def span(self) -> tuple[float, float]:
        """The times at the bottom and the top edges of the picture."""
        return self.t0 + (self.data.shape[1] - 0.5) * self.dt, self.t0 - 0.5 * self.dt


def gain_power(gain: Any) -> float:
    """Check and return the exponent of a t-power display gain."""
    return _checks.number("gain", gain, at_least=-10, at_most=10)


def decibel_range(clip: float | None, default: float) -> float:
    """Check and return `clip` for a picture in decibels or, if it is None, return the default."""
    return default if clip is None else _checks.number("clip", clip, "dB", above=0)


def draw_time_frequency(
    ax: Axes, decibels: FloatArray, grid: Any, times: Times, title: str, label: str, **colours: Any
) -> None:
    """Draw an image over `grid.frequencies` and `grid.times`, with a colour bar named `label`."""
    extent = (*cell_edges(grid.frequencies), *cell_edges(grid.times)[::-1])
    image = ax.imshow(decibels, aspect="auto", extent=extent, **colours)
    ax.set(title=literal(title), xlabel="Frequency (Hz)", ylabel="Time (s)")
    if times is not None:
        start, end = _checks.interval("times", times, "seconds")
        ax.set_ylim(end, start)
    ax.figure.colorbar(image, ax=ax, label=label)


def as_rows(data: ArrayLike) -> FloatArray:
    """Return the data as (traces, samples), with zeros in place of NaNs and infinities."""
    array = _checks.traces(data)
    if array.size == 0:
        raise ValueError(f"data has shape {array.shape}; a picture needs at least one trace")
    return np.nan_to_num(array.reshape(-1, array.shape[-1]), posinf=0, neginf=0)


def usual_clip(data: FloatArray) -> float:
    """Return the 97th percentile of the absolute amplitudes that are not zero."""
    live = np.abs(data[data != 0])
    return float(np.percentile(live, 97)) if live.size else 1.0


def clip_of(data: FloatArray, clip: float | None) -> float:
    """Check and return `clip` or, if it is None, return the usual clip of the data."""
    return usual_clip(data) if clip is None else _checks.number("clip", clip, above=0)


def draw_image(
    ax: Axes, values: FloatArray, clip: float, cmap: str | None, extent: Any, signed: bool = False
) -> None:
    """Draw each row of `values` as a column. Unless `signed`, positive data scale from zero."""
    unsigned = not signed and values.min() >= 0 and values.max() > 0
    ax.imshow(
        (np.clip(values, -clip, clip) / clip).T,
        cmap=cmap or ("viridis" if unsigned else "gray_r"),
        vmin=0 if unsigned else -1,
        vmax=1,
        aspect="auto",
        interpolation="hanning",
        interpolation_stage="data",
        extent=extent,
    )


def tint(ax: Axes, rgb: tuple[float, float, float], opacity: FloatArray) -> None:
    """Lay a colour over a section's image, with an opacity for each sample of each trace."""
    pixels = np.zeros((*opacity.T.shape, 4))
    pixels[..., :3] = rgb
    pixels[..., 3] = opacity.T
    ax.imshow(pixels, aspect="auto", extent=ax.images[0].get_extent())


def label_axes(ax: Axes, count: int, title: str, offsets: ArrayLike | None, x: Any) -> None:
    """Title and label a section. `x` is a value for each trace, or a name and such values."""
    ax.set_title(literal(title), wrap=True)
    ax.set(xlabel="Trace", ylabel="Time (s)")
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    if isinstance(x, str):
        raise ValueError(f"x={x!r} names a header word, which needs Traces; pass its values")
    if x is not None:
        name, values = x if isinstance(x, tuple) and isinstance(x[0], str) else ("", x)
        values = np.asarray(values, np.float64)
        if values.shape != (count,):
            raise ValueError(f"x has shape {values.shape}; it must be ({count},), one a trace")
        if not _label_in_order(ax, values, name):
            ax.xaxis.set_major_formatter(
                FuncFormatter(lambda at, _: f"{values[int(np.clip(at, 0, count - 1))]:.10g}")
            )
            ax.set_xlabel(literal(name))
    elif offsets is not None:
        _label_in_order(ax, _checks.offsets(offsets, count), "Offset")


def _label_in_order(ax: Axes, values: FloatArray, name: str) -> bool:
    """Put ticks at round values if the values are monotonic, and return whether they are."""
    steps = np.diff(values)
    if not (steps.any() and ((steps >= 0).all() or (steps <= 0).all())):
        return False
    low, high = values.min(), values.max()
    rows = np.argsort(values, kind="stable")
    labels: dict[float, str] = {}
    for tick in MaxNLocator(5).tick_values(low, high):
        place = float(np.interp(tick, values[rows], rows))
        # Traces are drawn evenly, so ticks crowd together where the values have a gap.
        clear = all(abs(place - other) > (len(rows) - 1) / 8 for other in labels)
        if low <= tick <= high and clear:
            labels[place] = f"{tick:.10g}".replace("-", "−")
    ax.set_xticks(list(labels), list(labels.values()))
    ax.set_xlabel(literal(name))
    return True
