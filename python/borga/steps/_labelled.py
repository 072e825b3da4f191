"""Reads the sampling and the geometry of an `xarray.DataArray`, without importing xarray."""

import sys
from collections.abc import Hashable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _notices
from borga._checks import FloatArray
from borga._spelling import plain

_TIME_NAMES = ("time", "times", "twt", "twtt", "t", "tau", "traveltime", "samples", "sample")
_SECONDS = dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0)
_SECONDS |= dict.fromkeys(["ms", "msec", "millisecond", "milliseconds"], 1e-3)
_SECONDS |= dict.fromkeys(["us", "µs", "microsecond", "microseconds"], 1e-6)
_SECONDS |= dict.fromkeys(["ns", "nanosecond", "nanoseconds"], 1e-9)
_SECONDS |= dict.fromkeys(["min", "minute", "minutes"], 60.0)
_METRES = dict.fromkeys(["km", "kilometre", "kilometres", "kilometer", "kilometers"], 1e3)
_METRES |= dict.fromkeys(["dm", "decimetre", "decimetres", "decimeter", "decimeters"], 0.1)
_METRES |= dict.fromkeys(["cm", "centimetre", "centimetres", "centimeter", "centimeters"], 0.01)
_METRES |= dict.fromkeys(["mm", "millimetre", "millimetres", "millimeter", "millimeters"], 1e-3)
"""The units of length that are converted. Metres and feet are taken as they stand."""
_COARSEST_SAMPLING = 0.016
"""A longer interval in seconds is rarer than the same number of milliseconds."""


class Labelled(Protocol):
    """What a type checker needs to tell a DataArray."""

    @property
    def dims(self) -> tuple[Hashable, ...]: ...
    @property
    def coords(self) -> Any: ...


def is_labelled(data: Any) -> bool:
    """Tell whether data are a DataArray with a time axis. One without is taken as an array."""
    xarray = sys.modules.get("xarray")
    return xarray is not None and isinstance(data, xarray.DataArray) and bool(_time_axes(data))


class Flattened(NamedTuple):
    """A DataArray with time moved last, seen as a row for each trace."""

    array: Any

    @classmethod
    def of(cls, data: Any) -> Self:
        """Move the time axis of a DataArray last."""
        return cls(data.transpose(..., _time_axes(data)[0]))

    @property
    def data(self) -> FloatArray:
        """Return the samples, shaped (traces, samples), with dead traces in the holes."""
        values = _checks.traces(self.array.values)
        holes = self.holes
        if holes.any():
            values = np.where(holes[..., np.newaxis], 0, values)
        return values.reshape(-1, values.shape[-1])

    @property
    def holes(self) -> NDArray[np.bool_]:
        """Mark the traces that are NaN throughout, which is how xarray shows an empty bin."""
        values = self.array.values
        holes = np.array(np.isnan(values[..., 0]))
        holes[holes] = np.isnan(values[holes]).all(axis=-1)
        return holes

    @property
    def offsets(self) -> NDArray[Any] | None:
        return self.per_trace("offset", "offsets")

    def per_trace(self, *names: str) -> NDArray[Any] | None:
        """Return each trace's value of the first coordinate that has one of these names."""
        *across, time = self.array.dims
        for key, coordinate in self.array.coords.items():
            if plain(str(key)) in names and time not in coordinate.dims:
                sizes = {name: self.array.sizes[name] for name in across}
                values = np.asarray(coordinate.variable.set_dims(sizes).values).ravel()
                return _in_metres(values, str(key), _unit_of(coordinate))
        return None

    def sampling(self, dt: float | None) -> tuple[float, float]:
        """Return the interval and the start in seconds. `dt` settles what the axis leaves open."""
        name = self.array.dims[-1]
        times, unit = _times(self.array[name]) if name in self.array.coords else (np.zeros(1), None)
        if len(times) < 2:
            if dt is None:
                raise ValueError(f"the axis {name!r} has no coordinate to give its times; pass dt")
            return dt, float(times[0]) * (unit or 1)
        step = float(f"{(times[-1] - times[0]) / (len(times) - 1):.7g}")
        unevenness = np.abs(times - times[0] - step * np.arange(len(times))).max()
        if not step > 0 or unevenness > step / 20:
            raise ValueError(f"the coordinate {name!r} must rise in even steps; resample the data")
        if unit is None and dt is not None:
            unit = dt / step
        elif unit is None and (stated := _unit_of(self.array[name])) and step < 0.1:
            _notices.warn(f"the coordinate {name!r} is in {stated!r}, which is taken as seconds")
        elif unit is None and name in ("samples", "twt") and "seisnc" in self.array.attrs:
            unit = 1e-3  # segysak made it
        elif unit is None and plain(str(name)).startswith("sample") and step == 1:
            raise ValueError(f"the coordinate {name!r} counts samples, and gives no times; pass dt")
        elif unit is None and step >= 0.1:
            _notices.warn(
                f"the coordinate {name!r} has steps of {step:g} and no unit, so it is taken as "
                'milliseconds; say which with attrs["units"] = "ms" or "s"'
            )
            unit = 1e-3
        elif unit is None and step > _COARSEST_SAMPLING:
            _notices.warn(
                f"the coordinate {name!r} has steps of {step:g} and no unit, so it is taken as "
                'seconds; say which with attrs["units"] = "ms" or "s"'
            )
        interval = float(f"{step * (unit or 1):.12g}")
        require_same_interval(dt, interval)
        return interval if dt is None else dt, float(times[0]) * (unit or 1)


