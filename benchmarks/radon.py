"""The Radon solvers, beside SciPy's Toeplitz solver and PyLops."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import scipy.fft
from numpy.typing import NDArray
from scipy.linalg import solve_toeplitz

import borga
from benchmarks.harness import THREADS, Case, Ffts, relative_error
from borga.synthetic.multiples import MultipleGather

Array = NDArray[Any]
DT, SAMPLES, LENGTH, BAND, DAMPING = 0.004, 1501, 2048, (2, 80), 0.01
CURVES = borga.Parabolic(-0.1, 0.4, count=161)
MOVEOUTS = np.linspace(-0.1, 0.4, 161)
FREQUENCIES = np.fft.rfftfreq(LENGTH, DT)
BINS = np.flatnonzero(np.clip(FREQUENCIES, *BAND) == FREQUENCIES)
PYLOPS_ITERATIONS = 5
"""Every iteration costs the same, so PyLops runs only a few."""


def gather(size: int) -> MultipleGather:
    offsets = np.sort(np.random.default_rng(0).uniform(100, 3000, 96 * size))
    return borga.synthetic.cmp_with_multiples(offsets, samples=SAMPLES, events=24)


def solve(cmp: MultipleGather, threads: int = THREADS, method: Any = "least-squares") -> Array:
    """The operator is made anew in each call, as it must be when offsets change along a line."""
    radon = borga.Radon(cmp.offsets, DT, SAMPLES, CURVES, band=BAND)
    return radon.solve(cmp.data, method=method, threads=threads)


def scipy_least_squares(cmp: MultipleGather) -> Array:
    """The operator by a phase recurrence in float32, then Levinson at each frequency."""
    phases = np.outer(FREQUENCIES[BINS], 2j * np.pi * (cmp.offsets / cmp.offsets.max()) ** 2)
    spectra = scipy.fft.rfft(cmp.data, LENGTH, workers=THREADS).T[BINS]
    panel = np.zeros((len(FREQUENCIES), len(MOVEOUTS)), np.complex64)

    def solve_some(rows: Array) -> None:
        step = np.exp(phases[rows] * (MOVEOUTS[1] - MOVEOUTS[0])).astype(np.complex64)
        start = np.exp(phases[rows] * MOVEOUTS[0]).astype(np.complex64)
        terms = np.stack([np.ones_like(step), start * spectra[rows]])
        sums = np.empty((2, len(rows), len(MOVEOUTS)), np.complex64)
        for curve in range(len(MOVEOUTS)):
            sums[..., curve] = terms.sum(axis=-1)
            terms *= step
        sums[0, :, 0] *= 1 + DAMPING
        for row, column, right in zip(rows, *sums, strict=True):
            panel[BINS[row]] = solve_toeplitz(column, right, check_finite=False)

    with ThreadPoolExecutor(THREADS) as pool:
        list(pool.map(solve_some, np.array_split(np.arange(len(BINS)), THREADS)))
    return scipy.fft.irfft(panel.T, workers=THREADS)[:, :SAMPLES]


def pylops_operator(cmp: MultipleGather) -> Any:
    # PyLops compiles serial loops unless this is set when it is imported.
    os.environ.setdefault("NUMBA_NUM_THREADS", str(THREADS))
    import numba  # noqa: F401
    from pylops.signalprocessing import FourierRadon2D

    return FourierRadon2D(
        DT * np.arange(SAMPLES),
        cmp.offsets / cmp.offsets.max(),
        MOVEOUTS,
        LENGTH,
        flims=(BINS[0], BINS[-1] + 1),
        kind="parabolic",
        engine="numba",
        dtype="float32",
    )


def pylops_lsqr(cmp: MultipleGather) -> Array:
    operator = pylops_operator(cmp)
    from pylops.optimization.basic import lsqr

    damp = np.sqrt(DAMPING * len(cmp.data))
    return lsqr(operator, cmp.data.ravel(), damp=damp, niter=PYLOPS_ITERATIONS, calc_var=False)[0]


def pylops_fista(cmp: MultipleGather) -> Array:
    """It never comes near borga's error: 0.12 after these iterations, and 0.04 after 200."""
    operator, data = pylops_operator(cmp), cmp.data.ravel()
    from pylops.optimization.sparsity import fista

    weight, step = 5e-3 * np.abs(operator.H @ data).max(), 1 / (len(cmp.data) * len(MOVEOUTS))
    return fista(operator, data, niter=50, eps=weight, alpha=step, tol=0)[0]


def sparse_error(cmp: MultipleGather) -> float:
    """In the primaries that are left when the panel's multiples are subtracted."""
    radon = borga.Radon(cmp.offsets, DT, SAMPLES, CURVES, band=BAND)
    multiples = radon.forward(solve(cmp, method="sparse") * (radon.axis > 0.025)[:, None])
    return relative_error(cmp.data - multiples, cmp.primaries)


CASES = [
    Case(
        "Least-squares Radon, 96 × 1501, 161 curves",
        gather,
        solve,
        {"solve_toeplitz": scipy_least_squares, "PyLops LSQR, 30 iterations": pylops_lsqr},
        lambda cmp: relative_error(solve(cmp), scipy_least_squares(cmp)),
        floor=[Ffts(LENGTH, 96 + 161, real=True)],
        # LSQR starts with half an iteration.
        shares={"PyLops LSQR, 30 iterations": (PYLOPS_ITERATIONS + 0.5) / 30.5},
    ),
    Case(
        "Sparse Radon, the same gather",
        gather,
        partial(solve, method="sparse"),
        {"PyLops FISTA, stopped at an error of 1e-01": pylops_fista},
        sparse_error,
        floor=[Ffts(768, 50 * 2 * 161), Ffts(1280, 50 * 96)],
    ),
]
