"""One trace in the kernels that hold a trace in each lane of a vector."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import borga
from benchmarks.harness import Case, relative_error
from benchmarks.slices import DT, noise

Array = NDArray[Any]
MANY = noise(300, 1)


def case(name: str, method: Callable[..., Array]) -> Case:
    run = partial(method, dt=DT, band=(5, 100), threads=1)
    return Case(
        f"{name}, one trace of 2001, one thread",
        lambda size: MANY[:size],
        lambda data, threads: run(data),
        {},
        lambda data: relative_error(run(data), run(MANY)[:1]),
        yardsticks={
            "three of many traces": lambda _: run(MANY),
            "a dead trace": lambda data: run(np.zeros_like(data)),
        },
        shares={"three of many traces": len(MANY) / 3},
    )


CASES = [
    case("Gabor deconvolution", borga.gabor_decon),
    case("Whitening", borga.whiten),
    case("Borga transform", lambda data, **options: borga.borga_transform(data, **options).values),
]
