"""Ground-roll attenuation by EMD and spectral balancing, after Almeida and Porsani (2017)."""

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.data import Separation
from borga.methods._passband import Passband, equal_bands
from borga.methods.prepare.filters.agc import window_samples
from borga.methods.resolution.filters import spectral_balance
from borga.steps import TraceStep, as_step
from borga.transforms import MAX_IMFS, emd, masked_emd, padded_length, span_products


@as_step(TraceStep)
def emd_balance(
    data: ArrayLike,
    dt: float,
    *,
    keep: int = 4,
    mask: float | None = None,
    balance: Literal["sum", "modes", "none"] = "sum",
    band: tuple[float, float] | None = None,
    bands: int = 7,
    window: float = 0.5,
    sifts: int = 10,
    threads: int | None = None,
) -> Separation:
    """Weaken ground roll by keeping each trace's first modes and balancing their spectrum.

    Empirical mode decomposition (EMD) drops the slow modes. Spectral balancing, by AGC in
    overlapping bands, then brings the remaining ground roll down to the level of the median band.
    The output keeps that band's running level, but not true amplitudes. It needs no geometry.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    keep
        Number of modes to keep, counted from the fastest.
    mask
        Frequency of a masking tone, in hertz, as in `masked_emd`. It keeps strong ground roll out
        of the first mode: try 42 with keep=1.
    balance
        "sum" balances the sum of the kept modes. "modes" is the paper's form, which balances each
        and then adds them up. "none" only drops the slow modes.
    band
        Lowest and highest frequency to balance and keep, in hertz. By default 5 to 75, or
        proportionally less at intervals over 4 ms.
    bands
        Number of equal bands.
    window
        Whole length of the AGC window, in seconds.
    sifts
        Number of sifts for each mode.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The balanced modes as `signal`, and the rest of the input as `noise`.

    Examples
    --------
    >>> broadband = np.random.default_rng(0).normal(size=2000)
    >>> roll = 20 * np.sin(2 * np.pi * 9 * np.arange(2000) * 0.004)
    >>> signal, noise = emd_balance(broadband + roll, 0.004)
    >>> print(f"{signal.std():.0f} {noise.std():.0f}")
    1 14
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    keep = _checks.count("keep", keep, 1, MAX_IMFS)
    balance = _checks.choice("balance", balance, ("sum", "modes", "none"))
    highest = min(75, 0.3 / dt)
    band = _checks.band((highest / 15, highest) if band is None else band, dt)
    bands = _checks.count("bands", bands, 1, _limits.MAX_SLICES)
    window = _checks.window(window, dt)

    if mask is None:
        modes = emd(data, max_imfs=keep, sifts=sifts, threads=threads)
    else:
        modes = masked_emd(data, dt, mask=mask, max_imfs=keep, sifts=sifts, threads=threads)
    signal: FloatArray = data - modes.residue
    if balance != "none":
        parts = modes.imfs if balance == "modes" else signal[..., np.newaxis, :]
        flat = spectral_balance(parts, dt, band=band, bands=bands, window=window, threads=threads)
        signal = _median_band_level(signal, dt, band, bands, window, _checks.threads(threads))
        # Unrelated bands and modes add up in power.
        signal *= flat.sum(axis=-2) * math.sqrt(bands / parts.shape[-2])
    if balance == "sum":
        _keep_under(signal, data, max(round(window / dt / 8), 4), _checks.threads(threads))
    return Separation(signal, data - signal)


def _keep_under(signal: FloatArray, data: FloatArray, span: int, threads: int) -> None:
    """Limit `signal` in place to twice the local RMS of `data`, to suppress false precursors."""
    span = min(span, data.shape[-1])
    sums = span_products(signal, data, span, threads)
    made = sums[..., 1, :]
    allowed = 4 * sums[..., 2, :]
    factors = np.sqrt(np.divide(allowed, made, out=np.ones_like(made), where=made > allowed))
    factors[..., 1:] = np.minimum(factors[..., 1:], factors[..., :-1])
    gains = np.empty_like(data)
    _core.fill_spans(factors, span, gains, threads)
    signal *= gains


def _median_band_level(
    data: FloatArray, dt: float, band: tuple[float, float], bands: int, window: float, threads: int
) -> FloatArray:
    """Return the running amplitude of the median band, which ground roll does not raise."""
    samples = data.shape[-1]
    step = (band[1] - band[0]) / bands
    frequencies = np.fft.rfftfreq(padded_length(samples, dt, min(3 / step, samples * dt)), dt)
    whole = Passband(*np.add.outer(band, [-step / 4, step / 4]).ravel())
    responses = equal_bands(band, bands, frequencies) * whole.response(frequencies)
    responses = responses.astype(data.dtype)
    level = np.empty_like(data)
    _core.median_band_level(data, level, responses, window_samples(window, dt, samples), threads)
    return level
