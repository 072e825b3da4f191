"""Lets transforms, measures and pictures take `Traces` or a DataArray in place of an array."""

import functools
import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from borga import _limits
from borga._checks import FloatArray
from borga._sampling import sample_rows
from borga.data import (
    Alignment,
    Arrangement,
    Headers,
    Traces,
    as_vectors,
    bin_keys,
    find_bins,
    offsets_of,
    on_samples,
    start_times_of,
    take_headers,
    word_name,
)
from borga.steps._labelled import Flattened, is_labelled, require_same_interval
from borga.steps._wrapping import (
    Arguments,
    Returned,
    TakesTraces,
    bind_arguments,
    check_orientation,
    listed,
    require_arguments,
    wrap,
)


def is_whole(data: Any) -> bool:
    """Tell whether the data bring their own sampling, as `Traces` and DataArrays do."""
    return isinstance(data, Traces) or is_labelled(data)


def takes_traces(
    function: Callable[Arguments, Returned], *also_wanted: str
) -> TakesTraces[Arguments, Returned]:
    """Let a function whose result is not traces take whole objects for its arrays."""
    signature = inspect.signature(function)

    def call(*values: Any, **options: Any) -> Any:
        arguments = bind_arguments(function, signature, values, options)
        arguments = unpacked(arguments, [*signature.parameters, *also_wanted])
        require_arguments(function, signature, arguments)
        check_orientation(arguments.get("data"), arguments.get("offsets"))
        return function(**arguments)  # type: ignore[call-arg]

    note = "`Traces` or a DataArray may stand for an array"
    if brought := listed(name for name in ("dt", "t0", "offsets") if name in signature.parameters):
        note += f", and bring {brought}"
    return wrap(function, call, f"{note}.")


def takes_shots(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
    """Do as `takes_traces` does, but give the offsets of a 3-D shot as vectors."""
    return takes_traces(function, "vectors")


def takes_sections(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
    """Do as `takes_traces` does, but give the traces of a cube as a 3-D array."""
    signature = inspect.signature(function)
    on_lines: Any = takes_traces(function)

    @functools.wraps(on_lines)
    def call(*values: Any, **options: Any) -> Any:
        arguments = bind_arguments(function, signature, values, options)
        binned = Binned.of(arguments.get(next(iter(signature.parameters))))
        if binned is None:
            return on_lines(**arguments)
        arrays = unpacked(arguments, signature.parameters)
        cubes = {name: binned.spread(value) for name, value in arrays.items()}
        return binned.gathered(on_lines(**cubes))

    return cast("TakesTraces[Arguments, Returned]", call)


def unpacked(arguments: Mapping[str, Any], wanted: Collection[str]) -> dict[str, Any]:
    """Replace whole objects by their arrays, and fill `wanted` arguments from the first object."""
    brought: dict[str, Any] = {}

    def as_array(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {label: as_array(each) for label, each in value.items()}
        if not is_whole(value):
            return value
        given_dt = None if value is arguments.get("dt") else arguments.get("dt")
        data, axes = _array_and_axes(value, brought.get("dt", given_dt), wanted)
        brought.update(axes | brought)
        return data

    arrays = {name: as_array(value) for name, value in arguments.items()}
    first = next(iter(arguments.values()), None)
    if isinstance(first, Mapping):
        first = next(iter(first.values()), None)
    word = arguments.get("x")
    if "x" in wanted and isinstance(word, str) and isinstance(first, Traces):
        arrays["x"] = word_name(word), first.headers.scaled(word)
    for name in brought.keys() & set(wanted):
        # A given interval has been checked against the data's, which is the exact one.
        if name == "dt" or arrays.get(name) is None:
            arrays[name] = brought[name]
    return arrays


def _array_and_axes(
    whole: Any, dt: float | None, wanted: Collection[str]
) -> tuple[Any, dict[str, Any]]:
    if isinstance(whole, Traces):
        require_same_interval(dt, whole.dt)
        if "t0" not in wanted or len(whole) == 0:
            return whole.data, {"dt": whole.dt}
        (data,), axes = on_one_axis(whole.headers, whole.dt, whole.data)
        if "vectors" in wanted and axes["offsets"] is not None:
            axes["offsets"] = as_vectors(whole.headers, axes["offsets"])
        return data, axes
    flat = Flattened.of(whole)
    axes = {"offsets": flat.offsets}
    if "dt" in wanted:
        axes["dt"], axes["t0"] = flat.sampling(dt)
    return flat.array.values, axes


def on_one_axis(
    headers: Headers, dt: float, *panels: FloatArray
) -> tuple[list[FloatArray], dict[str, Any]]:
    """Move traces to the nearest sample of one time axis, and give its `dt`, `t0` and `offsets`."""
    alignment = Alignment(on_samples(start_times_of(headers), dt), dt, panels[0].shape[1])
    offsets = offsets_of(headers)
    axes = {"dt": dt, "t0": alignment.t0, "offsets": offsets if offsets.any() else None}
    return [alignment.forward(panel) for panel in panels], axes


class Binned(NamedTuple):
    """Moves values between the order of some traces and the cube that their headers make."""

    rows: NDArray[np.int64]
    """The trace in each bin, or -1, shaped (lines, traces)."""
    traces: int

    @classmethod
    def of(cls, data: Any) -> Self | None:
        """Find the bins. Return None unless the data are `Traces` of a cube or a shuffled line."""
        if not isinstance(data, Traces) or len(data) == 0:
            return None
        grid = Arrangement.of(take_headers(data.headers, sample_rows(len(data)))).grid
        bins = find_bins(lambda: [bin_keys(data.headers, grid)]) if grid else None
        return cls(bins.table, len(data)) if bins else None

    def spread(self, values: Any) -> Any:
        """Turn a row for each trace into a cube with zeros in its holes. Leave anything else."""
        if not (isinstance(values, np.ndarray) and values.ndim > 1 and len(values) == self.traces):
            return values
        _limits.require_memory(self.rows.size * values[0].nbytes, "the cube", "pass fewer lines")
        cube = values[self.rows]
        cube[self.rows < 0] = 0
        return cube

    def gathered(self, cube: Any) -> Any:
        """Turn a cube into a row for each trace. Traces that have no bin get zeros."""
        if not isinstance(cube, np.ndarray):
            return cube
        values = np.zeros((self.traces, *cube.shape[2:]), cube.dtype)
        values[self.rows[self.rows >= 0]] = cube[self.rows >= 0]
        return values
