"""`borga.step`, which makes a user's function a method, through the same door as our own."""

from __future__ import annotations

import inspect
import pickle
import sys
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, ParamSpec, TypeVar

import numpy as np

from borga import _checks, _notices
from borga._checks import FloatArray
from borga._spelling import plain
from borga.data import Separation, named_words
from borga.engine import StepError
from borga.flow._fingerprints import of_function
from borga.flow._registry import USER_STEPS, method_named
from borga.steps import GatherStep, Method, TakesTraces, TraceStep, public_call

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")

_TAKEN = (
    "agc attenuate-ground-roll bandpass demultiple denoise-cmp emd-balance gabor-decon log-fourier "
    "log-stft nmo separate-high-amplitudes spectral-balance stack stationary-decon "
    "surface-consistent-decon whiten demo help info plot run"
)
"""Names that were ours before users could add steps. A later one must not break their programs."""
_KEYS = ("by", "noise", "variant", "qc", "workers", "scheduler", "resume", "plugin", "progress")


@dataclass(frozen=True)
class UserMethod(Method):
    """A method that is not trusted to keep the conventions."""

    code: str = ""
    """A digest of its source."""
    modules: tuple[str, ...] = ()
    """The user's modules, which a worker may lack."""

    is_ours = False

    @property
    def fingerprint(self) -> str:
        """Digest its plugin's files or, if it has none, the function as it now stands."""
        return self.code or of_function(self.function)

    def __call__(self, data: FloatArray, **arguments: Any) -> FloatArray | Separation:
        copies = {
            name: value.copy() if isinstance(value, np.ndarray) else value
            for name, value in arguments.items()
        }
        try:
            output = self.function(data.copy(), **copies)
        except (Exception, SystemExit) as error:
            kind = ValueError if isinstance(error, ValueError) else StepError
            raise kind(f"{type(error).__name__}: {error}{self._line(error)}") from error
        if isinstance(output, Separation):
            return Separation(*(_checked(half, data) for half in output))
        return _checked(output, data)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the function by value, since a worker cannot import a plugin or a notebook."""
        import cloudpickle

        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [sys.modules[name] for name in sys.modules.keys() & {*self.modules} - registered]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _received, (cloudpickle.dumps(self.function), self.step_type, self.by)
        except Exception as error:
            raise ValueError(
                f"{self.name} cannot be sent to the workers: {error}; open files and make locks "
                "inside the function"
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)

    def _line(self, error: BaseException) -> str:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]
        return f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""


def step(
    scope: Literal["trace", "gather"], *, by: str | Sequence[str] | None = None
) -> Callable[[Callable[Arguments, Returned]], TakesTraces[Arguments, Returned]]:
    """Make your function a flow step and a command, named with hyphens, that takes `Traces` too.

    The function gets a copy of (traces, samples), and returns samples of that shape or a
    `Separation`. It is given `dt`, `t0`, `offsets`, `source`, `receiver`, `midpoint` and `threads`
    if it names them. Its other arguments are the step's options, checked by their annotations.

    Parameters
    ----------
    scope
        "trace" if it treats each trace alone, so that it may be given any block of them, or
        "gather".
    by
        The header words that make a gather, unless a flow names others.

    Examples
    --------
    >>> import borga
    >>> @borga.step("gather", by="fldr")
    ... def scale_shot(data, dt, *, peak: float = 1.0):
    ...     return data * peak / abs(data).max()
    >>> line = borga.Traces([[1, 0], [2, 0], [8, 0]], 0.004, headers={"fldr": [1, 1, 2]})
    >>> borga.apply([{"method": "scale-shot", "peak": 10}], line).data[:, 0]
    array([ 5., 10., 10.], dtype=float32)
    """
    if callable(scope):
        raise ValueError(
            'say what the step works on: @borga.step("trace") or ("gather", by="fldr")'
        )
    _checks.choice("scope", scope, ("trace", "gather"))
    if (scope == "gather") != (by is not None):
        raise ValueError(
            'a "gather" step needs `by`, such as by="fldr", and a "trace" step has none'
        )
    words = named_words("by", by) if by is not None else ()

    def add(function: Callable[Arguments, Returned]) -> TakesTraces[Arguments, Returned]:
        step_type = GatherStep if scope == "gather" else TraceStep
        method = UserMethod(function, step_type, words, modules=(function.__module__,))
        _check(method)
        other = method_named(method.name)
        if other and USER_STEPS.pop(other.name, None) is None:
            _notices.warn(f"your step {method.name} replaces borga's own in flows and commands")
        USER_STEPS[method.name] = method
        return public_call(method)

    return add


def _check(method: Method) -> None:
    name = method.function.__name__
    parameters = inspect.signature(method.function).parameters
    if not name.isidentifier() or plain(name) in map(plain, _TAKEN.split()):
        raise ValueError(f"a step cannot be called {name!r}; give the function a name of its own")
    first = next(iter(parameters.values()), None)
    if first is None or first.kind > first.POSITIONAL_OR_KEYWORD:
        raise ValueError(f"{name} must take the samples first, as in {name}(data, dt, *, ...)")
    known = {*method.options, *method.header_arguments, "threads"}
    for each in method.parameters.values():
        if each.kind not in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY):
            raise ValueError(f"{name} must take each argument after the samples by its name")
        if each.name in _KEYS:
            raise ValueError(
                f"{name} cannot have an option {each.name!r}, since flows use that key"
            )
        if each.name not in known and each.default is each.empty:
            raise ValueError(
                f"a flow cannot give {name} its {each.name!r}; give it a default, or make it a "
                "float, int, bool, str, Literal or tuple[float, float]"
            )


def _checked(output: Any, data: FloatArray) -> FloatArray:
    if output is None:
        raise ValueError("it returned None; it must return the samples")
    values = _checks.traces(output, "its result")
    if values.shape != data.shape:
        raise ValueError(
            f"it returned shape {values.shape}; it must keep that of data, {data.shape}"
        )
    with np.errstate(over="ignore"):
        values = values.astype(data.dtype)
    finite = np.isfinite(values)
    if not finite.all():
        raise ValueError(f"it returned a NaN or infinity, in its row {finite.all(axis=1).argmin()}")
    return values


def _received(function: bytes, step_type: type, by: tuple[str, ...]) -> UserMethod:
    return UserMethod(pickle.loads(function), step_type, by)
