"""Turns a DataArray into `Traces` for a step, and the step's output into a DataArray again."""

from contextlib import suppress
from typing import Any

import numpy as np

from borga._spelling import plain
from borga.data import Traces, Words, word_name
from borga.steps._labelled import Flattened

_SYNONYMS = {"cmp": "cdp", "inline": "iline", "crossline": "xline"}


def as_traces(
    data: Any, dt: Any, by: Words, timed: bool, as_sections: bool
) -> tuple[Traces, dict[str, Any]]:
    """Return a DataArray's traces, and the arguments that its coordinates give.

    Coordinates that are named as header words become them. If none says what a gather is, each
    place on the leading axes is one.
    """
    flat = Flattened.of(data)
    dt, t0 = flat.sampling(dt) if timed else (1e-3, 0.0)
    traces = Traces(flat.data, dt)
    for key in data.coords:
        values = flat.per_trace(plain(str(key)))
        if values is not None:
            with suppress(ValueError):  # it is no header word, or its values do not fit one
                traces.headers[word_name(_SYNONYMS.get(key, key))] = values
    if as_sections and flat.array.ndim > 2:
        _number_lines(traces, flat)
    if by and not any(traces.headers[word].any() for word in by):
        traces.headers[by[0]] = 1 + _gather_numbers(flat)
    stations = {name: flat.per_trace(name) for name in ("source", "receiver", "midpoint")}
    brought = {**stations, "t0": t0, "offsets": flat.offsets}
    return traces, {name: value for name, value in brought.items() if value is not None}


def relabelled(data: Any, before: Traces, after: Traces) -> Any:
    """Return the samples of `after` with the labels of `data`, from which `before` was made."""
    flat = Flattened.of(data)
    array = flat.array
    if after.dt != before.dt or after.data.shape[1] != before.data.shape[1]:
        array = _with_time_axis(array, after.dt / before.dt, after.data.shape[1])
    values = after.data.reshape(array.shape)
    holes = flat.holes
    if holes.any():
        still_empty = holes & ~values.any(axis=-1)
        values = np.where(still_empty[..., np.newaxis], np.nan, values)
    return array.copy(data=values).transpose(*data.dims)


def relabelled_stack(data: Any, before: Traces, after: Traces, by: Words) -> Any:
    """Label a stack of `data`: without the axes that were summed, or else along its key."""
    array = Flattened.of(data).array
    keys = np.column_stack([before.headers[word] for word in by])
    stacked_keys = np.column_stack([after.headers[word] for word in by])
    rows = {tuple(key): row for row, key in enumerate(stacked_keys)}
    gathers = np.array([rows[tuple(key)] for key in keys]).reshape(array.shape[:-1])
    summed = [axis for axis in range(gathers.ndim) if not np.ptp(gathers, axis=axis).any()]
    kept = gathers[tuple(0 if axis in summed else slice(None) for axis in range(gathers.ndim))]
    if kept.size == len(after):
        gone = {array.dims[axis] for axis in summed}
        bare = array.drop_vars([key for key, each in array.coords.items() if gone & {*each.dims}])
        stacked = bare.isel(dict.fromkeys(gone, 0)).copy(data=after.data[kept])
        return stacked.transpose(*(name for name in data.dims if name not in gone))
    time = array.dims[-1]
    coordinates: dict[Any, Any] = {word: (by[0], after.headers[word]) for word in by}
    if time in array.coords:
        coordinates[time] = array[time].variable
    return type(data)(after.data, coordinates, (by[0], time), data.name, data.attrs)


def _number_lines(traces: Traces, flat: Flattened) -> None:
    """Make neighbours of the traces along the axes. An array with offsets holds gathers."""
    headers = traces.headers
    if flat.offsets is not None or flat.array.ndim > 3:
        if not headers["fldr"].any():
            headers["fldr"] = 1 + _gather_numbers(flat)
    elif not (headers["iline"].any() and headers["xline"].any()):
        lines, places = np.divmod(np.arange(len(traces)), flat.array.shape[1])
        headers["iline"] = lines + 1
        headers["xline"] = places + 1


def _gather_numbers(flat: Flattened) -> Any:
    """Number the gathers, whose traces lie along the axis of the offsets, or else the last."""
    across = flat.array.dims[:-1]
    axes = [each.dims for key, each in flat.array.coords.items() if key in ("offset", "offsets")]
    along = across.index(axes[0][0]) if axes and len(axes[0]) == 1 else len(across) - 1
    shape = [1 if axis == along else size for axis, size in enumerate(flat.array.shape[:-1])]
    numbers = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    return np.broadcast_to(numbers, flat.array.shape[:-1]).ravel()


def _with_time_axis(array: Any, ratio: float, samples: int) -> Any:
    """Give an array so many times, further apart by `ratio`. Its values then mean nothing."""
    name = array.dims[-1]
    places = ratio * np.arange(samples)
    changed = array.isel({name: places.astype(int).clip(0, array.shape[-1] - 1)})
    if name not in array.coords or array.shape[-1] < 2:
        return changed
    times = array[name].values
    span = times[-1] - times[0]
    if times.dtype.kind in "mM":
        span = span.astype("m8[ns]")
    step = span / (len(times) - 1)
    return changed.assign_coords({name: (name, times[0] + step * places, array[name].attrs)})