def require_same_interval(given: Any, own: float) -> None:
    """Refuse a `dt` that contradicts the data's."""
    if given is not None and abs(_checks.number("dt", given, "s", above=0) - own) > 1e-5 * own:
        raise ValueError(f"dt={given!r}, but the traces are {own:g} s apart; leave dt out")


def _time_axes(data: Any) -> list[Hashable]:
    """List the axes that may be time, the likeliest first."""
    names = {plain(str(name)): name for name in data.dims}
    dated = [name for name in data.dims if name in data.coords and data[name].dtype.kind == "M"]
    timed = [name for name in data.dims if name in data.coords and _times(data[name])[1]]
    timed = [name for name in timed if name not in dated]
    named = [names[name] for name in _TIME_NAMES if name in names]
    clocks = [name for name in named if name in dated and _is_sampling(_times(data[name])[0])]
    named = [name for name in named if name not in data.coords or data[name].dtype.kind in "fium"]
    return [name for name in named if name in timed] + timed + named + clocks


def _is_sampling(seconds: NDArray[np.float64]) -> bool:
    """Tell whether dates time the samples of a recording, and not shots or repeated surveys."""
    steps = np.diff(seconds)
    if len(steps) == 0:
        return False
    is_even = np.ptp(steps) < steps[0] / 10
    return bool(np.median(steps) < 0.1 or (is_even and steps[0] < 3600))


def _times(coordinate: Any) -> tuple[NDArray[np.float64], float | None]:
    """Return a coordinate's values, and the seconds in their unit if it states one.

    Dates are counted from the first.
    """
    if coordinate.dtype.kind == "M":
        return (coordinate.values - coordinate.values[:1]) / np.timedelta64(1, "s"), 1.0
    if coordinate.dtype.kind == "m":
        return coordinate.values / np.timedelta64(1, "s"), 1.0
    if coordinate.dtype.kind not in "fiu":
        return np.zeros(0), None
    return coordinate.values.astype(np.float64), _SECONDS.get(_unit_of(coordinate))


def _unit_of(coordinate: Any) -> str:
    """Return the unit that a coordinate states, or nothing. Pint writes seconds as "1 s"."""
    unit = coordinate.attrs.get("units", coordinate.attrs.get("unit")) or ""
    return plain(str(unit).removeprefix("1 "))


def _in_metres(values: NDArray[Any], name: str, unit: str) -> NDArray[Any]:
    """Convert lengths in another metric unit, and leave all other values as they are."""
    if unit not in _METRES or values.dtype.kind not in "fiu":
        return values
    if plain(name) in ("offset", "offsets"):
        _notices.warn(f"{name!r} is converted from {unit} to metres, so velocities are in m/s")
    return np.round(values.astype(np.float64) * _METRES[unit], 9)
