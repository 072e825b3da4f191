"""The function that users call. On an array it is the method itself, and on `Traces` a step."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np

from borga import _checks, _core, _extents, _notices, engine
from borga.data import (
    WORDS,
    Mute,
    Separation,
    Shifts,
    Traces,
    Words,
    layout_of,
    named_words,
    set_layout,
)
from borga.io import MemorySource, MemoryWriter
from borga.steps._arguments import ArgumentSource, Constant, PerTrace
from borga.steps._labelled import Flattened, require_same_interval
from borga.steps._labelled_traces import as_traces
from borga.steps._method import Measured, Method
from borga.steps._method_step import MethodStep
from borga.steps._table_step import TableStep, in_memory
from borga.steps._trace_step import as_list, has_live_sample
from borga.steps._unpacking import is_whole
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


def as_step(
    step_type: type[MethodStep], *, by: str | None = None, measures: Measured | None = None
) -> Callable[[Callable[Arguments, Returned]], TakesTraces[Arguments, Returned]]:
    """Make a function on arrays a call on `Traces`, a command and a flow step, all by one step."""

    def decorate(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
        return public_call(Method(function, step_type, (by,) if by else (), measures))

    return decorate


def public_call(method: Method) -> TakesTraces[Arguments, Any]:
    """Return the function that users call, which gives back the kind of data that it was given."""
    function = method.function
    signature = inspect.signature(function)
    data_name = next(iter(signature.parameters))

    def call(*values: Any, **options: Any) -> Any:
        data = values[0] if values else options.get(data_name)
        whole = is_whole(data)
        of_step = {}
        for name in options.keys() - signature.parameters.keys():
            if (name == "by" and method.takes_by) or (whole and name in method.parameters):
                of_step[name] = options.pop(name)
        arguments = bind_arguments(function, signature, values, options)
        if whole:
            del arguments[data_name]
            return call_on_whole(method, data, arguments | of_step)
        if of_step:
            raise ValueError("by needs headers; pass Traces, or one gather as an array")
        require_arguments(function, signature, arguments)
        return _call_on_array(method, arguments.pop(data_name), arguments)

    taken = listed(method.header_arguments) or "its headers"
    note = f"Given `Traces` or a DataArray, it takes {taken} from them"
    note += "." if issubclass(method.step_type, TableStep) else ", and returns the same kind."
    if method.by:
        note += f" It then works gather by gather, by {', '.join(method.by)} or as `by=` says."
    if method.step_type.scope == "section":
        note += " Their headers, or `by=`, then tell a cube from a line or from gathers."
    public: TakesTraces[Arguments, Any] = wrap(function, call, note)
    public.method = method
    return public


def _call_on_array(method: Method, data: Any, arguments: dict[str, Any]) -> Any:
    """Call a method, keep masked samples muted, and warn of a result that looks like a slip."""
    offsets = arguments.get("offsets")
    check_orientation(data, offsets)
    result = method.function(data, **arguments)
    if not method.is_ours or issubclass(method.step_type, TableStep):
        return result
    if method.step_type.moves_samples:
        if offsets is not None and np.size(offsets) > 2 and not np.any(offsets):
            _notices.pass_over("their offsets are all zero")
        if not has_live_sample(result) and has_live_sample(_checks.traces(data)):
            _notices.warn(engine.ALL_MUTED)
    elif (mask := _checks.mask_of(data)) is not None:
        for output in as_list(result):
            if output.ndim >= mask.ndim:
                # A method with several outputs puts them on an axis before time.
                where = mask if output.ndim == mask.ndim else mask[..., np.newaxis, :]
                np.copyto(output, 0, where=where)
    return result


def call_on_whole(method: Method, data: Any, arguments: dict[str, Any], result: Any = None) -> Any:
    """Run a method on `Traces` or a DataArray. `result` holds terms that are to be applied."""
    call, threads = Call.from_arguments(method, data, arguments, result)
    step = call.step
    try:
        if isinstance(step, TableStep):
            return _call_on_survey(step, call, threads)
        output, side_outputs, outcome = run_in_memory([step], call.traces, engine.Runtime(threads))
    except ValueError:
        _extents.scan(call.traces.data)  # names a NaN by its place in the whole, not in its block
        raise
    outcome.tell()
    if step.keeps_noise:
        return Separation(*map(call.like_input, [output, *side_outputs.values()]))
    if step.variants():
        return step.join_variants(data, [*map(call.like_input, [*side_outputs.values(), output])])
    return call.like_input(output)


def _call_on_survey(step: TableStep, call: "Call", threads: int) -> Any:
    with engine.speaking_for(step.title, set()):
        found = step.call_on_survey(in_memory(call.traces, threads))
    if isinstance(found, np.ndarray) and found.shape == call.traces.data.shape:
        return call.like_input(call.traces.with_data(found))
    return found


class Call(NamedTuple):
    """A step with its input, which the caller gave as `Traces` or as a DataArray."""

    step: MethodStep
    data: Any
    traces: Traces

    @classmethod
    def of(cls, step: MethodStep, data: Any, given: Mapping[str, Any]) -> Self:
        """Take the traces from the data. `given` holds values in place of the headers'."""
        given = dict(given)
        dt = given.pop("dt", None)
        wanted = step.method.header_arguments
        if isinstance(data, Traces):
            require_same_interval(dt, data.dt)
            traces = data.with_data(data.data)  # checks whatever was assigned since it was made
        else:
            step, data = step.for_labelled(data)
            traces, brought = as_traces(data, dt, step.by, "dt" in wanted, step.scope == "section")
            for name in brought.keys() & set(wanted) - step.words.keys():
                given.setdefault(name, brought[name])
        sources = {name: _as_source(name, value, data, traces) for name, value in given.items()}
        return cls(replace(step, given=sources), data, traces)

    @classmethod
    def from_arguments(
        cls, method: Method, data: Any, arguments: dict[str, Any], result: Any = None
    ) -> tuple[Self, int]:
        """Sort the arguments of a call into a step's settings. Also return the thread count."""
        options = dict(arguments)
        name = method.function.__name__
        if unknown := options.keys() - method.parameters.keys() - {"by"}:
            raise TypeError(f"{name}() has no argument {min(unknown)!r}")
        threads = _core.thread_count(_checks.threads(options.pop("threads", None)))
        by = named_words("by", options.pop("by")) if "by" in options else method.by
        given = {key: options.pop(key, None) for key in method.header_arguments}
        required = {key for key, option in method.options.items() if option.required}
        if not issubclass(method.step_type, TableStep):
            required = method.parameters.keys() - method.defaults.keys() - given.keys()
        if required - options.keys() and result is None:
            raise TypeError(f"{name}() needs {' and '.join(sorted(required - options.keys()))}")
        traces = len(data) if isinstance(data, Traces) else len(Flattened.of(data).data)
        for key, option in method.options.items():
            if option.reads_files and isinstance(options.get(key), str | os.PathLike):
                options[key] = option.parse(options[key], Path())
            elif option.kind in (Mute, Shifts) and _has_shape(options.get(key), (traces,)):
                given[key] = np.ravel(options.pop(key))
        named = {key: _named_words(key, given[key]) for key in method.keyed_arguments}
        words = {key: value for key, value in named.items() if value}
        values = {key: each for key, each in given.items() if each is not None and key not in words}
        step = method.step_type(
            method, options, by=by, words=words, keeps_noise=method.separates, result=result
        )
        call = cls.of(step, data, values)
        with engine.speaking_for(step.title, set()):
            bound = call.step.bound_to(MemorySource(call.traces).schema)
        return call._replace(step=bound), threads

    def like_input(self, output: Traces) -> Any:
        """Return an output of the step as the kind of object that the caller gave."""
        if isinstance(self.data, Traces):
            return output
        return self.step.relabel(self.data, self.traces, output)


