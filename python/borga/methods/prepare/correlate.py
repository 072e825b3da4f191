"""Correlation of vibroseis records with their sweep."""

import itertools
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _limits, _notices
from borga._checks import FloatArray
from borga.data import (
    AUXILIARY,
    Block,
    Headers,
    Schema,
    Selection,
    not_seismic,
    set_sampling,
    trace_kinds,
)
from borga.engine import AnyBlock, Gathers, Partition, Survey, count
from borga.methods.prepare import _sweeps
from borga.methods.prepare._sweeps import GivenSweep, HeaderSweep, PilotSweep, Samples, Sweep
from borga.steps import MethodStep, OptionKind, TraceStep, as_step

_CORRELATED = 2
_VIBRATOR_CODES = (6, 18, 19, 20, 21)
"""The values of `trid` for a sweep, and a vibrator's mass, baseplate, force and reference."""
_SWEEP_WORDS = ("sfs", "sfe", "slen", "styp", "stat", "stae", "tatyp")


@dataclass(frozen=True)
class _CorrelationStep(TraceStep):
    """Works on any traces or, if each record brings its own pilot, on records."""

    length: int | None = None
    """The samples in the survey's longest sweep, once `fit` has found that."""

    moves_samples = True
    can_keep_noise = False
    changed_words = frozenset({"corr", "ns"})

    def __post_init__(self) -> None:
        """Parse what a call gave as the sweep, and keep `by` only if records matter."""
        sweep = _sweeps.parse_sweep(self.options["sweep"], Path())
        object.__setattr__(self, "options", {**self.options, "sweep": sweep})
        if not isinstance(sweep, PilotSweep):
            object.__setattr__(self, "by", ())

    @property
    def sweep(self) -> Sweep:
        sweep: Sweep = self.options["sweep"]
        return sweep

    @property
    def files_read(self) -> dict[Path, str]:
        return dict.fromkeys(super().files_read, "the sweep")

    @property
    def measures_first(self) -> bool:
        return not isinstance(self.sweep, GivenSweep)

    def partition(self, schema: Schema) -> Partition:
        return Gathers(self.by) if self.by else AnyBlock()

    def try_out(self, schema: Schema) -> None:
        """Try nothing, since `output_schema` checks the sweep."""

    def output_schema(self, schema: Schema) -> Schema:
        """Give the listening time or, until the sweep has been measured, the record's length."""
        length = self.length
        if isinstance(self.sweep, GivenSweep):
            length = len(self.sweep.at_interval(schema.dt))
        samples = _count_lags(schema.samples, length, schema.dt) if length else schema.samples
        words = {**schema.file_words, "correlated": _CORRELATED}
        return replace(super().output_schema(schema), samples=samples, file_words=words)

    def fit(self, survey: Survey) -> MethodStep | None:
        length = self._find_length(survey)
        _count_lags(survey.schema.samples, length, survey.schema.dt)
        step = replace(self, length=length)
        return super(_CorrelationStep, step).fit(survey)

    def _find_length(self, survey: Survey) -> int:
        if isinstance(self.sweep, GivenSweep):
            return len(self.sweep.samples)
        dt = survey.schema.dt
        stated = max(survey.map_headers(self.title, _longest_stated, ("slen",)))
        if stated > 0:
            return _sweeps.samples_in(stated, dt)
        if isinstance(self.sweep, HeaderSweep):
            raise ValueError(
                'sweep="headers", but neither the word slen nor the binary header gives the '
                'length of a sweep; give the pilot instead, as a file or as "aux"'
            )
        measure = partial(self._longest_pilot, self.sweep)
        length = max(survey.map(self.title, measure, Gathers(self.by)))
        _notices.inform(f"{self.title} found a sweep of {(length - 1) * dt:g} s in the pilots")
        return length

    def _longest_pilot(self, sweep: PilotSweep, block: Block) -> int:
        lengths = []
        for record in map(block.select, self.parts(block)):
            with self.working_on(record, 1):
                lengths.append(len(sweep.read(record, to_end_of_energy=True)))
                _count_lags(block.data.shape[1], lengths[-1], block.dt)
        return max(lengths)

    def parts(self, block: Block) -> list[Selection]:
        """Split a block into the traces that share a sweep."""
        if isinstance(self.sweep, PilotSweep):
            return [slice(*ends) for ends in itertools.pairwise(block.bounds)]
        if isinstance(self.sweep, GivenSweep):
            return [slice(0, len(block.data))]
        words = [_sweeps.sweep_word(block.headers, word) for word in _SWEEP_WORDS]
        kinds = np.unique(words, axis=1, return_inverse=True)[1].ravel()
        return [np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)]

    def apply(self, block: Block) -> Block:
        self.require_time(block)
        parts = self.parts(block)
        count(self.title, "seen", "trace", len(block.data))
        output = self.apply_in_parts(block, parts, self._correlate_part).with_own_headers()
        output.headers["corr"][self._to_correlate(block.headers)] = _CORRELATED
        set_sampling(output.headers, output.data.shape[1], block.dt)
        return output

    def _to_correlate(self, headers: Headers) -> NDArray[np.bool_]:
        """Pick all traces but the auxiliary ones that hold no sweep, such as a time break."""
        chosen = trace_kinds(headers) != AUXILIARY
        chosen |= np.isin(headers.scaled("trid"), _VIBRATOR_CODES)
        if isinstance(self.sweep, PilotSweep) and self.sweep.channel is not None:
            chosen |= headers.scaled("tracf") == self.sweep.channel
        if isinstance(self.sweep, HeaderSweep):
            chosen &= ~not_seismic(headers) | (_sweeps.sweep_word(headers, "slen") > 0)
        return np.asarray(chosen)

    def _correlate_part(self, part: Block) -> Block:
        assert self.length is not None
        chosen = self._to_correlate(part.headers)
        with self.working_on(part, len(part.data)):
            if (_sweeps.sweep_word(part.headers, "corr")[chosen] == _CORRELATED).any():
                _notices.warn("the headers say that the traces are already correlated")
            sweep = self._sweep_of(part) if chosen.any() else np.ones(1)
            padded = np.pad(sweep, (0, self.length - len(sweep)))
            output = _correlated(_checks.traces(part.data), part.dt, padded, part.threads)
        return self.output_block(part, ~chosen, output)

    def _sweep_of(self, part: Block) -> Samples:
        if isinstance(self.sweep, GivenSweep):
            return self.sweep.samples
        if isinstance(self.sweep, HeaderSweep):
            words = {word: _sweeps.sweep_word(part.headers, word)[0] for word in _SWEEP_WORDS}
            return _sweeps.linear_sweep(words, part.dt)
        pilot = self.sweep.read(part)
        energies = np.square(pilot / np.abs(pilot).max())
        if energies[self.length :].sum() > 0.1 * energies.sum():
            _notices.warn(
                "the pilot goes on after the length in the header word 'slen'; check the "
                "channel, or set 'slen' to the sweep's milliseconds"
            )
        return pilot[: self.length]


