"""Empirical mode decomposition averaged over copies of a trace with noise added."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.steps import takes_traces
from borga.transforms._emd_sifting import Modes, empty_modes, stopping

MAX_TRIALS = 1_000_000


@takes_traces
def eemd(
    data: ArrayLike,
    *,
    trials: int = 100,
    noise: float = 0.2,
    seed: int = 0,
    max_imfs: int | None = None,
    sifts: int | None = None,
    tolerance: float | None = None,
    s_number: int | None = None,
    threads: int | None = None,
) -> Modes:
    """Decompose by ensemble EMD: average the modes of many copies with white noise added.

    The noise fills the gaps in which a mode would jump to a slower oscillation (Wu and Huang,
    2009). Copies come in pairs with opposite noise, so none is left in the sum of the modes.

    Parameters
    ----------
    data
        Traces, with time last.
    trials
        Number of copies. An even number lets all the noise cancel.
    noise
        Standard deviation of the noise, as a fraction of that of the trace.
    seed
        Seed of the noise. Every trace gets the same noise, so its modes do not depend on the other
        traces or on the number of threads.
    max_imfs, sifts, tolerance, s_number, threads
        As for `emd`.

    Returns
    -------
    The modes as ``imfs``, with shape (..., max_imfs, samples), and the ``residue``.

    Examples
    --------
    >>> trace = np.sin(np.arange(500) / 10)
    >>> modes = eemd(trace, trials=20, seed=1)
    >>> np.allclose(modes.imfs.sum(axis=0) + modes.residue, trace)
    True
    """
    data, threads = _checks.traces(data), _checks.threads(threads)
    rule = stopping(sifts, tolerance, s_number)
    modes = empty_modes(data, max_imfs)
    white = _white_noise(data, trials, noise, seed, 0, threads)
    _core.ensemble_emd(data, modes.imfs, modes.residue, *rule, white, trials, False, threads)
    return modes


@takes_traces
def ceemdan(
    data: ArrayLike,
    *,
    trials: int = 100,
    noise: float = 0.2,
    seed: int = 0,
    max_imfs: int | None = None,
    sifts: int | None = None,
    tolerance: float | None = None,
    s_number: int | None = None,
    threads: int | None = None,
) -> Modes:
    """Decompose by complete ensemble EMD with adaptive noise, in its improved form.

    The copies are averaged after each mode, and start the next from that average, with the
    matching mode of their noise added (Colominas, Schlotthauer and Torres, 2014). One oscillation
    is then split between modes less often than in `eemd`.

    Parameters
    ----------
    data
        Traces, with time last.
    trials, seed
        As for `eemd`.
    noise
        Standard deviation of the noise, as a fraction of that of what is left to decompose.
    max_imfs, sifts, tolerance, s_number, threads
        As for `emd`.

    Returns
    -------
    The modes as ``imfs``, with shape (..., max_imfs, samples), and the ``residue``.

    Examples
    --------
    >>> gather = np.sin(np.arange(500) / [[5], [10], [20]])
    >>> ceemdan(gather, trials=20, max_imfs=6).imfs.shape
    (3, 6, 500)
    """
    data, threads = _checks.traces(data), _checks.threads(threads)
    rule = stopping(sifts, tolerance, s_number)
    modes = empty_modes(data, max_imfs)
    count = modes.imfs.shape[-2]
    white = _white_noise(data, trials, noise, seed, count, threads)
    noise_imfs, noise_residue = empty_modes(white, count)
    _core.emd(white, noise_imfs, noise_residue, *rule, threads)
    # Only the first mode of the noise is brought to the level asked for; the rest fall off.
    first = noise_imfs[:, 0]
    deviations = first.std(axis=-1, keepdims=True)
    first *= noise / np.where(deviations > 0, deviations, 1)
    _core.ensemble_emd(data, modes.imfs, modes.residue, *rule, noise_imfs, trials, True, threads)
    return modes


def _white_noise(
    data: FloatArray, trials: int, noise: float, seed: int, modes: int, threads: int
) -> FloatArray:
    """Draw a row of noise for each pair of trials, if memory allows them and `modes` of each."""
    trials = _checks.count("trials", trials, 1, MAX_TRIALS)
    noise = _checks.number("noise", noise, at_least=0, at_most=1000)
    generator = np.random.default_rng(_checks.count("seed", seed, 0, 2**64 - 1))
    pairs = (trials + 1) // 2
    samples = data.shape[-1]
    busy_threads = min(_core.thread_count(threads), data.size // samples)
    rows = pairs * (modes + 4) + trials * busy_threads
    _limits.require_memory(rows * samples * data.itemsize, f"{trials:,} trials", "lower trials")
    # Drawn in one precision, so that float32 and float64 get the same noise.
    return (noise * generator.standard_normal((pairs, samples))).astype(data.dtype)