def run_in_memory(
    steps: Sequence[MethodStep], traces: Traces, runtime: engine.Runtime
) -> tuple[Traces, dict[str, Traces], engine.Outcome]:
    """Run steps on traces in memory. Return the output, the side outputs and what the run did."""
    source = MemorySource(traces)
    side_sinks = {name: MemoryWriter for step in steps for name in step.side_outputs}
    plan = engine.plan(engine_steps(steps), source.schema)
    outcome = engine.run(plan, source, MemoryWriter, runtime, side_sinks)
    outputs: dict[str, Any] = {"": outcome.survey.source, **outcome.survey.side_outputs}
    made = {name: each.traces for name, each in outputs.items()}
    headers = made[""].headers
    set_layout(headers, plan.schemas[-1].with_file_words(layout_of(headers)))
    return made.pop(""), made, outcome


def engine_steps(steps: Sequence[MethodStep]) -> list[engine.Step]:
    """List what the engine runs for these steps, some of which have one that prepares for them."""
    return [part for step in steps for part in (*step.preparations(), step)]


def _has_shape(value: Any, shape: tuple[int, ...]) -> bool:
    with suppress(ValueError):  # lists of unequal lengths have no shape
        return bool(np.shape(value) == shape)
    return False


def _named_words(name: str, value: Any) -> Words | None:
    """Return the header words that an argument names, or None if it holds values."""
    if isinstance(value, str):
        return named_words(name, value)
    are_names = isinstance(value, list | tuple) and all(isinstance(each, str) for each in value)
    return tuple(value) if are_names and value and set(value) <= WORDS.keys() else None


def _as_source(name: str, value: Any, data: Any, traces: Traces) -> ArgumentSource:
    if name == "t0":
        return Constant(value)
    if hasattr(value, "dims") and not isinstance(data, Traces):
        value = Flattened.of(data.assign_coords({"given": value})).per_trace("given")
    if name == "offsets":
        are_vectors = np.shape(value) == (len(traces), 2)
        value = _checks.offsets_or_vectors(value if are_vectors else np.ravel(value), len(traces))
    values = np.asarray(value)
    if values.shape[:1] != (len(traces),):
        raise ValueError(f"{name} has shape {values.shape}; it must have {len(traces)} rows")
    return PerTrace(values)