def _longest_stated(headers: Headers) -> float:
    return float(_sweeps.sweep_word(headers, "slen").max())


def _count_lags(samples: int, length: int, dt: float) -> int:
    if length >= samples:
        raise ValueError(
            f"the sweep lasts {(length - 1) * dt:g} s and the traces {(samples - 1) * dt:g} s, "
            "which leaves no listening time. If the records are not correlated already, give "
            "them at their full length, and the sweep at their interval with nothing after its end"
        )
    return samples - length + 1


def _correlated(data: FloatArray, dt: float, sweep: Samples, threads: int) -> FloatArray:
    lags = _count_lags(data.shape[-1], len(sweep), dt)
    points = _core.fast_length(data.shape[-1])
    _limits.require_workspace(3 * points, data, threads)
    peak = np.abs(sweep).max()
    if peak == 0:
        raise ValueError("the pilot is silent for the length in the header word 'slen'")
    unit = sweep / peak
    response = np.conj(np.fft.rfft(unit, points)) / np.square(unit).sum()
    response = response.astype(np.result_type(data.dtype, np.complex64))
    output = np.empty((*data.shape[:-1], lags), data.dtype)
    _core.correlate(data, output, response, 1 / peak, threads)
    return output


@as_step(_CorrelationStep, by="fldr")
def correlate(
    data: ArrayLike,
    dt: float,
    *,
    sweep: Annotated[Any, OptionKind(_sweeps.parse_sweep)],
    threads: int | None = None,
) -> FloatArray:
    """Cross-correlate vibroseis records with their sweep, and keep the listening time.

    A reflection of the sweep that starts at some time becomes a zero-phase Klauder wavelet at that
    time. The result is divided by the sweep's energy, so a reflection of size one peaks at one.
    Records are told apart only if each brings its own pilot. The word `corr` becomes 2.

    Parameters
    ----------
    data
        Uncorrelated traces, with time last.
    dt
        Sample interval, in seconds.
    sweep
        Its samples, less any trailing zeros; or a file of them: SEG-Y, SU, SEG-2, .npy or a column
        of text. With headers, also "aux" for each record's trace with trid 6 or 21; the number of
        the pilot's channel, tracf; or "headers" for the linear sweep that sfs, sfe and slen give.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The correlated traces. Their samples number the record's, less the sweep's, plus one.

    Examples
    --------
    >>> times = 0.004 * np.arange(500)
    >>> sweep = np.cos(2 * np.pi * (10 + 15 * times) * times)
    >>> trace = correlate(0.5 * np.pad(sweep, (100, 150)), 0.004, sweep=sweep)
    >>> len(trace), int(trace.argmax()), round(float(trace.max()), 6)
    (251, 100, 0.5)
    """
    data, dt = _checks.traces(data), _checks.dt(dt)
    given = _sweeps.parse_sweep(sweep, Path())
    if not isinstance(given, GivenSweep):
        raise ValueError(f"sweep={sweep!r} needs headers; pass Traces, or the sweep's samples")
    return _correlated(data, dt, given.at_interval(dt), _checks.threads(threads))
