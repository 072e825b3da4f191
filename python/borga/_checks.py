"""Argument checks. Each returns the value ready for a kernel, or says what is wrong with it."""

import math
import operator
from collections.abc import Collection
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _limits, _notices, _units

FloatArray: TypeAlias = NDArray[np.floating[Any]]
Choice = TypeVar("Choice", bound=str)


def traces(data: ArrayLike, name: str = "data") -> FloatArray:
    """Return contiguous float32 or float64 traces, time last. The kernels check for NaNs."""
    if isinstance(data, tuple) and hasattr(data, "signal"):
        raise ValueError(f"{name} is a Separation, which holds both parts; pass its .signal")
    array = np.asarray(unmasked(data))
    if array.dtype.kind not in "fiu":
        raise ValueError(f"{name} has type {array.dtype}; it must hold real numbers")
    if array.ndim == 0 or array.shape[-1] == 0:
        raise ValueError(f"{name} has shape {array.shape}; its last axis must hold time samples")
    _limits.require_samples(array.shape[-1], "cut the traces into pieces")
    double = array.dtype.kind == "f" and array.dtype.itemsize > 4
    return np.require(array, np.float64 if double else np.float32, ["C", "A"])


def unmasked(data: Any) -> Any:
    """Replace masked samples with zeros, which mutes them. Other data is returned as it is."""
    if isinstance(data, np.ndarray):
        return data.filled(0) if is_masked(data) else data  # type: ignore[attr-defined]
    if isinstance(data, list | tuple) and data and np.ndim(data[0]) > 0:
        return [unmasked(each) for each in data]
    return data


def is_masked(data: Any) -> bool:
    """Tell whether `data` is a masked array, without the slow import of `numpy.ma`."""
    return isinstance(data, np.ndarray) and hasattr(data, "mask") and hasattr(data, "filled")


def mask_of(data: Any) -> NDArray[np.bool_] | None:
    """Return the mask of a masked array, or None for any other data."""
    return np.ma.getmaskarray(data) if is_masked(data) else None


def gather(data: ArrayLike, name: str = "data") -> FloatArray:
    """Return one gather as contiguous float32 or float64, shaped (traces, samples)."""
    array = traces(data, name)
    if array.ndim != 2:
        raise ValueError(
            f"{name} has shape {array.shape}; it must be one gather, (traces, samples)"
        )
    _limits.require_at_most(
        len(array), _limits.MAX_GATHER_TRACES, "traces in a gather", "pass one gather at a time"
    )
    return array


def offsets(values: ArrayLike, count: int | None = None) -> NDArray[np.float64]:
    """Return one finite offset for each of `count` traces."""
    if values is None:
        raise ValueError("offsets are needed; pass them, or fill them with `borga geometry`")
    try:
        array = np.array(values, dtype=np.float64)
        if (masked := mask_of(values)) is not None:
            array[masked] = np.nan
    except (TypeError, ValueError):
        raise ValueError(f"offsets={values!r} must be numbers, one a trace") from None
    if array.ndim != 1 or count not in (None, len(array)):
        wanted = "(traces,)" if count is None else f"({count},)"
        raise ValueError(f"offsets has shape {array.shape}; it must be {wanted}, one a trace")
    if not np.isfinite(array).all():
        trace = np.flatnonzero(~np.isfinite(array))[0]
        raise ValueError(f"offsets holds {array[trace]} for trace {trace}; each must be finite")
    return array


def offsets_or_vectors(values: ArrayLike, count: int) -> NDArray[np.float64]:
    """Return one finite offset, or one (x, y) pair, for each of `count` traces."""
    try:
        shape = np.shape(values)
    except ValueError:
        shape = ()
    if len(shape) < 2:
        return offsets(values, count)
    if shape != (count, 2):
        raise ValueError(
            f"offsets has shape {shape}; it must be ({count},), one a trace, or ({count}, 2)"
        )
    return np.column_stack([offsets(column) for column in np.asanyarray(values).T])


def offsets_are_filled(values: NDArray[np.float64]) -> None:
    """Refuse offsets that were never set."""
    if not values.any():
        raise ValueError(
            "offsets are all zero; fill the trace header word 'offset' (bytes 37-40), "
            "as `borga geometry` does, or pass the true offsets"
        )


