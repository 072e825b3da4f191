"""What a benchmark is. Each other module here lists its own in `CASES`."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

THREADS = 2
"""What borga and its peers are given."""


class Ffts(NamedTuple):
    """A floor: float32 FFTs of one length, in cache. Forward and backward both count."""

    length: int
    count: int
    real: bool = False


class Bytes(NamedTuple):
    """A floor: the bytes that must be read, and those that must be written to a new array."""

    read: int
    written: int


class Products(NamedTuple):
    """A floor: float32 multiply-adds, at the rate of BLAS on large matrices."""

    count: float


Floor: TypeAlias = Sequence[Ffts | Bytes | Products]


@dataclass(frozen=True)
class Case:
    """One workload, for borga and for its peers."""

    name: str
    make: Callable[[int], Any]
    """From a size, 1 or 10, to the input. Ten has ten times as many traces."""
    run: Callable[[Any, int], Any]
    """borga, on the input and a number of threads."""
    peers: Mapping[str, Callable[[Any], Any]]
    """By name. A peer that raises ImportError is skipped."""
    error: Callable[[Any], float]
    """From the input to borga's relative error against a reference."""
    floor: Floor = ()
    """Work that cannot be avoided, at size 1."""
    yardsticks: Mapping[str, Callable[[Any], Any]] = field(default_factory=dict)
    """Other work to compare its time with, such as a plain copy."""
    shares: Mapping[str, float] = field(default_factory=dict)
    """For a peer or a yardstick, the multiple of the workload that it runs. Its time is scaled."""


def in_blocks(
    function: Callable[[NDArray[Any]], NDArray[Any]], traces: int = 8
) -> Callable[..., Any]:
    """A peer's best form: blocks of traces small enough for the cache, shared among threads."""

    def run(data: NDArray[Any]) -> list[NDArray[Any]]:
        with ThreadPoolExecutor(THREADS) as pool:
            return list(pool.map(function, np.array_split(data, max(1, len(data) // traces))))

    return run


def relative_error(result: NDArray[Any], reference: NDArray[Any]) -> float:
    return float(np.linalg.norm(result - reference) / np.linalg.norm(reference))
