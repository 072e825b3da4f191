"""Turns whole objects into the arrays and numbers that transforms and pictures take."""

from collections.abc import Collection, Mapping
from typing import Any

from borga._checks import FloatArray
from borga.data import (
    Alignment,
    Headers,
    Traces,
    as_vectors,
    offsets_of,
    on_samples,
    start_times_of,
    word_name,
)
from borga.feeding._labelled import Flattened, is_labelled, require_same_interval


def unpacked(arguments: Mapping[str, Any], wanted: Collection[str]) -> dict[str, Any]:
    """Arrays in place of whole objects, and what the first brings for the `wanted` arguments."""
    brought: dict[str, Any] = {}

    def array(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {label: array(each) for label, each in value.items()}
        if not (isinstance(value, Traces) or is_labelled(value)):
            return value
        dt = brought.get("dt", None if value is arguments.get("dt") else arguments.get("dt"))
        data, facts = _parts(value, dt, wanted)
        brought.update(facts | brought)
        return data

    arrays = {name: array(value) for name, value in arguments.items()}
    first = next(iter(arguments.values()), None)
    first = next(iter(first.values()), None) if isinstance(first, Mapping) else first
    if "x" in wanted and isinstance(word := arguments.get("x"), str) and isinstance(first, Traces):
        arrays["x"] = word_name(word), first.headers.scaled(word)
    given = {name: each for name, each in arrays.items() if each is not None or name not in brought}
    facts = {name: value for name, value in brought.items() if name in wanted}
    return facts | given | {name: facts[name] for name in facts.keys() & {"dt"}}


def _parts(whole: Any, dt: float | None, wanted: Collection[str]) -> tuple[Any, dict[str, Any]]:
    if isinstance(whole, Traces):
        require_same_interval(dt, whole.dt)
        if "t0" not in wanted or len(whole) == 0:
            return whole.data, {"dt": whole.dt}
        (data,), facts = on_one_axis(whole.headers, whole.dt, whole.data)
        if "vectors" in wanted and facts["offsets"] is not None:
            facts["offsets"] = as_vectors(whole.headers, facts["offsets"])
        return data, facts
    flat = Flattened.of(whole)
    facts = dict(zip(("dt", "t0"), flat.sampling(dt), strict=True)) if "dt" in wanted else {}
    return flat.array.values, facts | {"offsets": flat.per_trace("offset", "offsets")}


def on_one_axis(
    headers: Headers, dt: float, *panels: FloatArray
) -> tuple[list[FloatArray], dict[str, Any]]:
    """Traces moved to the nearest sample of one time axis, with its `dt`, `t0` and `offsets`."""
    times = on_samples(start_times_of(headers), dt)
    alignment, offsets = Alignment(times, dt, panels[0].shape[1]), offsets_of(headers)
    axes = {"dt": dt, "t0": alignment.t0, "offsets": offsets if offsets.any() else None}
    return [alignment.forward(panel) for panel in panels], axes
