"""Feeds a method from traces and their headers."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _extents, _gaps, _notices
from borga._checks import FloatArray
from borga.data import (
    AUXILIARY,
    DEAD,
    PLAIN,
    Alignment,
    Expression,
    Geometry,
    KeyedTable,
    Separation,
    count_headers,
    gather_name,
    hold_start_times,
    hold_tables,
    in_depth,
    not_seismic,
    on_samples,
    require_time,
    start_times_of,
    take_headers,
    trace_kinds,
)
from borga.feeding import _parts
from borga.feeding._arrays import has_live
from borga.feeding._batches import Batch, Part, as_part, zeroed
from borga.feeding._feeds import (
    HEADER_ARGUMENTS,
    Feed,
    Looked,
    Picked,
    PickedByTrace,
    Sample,
    any_offsets,
    shot_offsets,
)
from borga.feeding._registry import arguments_of
from borga.feeding._sections import Neighbourhood
from borga.feeding._side_by_side import side_by_side
from borga.feeding._stacks import stacked_headers
from borga.feeding._steps import Step, blaming
from borga.feeding._surveys import Portion, Setting, Survey
from borga.feeding._tally import Tally

_REHEARSAL_TRACES = 24
_NO_OFFSETS = "their offsets are zero or unfilled, and no coordinates give them"


class Result(NamedTuple):
    """What a step made of a batch."""

    batch: Batch
    noise: FloatArray | None
    """What it removed, if that is to be kept."""


@dataclass(frozen=True)
class Operation:
    """A step, with what was settled for the whole input so that no block decides for itself."""

    step: Step
    dt: float
    geometry: Geometry
    feeds: Mapping[str, Feed]
    keeps_noise: bool = False
    terms: Any = None
    """The solution of a survey method's first pass."""
    samples: int = 0
    """The least length of the traces that it makes of whole gathers."""
    told: frozenset[str] = frozenset()
    """The doubts that the user heard before the run began."""

    @classmethod
    def settled(cls, step: Step, sample: Sample, given: Mapping[str, Feed] | None = None) -> Self:
        """Choose where each argument comes from, except for those that are `given`."""
        feeds, method = dict(given or {}), step.method
        with blaming(step.title), telling(step):
            if "dt" in method.fed:
                require_time(sample.headers)
                if in_depth(sample.headers):
                    _notices.warn("the word 'trid' says that the traces are in depth, not in time")
            if step.scope != "trace" and not_seismic(sample.headers).all():
                raise ValueError(
                    "the header word 'trid' marks every trace as dead or auxiliary, so there is "
                    "nothing to work on; set it to 1 for seismic traces"
                )
            for name in (name for name in method.fed if name not in feeds):
                settle = HEADER_ARGUMENTS[name].settle
                if name == "offsets" and method.ours and name in method.defaults:
                    settle = shot_offsets if method.vectors else any_offsets
                feeds[name] = settle(sample, step.keys.get(name))
            for name, table in step.tables.items():
                picked = Picked.settled(name, table, sample)
                together = method.takes_places and picked.shared
                feeds[name] = PickedByTrace(picked.table) if together else picked
            looked = (Expression, KeyedTable)
            feeds |= {
                k: Looked(each) for k, each in step.options.items() if isinstance(each, looked)
            }
            saved = method.saves
            terms = saved.load(step.terms) if saved and saved.load and step.terms else None
        return cls(step, sample.dt, sample.geometry, feeds, bool(step.noise), terms)

    @property
    def must_measure(self) -> bool:
        """Whether it must see all of its input before it can work."""
        return bool(self.step.method.saves) and self.terms is None

    @property
    def setting(self) -> Setting:
        """What work on a survey needs of it."""
        return Setting(self.step, self.dt, self.feeds)

    def sampling(self, samples: int) -> tuple[float, int]:
        """The interval and the length of its output, from the length of its input."""
        if (rule := self.step.method.sampling) is None:
            return self.dt, samples
        with blaming(self.step.title), _notices.listening():
            found: tuple[float, int] = self.call_part(
                rule, {"dt": self.dt, **self.step.options}, samples
            )
        return found

    def sample_after(self, sample: Sample) -> Sample:
        """What the next step will see."""
        if not (self.step.method.edits or self.step.method.sampling):
            return sample
        rows = range(count_headers(sample.headers)) if sample.rows is None else sample.rows
        batch = Batch(np.zeros((len(rows), 1)), sample.headers, rows)
        headers = self._edited(batch, Tally()).headers if self.step.method.edits else sample.headers
        return Sample.of(headers, *self.sampling(sample.samples), sample.rows)

    def found(self, survey: Survey, draft: Path, name: Path) -> Self:
        """The operation, once its table is in `draft`, in the form that suits `name`."""
        finder = self.step.method.finds
        assert finder is not None
        with blaming(self.step.title), telling(self.step):
            table = self.call_part(finder.find, dict(self.step.options), survey)
            with draft.open("w", encoding="utf-8") as file:
                file.writelines(table.lines(name))
            return replace(self, terms=finder.load(draft) if finder.load else draft)

    def rehearsed(self, sample: Sample) -> Self:
        """Run on dead traces of the file's shape, so that the method refuses bad settings now."""
        if not self.step.method.ours or self.step.method.finds or self.step.method.edits:
            return self
        batch = Batch(np.zeros((count_headers(sample.headers), 1)), sample.headers, range(0))
        offsets = self.feeds["offsets"].of(batch) if "offsets" in self.feeds else None
        rows = np.lexsort(
            (
                *np.atleast_2d((batch.data if offsets is None else offsets).T),
                not_seismic(sample.headers),
            )
        )
        rows = rows[: np.count_nonzero(~not_seismic(sample.headers)) or None]
        rows = rows[
            np.linspace(0, len(rows) - 1, min(len(rows), _REHEARSAL_TRACES)).astype(np.intp)
        ]
        dead = np.zeros((len(rows), sample.samples), np.float32)
        arguments = self.arguments(Batch(dead, take_headers(sample.headers, rows), rows), 1)
        with blaming(self.step.title), telling(self.step) as told:
            self._call(dead, arguments)
            for name, feed in self.feeds.items():
                for extreme in (
                    feed.table.extremes() if isinstance(feed, Picked | PickedByTrace) else ()
                ):
                    self._call(dead, arguments | {name: extreme})
        return replace(self, told=frozenset(told))

    def apply(self, batch: Batch, bounds: Sequence[int], threads: int, tally: Tally) -> Result:
        """Run the step. `bounds` are the rows at which gathers start, and the end of the last."""
        if len(batch.data) == 0:
            return Result(batch, batch.data if self.keeps_noise else None)
        if self.step.method.finds or self.step.method.edits:
            edited = self._edited(batch, tally, threads)
            return Result(edited, batch.data - edited.data if self.keeps_noise else None)
        parts = self._parts(batch, bounds, tally)
        if self.step.method.reduces:
            result = self._reduced(batch, parts, threads, tally)
        elif len(parts) == 1:
            result = self._on_part(batch, threads, tally)
        else:
            result = self._on_parts(batch, parts, threads, tally)
        if self.step.aside:
            return Result(batch, result.batch.data)
        if has_live(result.batch.data):
            tally.count(self.step.title, "live out")
        elif has_live(batch.data):
            tally.count(self.step.title, "live in")
        return result

    def _edited(self, batch: Batch, tally: Tally, threads: int = 1) -> Batch:
        """With headers that the step may change, and its table applied."""
        method = self.step.method
        tally.count(self.step.title, "seen", "trace", len(batch.data))
        with self._watching(batch, tally):
            if method.edits:
                batch = batch._replace(headers=take_headers(batch.headers))
                self.call_part(method.edits, dict(self.step.options), batch)
            elif method.finds and method.finds.apply:
                batch = batch._replace(headers=take_headers(batch.headers))
                batch = method.finds.apply(self.terms, Portion(self.setting, batch, [], threads))
        return batch

    def apply_around(
        self, batch: Batch, pieces: Sequence[Neighbourhood], threads: int, tally: Tally
    ) -> tuple[Batch, Result]:
        """Run a section step. Return the pieces' own traces, in turn, and what it made of them."""
        with blaming(self.step.title, lambda: batch.span):
            require_time(batch.headers)
        rows = [piece.own for piece in pieces]
        before = batch.part(as_part(np.concatenate(rows)))
        bounds = itertools.pairwise(itertools.accumulate(map(len, rows), initial=0))
        made = []
        for piece, ends in zip(pieces, bounds, strict=True):
            with self._watching(before.part(slice(*ends)), tally):
                made.append(self._on_piece(batch, piece, threads))
        tally.count(self.step.title, "seen", "trace", len(before.data))
        halves = [
            each[0] if len(each) == 1 else np.concatenate(each) for each in zip(*made, strict=True)
        ]
        if self.step.method.fills:
            return before, self._filled(before, halves[0], tally)
        return before, self._result(before, not_seismic(before.headers), *halves)

    def _filled(self, before: Batch, output: FloatArray, tally: Tally) -> Result:
        """Traces that were marked as dead are seismic again, if they could be filled."""
        kind, live = trace_kinds(before.headers), _extents.scan(output, threads=1).live
        revived, left = (kind == DEAD) & live, np.flatnonzero((kind != AUXILIARY) & ~live)
        if len(left):
            place = f"trace {before.rows[left[0]]}"
            tally.count(self.step.title, "passed", _gaps.TOO_WIDE, len(left), place)
        after = before._replace(headers=take_headers(before.headers))
        after.headers["trid"][revived] = 1
        return self._result(after, (kind < PLAIN) & ~revived, output)

    def _on_piece(self, batch: Batch, piece: Neighbourhood, threads: int) -> list[FloatArray]:
        present = piece.rows >= 0
        wide, own = batch.part(as_part(piece.rows[present])), piece.own
        idle, times = not_seismic(wide.headers), start_times_of(wide.headers)
        times = np.where(idle, times[idle.argmin()], times)
        alignment = Alignment(on_samples(times, self.dt), self.dt, wide.data.shape[1])
        data = alignment.forward(zeroed(wide.data, idle))
        if not present.all():
            data, traces = np.zeros((present.size, data.shape[1]), data.dtype), data
            data[present.ravel()] = traces
        output = self._call(data.reshape(*present.shape, -1), self.arguments(wide, threads))
        halves = output[: 1 + self.keeps_noise] if isinstance(output, Separation) else [output]
        filled, inner = as_part(np.flatnonzero(present)), as_part(own - piece.rows[present][0])
        return [alignment.back(half.reshape(present.size, -1)[filled])[inner] for half in halves]

    def measure(self, batch: Batch, threads: int) -> Iterator[Any]:
        """The sums of a survey method's first pass."""
        assert self.step.method.passes is not None
        for rows in self._parts(batch, [], Tally()):
            part = batch.part(rows)
            seismic = ~not_seismic(part.headers)
            part = (
                part if seismic.all() or not seismic.any() else part.part(np.flatnonzero(seismic))
            )
            data = part.data if seismic.any() else np.zeros_like(part.data)
            with blaming(self.step.title, lambda: batch.span), _notices.listening():
                sums = self.call_part(
                    self.step.method.passes.measure, self.arguments(part, threads), data
                )
            yield sums

    def solved(self, sums: Any, threads: int) -> Self:
        """The operation, ready for its second pass."""
        assert self.step.method.passes is not None
        arguments = {"dt": self.dt, "threads": threads, **self.step.options}
        with blaming(self.step.title), telling(self.step):
            return replace(
                self, terms=self.call_part(self.step.method.passes.solve, arguments, sums)
            )

    def options_at(self, batch: Batch) -> dict[str, Any]:
        """The step's options, with its picks and any vectors of offset taken at these traces."""
        fed = [*self.step.tables, *["offsets"] * self.step.method.vectors]
        return {**self.step.options, **{name: self.feeds[name].of(batch) for name in fed}}

    def _parts(self, batch: Batch, bounds: Sequence[int], tally: Tally) -> list[Part]:
        title, headers = self.step.title, batch.headers
        if "dt" in self.feeds:
            with blaming(title, lambda: batch.span):
                require_time(headers)
        if self.step.scope != "gather":
            tally.count(title, "seen", "trace", len(batch.data))
            self._count_zero_offsets(batch, tally)
            self._count_unmatched(batch, tally)
            words = tuple(word for feed in self.feeds.values() for word in feed.shared)
            return _parts.alike(headers, words, len(batch.data))

        def doubt(text: str, rows: slice) -> None:
            tally.count(title, "doubt", text, 1, self._place(batch.part(rows)))

        parts = _parts.gathers(headers, bounds, self.step, doubt)
        tally.count(title, "seen", "gather", len(parts))
        return parts

    def _count_unmatched(self, batch: Batch, tally: Tally) -> None:
        for table in (each for each in self.step.options.values() if isinstance(each, KeyedTable)):
            matched = table.sums(batch.headers, batch.rows)[1] | not_seismic(batch.headers)
            if len(rows := np.flatnonzero(~matched)):
                text, place = f"no row of {table} matches them", f"trace {batch.rows[rows[0]]}"
                tally.count(self.step.title, "passed", text, len(rows), place)

    def _count_zero_offsets(self, batch: Batch, tally: Tally) -> None:
        """One trace may lie at the source, but three in a row were never filled."""
        offsets = self.feeds["offsets"].of(batch) if "offsets" in self.feeds else None
        if offsets is None or offsets.all():
            return
        zero = (offsets == 0) & ~not_seismic(batch.headers)
        if (starts := zero[:-2] & zero[1:-1] & zero[2:]).any():
            rows = np.flatnonzero(np.convolve(starts, np.ones(3)))
            place = f"trace {batch.rows[rows[0]]}"
            tally.count(self.step.title, "passed", _NO_OFFSETS, len(rows), place)

    def _on_parts(self, batch: Batch, parts: list[Part], threads: int, tally: Tally) -> Result:
        output = np.empty_like(batch.data)
        noise = np.empty_like(output) if self.keeps_noise else None

        def run(rows: Part, threads: int) -> Tally:
            part = self._on_part(batch.part(rows), threads, own := Tally())
            output[rows] = part.batch.data
            if noise is not None:
                noise[rows] = part.noise
            return own

        if self.step.method.ours and self.step.scope == "gather":
            every = np.arange(len(output))
            largest = max(len(every[rows]) for rows in parts) * output[0].nbytes
            tallies = side_by_side(run, parts, largest, threads)
        else:
            tallies = (run(rows, threads) for rows in parts)
        for own in tallies:
            tally.add(own)
        return Result(batch._replace(data=output), noise)

    def _on_part(self, batch: Batch, threads: int, tally: Tally) -> Result:
        if self.step.scope == "gather":
            idle = not_seismic(batch.headers)
            output, alignment = self._call_aligned(batch, idle, threads, tally)
            halves = output if isinstance(output, Separation) else (output,)
            signal, *noise = map(alignment.back, halves)
        else:
            of_stations = self.step.method.passes is not None
            idle = (not_seismic if of_stations else hold_tables)(batch.headers)
            idle &= not self.step.method.sampling
            signal, *noise = self._call_on_traces(batch, idle, threads, tally)
        return self._result(batch, idle, signal, *noise)

    def _result(
        self, batch: Batch, idle: NDArray[np.bool_], signal: FloatArray, *noise: FloatArray
    ) -> Result:
        """Idle traces pass as they were. A method that names no noise removed the difference."""
        if idle.any():
            signal = np.where(idle[:, None], batch.data, signal)
        if not self.keeps_noise:
            return Result(batch._replace(data=signal), None)
        return Result(batch._replace(data=signal), noise[0] if noise else batch.data - signal)

    def _call_on_traces(
        self, batch: Batch, idle: NDArray[np.bool_], threads: int, tally: Tally
    ) -> Sequence[FloatArray]:
        """Idle traces are left out, since they have no station to look up."""
        if idle.all():
            return [batch.data]
        part = batch.part(np.flatnonzero(~idle)) if idle.any() else batch
        with self._watching(part, tally):
            output = self._call(part.data, self.arguments(part, threads))
        halves = list(output) if isinstance(output, Separation) else [output]
        for index, half in enumerate(halves) if idle.any() else ():
            halves[index] = np.zeros_like(batch.data)
            halves[index][~idle] = half
        return halves

    def _call_aligned(
        self, gather: Batch, idle: NDArray[np.bool_], threads: int, tally: Tally
    ) -> tuple[Any, Alignment]:
        with self._watching(gather, tally):
            times, samples = start_times_of(gather.headers), gather.data.shape[1]
            alignment = Alignment(np.where(idle, times[idle.argmin()], times), self.dt, samples)
            data = alignment.forward(zeroed(gather.data, idle))
            arguments = self.arguments(gather, threads)
            if idle.all() and not self.step.method.reduces:
                return data, alignment
            if arguments.get("offsets") is not None and not arguments["offsets"][~idle].any():
                if has_live(data):
                    _notices.pass_over(_NO_OFFSETS)
                return data, alignment
            return self._call(data, arguments), alignment

    def _reduced(self, batch: Batch, parts: list[Part], threads: int, tally: Tally) -> Result:
        useful = trace_kinds(batch.headers) != AUXILIARY
        if not useful.all():
            for rows in (rows for rows in parts if not useful[rows].any()):
                text, place = "auxiliary traces alone give no output", self._place(batch.part(rows))
                tally.count(self.step.title, "passed", text, 1, place)
            parts = [rows for rows in parts if useful[rows].any()]
        traces, starts = self._reduce_each(batch, parts, threads, tally)
        length = max(self.samples, batch.data.shape[1], *map(len, traces))
        data = np.zeros((len(parts), length), batch.data.dtype)
        if not parts:
            return Result(Batch(data, take_headers(batch.headers, slice(0)), range(0)), None)
        for row, trace in zip(data, traces, strict=True):
            row[: len(trace)] = trace
        headers = stacked_headers(batch, parts, self.step.by, self.geometry)
        hold_start_times(headers, starts)
        firsts = [rows.start if isinstance(rows, slice) else rows[0] for rows in parts]
        return Result(Batch(data, headers, np.array([batch.rows[row] for row in firsts])), None)

    def _reduce_each(
        self, batch: Batch, parts: list[Part], threads: int, tally: Tally
    ) -> tuple[Sequence[FloatArray], Sequence[float]]:
        """Each part's trace and its start. Plain gathers go through the kernel together."""
        assert self.step.method.reduces
        idle, times = not_seismic(batch.headers), start_times_of(batch.headers)
        plain = [rows for rows in parts if isinstance(rows, slice)]
        if sum(rows.stop - rows.start for rows in plain) == len(times) and not np.ptp(times):
            bounds = [0, *(rows.stop for rows in plain)]
            with suppress(ValueError):  # one at a time, the gather at fault is named
                data = _checks.gather(zeroed(batch.data, idle))
                return self.step.method.reduces(data, bounds, threads), times[: len(parts)].tolist()
        made = [self._call_aligned(batch.part(rows), idle[rows], threads, tally) for rows in parts]
        return [trace for trace, _ in made], [alignment.t0 for _, alignment in made]

    @contextmanager
    def _watching(self, batch: Batch, tally: Tally) -> Iterator[None]:
        """Blame a failure on these traces, and count what the method says of them."""
        with blaming(self.step.title, lambda: self._place(batch)), _notices.listening() as heard:
            yield
        for text, kind, value in dict.fromkeys(heard):
            if kind == "chose":
                tally.count(self.step.title, kind, self.step.typed(text, value))
            elif kind == "passed":
                count = value or (1 if self.step.scope == "gather" else len(batch.data))
                tally.count(self.step.title, "passed", text, count, self._place(batch))
            elif text not in self.told:
                tally.count(self.step.title, "doubt", text)

    def _place(self, batch: Batch) -> str:
        return gather_name(batch.headers, self.step.by) or batch.span

    def arguments(self, batch: Batch, threads: int) -> dict[str, Any]:
        """Those of the method, for these traces."""
        fed = {name: feed.of(batch) for name, feed in self.feeds.items()}
        threaded = {"threads": threads} if "threads" in self.step.method.parameters else {}
        padded = {"halve": False} if self.step.method.fills else {}  # it gets the new traces dead
        return {**self.step.options, **fed, **threaded, **padded}

    def _call(self, data: FloatArray, arguments: dict[str, Any]) -> Any:
        if self.step.method.passes and self.terms is not None:
            return self.call_part(self.step.method.passes.apply, arguments, self.terms, data)
        output = self.step.method(data, **arguments)
        return output[..., 0, :] if self.step.method.fan else output

    def call_part(self, part: Callable[..., Any], arguments: dict[str, Any], *first: Any) -> Any:
        """Call a part of the method with those arguments that its signature names."""
        known, names = self.step.method.defaults | arguments, arguments_of(part)
        return part(*first, **{name: known[name] for name in names if name in known})


def add_sums(total: Any, sums: Any) -> Any:
    """Combine the sums of a survey method, starting from None."""
    if total is None:
        return sums
    total += sums
    return total


@contextmanager
def telling(step: Step) -> Iterator[list[str]]:
    """Warn at once of each doubt, under the step's name, even if an error follows."""
    told: list[str] = []
    try:
        with _notices.listening() as heard:
            yield told
    finally:
        told += dict.fromkeys(each.text for each in heard if each.kind == "doubt")
        for text in told:
            _notices.warn(f"{step.title}: {text}")
