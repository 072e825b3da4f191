"""A method's call on `Traces` or a DataArray: a step, run in memory."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from borga import _checks, _core, _extents
from borga._spelling import plain
from borga.data import WORDS, Mute, Separation, Shifts, Traces, Words, named_words, word_name
from borga.feeding._batches import Batch
from borga.feeding._feeds import Constant, Feed, PerTrace
from borga.feeding._labelled import Flattened, halved, require_same_interval, resampled
from borga.feeding._memory import measure_in_memory, run_in_memory, sample_of, survey_in_memory
from borga.feeding._operations import Operation, telling
from borga.feeding._options import options_of, separates
from borga.feeding._registry import Method
from borga.feeding._steps import Step
from borga.feeding._surveys import Portion
from borga.feeding._tally import Tally


def call_on_whole(method: Method, data: Any, arguments: dict[str, Any], terms: Any = None) -> Any:
    """The method's result, as the kind of object that `data` is."""
    if method.fills and not isinstance(data, Traces):
        return _fill_labelled(method, data, arguments)
    with _prepared(method, data, arguments, terms) as (operation, traces, threads):
        tally = Tally()
        if method.finds:
            return _found(operation, data, traces, threads)
        if method.fan:
            steps = operation.step.fanned_out()
            made = [
                run_in_memory(replace(operation, step=each), traces, threads, tally)[0]
                for each in steps
            ]
            tally.tell()
            return fanned(data, traces, steps, made)
        signal, noise = run_in_memory(operation, traces, threads, tally)
    tally.tell()
    parts: list[Any] = [signal] if noise is None else [signal, noise]
    if not isinstance(data, Traces):
        stacked_by = operation.step.by if method.reduces else ()
        parts = [relabelled(data, traces, each, stacked_by) for each in parts]
    return Separation(*parts) if noise is not None else parts[0]


def _found(operation: Operation, data: Any, traces: Traces, threads: int) -> Any:
    finder, options = operation.step.method.finds, dict(operation.step.options)
    assert finder is not None
    survey = survey_in_memory(operation.setting, traces, threads)
    with telling(operation.step):
        if finder.whole:
            result = operation.call_part(finder.whole, options, survey)
        else:
            batch = Batch(traces.data, traces.headers, range(len(traces)))
            aligned, _ = Portion(operation.setting, batch, [], threads).aligned
            return operation.step.method(aligned, **operation.arguments(batch, threads))
    if isinstance(result, np.ndarray) and result.shape == traces.data.shape:
        output = traces.with_data(result)
        return output if isinstance(data, Traces) else relabelled(data, traces, output, ())
    return result


def _fill_labelled(method: Method, data: Any, arguments: dict[str, Any]) -> Any:
    """A DataArray is a grid already, whose size only `halve` changes."""
    if _checks.flag("halve", arguments.get("halve", False)):
        data = halved(data)
    with _prepared(method, data, arguments | {"halve": False}, None) as (
        operation,
        traces,
        threads,
    ):
        output, _ = run_in_memory(operation, traces, threads, tally := Tally(), pad=False)
    tally.tell()
    return relabelled(data, traces, output, ())


def fanned(data: Any, before: Traces, steps: Sequence[Step], outputs: list[Traces]) -> Any:
    """Several outputs of one step: a list of `Traces`, or one DataArray of them all."""
    fan = steps[0].method.fan
    if isinstance(data, Traces) or fan is None:
        return outputs
    import xarray

    values = [step.options[fan.option][0] for step in steps]
    axis = xarray.Variable(fan.axis, values, {"units": fan.unit})
    joined = xarray.concat([relabelled(data, before, each, ()) for each in outputs], axis)
    place = data.dims.index(Flattened.of(data).array.dims[-1])
    return joined.transpose(*data.dims[:place], fan.axis, *data.dims[place:])