def number(
    name: str,
    value: Any,
    unit: str = "",
    *,
    above: float = -math.inf,
    at_least: float = -math.inf,
    below: float = math.inf,
    at_most: float = math.inf,
) -> float:
    """Return `value` as a finite float within the given bounds."""
    try:
        result = math.nan if isinstance(value, str | bool) else float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not (above < result < below and at_least <= result <= at_most):
        bounds = {"above": above, "at least": at_least, "below": below, "at most": at_most}
        rules = [
            f"{words} {bound:g} {unit}".rstrip()
            for words, bound in bounds.items()
            if math.isfinite(bound)
        ]
        allowed = f"a finite number, {' and '.join(rules)}" if rules else "a finite number"
        if unit == "s" and result / 1e3 <= at_most < result:
            allowed += f"; if it is in milliseconds, give {result / 1e3:g}"
        raise ValueError(f"{name}={_shown(value)} must be {allowed}")
    return result


def numbers(name: str, values: Any, unit: str = "", **bounds: float) -> tuple[float, ...]:
    """Return one or more floats, each within the bounds that `number` takes."""
    if isinstance(values, str) or not np.iterable(values):
        values = [values]
    if result := tuple(number(name, each, unit, **bounds) for each in values):
        return result
    raise ValueError(f"{name} is empty; it must hold at least one number")


def count(name: str, value: Any, at_least: int, at_most: int) -> int:
    """Return `value` as an integer within the given bounds."""
    try:
        result = operator.index(value)
    except TypeError:
        result = at_least - 1
    if isinstance(value, bool) or not at_least <= result <= at_most:
        raise ValueError(
            f"{name}={_shown(value)} must be a whole number from {at_least} to {at_most}"
        )
    return result


def choice(name: str, value: Choice, allowed: Collection[str]) -> Choice:
    """Return `value` if it is one of the `allowed` words."""
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name}={value!r} must be one of {', '.join(map(repr, allowed))}")
    return value


def flag(name: str, value: Any) -> bool:
    """Return `value` as a bool. Strings such as "false" are refused."""
    if not isinstance(value, int | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name}={value!r} must be True or False")
    return bool(value)


def interval(name: str, value: Any, unit: str = "") -> tuple[float, float]:
    """Return two finite numbers, the lower first."""
    try:
        low, high = (number(name, end) for end in value)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high:
        in_unit = f" in {unit}" if unit else ""
        raise ValueError(f"{name}={value!r} must be two finite numbers{in_unit}, the lower first")
    return low, high


def dt(value: Any) -> float:
    """Return a sample interval in seconds, with a warning if it looks like ms or µs."""
    seconds = number("dt", value, "s", above=0)
    if hint := _units.interval_hint(seconds):
        _notices.warn(hint)
    return seconds


def t0(value: Any, duration: float) -> float:
    """Return the start time, in seconds, of traces that last `duration` seconds."""
    seconds = number("t0", value, "s")
    _units.start(seconds, duration)
    return seconds


def window(value: Any, dt: float, name: str = "window", samples: int = 2) -> float:
    """Return a window length in seconds that spans at least `samples` sample intervals."""
    return number(name, value, "s", at_least=samples * dt * (1 - 1e-9))


def band(value: Any, dt: float, name: str = "band") -> tuple[float, float]:
    """Return a frequency range that lies between 0 Hz and the Nyquist frequency."""
    low, high = interval(name, value, "Hz")
    nyquist = 0.5 / dt
    if low < 0 or high > nyquist * (1 + 1e-6):
        raise ValueError(
            f"{name}={value!r} must lie between 0 Hz and the Nyquist frequency, "
            f"which is {nyquist:g} Hz for dt={dt:g} s; {_units.interval_hint(dt)}".rstrip("; ")
        )
    return low, min(high, nyquist)


def threads(value: int | None) -> int:
    """Return the thread count for a kernel. Zero leaves the choice to OpenMP."""
    return 0 if value is None else count("threads", value, 1, _limits.MAX_THREADS)


def _shown(value: Any) -> str:
    return repr(value.item() if isinstance(value, np.generic) else value)
