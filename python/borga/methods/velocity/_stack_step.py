"""The step that makes one trace of each gather: how many there are, and their headers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _core, _limits, engine
from borga._checks import FloatArray
from borga.data import (
    AUXILIARY,
    DEAD,
    PLAIN,
    Block,
    FileHeader,
    Headers,
    Schema,
    Selection,
    Traces,
    count_headers,
    have_mutes,
    hold_start_times,
    layout_of,
    not_seismic,
    note_top_mute,
    set_sampling,
    start_times_of,
    take_headers,
    trace_kinds,
    with_dead_traces,
)
from borga.methods.velocity._stack_headers import Members, StackHeaders
from borga.steps import GatherStep, aligned, relabelled_stack

_TRAITS = np.dtype([("kind", np.uint8), ("start", np.float64)])


def stack_gathers(data: FloatArray, bounds: Sequence[int], threads: int) -> FloatArray:
    """Return a trace for each gather between `bounds`."""
    output = np.empty((len(bounds) - 1, data.shape[-1]), data.dtype)
    _core.stack(data, np.array(bounds, np.int64), output, threads)
    return output


@dataclass(frozen=True)
class StackStep(GatherStep):
    """Gives a trace for each component of each gather, long enough to hold all its samples."""

    first_outputs: NDArray[np.int64] | None = None
    """The position of each gather's first output trace, and then the count of all."""
    samples: int = 0
    describer: StackHeaders | None = None

    can_keep_noise = False

    @property
    def measures_first(self) -> bool:
        return True

    def partition(self, schema: Schema) -> engine.Partition:
        """Ask for large blocks, since a stack is lighter even than a trace step."""
        return engine.Gathers(self.by, traces=2 * engine.AnyBlock().block_traces(schema))

    def output_schema(self, schema: Schema) -> Schema:
        output = replace(super().output_schema(schema), traces=None, stacked=True, new_traces=True)
        header = layout_of(schema.headers).file_header or FileHeader.blank()
        output = replace(output, file_words={**schema.file_words, **header.stacked_words()})
        if self.first_outputs is None:
            return output
        return replace(output, traces=int(self.first_outputs[-1]), samples=self.samples)

    def fit(self, survey: engine.Survey) -> Self:
        """Foresee from the headers what each gather gives, so that any block knows its place."""
        index = survey.gathers(self.by, _traits, ("trid", "delrt"))
        kinds_present = np.zeros(len(index.keys), np.uint32)
        earliest = np.full(len(index.keys), np.inf)
        latest = -earliest
        for gathers, traits in index.traits_by_gather():
            np.bitwise_or.at(kinds_present, gathers, np.uint32(1) << traits["kind"])
            seismic = traits["kind"] >= PLAIN
            np.minimum.at(earliest, gathers[seismic], traits["start"][seismic])
            np.maximum.at(latest, gathers[seismic], traits["start"][seismic])
        # A dead gather gives a dead trace, and auxiliary traces alone give none.
        counts = np.maximum(np.bitwise_count(kinds_present >> PLAIN), kinds_present >> DEAD & 1)
        schema = survey.schema
        samples = schema.samples + round((latest - earliest).max(initial=0) / schema.dt)
        remedy = "check the header word 'delrt'"
        _limits.require_at_most(samples, _limits.MAX_SAMPLES, "samples a trace", remedy)
        return replace(
            self.bound_to(schema) if self.sources is None else self,
            first_outputs=np.append(0, np.cumsum(counts, dtype=np.int64)),
            samples=samples,
            describer=StackHeaders.of(schema, self.by),
        )

    def apply(self, block: Block) -> Block:
        assert self.first_outputs is not None
        assert self.describer is not None
        useful = trace_kinds(block.headers) != AUXILIARY
        gathers = []
        for rows in self.parts(block):
            if useful[rows].any():
                gathers.append(rows)
            elif any(block.headers.scaled(word)[rows].any() for word in self.by):
                # Those that `geometry` left without a bin were never meant to give a trace.
                reason = "auxiliary traces alone give no output"
                engine.count(self.title, "passed", reason, 1, block.select(rows).place(self.by))
        first = int(self.first_outputs[block.first_gather])
        places = range(first, first + len(gathers))
        data = np.zeros((len(gathers), self.samples), block.data.dtype)
        if not gathers:
            return Block(data, take_headers(block.headers, slice(0)), places, block.dt)
        traces, start_times = self._stacked(block, gathers)
        for row, trace in zip(data, traces, strict=True):
            row[: len(trace)] = trace
        members = Members.of(block, gathers)
        headers = self.describer.headers(block.headers, members)
        hold_start_times(headers, start_times)
        if (muted := have_mutes(block.headers)).any():
            note_top_mute(headers, data, block.dt, members.means(muted) > 0)
        if self.samples != block.data.shape[1]:
            set_sampling(headers, self.samples, block.dt)
        for word in {"tracl", "tracr"} - set(self.by):
            headers[word] = np.add(places, 1)
        output = Block(data, headers, places, block.dt)
        self.count_live(block, output)
        return output

    def relabel(self, array: Any, before: Traces, after: Traces) -> Any:
        return relabelled_stack(array, before, after, self.by)

    def _stacked(self, block: Block, gathers: list[Selection]) -> tuple[Any, Any]:
        """Return each gather's trace and its start. Plain gathers share one call of the kernel."""
        times = start_times_of(block.headers)
        runs = [rows for rows in gathers if isinstance(rows, slice)]
        if sum(rows.stop - rows.start for rows in runs) == len(times) and not np.ptp(times):
            with suppress(ValueError):  # taken one at a time, the gather at fault is named
                data = _checks.gather(with_dead_traces(block.data, not_seismic(block.headers)))
                bounds = [0, *(rows.stop for rows in runs)]
                return stack_gathers(data, bounds, block.threads), times[: len(runs)]
        traces = []
        start_times = []
        for gather in map(block.select, gathers):
            with self.working_on(gather, 1):
                data, alignment = aligned(gather)
                traces.append(self.call(data, self.arguments(gather)))
                start_times.append(alignment.t0)
        return traces, start_times


def _traits(headers: Headers) -> NDArray[Any]:
    traits = np.empty(count_headers(headers), _TRAITS)
    traits["kind"] = trace_kinds(headers)
    traits["start"] = start_times_of(headers)
    return traits
