"""Spectral decomposition: the envelopes of chosen Borga slices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core, _limits
from borga._checks import FloatArray
from borga.data import Block, Traces
from borga.steps import Flattened, TraceStep, as_step
from borga.transforms import RING_OUT, padded_length

_SINGLE_REACH, _DOUBLE_REACH = 4, 6.3
"""How many widths a Gaussian takes to fall to the rounding of single and of double precision."""


class _DecompositionStep(TraceStep):
    """Gives an output for each frequency. All but the last are side outputs."""

    can_keep_noise = False
    variant_option = "frequencies"

    def variants(self) -> dict[str, Self]:
        return {
            f"{each:.10g}Hz": replace(self, options={**self.options, "frequencies": (each,)})
            for each in _checks.numbers("frequencies", self.options["frequencies"])
        }

    def call(self, data: FloatArray, arguments: dict[str, Any]) -> Any:
        return super().call(data, arguments)[..., 0, :]

    def apply(self, block: Block) -> Block:
        *others, last = (TraceStep.apply(step, block) for step in self.variants().values())
        named = zip(self.side_outputs, others, strict=True)
        return replace(last, side_outputs={name: output.data for name, output in named})

    def join_variants(self, data: Any, outputs: list[Any]) -> Any:
        """Return a list of `Traces`, or one DataArray with an axis of frequency before time."""
        if isinstance(data, Traces):
            return outputs
        import xarray

        frequencies = [step.options["frequencies"][0] for step in self.variants().values()]
        joined = xarray.concat(outputs, xarray.Variable("frequency", frequencies, {"units": "Hz"}))
        time = data.dims.index(Flattened.of(data).array.dims[-1])
        return joined.transpose(*data.dims[:time], "frequency", *data.dims[time:])


@as_step(_DecompositionStep)
def spectral_decomposition(
    data: ArrayLike,
    dt: float,
    *,
    frequencies: Sequence[float],
    width: float | None = None,
    threads: int | None = None,
) -> FloatArray:
    """Find the amplitude at a few frequencies, as a section or a volume for each.

    Each is the envelope of a Borga slice with a peak gain of one. Thin beds tune, and gas dims,
    some frequencies more than others, which `plot.blend` shows in colour. From several frequencies
    a command writes several files, such as OUT_15Hz.sgy, and `Traces` give a list.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    frequencies
        The centre of each slice, in hertz.
    width
        Distance from a centre at which its Gaussian falls to 1/e, in hertz. By default, a fifth of
        each frequency. A slice blurs time by about 1 / (π width) seconds each way.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    Amplitudes, shaped (..., frequencies, samples).

    Examples
    --------
    >>> trace = 3 * np.sin(2 * np.pi * 30 * np.arange(500) * 0.004)
    >>> spectral_decomposition(trace, 0.004, frequencies=[15, 30, 60])[:, 250].round(1)
    array([0., 3., 0.])
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = data.shape[-1]
    centres = np.array(_checks.numbers("frequencies", frequencies, "Hz", above=0, at_most=0.5 / dt))
    widths = centres / 5
    if width is not None:
        widths[:] = _checks.number("width", width, "Hz", at_least=1e-6 / dt)
    slices = zip(centres, widths, strict=True)
    lengths = np.array([_fft_length(samples, dt, *each) for each in slices])
    size = len(centres) * (data.nbytes + 20 * lengths.max())
    _limits.require_memory(size, "the amplitudes", "pass fewer frequencies or fewer traces")
    output = np.empty((*data.shape[:-1], len(centres), samples), data.dtype)
    rows = output.reshape(-1, len(centres) * samples)
    threads = _checks.threads(threads)
    for length in set(lengths.tolist()):
        places = np.flatnonzero(lengths == length)
        apart = np.fft.rfftfreq(length, dt) - centres[places, np.newaxis]
        with np.errstate(over="ignore"):
            squares = np.square(apart / widths[places, np.newaxis])
        windows = np.exp(-squares, out=np.zeros_like(squares), where=squares < _DOUBLE_REACH**2)
        _core.slice_envelopes(data, rows, windows.astype(data.dtype), places, threads)
    return output


def _fft_length(samples: int, dt: float, centre: float, width: float) -> int:
    """Choose one slice's FFT length, so that its result does not depend on the other slices."""
    # A slice that 0 Hz or Nyquist cuts off rings for long, and keeps this much padding.
    padding = max(samples * dt, min(RING_OUT, 256 * dt))
    if min(centre, 0.5 / dt - centre) > _SINGLE_REACH * width:
        padding = min(_SINGLE_REACH / (np.pi * width), padding)
    return padded_length(samples, dt, padding)
