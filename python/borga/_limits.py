"""Sizes far above real use, past which a request is refused before anything is allocated."""

import math
from typing import Any

from numpy.typing import NDArray

from borga import _core, _machine

MAX_SAMPLES = 4_000_000  # in one trace
MAX_GATHER_TRACES = 100_000
MAX_SLICES = 10_000
MAX_CURVES = 20_000
MAX_THREADS = 1024


def require_at_most(count: float, limit: int, what: str, remedy: str) -> None:
    """Refuse a `count` above `limit`. `what` names the things counted, in the plural."""
    if count > limit:
        raise ValueError(f"{count:,.0f} {what} is past the limit of {limit:,}; {remedy}")


def require_samples(count: float, remedy: str) -> None:
    require_at_most(count, MAX_SAMPLES, "samples a trace", remedy)


def require_memory(size: float, what: str, remedy: str) -> None:
    """Refuse to make `what`, of `size` bytes, if the memory cannot hold it."""
    if size > 0.8 * (allowed := _machine.memory()):
        raise ValueError(
            f"{what} would take {size / 1e9:,.1f} GB, and this process may use "
            f"{allowed / 1e9:,.1f} GB of memory; {remedy}"
        )


def require_workspace(points: float, data: NDArray[Any], threads: int) -> None:
    """Refuse a workspace, of `points` SIMD vectors a thread, that the memory cannot hold."""
    vector = _core.vector_bytes()
    groups = math.ceil(math.prod(data.shape[:-1]) * data.itemsize / vector)
    busy = min(groups, _core.thread_count(threads))
    remedy = "use fewer threads or shorter traces" if busy > 1 else "use shorter traces"
    require_memory(vector * points * busy, "the workspace", remedy)
