"""Zero-phase sharpening of stacks and cubes, as far as the signal allows."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _extents, _notices, transforms
from borga._checks import FloatArray
from borga.steps import Measured, SectionStep, as_step

_FEWEST_TRACES = 4


# A trace is filtered from the nodes on each side, which are measured up to the nodes after those.
class _SharpeningStep(SectionStep):
    line_margin = 2 * transforms.LINE_SPACING
    cube_margin = 2 * transforms.CUBE_SPACING


@as_step(_SharpeningStep, measures=Measured("window", transforms.choose_window))
def sharpen(
    data: ArrayLike, dt: float, *, window: float | None = None, threads: int | None = None
) -> FloatArray:
    """Widen the band of a stack or a cube, as far as its signal reaches.

    This is zero-phase Gabor deconvolution with an operator that neighbours share. In each patch,
    frequencies are raised only as far as the traces agree on them, so noise is not lifted. No trace
    is mixed with another, and times, polarity, faults and relative amplitudes are kept.

    Parameters
    ----------
    data
        A section, (traces, samples), or a cube, (inlines, crosslines, samples).
    dt
        Sample interval, in seconds.
    window
        Whole length of the windows, in seconds. By default, about ten dominant periods.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The sharpened traces.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> rng = np.random.default_rng(0)
    >>> layers = rng.laplace(size=1000)
    >>> trace = np.convolve(layers, ricker(np.arange(-25, 26) * 0.004, 25), "same")
    >>> section = trace + 0.02 * rng.normal(size=(100, 1000))
    >>> for traces in (section, sharpen(section, 0.004)):
    ...     print(f"{np.corrcoef(traces[50], layers)[0, 1]:.1f}")
    0.6
    0.7
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    cube = transforms.as_cube(data)
    threads = _checks.threads(threads)
    length = transforms.window_length(window, data, dt)
    if data.size == 0:
        return data.copy()
    frame = transforms.patch_frame(cube, length)
    if cube.size < _FEWEST_TRACES * cube.shape[-1]:
        if _extents.scan(data).live.any():
            _notices.pass_over(f"it takes {_FEWEST_TRACES} traces to tell signal from noise")
        return data.copy()
    sums = transforms.neighbour_cross_power(cube, frame, threads)
    shared, power = sums.sum(axis=(0, 2), dtype=np.float64)
    if shared <= 0.02 * power and data.any():
        _notices.pass_over("neighbouring traces agree on almost nothing; check their order")
    output = np.empty_like(data)
    _core.sharpen(cube, output, frame, sums, threads)
    return output
