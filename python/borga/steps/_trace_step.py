"""The step of a method that treats each trace alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.data import (
    Block,
    Headers,
    KeyedTable,
    PicksTable,
    Schema,
    Selection,
    Separation,
    are_velocity_tables,
    not_seismic,
    require_time,
)
from borga.engine import AnyBlock, Gathers, Partition, blaming, count
from borga.steps._method_step import MethodStep

NO_OFFSETS = "their offsets are zero or unfilled, and no coordinates give them"
_BIN_WORDS = (("cdp",), ("iline", "xline"))


class TraceStep(MethodStep):
    """Calls the method once for all the traces of a block that share their arguments."""

    def partition(self, schema: Schema) -> Partition:
        """Ask for any block or, where picks vary from bin to bin, for bins, which is quicker."""
        if schema.traces is None or schema.in_memory:
            return AnyBlock()
        for table in self.options.values():
            varies = isinstance(table, PicksTable) and len(table.places) > 1
            if varies and table.words in _BIN_WORDS:
                return Gathers(table.words, trace_by_trace=True)
        return AnyBlock()

    def idle_traces(self, headers: Headers) -> NDArray[np.bool_]:
        """Tell which traces the method must leave alone."""
        return are_velocity_tables(headers)

    def apply(self, block: Block) -> Block:
        self.require_time(block)
        count(self.title, "seen", "trace", len(block.data))
        self._count_zero_offsets(block)
        self._count_unmatched(block)
        return self.apply_in_parts(block, self.parts(block), self._apply_to_part)

    def require_time(self, block: Block) -> None:
        """Refuse traces that hold spectra, if the method takes them for time series."""
        if "dt" in self.method.header_arguments:
            with blaming(self.title, block.place):
                require_time(block.headers)

    def parts(self, block: Block) -> list[Selection]:
        """Split a block into the traces that one call can take together."""
        words = [word for each in (self.sources or {}).values() for word in each.shared_words]
        values = np.array([block.headers.scaled(word) for word in words])
        if not words or (values == values[:, :1]).all():
            return [slice(0, len(block.data))]
        order = np.lexsort(values)
        changes = np.flatnonzero(np.diff(values[:, order]).any(axis=0)) + 1
        return [*np.split(order, changes)]

    def apply_in_parts(
        self, block: Block, parts: Sequence[Selection], work: Callable[[Block], Block]
    ) -> Block:
        """Do some work on each part of a block, and put the outputs together."""
        if len(parts) == 1:
            output = work(block)
        else:
            arrays: dict[str, FloatArray] = {}
            for part in parts:
                done = work(block.select(part))
                for name, data in {"": done.data, **done.side_outputs}.items():
                    if name not in arrays:
                        arrays[name] = np.empty((len(block.data), data.shape[1]), data.dtype)
                    arrays[name][part] = data
            output = replace(block, data=arrays.pop(""), side_outputs=arrays)
        self.count_live(block, output)
        return output

    def count_live(self, block: Block, output: Block) -> None:
        """Count the evidence for a warning that the step has muted everything."""
        if has_live_sample(output.data):
            count(self.title, "sum", "live outputs")
        elif has_live_sample(block.data):
            count(self.title, "sum", "muted outputs")

    def _apply_to_part(self, block: Block) -> Block:
        idle = self.idle_traces(block.headers)
        if idle.all():
            return self.output_block(block, idle, block.data)
        # Idle traces are left out of the call, since they have no station to look up.
        active = block.select(np.flatnonzero(~idle)) if idle.any() else block
        with self.working_on(active, len(active.data)):
            outputs = as_list(self.call(active.data, self.arguments(active)))
        if idle.any():
            for index, output in enumerate(outputs):
                outputs[index] = np.zeros((len(idle), output.shape[1]), output.dtype)
                outputs[index][~idle] = output
        return self.output_block(block, idle, *outputs)

    def _count_unmatched(self, block: Block) -> None:
        for table in self.options.values():
            if isinstance(table, KeyedTable):
                matched = table.sums(block.headers, block.rows)[1] | not_seismic(block.headers)
                self.count_passed(block, ~matched, f"no row of {table} matches them")

    def _count_zero_offsets(self, block: Block) -> None:
        """Count runs of zero offsets. One trace may lie at the source, but never three in a row."""
        offsets = self.argument("offsets", block)
        if offsets is None or offsets.all():
            return
        zero = (offsets == 0) & ~not_seismic(block.headers)
        run_starts = zero[:-2] & zero[1:-1] & zero[2:]
        if run_starts.any():
            self.count_passed(block, np.convolve(run_starts, np.ones(3)) > 0, NO_OFFSETS)

    def count_passed(self, block: Block, passed: NDArray[np.bool_], reason: str) -> None:
        """Count some traces of a block as passed over."""
        if passed.any():
            first = f"trace {block.rows[passed.argmax()]}"
            count(self.title, "passed", reason, int(np.count_nonzero(passed)), first)


def as_list(output: FloatArray | Separation) -> list[FloatArray]:
    """List a method's samples, and then its noise if it gives that."""
    return list(output) if isinstance(output, Separation) else [output]


def has_live_sample(data: FloatArray) -> bool:
    """Tell whether any sample is not zero. The middle trace usually settles it."""
    rows = data.reshape(-1, data.shape[-1])
    return bool(rows[len(rows) // 2 :][:1].any() or rows.any())
