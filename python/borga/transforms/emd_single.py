"""Empirical mode decomposition, plain and with a masking tone."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core
from borga.steps import takes_traces
from borga.transforms._emd_sifting import Modes, empty_modes, stopping


@takes_traces
def emd(
    data: ArrayLike,
    *,
    max_imfs: int | None = None,
    sifts: int | None = None,
    tolerance: float | None = None,
    s_number: int | None = None,
    threads: int | None = None,
) -> Modes:
    """Split each trace into intrinsic mode functions, from the fastest to the slowest.

    A sift subtracts the mean of two cubic splines, one through the maxima and one through the
    minima. What is left after several sifts is a mode; it is taken off the trace, and the rest is
    sifted in turn (Huang and others, 1998). Mutes stay zero in every mode.

    Parameters
    ----------
    data
        Traces, with time last.
    max_imfs
        Number of modes. By default log₂ of the number of samples, which leaves only a trend.
    sifts
        Number of sifts for each mode, by default 10. With `tolerance` or `s_number` it is the
        most that are allowed, by default 100.
    tolerance
        Stop when a sift removes less than this fraction of the energy: the SD test. At 0.2 a mode
        gets one or two sifts, and at 0.001 about ten.
    s_number
        Stop when the numbers of extrema and of zero crossings have differed by at most one, and
        stayed the same, for this many sifts. From 3 to 8 is usual.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The modes as ``imfs``, with shape (..., max_imfs, samples), and the ``residue``.

    Examples
    --------
    >>> times = np.arange(1000) * 0.002
    >>> fast, slow = np.sin(2 * np.pi * 40 * times), np.sin(2 * np.pi * 7 * times)
    >>> modes = emd(fast + slow, max_imfs=2)
    >>> modes.imfs.shape
    (2, 1000)
    >>> print(f"{np.corrcoef(modes.imfs[0], fast)[0, 1]:.2f}")
    1.00
    """
    data = _checks.traces(data)
    rule = stopping(sifts, tolerance, s_number)
    modes = empty_modes(data, max_imfs)
    _core.emd(data, modes.imfs, modes.residue, *rule, _checks.threads(threads))
    return modes


@takes_traces
def masked_emd(
    data: ArrayLike,
    dt: float,
    *,
    mask: float = 42.0,
    amplitude: float = 4.0,
    max_imfs: int | None = None,
    sifts: int | None = None,
    tolerance: float | None = None,
    s_number: int | None = None,
    threads: int | None = None,
) -> Modes:
    """Decompose with a masking tone, so that each mode keeps to its own range of frequencies.

    In plain EMD a mode follows whatever is fastest at each moment, so strong ground roll lands in
    the first mode. A tone added before sifting supplies extrema everywhere, and leaves anything
    much slower than itself to later modes (Deering and Kaiser, 2005). The tone is added at four
    phases and cancels in their average. Its frequency is halved for each further mode.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    mask
        Frequency of the first tone, in hertz. The first mode takes what lies above about 0.7 times
        this.
    amplitude
        Amplitude of each tone, in standard deviations of what is left to decompose.
    max_imfs, sifts, tolerance, s_number, threads
        As for `emd`.

    Returns
    -------
    The modes as ``imfs``, with shape (..., max_imfs, samples), and the ``residue``.

    Examples
    --------
    >>> times = np.arange(1000) * 0.002
    >>> weak, strong = np.sin(2 * np.pi * 45 * times), 10 * np.sin(2 * np.pi * 7 * times)
    >>> first = masked_emd(weak + strong, 0.002, mask=42).imfs[0]
    >>> bool(np.corrcoef(first[100:-100], weak[100:-100])[0, 1] > 0.95)
    True
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    mask = _checks.number("mask", mask, "Hz", above=0, below=0.5 / dt)
    amplitude = _checks.number("amplitude", amplitude, above=0, at_most=1000)
    rule = stopping(sifts, tolerance, s_number)
    modes = empty_modes(data, max_imfs)
    count, samples = modes.imfs.shape[-2:]
    angles = np.outer(2 * np.pi * mask * dt * 0.5 ** np.arange(count), np.arange(samples))
    tones = (amplitude * np.stack([np.cos(angles), np.sin(angles)])).astype(data.dtype)
    threads = _checks.threads(threads)
    _core.ensemble_emd(data, modes.imfs, modes.residue, *rule, tones, 4, True, threads)
    return modes
