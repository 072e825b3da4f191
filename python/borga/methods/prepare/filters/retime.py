"""Shifts in time, and new sample intervals."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _limits, _notices
from borga._checks import FloatArray
from borga.data import (
    SHIFT_WORDS,
    Block,
    Headers,
    Schema,
    Shifts,
    count_headers,
    note_shift,
    set_sampling,
)
from borga.steps import TraceStep, as_step

# The anti-alias filter is flat to 0.8 of the lower Nyquist frequency, and 70 dB down at it.
_HALF_LENGTH = 24  # samples of the coarser interval
_KAISER_BETA = 7.0
_CUTOFF = 0.9  # of the lower Nyquist frequency


class _ShiftStep(TraceStep):
    moves_samples = True
    changed_words = SHIFT_WORDS

    def apply(self, block: Block) -> Block:
        output = super().apply(block).with_own_headers()
        with self.working_on(block, len(block.data)):
            seconds = np.asarray(self.arguments(block)["seconds"], np.float64)
            note_shift(output.headers, np.where(self.idle_traces(block.headers), 0, seconds))
        return output


@as_step(_ShiftStep)
def shift(data: ArrayLike, dt: float, *, seconds: Shifts, threads: int | None = None) -> FloatArray:
    """Move traces in time, through a 16-point sinc interpolator.

    Mutes move with their traces, and whole samples move exactly. The shift is added to the word
    `tstat`, and to `muts` and `mute` where they are filled.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    seconds
        How far to move; positive is later. One number, or one a trace. With headers, also words
        that hold milliseconds, such as "sstat + gstat", or a table with a heading such as
        `fldr,shift (ms)`.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The shifted traces.

    Examples
    --------
    >>> shift(np.array([0.0, 1, 2, 0, 0]), 0.004, seconds=0.008)
    array([0., 0., 0., 1., 2.])
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    try:
        delays = np.array(None if isinstance(seconds, str | bool) else seconds, np.float64)
        if delays.shape != (data.size // data.shape[-1],):
            delays = np.broadcast_to(delays, data.shape[:-1]).ravel()
    except (TypeError, ValueError):
        delays = np.array([np.nan])
    if not np.isfinite(delays).all():
        raise ValueError(
            f"seconds must be a finite number, or one for each of the traces of {data.shape}; "
            "header words and tables need Traces"
        )
    if np.abs(delays).max(initial=0) >= dt * data.shape[-1]:
        _notices.warn("seconds moves traces by more than their length; it is not in milliseconds")
    output = np.empty_like(data)
    _core.shift(data, output, (delays / dt).clip(-1e9, 1e9), _checks.threads(threads))
    return output


def _sampling(samples: int, dt: float, interval: float) -> tuple[float, int]:
    interval = _checks.number("interval", interval, "s", at_least=dt / 1000, at_most=dt * 200)
    count = math.floor((samples - 1) * dt / interval + 1e-6) + 1
    _limits.require_at_most(count, _limits.MAX_SAMPLES, "samples a trace", "give a longer interval")
    return interval, count


class _ResamplingStep(TraceStep):
    moves_samples = True
    can_keep_noise = False
    changed_words = frozenset({"ns", "dt"})

    def apply(self, block: Block) -> Block:
        output = super().apply(block).with_own_headers()
        set_sampling(output.headers, output.data.shape[1], float(self.options["interval"]))
        return output

    def output_schema(self, schema: Schema) -> Schema:
        dt, samples = _sampling(schema.samples, schema.dt, self.options["interval"])
        return replace(super().output_schema(schema), dt=dt, samples=samples)

    def idle_traces(self, headers: Headers) -> NDArray[np.bool_]:
        """Leave no trace alone, since all must have one length."""
        return np.zeros(count_headers(headers), bool)


@as_step(_ResamplingStep)
def resample(
    data: ArrayLike, dt: float, *, interval: float, threads: int | None = None
) -> FloatArray:
    """Change the sample interval, with a Kaiser-windowed sinc as the anti-alias filter.

    Frequencies up to 0.8 of the lower Nyquist frequency are kept, and those above it fall by 70 dB.
    The first sample keeps its time, and the last new one lies within the old traces.

    Parameters
    ----------
    data
        Traces, with time last.
    dt
        Sample interval, in seconds.
    interval
        New sample interval, in seconds. It need not be a multiple of the old one.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The resampled traces.

    Examples
    --------
    >>> wave = np.cos(2 * np.pi * 20 * 0.001 * np.arange(2001))
    >>> coarse = resample(wave, 0.001, interval=0.004)
    >>> coarse.shape, np.allclose(coarse[50:-50], wave[::4][50:-50], atol=1e-3)
    ((501,), True)
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    interval, count = _sampling(data.shape[-1], dt, interval)
    ratio = interval / dt
    scale = max(ratio, 1)
    positions = np.round(ratio * np.arange(count), 6)
    centres = np.minimum(positions.astype(np.int64), data.shape[-1] - 1)
    # A polyphase filter: outputs at the same fraction of a sample share their weights.
    fractions, phases = np.unique(np.round(positions - centres, 5), return_inverse=True)
    taps = 2 * math.ceil(_HALF_LENGTH * scale)
    size = data.size // data.shape[-1] * count * data.itemsize + 32 * taps * len(fractions)
    _limits.require_memory(size, "the resampled traces", "give a longer interval")
    threads = _checks.threads(threads)
    _limits.require_workspace(2 * data.shape[-1] + taps + count, data, threads)
    distances = (np.arange(taps) - (taps // 2 - 1) - fractions[:, np.newaxis]) / scale
    window = np.i0(_KAISER_BETA * np.sqrt((1 - (distances / _HALF_LENGTH) ** 2).clip(0)))
    weights = np.sinc(distances * (_CUTOFF if ratio > 1 + 1e-9 else 1)) * window
    weights[(np.abs(distances) >= _HALF_LENGTH) | (np.abs(weights) < 1e-12)] = 0
    weights = (weights / weights.sum(axis=1, keepdims=True)).astype(data.dtype)
    output = np.empty((*data.shape[:-1], count), data.dtype)
    _core.resample(data, output, weights, phases.astype(np.int64), centres, ratio, threads)
    return output
