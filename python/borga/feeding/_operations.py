"""Feeds a method from traces and their headers."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _checks
from borga._checks import FloatArray
from borga.feeding._alignment import Alignment
from borga.feeding._batches import Batch, not_seismic, stacked_headers, zeroed
from borga.feeding._options import arguments_of, defaults_of
from borga.feeding._separation import Separation
from borga.feeding._stations import SurveyKey
from borga.feeding._steps import Step, blaming
from borga.io._geometry import Geometry
from borga.io.segy import _headers
from borga.io.segy._headers import Headers

_REHEARSAL_TRACES = 24


class Result(NamedTuple):
    """What a step made of a batch."""

    batch: Batch
    noise: FloatArray | None
    """What it removed, if that is to be kept."""


@dataclass(frozen=True)
class Operation:
    """A step, with what was settled for the whole file so that no block decides for itself."""

    step: Step
    dt: float
    geometry: Geometry
    keys: Mapping[str, SurveyKey]
    terms: Any = None
    """The solution of a survey method's first pass."""

    def rehearse(self, sample: Headers, samples: int) -> None:
        """Run on dead traces of the file's shape, so that the method refuses bad settings now."""
        offsets = self.geometry.offsets(sample)
        spread = np.linspace(0, len(offsets) - 1, min(len(offsets), _REHEARSAL_TRACES))
        headers = _headers.take(sample, np.argsort(offsets)[spread.astype(np.intp)])
        data = np.zeros((len(spread), samples), np.float32)
        t0 = float(_headers.start_times(sample)[0])
        with blaming(self.step.number, self.step.name):
            if self.step.takes("offsets"):
                _checks.offsets_are_filled(offsets)
            self._call(self.step.method.function, self._arguments(data, headers, t0, 1))
            for name, table in self.step.tables.items():
                _require_seconds(name, np.concatenate(table.functions), t0 + samples * self.dt)
                for extreme in table.extremes():
                    arguments = self._arguments(data, headers, t0, 1) | {name: extreme}
                    self._call(self.step.method.function, arguments)

    def apply(self, batch: Batch, bounds: Sequence[int], threads: int) -> Result:
        """Run the step. `bounds` are the rows at which gathers start, and the end of the last."""
        if self.step.method.scope == "gather":
            groups: list[Any] = [slice(*ends) for ends in itertools.pairwise(bounds)]
            work = self._on_gather
        else:
            groups, work = list(self._groups(batch)), self._on_traces
        if self.step.method.reduces:
            return self._reduced(batch, groups, threads)
        if len(groups) == 1:
            return work(batch, threads)
        output = np.empty_like(batch.data)
        noise = np.empty_like(output) if self.step.noise else None
        for rows in groups:
            result = work(batch.part(rows), threads)
            output[rows] = result.batch.data
            if noise is not None:
                noise[rows] = result.noise
        return Result(batch._replace(data=output), noise)

    def measure(self, batch: Batch, threads: int) -> Iterator[Any]:
        """The sums of a survey method's first pass."""
        assert self.step.method.passes is not None
        for rows in self._groups(batch):
            part = batch.part(rows)
            data = zeroed(part.data, not_seismic(part.headers))
            arguments = self._arguments(data, part.headers, _t0(part), threads)
            with blaming(self.step.number, self.step.name, _span(part)):
                sums = self._call(self.step.method.passes.measure, arguments)
            yield sums

    def solved(self, sums: Any, threads: int) -> Self:
        """The operation, ready for its second pass."""
        assert self.step.method.passes is not None
        arguments = {"dt": self.dt, "threads": threads, **self.step.options}
        with blaming(self.step.number, self.step.name):
            return replace(self, terms=self._call(self.step.method.passes.solve, arguments, sums))

    def options_at(self, headers: Headers) -> dict[str, Any]:
        """The step's options, with its picks taken at the first of these traces."""
        picks = {
            name: table.at(headers.scaled(table.word)[0] if table.word else 0)
            for name, table in self.step.tables.items()
        }
        return {**self.step.options, **picks}

    def _groups(self, batch: Batch) -> Iterator[NDArray[np.intp]]:
        """Rows that one call can take: they start at one time, and share their picks."""
        words = [table.word for table in self.step.tables.values() if table.word]
        words += ["delrt"] * self.step.takes("t0")
        values = np.array([batch.headers.scaled(word) for word in words])
        if not words or (values == values[:, :1]).all():
            yield np.arange(len(batch.data))
            return
        order = np.lexsort(values)
        yield from np.split(order, np.flatnonzero(np.diff(values[:, order]).any(axis=0)) + 1)

    def _on_traces(self, batch: Batch, threads: int) -> Result:
        passes = self.step.method.passes
        idle = not_seismic(batch.headers) if passes else np.zeros(len(batch.data), bool)
        t0 = _t0(batch) if self.step.takes("t0") else 0.0
        arguments = self._arguments(zeroed(batch.data, idle), batch.headers, t0, threads)
        with blaming(self.step.number, self.step.name, _span(batch)):
            if passes:
                output = self._call(passes.apply, arguments, self.terms)
            else:
                output = self._call_unless_zero_offset(arguments)
        return self._result(batch, output, idle)

    def _on_gather(self, batch: Batch, threads: int) -> Result:
        idle = not_seismic(batch.headers)
        output, alignment = self._call_aligned(batch, idle, threads)
        if isinstance(output, Separation):
            return self._result(batch, Separation(*map(alignment.back, output)), idle)
        return self._result(batch, alignment.back(output), idle)

    def _reduced(self, batch: Batch, gathers: list[slice], threads: int) -> Result:
        idle, starts = not_seismic(batch.headers), [gather.start for gather in gathers]
        made = [self._call_aligned(batch.part(rows), idle[rows], threads) for rows in gathers]
        data = np.array([trace[: batch.data.shape[1]] for trace, _ in made])
        headers = stacked_headers(batch, starts, self.geometry.has_spread)
        with blaming(self.step.number, self.step.name, _span(batch)):
            _headers.set_start_times(headers, [alignment.t0 for _, alignment in made])
        return Result(Batch(data, headers, np.asarray(batch.rows)[starts]), None)

    def _call_aligned(
        self, gather: Batch, idle: NDArray[np.bool_], threads: int
    ) -> tuple[Any, Alignment]:
        with blaming(self.step.number, self.step.name, gather_name(gather.headers, self.step.by)):
            times, samples = _headers.start_times(gather.headers), gather.data.shape[1]
            alignment = Alignment(np.where(idle, times[idle.argmin()], times), self.dt, samples)
            data = alignment.forward(zeroed(gather.data, idle))
            arguments = self._arguments(data, gather.headers, alignment.t0, threads)
            return self._call_unless_zero_offset(arguments), alignment

    def _result(self, batch: Batch, output: Any, idle: NDArray[np.bool_]) -> Result:
        signal, noise = output if isinstance(output, Separation) else (output, None)
        if idle.any():
            signal = np.where(idle[:, None], batch.data, signal)
        if self.step.noise and noise is None:
            noise = batch.data - signal
        return Result(batch._replace(data=signal), noise if self.step.noise else None)

    def _arguments(
        self, data: FloatArray, headers: Headers, t0: float, threads: int
    ) -> dict[str, Any]:
        arguments = {"data": data, "dt": self.dt, "t0": t0, "threads": threads}
        if self.step.takes("offsets"):
            arguments["offsets"] = self.geometry.offsets(headers)
        keys = {name: key.of(headers) for name, key in self.keys.items()}
        return arguments | keys | self.options_at(headers)

    def _call_unless_zero_offset(self, arguments: dict[str, Any]) -> Any:
        """A method takes all-zero offsets for unfilled ones, but the rehearsal has ruled that out.

        Such traces, as at the end of a line, have no moveout to work on, and pass through.
        """
        if "offsets" in arguments and not (arguments["offsets"].any() or self.step.method.reduces):
            try:
                return self._call(self.step.method.function, arguments)
            except ValueError:
                return arguments["data"]
        return self._call(self.step.method.function, arguments)

    def _call(self, function: Callable[..., Any], arguments: dict[str, Any], *first: Any) -> Any:
        if function is not self.step.method.function:
            arguments = defaults_of(self.step.method) | arguments
        names = arguments_of(function)
        return function(*first, **{name: arguments[name] for name in names if name in arguments})


def gather_name(headers: Headers, by: Sequence[str]) -> str:
    """A gather's keys, such as "cdp 120"."""
    return ", ".join(f"{word} {headers.scaled(word)[0]:.12g}" for word in by)


def _t0(batch: Batch) -> float:
    return float(_headers.start_times(batch.headers)[0])


def _span(batch: Batch) -> str:
    return f"traces {batch.rows[0]} to {batch.rows[-1]}"


def _require_seconds(name: str, picks: NDArray[np.float64], end: float) -> None:
    latest = picks[:, 0].max()
    if latest > max(20 * end, 30):
        raise ValueError(
            f"{name} has a pick at {latest:g} s, but the traces end at {end:g} s; give the time "
            "first and in seconds, or head its column `time (ms)`"
        )
