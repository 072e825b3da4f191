"""The zero-phase band-pass filter."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core
from borga._checks import FloatArray
from borga.methods._passband import Passband
from borga.steps import TraceStep, as_step
from borga.transforms import padded_length


@as_step(TraceStep)
def bandpass(
    data: ArrayLike,
    dt: float,
    *,
    band: tuple[float, float] | None = None,
    taper: float | None = None,
    threads: int | None = None,
) -> FloatArray:
    """Keep a band of frequencies, with a zero-phase filter in the Fourier domain.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    band
        Lowest and highest frequency to pass untouched, in hertz. Start at 0 for a high cut, or end
        at Nyquist for a low cut. By default, 4 % to 60 % of Nyquist: 5 to 75 Hz at 4 ms.
    taper
        Width of the cosine flanks outside the band, in hertz. Narrow flanks ring. By default, an
        eighth of the highest frequency, and below the band no more than half of the lowest.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The filtered traces.

    Examples
    --------
    >>> times = np.arange(1000) * 0.002
    >>> slow, quick = np.sin(2 * np.pi * 4 * times), np.sin(2 * np.pi * 40 * times)
    >>> filtered = bandpass(slow + quick, 0.002, band=(20, 80))
    >>> np.allclose(filtered[200:800], quick[200:800], atol=0.01)
    True
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    passband = Passband.checked((0.02 / dt, 0.3 / dt) if band is None else band, taper, dt)
    samples = data.shape[-1]
    # The traces may be ungained, so pad more than usual lest loud first arrivals wrap round.
    length = padded_length(samples, dt, min(3 * passband.ring_out, samples * dt))
    response = passband.response(np.fft.rfftfreq(length, dt)).astype(data.dtype)
    output = np.empty_like(data)
    _core.bandpass(data, output, response, _checks.threads(threads))
    return output
