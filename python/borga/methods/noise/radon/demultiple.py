"""Multiple attenuation in the Radon domain."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks
from borga.data import Picks, Separation
from borga.methods.noise.radon._panels import fit_panels
from borga.steps import GatherStep, as_step


@as_step(GatherStep, by="cdp")
def demultiple(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    *,
    moveout: tuple[float, float] | None = None,
    cut: Picks | None = None,
    adaptive: bool = True,
    method: Literal["sparse", "least-squares"] = "sparse",
    avo: bool = False,
    taper: float = 0.02,
    curve: Literal[
        "parabolic", "linear", "stretched", "foster-mosher", "fourth-order", "shifted-hyperbola"
    ] = "parabolic",
    reference_offset: float | None = None,
    depth: float | None = None,
    focus_time: float | None = None,
    heterogeneity: float | None = None,
    band: tuple[float, float] | None = None,
    damping: float | None = None,
    iterations: int = 50,
    offset_power: float = 0.0,
    far_taper: float = 0.0,
    split_offset: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> Separation:
    """Remove multiples from a CMP gather by their moveout.

    A sparse Radon transform is found by iterative shrinkage, or a smooth one by least squares.
    Events slower than the primaries are modelled back and subtracted adaptively. What the transform
    does not explain stays, and by default so do times with no multiples or too little moveout.

    Parameters
    ----------
    data
        One gather, (traces, samples). Parabolas need it after NMO.
    dt
        Sample interval, in seconds.
    offsets
        Source-receiver distance of each trace, in any unit.
    moveout
        Range of the curves, which must hold primaries and multiples alike. For parabolas it is
        the residual moveout at the reference offset, in seconds, such as -0.1 to 0.5. For
        "linear" and "foster-mosher" it is slowness, and for the others velocity. By default, it is
        measured; that takes parabolas.
    cut
        Where primaries end and multiples begin, in the unit of `moveout`: a constant, or
        (time, value) picks. Put it about one period of moveout beyond the primaries. By default,
        the panel shows it, time by time.
    adaptive
        Match the multiples to each trace in gain, delay and phase. This is skipped for least
        squares, and for curves that are given by velocity.
    method
        "sparse" separates events that are close in moveout; "least-squares" is quicker.
    avo
        Let each event's amplitude vary with offset as A + Bx², which protects strong AVO.
    taper
        Width of the cut's ramp, in seconds of moveout at the far offset. It widens where mutes
        shorten the spread, since moveout is less certain there.
    curve
        The family of curves.
    reference_offset
        For "parabolic", in the offsets' unit. By default, each gather's farthest live offset:
        set it if that varies along the line.
    depth
        For "foster-mosher": velocity times zero-offset time of the multiples, in the offsets' unit.
    focus_time
        For "fourth-order" and "shifted-hyperbola": the time of interest, in seconds.
    heterogeneity
        For "fourth-order" and "shifted-hyperbola": the ratio μ₄ / μ₂², which is 1 for a hyperbola.
    band
        Frequencies to work on, in hertz. By default, all that the gather holds.
    damping
        A fraction: larger fits less of the noise. By default it follows the noise, from 0.001 up.
    iterations
        Number of steps of the sparse method.
    offset_power
        Weight each trace's misfit by its offset to this power, usually 0, 1 or 2.
    far_taper
        Fraction of the spread, at its far end, over which those weights fall towards zero.
    split_offset
        Fit the traces nearer and farther than this, in the offsets' unit, with separate panels.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The gather without multiples, and the multiples.

    Examples
    --------
    >>> from borga.synthetic.multiples import cmp_with_multiples
    >>> data, dt, offsets, primaries, _ = cmp_with_multiples()
    >>> signal, noise = demultiple(data, dt, offsets)
    >>> bool(np.linalg.norm(signal - primaries) < 0.03 * np.linalg.norm(primaries))
    True
    """
    options = dict(locals())  # every argument, by name
    data = _checks.gather(data)
    noise = np.zeros_like(data)
    for panel in fit_panels(data, dt, offsets, options):
        noise[panel.rows] = panel.multiples(data, threads)
    return Separation(data - noise, noise)