def terms_of_whole(method: Method, data: Any, arguments: dict[str, Any]) -> Any:
    """What a survey method's first pass finds."""
    with _prepared(method, data, arguments, None) as (operation, traces, threads):
        return measure_in_memory(operation, traces, threads).terms


@contextmanager
def _prepared(
    method: Method, data: Any, arguments: dict[str, Any], terms: Any
) -> Iterator[tuple[Operation, Traces, int]]:
    options = dict(arguments)
    if unknown := options.keys() - method.parameters.keys() - {"by"}:
        raise TypeError(f"{method.function.__name__}() has no argument {min(unknown)!r}")
    threads = _core.thread_count(_checks.threads(options.pop("threads", None)))
    by = named_words("by", options.pop("by")) if "by" in options else method.by
    given = {name: value for name in method.fed if (value := options.pop(name, None)) is not None}
    if isinstance(data, Traces):
        require_same_interval(given.pop("dt", None), data.dt)
        traces = data.with_data(data.data)
    else:
        traces, brought = as_traces(
            data, given.pop("dt", None), by, "dt" in method.fed, bool(method.reach)
        )
        given = {name: value for name, value in brought.items() if name in method.fed} | given
    needed = method.parameters.keys() - method.defaults.keys() - {*method.fed, *options}
    needed &= options_of(method).keys() if method.finds else needed
    if needed and terms is None:
        raise TypeError(f"{method.function.__name__}() needs {' and '.join(sorted(needed))}")
    for name, option in options_of(method).items():
        if option.reads_files and isinstance(options.get(name), str | os.PathLike):
            options[name] = option.parse(options[name], Path())
        elif option.kind in (Mute, Shifts) and _is_one_a_trace(options.get(name), len(traces)):
            given[name] = np.ravel(options.pop(name))
    keys = {name: words for name in method.keyed if (words := _words(name, given.get(name)))}
    feeds = feeds_of({name: given[name] for name in given.keys() - keys.keys()}, data, traces)
    operation = Operation.settled(Step(0, method, options, by, keys), sample_of(traces), feeds)
    try:
        yield replace(operation, terms=terms, keeps_noise=separates(method)), traces, threads
    except ValueError:
        _extents.scan(traces.data)  # names a NaN by its place in the whole, and not in its gather
        raise


def _is_one_a_trace(value: Any, traces: int) -> bool:
    with suppress(ValueError):
        return bool(np.shape(value) == (traces,))
    return False


def _words(name: str, value: Any) -> Words | None:
    """The header words that an argument names, unless it holds values."""
    if isinstance(value, str):
        return named_words(name, value)
    names = isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
    return tuple(value) if names and value and set(value) <= WORDS.keys() else None


def feeds_of(given: Mapping[str, Any], data: Any, traces: Traces) -> dict[str, Feed]:
    """Feeds of values that stand in for the headers of `traces`, which came from `data`."""
    return {name: _feed(name, value, data, traces) for name, value in given.items()}


def _feed(name: str, value: Any, data: Any, traces: Traces) -> Feed:
    if name == "t0":
        return Constant(value)
    if hasattr(value, "dims") and not isinstance(data, Traces):
        value = Flattened.of(data.assign_coords({"given": value})).per_trace("given")
    if name != "offsets":
        values = np.asarray(value)
    else:
        pairs = np.shape(value) == (len(traces), 2)
        values = _checks.offsets_or_vectors(value if pairs else np.ravel(value), len(traces))
    if values.shape[:1] != (len(traces),):
        raise ValueError(f"{name} has shape {values.shape}; it must have {len(traces)} rows")
    return PerTrace(values)


