"""Calls on arrays that are not plain: masked, or likely the wrong way round."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from borga import _checks, _notices
from borga.data import Separation

if TYPE_CHECKING:
    from borga.feeding._registry import Method

MUTED_ALL = "every sample of the output is zero, though the input had live ones"

_TURN = "time must be the last axis, so it may need transposing with .T"
_FEWEST_SAMPLES = 8


def call_on_array(method: Method, data: Any, arguments: dict[str, Any]) -> Any:
    """Call a method, and keep masked samples muted in its result."""
    doubt_shape(data, arguments.get("offsets"))
    result = method.function(data, **arguments)
    if not method.ours or method.finds:
        return result
    if _checks.is_masked(data) and not (method.moves or method.reduces):
        for part in result if isinstance(result, Separation) else [result]:
            mask = np.ma.getmaskarray(data)
            np.copyto(part, 0, where=mask[..., np.newaxis, :] if method.fan else mask)
    if (
        method.moves
        and np.size(offsets := arguments.get("offsets", ())) > 2
        and not np.any(offsets)
    ):
        _notices.pass_over("their offsets are all zero")
    if method.moves and not has_live(result) and has_live(_checks.traces(data)):
        _notices.warn(MUTED_ALL)
    return result


def has_live(data: Any) -> bool:
    """Whether any sample is not zero. One trace usually settles it."""
    rows = data.reshape(-1, data.shape[-1])
    return bool(rows[len(rows) // 2 :][:1].any() or rows.any())


def doubt_shape(data: Any, offsets: Any) -> None:
    """Name a likely transposition."""
    if not isinstance(data, np.ndarray) or data.ndim != 2 or data.dtype.kind not in "fiu":
        return
    traces, samples = data.shape
    if offsets is not None and np.shape(offsets) == (samples,) != (traces,):
        raise ValueError(
            f"offsets has shape ({samples},), and data {data.shape}: {traces} traces; {_TURN}"
        )
    if offsets is None and samples and traces >= max(16, 4 * samples) and _runs_down(data):
        taken = f"{traces:,} traces of {_notices.counted(samples, 'sample')}"
        _notices.warn(f"data has shape {data.shape}, which is taken as {taken}; {_TURN}")


def _runs_down(data: Any) -> bool:
    """Whether rows are too short for traces, or columns are smooth as traces are and rows not."""
    if data.shape[1] < _FEWEST_SAMPLES:
        return True
    if data.shape[1] > 500:
        return False
    part = np.asarray(_checks.unmasked(data[len(data) // 4 :][:256]), np.float64)
    with np.errstate(all="ignore"):
        part = part / np.abs(part).max()
        power = np.square(part).sum()
        down, along = (part[1:] * part[:-1]).sum(), (part[:, 1:] * part[:, :-1]).sum()
        return bool(down > 0.5 * power and along < 0.5 * down)
