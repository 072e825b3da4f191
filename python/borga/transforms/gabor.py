"""The Gabor transform: the spectra of a trace seen through overlapping Gaussian windows."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _display, _limits, _units
from borga._checks import FloatArray
from borga.steps import takes_traces


class Windows(NamedTuple):
    """Gaussian windows that end `reach` from their centres, in FFTs of `length`. All in samples."""

    deviation: float
    reach: float
    step: int
    length: int

    @classmethod
    def checked(cls, window: float, step: float | None, dt: float, samples: int) -> Self:
        """Check a window's whole length and the step, in seconds, and convert them to samples."""
        span = window_span(window, dt, samples)
        length = _core.fast_length(math.ceil(span))
        return cls(span / 6, span / 2, step_samples(step, dt, span, 1 / 8), length)

    def count(self, samples: int) -> int:
        """Count the windows, of which the last is centred on the last sample or just after it."""
        return math.ceil((samples - 1) / self.step) + 1

    def times(self, samples: int, dt: float, t0: float) -> NDArray[np.float64]:
        """Return the centre of each window, in seconds."""
        return t0 + dt * self.step * np.arange(self.count(samples), dtype=np.float64)

    def taper(self) -> NDArray[np.float64]:
        """Return one window, as long as the FFT, and lowered so that it ends at zero."""
        distances = np.arange(self.length) - self.length // 2
        pedestal = math.exp(-0.5 * (self.reach / self.deviation) ** 2)
        gaussian = np.exp(-0.5 * (distances / self.deviation) ** 2)
        return np.maximum(gaussian - pedestal, 0) / (1 - pedestal)

    def frame(self, samples: int) -> _core.GaborFrame:
        """Return the windows in the form that the kernels take."""
        return _core.GaborFrame(self.taper(), 0, self.step, self.count(samples))


def window_span(window: float, dt: float, samples: int) -> float:
    """Check a window's length against traces of `samples`, and convert it to samples."""
    span = _checks.window(window, dt, samples=4) / dt
    _units.length("window", span * dt, samples * dt)
    remedy = f"shorten window from {window:g} s, and check that dt is in seconds"
    _limits.require_at_most(span, _limits.MAX_SAMPLES // 8, "samples in a window", remedy)
    return round(span, 6)


def step_samples(step: float | None, dt: float, span: float, default_share: float) -> int:
    """Convert the step between windows to samples. By default it is a share of their `span`."""
    if step is None:
        return max(1, round(default_share * span))
    step = _checks.number("step", step, "s", above=0, at_most=span * dt / 2 * (1 + 1e-9))
    return max(1, round(step / dt))


def time_variant_filter(
    data: FloatArray, windows: Windows, responses: NDArray[Any], threads: int
) -> FloatArray:
    """Apply a time-variant filter to checked traces. `responses` has a row for each window."""
    _limits.require_workspace(4 * (data.shape[-1] + 2 * windows.length), data, threads)
    output = np.empty_like(data)
    gains = np.ascontiguousarray(responses, np.result_type(data, np.complex64))
    _core.gabor_filter(data, output, windows.frame(data.shape[-1]), gains, threads)
    return output


def _as_rows(values: NDArray[np.complexfloating[Any, Any]]) -> FloatArray:
    """View each trace's complex spectra as one real row, as the kernels take them."""
    return values.reshape(-1, math.prod(values.shape[-2:])).view(values.real.dtype)


@dataclass(frozen=True, eq=False, repr=False)
class GaborSpectra:
    """The result of `gabor_transform`.

    Attributes
    ----------
    values
        Complex spectra, shaped (..., times, frequencies), with phases measured from the centre of
        each window. Change them in place to filter the traces.
    times
        The centre of each window, in seconds.
    frequencies
        In hertz, from zero to Nyquist.
    """

    values: NDArray[np.complexfloating[Any, Any]]
    times: NDArray[np.float64]
    frequencies: NDArray[np.float64]
    _windows: Windows
    _samples: int

    def __repr__(self) -> str:
        times = _display.describe_range(self.times, "s")
        frequencies = _display.describe_range(self.frequencies, "Hz")
        return f"<GaborSpectra of {_display.describe_array(self.values)}: {times}, {frequencies}>"

    def inverse(self, *, threads: int | None = None) -> FloatArray:
        """Return the traces whose spectra best fit `values`: the input, if they are unchanged."""
        values = np.require(self.values, np.result_type(self.values, np.complex64), ["C", "A"])
        wanted = (self._windows.count(self._samples), self._windows.length // 2 + 1)
        if values.shape[-2:] != wanted:
            raise ValueError(f"values has shape {values.shape}; it must end in {wanted}")
        data = np.empty((*values.shape[:-2], self._samples), values.real.dtype)
        frame = self._windows.frame(self._samples)
        _core.inverse_gabor_transform(_as_rows(values), data, frame, _checks.threads(threads))
        return data


@takes_traces
def gabor_transform(
    data: ArrayLike,
    dt: float,
    *,
    window: float = 0.25,
    step: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> GaborSpectra:
    """Find the spectrum of each trace around evenly spaced times.

    V(t, f) = Σ x(τ) g(τ − t) exp(−2πi f (τ − t)), where g is a Gaussian with a peak of one.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    window
        Whole length of the window, in seconds: six standard deviations. It blurs time by
        window / 6 seconds each way, and frequency by about 1 / window hertz.
    step
        Distance between windows, in seconds, rounded to whole samples. At most half the window;
        by default, an eighth.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Examples
    --------
    >>> times = np.arange(1001) * 0.002
    >>> sweep = np.sin(2 * np.pi * 25 * times**2)
    >>> spectra = gabor_transform(sweep, 0.002, window=0.25, step=0.05)
    >>> print(spectra.times[25], spectra.frequencies[abs(spectra.values[25]).argmax()])
    1.25 62.5
    >>> np.allclose(spectra.inverse(), sweep)
    True
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    samples = data.shape[-1]
    windows = Windows.checked(window, step, dt, samples)
    t0 = _checks.t0(t0, samples * dt)
    threads = _checks.threads(threads)
    shape = (*data.shape[:-1], windows.count(samples), windows.length // 2 + 1)
    size = 2 * data.itemsize * math.prod(shape)
    _limits.require_memory(size, "the spectra", "raise step or pass fewer traces")
    values = np.empty(shape, np.result_type(data, np.complex64))
    _core.gabor_transform(data, _as_rows(values), windows.frame(samples), threads)
    times = windows.times(samples, dt, t0)
    frequencies = np.arange(shape[-1], dtype=np.float64) / (windows.length * dt)
    return GaborSpectra(values, times, frequencies, windows, samples)