def as_traces(
    data: Any, dt: Any, by: Words, timed: bool = True, sections: bool = False
) -> tuple[Traces, dict[str, Any]]:
    """A DataArray's traces, and the arguments that its coordinates give.

    Coordinates that are named as header words become them. If none says what a gather is, each
    place on the leading axes is one.
    """
    flat = Flattened.of(data)
    dt, t0 = flat.sampling(dt) if timed else (1e-3, 0.0)
    traces = Traces(flat.data, dt)
    for key in data.coords:
        with suppress(ValueError):
            name = word_name({"cmp": "cdp", "inline": "iline", "crossline": "xline"}.get(key, key))
            if (values := flat.per_trace(plain(str(key)))) is not None:
                traces.headers[name] = values
    offsets = flat.per_trace("offset", "offsets")
    if sections and flat.array.ndim > 2:
        _number_lines(traces, flat, offsets is not None)
    if by and not any(traces.headers[word].any() for word in by):
        traces.headers[by[0]] = 1 + _gather_numbers(flat)
    brought = {name: flat.per_trace(name) for name in ("source", "receiver", "midpoint")}
    brought |= {"t0": t0, "offsets": offsets}  # type: ignore[dict-item]
    return traces, {name: value for name, value in brought.items() if value is not None}


def _number_lines(traces: Traces, flat: Flattened, gathers: bool) -> None:
    """Neighbours are those along the axes. With offsets the array holds gathers, and not a cube."""
    if gathers or flat.array.ndim > 3:
        lines = _gather_numbers(flat)
        if not traces.headers["fldr"].any():
            traces.headers["fldr"] = 1 + lines
    elif not (traces.headers["iline"].any() and traces.headers["xline"].any()):
        places = np.divmod(np.arange(len(traces)), flat.array.shape[1])
        traces.headers["iline"], traces.headers["xline"] = np.add(places, 1)


def _gather_numbers(flat: Flattened) -> Any:
    """Traces of a gather lie along the axis of the offsets, or else along the last but time."""
    across = flat.array.dims[:-1]
    axes = [each.dims for key, each in flat.array.coords.items() if key in ("offset", "offsets")]
    along = across.index(axes[0][0]) if axes and len(axes[0]) == 1 else len(across) - 1
    shape = [1 if axis == along else size for axis, size in enumerate(flat.array.shape[:-1])]
    numbers = np.arange(np.prod(shape, dtype=int)).reshape(shape)
    return np.broadcast_to(numbers, flat.array.shape[:-1]).ravel()


def relabelled(data: Any, before: Traces, after: Traces, by: Words) -> Any:
    """A DataArray like `data`, which became `before`, with the samples of `after`.

    `by` holds the words by which it was stacked, if it was.
    """
    moved = Flattened.of(data).array
    if after.dt != before.dt or after.data.shape[1] != before.data.shape[1]:
        moved = resampled(moved, after.dt / before.dt, after.data.shape[1])
    if not by:
        return moved.copy(data=after.data.reshape(moved.shape)).transpose(*data.dims)
    keys = np.column_stack([before.headers[word] for word in by])
    rows = {
        tuple(key): row for row, key in enumerate(zip(*map(after.headers.get, by), strict=True))
    }
    gathers = np.array([rows[tuple(key)] for key in keys]).reshape(moved.shape[:-1])
    summed = [axis for axis in range(gathers.ndim) if not np.ptp(gathers, axis=axis).any()]
    kept = gathers[tuple(0 if axis in summed else slice(None) for axis in range(gathers.ndim))]
    if kept.size == len(after):
        gone = [moved.dims[axis] for axis in summed]
        bare = moved.drop_vars(
            [key for key, each in moved.coords.items() if {*each.dims} & {*gone}]
        )
        stacked = bare.isel(dict.fromkeys(gone, 0)).copy(data=after.data[kept])
        return stacked.transpose(*(name for name in data.dims if name not in gone))
    time = moved.dims[-1]
    coordinates: Mapping[str, Any] = {word: (by[0], after.headers[word]) for word in by}
    times = {time: moved[time].variable} if time in moved.coords else {}
    return type(data)(after.data, {**coordinates, **times}, (by[0], time), data.name, data.attrs)
