"""What every wrapper of a public function does: it binds and checks arguments, and keeps help."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, ParamSpec, Protocol, TypeVar, cast, overload

import numpy as np

from borga import _checks, _notices
from borga.data import Traces
from borga.steps._labelled import Labelled

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Result_co = TypeVar("Result_co", covariant=True)

_TRANSPOSE = "time must be the last axis, so it may need transposing with .T"
_FEWEST_SAMPLES = 8


class TakesTraces(Protocol[Arguments, Result_co]):
    """A function whose arguments from headers may be left out if the data bring them."""

    __name__: str
    method: Any

    @overload
    def __call__(
        self, data: Traces | Labelled | Mapping[str, Traces], /, *values: Any, **options: Any
    ) -> Any: ...
    @overload
    def __call__(self, *values: Arguments.args, **options: Arguments.kwargs) -> Result_co: ...


def wrap(
    function: Callable[Arguments, Returned], call: Callable[..., Any], note: str
) -> TakesTraces[Arguments, Returned]:
    """Give `call` the function's name and help, with a signature that is short enough to read."""
    functools.update_wrapper(call, function)
    parameters = inspect.signature(function).parameters.values()
    bare = [each.replace(annotation=each.empty) for each in parameters]
    vars(call)["__signature__"] = inspect.Signature(bare)
    text = inspect.cleandoc(function.__doc__ or "")
    description, heading, rest = text.partition("Parameters\n---")
    note = note.replace(". ", ".\n")
    call.__doc__ = f"{description.rstrip()}\n\n{note}\n\n{heading}{rest}".strip()
    return cast("TakesTraces[Arguments, Returned]", call)


def bind_arguments(
    function: Callable[..., Any],
    signature: inspect.Signature,
    values: tuple[Any, ...],
    options: Mapping[str, Any],
) -> dict[str, Any]:
    """Return the arguments of a call by name. Some may still be missing."""
    try:
        return dict(signature.bind_partial(*values, **options).arguments)
    except TypeError as error:
        raise TypeError(f"{function.__name__}(): {error}") from None


def require_arguments(
    function: Callable[..., Any], signature: inspect.Signature, given: Collection[str]
) -> None:
    """Refuse a call that lacks an argument with no default."""
    needed = [name for name, each in signature.parameters.items() if each.default is each.empty]
    if missing := [name for name in needed if name not in given]:
        message = f"{function.__name__}() needs {listed(missing)}"
        if "dt" in missing:
            message += "; Traces, or a DataArray with a time axis, bring their own"
        raise TypeError(message)


def listed(names: Iterable[str]) -> str:
    """Join names as in "`dt`, `t0` and `offsets`"."""
    *others, last = [f"`{name}`" for name in names] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def check_orientation(data: Any, offsets: Any) -> None:
    """Refuse, or warn of, an array that seems to have time on its first axis."""
    if not isinstance(data, np.ndarray) or data.ndim != 2 or data.dtype.kind not in "fiu":
        return
    traces, samples = data.shape
    if offsets is not None and np.shape(offsets) == (samples,) != (traces,):
        raise ValueError(
            f"offsets has shape ({samples},), and data {data.shape}: {traces} traces; {_TRANSPOSE}"
        )
    if offsets is None and samples and traces >= max(16, 4 * samples) and _columns_are_traces(data):
        taken = f"{traces:,} traces of {_notices.counted(samples, 'sample')}"
        _notices.warn(f"data has shape {data.shape}, which is taken as {taken}; {_TRANSPOSE}")


def _columns_are_traces(data: Any) -> bool:
    """Tell whether rows are too short for traces, or only the columns are smooth as traces are."""
    if data.shape[1] < _FEWEST_SAMPLES:
        return True
    if data.shape[1] > 500:
        return False
    part = np.asarray(_checks.unmasked(data[len(data) // 4 :][:256]), np.float64)
    with np.errstate(all="ignore"):
        part = part / np.abs(part).max()
        power = np.square(part).sum()
        down = (part[1:] * part[:-1]).sum()
        along = (part[:, 1:] * part[:, :-1]).sum()
        return bool(down > 0.5 * power and along < 0.5 * down)
