"""Empirical mode decomposition and its ensembles, beside PyEMD and modewise."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

import borga
from benchmarks.harness import THREADS, Case, relative_error

Array = NDArray[Any]
DT, SAMPLES, MODES, SIFTS, TRIALS = 0.002, 2001, 6, 10, 100
TRACES, ENSEMBLE_TRACES = 240, 8
# The peers take the same time for each trace and trial, so they run only some.
PYEMD_TRACES, PYEMD_TRIALS, MODEWISE_SHARE = 12, 10, 1 / 4


def noise(traces: int, size: int) -> Array:
    return np.random.default_rng(0).standard_normal((traces * size, SAMPLES), np.float32)


def decompose(kind: str, data: Array, threads: int = THREADS) -> Array:
    imfs: Array = getattr(borga, kind)(data, max_imfs=MODES, sifts=SIFTS, threads=threads).imfs
    return imfs


def pyemd(data: Array) -> Array:
    """It holds the GIL, so a second thread would not help it."""
    from PyEMD import EMD

    sifter = EMD(FIXE=SIFTS)
    return np.array([sifter.emd(trace, max_imf=MODES)[:MODES] for trace in data[:PYEMD_TRACES]])


def pyemd_ensemble(kind: str, data: Array) -> Any:
    import PyEMD

    ensemble = getattr(PyEMD, kind.upper())(PYEMD_TRIALS, parallel=False, FIXE=SIFTS)
    return ensemble(data[0].astype(np.float64), max_imf=MODES)


def modewise(kind: str, data: Array) -> Any:
    import modewise

    run = partial(getattr(modewise, kind), stop="fixed", siftings=SIFTS, max_imfs=MODES)
    blocks = np.array_split(data[: round(MODEWISE_SHARE * len(data))], THREADS)
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(lambda block: run(block, 1 / DT), blocks))


def error_against_pyemd(data: Array) -> float:
    """In the first mode, away from the ends."""
    middle = np.s_[:PYEMD_TRACES, 0, 100:-100]
    return relative_error(decompose("emd", data)[middle], pyemd(data)[middle])


def rounding_error(kind: str, data: Array) -> float:
    """In the first mode."""
    single, double = (decompose(kind, traces)[:, 0] for traces in (data, data.astype(np.float64)))
    return relative_error(single, double)


CASES = [
    Case(
        "EMD, 240 × 2001, 6 modes of 10 sifts",
        partial(noise, TRACES),
        partial(decompose, "emd"),
        {"PyEMD": pyemd, "modewise": partial(modewise, "emd")},
        error_against_pyemd,
        shares={"PyEMD": PYEMD_TRACES / TRACES, "modewise": MODEWISE_SHARE},
    ),
    *(
        Case(
            f"{kind.upper()}, 8 × 2001, 100 trials",
            partial(noise, ENSEMBLE_TRACES),
            partial(decompose, kind),
            {"PyEMD": partial(pyemd_ensemble, kind), "modewise": partial(modewise, kind)},
            partial(rounding_error, kind),
            shares={"PyEMD": PYEMD_TRIALS / TRIALS / ENSEMBLE_TRACES, "modewise": MODEWISE_SHARE},
        )
        for kind in ("eemd", "ceemdan")
    ),
]
