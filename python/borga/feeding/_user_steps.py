"""Users' functions as steps."""

from __future__ import annotations

import inspect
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
from borga.feeding._calls import TakesTraces, method_call
from borga.feeding._registry import USER_STEPS, Method, method_named
from borga.feeding._steps import StepError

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

    @property
    def ours(self) -> bool:
        """Never."""
        return False

    @property
    def fingerprint(self) -> str:
        """That of its plugin's files or, if it has none, of the function as it now stands."""
        from borga.feeding._fingerprints import of_function

        return self.code or of_function(self.function)

    def __call__(self, data: FloatArray, **arguments: Any) -> FloatArray | Separation:
        copies = {
            key: np.array(x) if isinstance(x, np.ndarray) else x for key, x in arguments.items()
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
        """By value, since a worker cannot import a plugin or a notebook."""
        import cloudpickle

        modules = [sys.modules[name] for name in self.modules if name in sys.modules]
        modules = [
            each
            for each in modules
            if each.__name__ not in cloudpickle.list_registry_pickle_by_value()
        ]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return _received, (cloudpickle.dumps(self.function), self.name, self.scope, self.by)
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
        name = function.__name__.strip("_").replace("_", "-")
        method = UserMethod(name, function, scope, words, modules=(function.__module__,))
        _check(method)
        if (other := method_named(name)) and USER_STEPS.pop(other.name, None) is None:
            _notices.warn(f"your step {name} replaces borga's own in flows and commands")
        USER_STEPS[name] = method
        return method_call(method)

    return add


def _check(method: Method) -> None:
    from borga.feeding._options import options_of

    name, parameters = method.function.__name__, inspect.signature(method.function).parameters
    if not name.isidentifier() or plain(name) in map(plain, _TAKEN.split()):
        raise ValueError(f"a step cannot be called {name!r}; give the function a name of its own")
    first = next(iter(parameters.values()), None)
    if first is None or first.kind > first.POSITIONAL_OR_KEYWORD:
        raise ValueError(f"{name} must take the samples first, as in {name}(data, dt, *, ...)")
    known = {*options_of(method), *method.fed, "threads"}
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
    if not (finite := np.isfinite(values)).all():
        raise ValueError(f"it returned a NaN or infinity, in its row {finite.all(axis=1).argmin()}")
    return values


def _received(function: bytes, name: str, scope: Any, by: tuple[str, ...]) -> UserMethod:
    import pickle

    return UserMethod(name, pickle.loads(function), scope, by)
