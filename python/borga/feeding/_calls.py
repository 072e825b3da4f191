"""Lets a function on arrays take `Traces` and labelled arrays too."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, ParamSpec, Protocol, TypeVar, cast, overload

from borga.data import Traces
from borga.feeding._arrays import call_on_array, doubt_shape
from borga.feeding._labelled import Labelled, is_labelled
from borga.feeding._unpacking import unpacked

if TYPE_CHECKING:
    from borga.feeding._registry import Method

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Result_co = TypeVar("Result_co", covariant=True)


class TakesTraces(Protocol[Arguments, Result_co]):
    """A function whose arguments from headers may be left out if the data bring them."""

    __name__: str

    @overload
    def __call__(
        self, data: Traces | Labelled | Mapping[str, Traces], /, *values: Any, **options: Any
    ) -> Any: ...
    @overload
    def __call__(self, *values: Arguments.args, **options: Arguments.kwargs) -> Result_co: ...


def is_whole(data: Any) -> bool:
    """Whether the data bring their own sampling."""
    return isinstance(data, Traces) or is_labelled(data)


def method_call(method: Method) -> TakesTraces[Arguments, Any]:
    """The function that users call: it returns the kind of data that it was given."""
    signature = inspect.signature(method.function)
    first = next(iter(signature.parameters))
    step_only = method.parameters.keys() - signature.parameters.keys() if method.finds else set()

    def call(*values: Any, **options: Any) -> Any:
        data = values[0] if values else options.get(first)
        by = {"by": options.pop("by")} if "by" in options and method.takes_by else {}
        of_step = {
            key: options.pop(key) for key in [*options] if is_whole(data) and key in step_only
        }
        arguments = _named(method.name, signature, values, options) | of_step
        arguments.pop(first, None)
        if is_whole(data):
            from borga.feeding._whole import call_on_whole

            return call_on_whole(method, data, arguments | by)
        if by:
            raise ValueError("by needs headers; pass Traces, or one gather as an array")
        _require_all(
            method.name, signature, {first, *arguments} if values or data is not None else ()
        )
        return call_on_array(method, data, arguments)

    fed = _listed(method.fed) or "its headers"
    note = f"Given `Traces` or a DataArray, it takes {fed} from them, and returns the same kind."
    if method.finds:
        note = f"Given `Traces` or a DataArray, it takes {fed} from them."
    if method.by:
        note += f" It then works gather by gather, by {', '.join(method.by)} or as `by=` says."
    if method.scope == "section":
        note += " Their headers, or `by=`, then tell a cube from a line or from gathers."
    return _like(cast("Callable[Arguments, Any]", method.function), call, note)


def takes_traces(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
    """For a transform or a picture, whose result is not traces."""
    return _unpacking(function)


def takes_shots(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
    """As `takes_traces`, for a measure to which a 3-D shot's offsets should come as vectors."""
    return _unpacking(function, "vectors")


def _unpacking(
    function: Callable[Arguments, Returned], *also: str
) -> TakesTraces[Arguments, Returned]:
    signature = inspect.signature(function)

    def call(*values: Any, **options: Any) -> Any:
        arguments = _named(function.__name__, signature, values, options)
        arguments = unpacked(arguments, [*signature.parameters, *also])
        _require_all(function.__name__, signature, arguments)
        doubt_shape(arguments.get("data"), arguments.get("offsets"))
        return function(**arguments)  # type: ignore[call-arg]

    fed = _listed(name for name in ("dt", "t0", "offsets") if name in signature.parameters)
    note = f"`Traces` or a DataArray may stand for an array{fed and ', and bring '}{fed}."
    return _like(function, call, note)


def takes_sections(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
    """As `takes_traces`, for a measure to which `Traces` of a cube should come as one."""
    signature = inspect.signature(function)
    plain: Any = takes_traces(function)

    @functools.wraps(plain)
    def call(*values: Any, **options: Any) -> Any:
        from borga.feeding._cubes import Binned

        arguments = _named(function.__name__, signature, values, options)
        if (binned := Binned.of(arguments.get(next(iter(signature.parameters))))) is None:
            return plain(**arguments)
        arrays = unpacked(arguments, signature.parameters)
        return binned.gathered(plain(**{key: binned.spread(each) for key, each in arrays.items()}))

    return cast("TakesTraces[Arguments, Returned]", call)


def _named(
    name: str, signature: inspect.Signature, values: tuple[Any, ...], options: Mapping[str, Any]
) -> dict[str, Any]:
    try:
        return dict(signature.bind_partial(*values, **options).arguments)
    except TypeError as error:
        raise TypeError(f"{name.replace('-', '_')}(): {error}") from None


def _require_all(name: str, signature: inspect.Signature, given: Iterable[str]) -> None:
    needed = [key for key, each in signature.parameters.items() if each.default is each.empty]
    if missing := [key for key in needed if key not in given]:
        hint = "; Traces, or a DataArray with a time axis, bring their own" * ("dt" in missing)
        raise TypeError(f"{name.replace('-', '_')}() needs {_listed(missing)}{hint}")


def _listed(names: Iterable[str]) -> str:
    *others, last = [f"`{name}`" for name in names] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def _like(
    function: Callable[Arguments, Returned], call: Callable[..., Any], note: str
) -> TakesTraces[Arguments, Returned]:
    """Give `call` the function's name and help, with a signature that is short enough to read."""
    functools.update_wrapper(call, function)
    signature = inspect.signature(function)
    bare = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    cast(Any, call).__signature__ = inspect.Signature(bare)
    description, heading, rest = inspect.cleandoc(function.__doc__ or "").partition(
        "Parameters\n---"
    )
    note = note.replace(". ", ".\n")
    call.__doc__ = f"{description.rstrip()}\n\n{note}\n\n{heading}{rest}".strip()
    return cast("TakesTraces[Arguments, Returned]", call)
