"""The step of a method that works on one gather at a time."""

from typing import Any

import numpy as np

from borga import _notices
from borga._checks import FloatArray
from borga.data import (
    Alignment,
    Block,
    Schema,
    Selection,
    not_seismic,
    on_samples,
    start_times_of,
    with_dead_traces,
)
from borga.engine import Gathers, Partition, count
from borga.steps._gather_parts import split_gathers
from borga.steps._trace_step import NO_OFFSETS, TraceStep, as_list, has_live_sample


class GatherStep(TraceStep):
    """Calls the method for each gather, with its traces on one time axis."""

    scope = "gather"

    def partition(self, schema: Schema) -> Partition:
        return Gathers(self.by)

    def apply(self, block: Block) -> Block:
        self.require_time(block)
        return self.apply_in_parts(block, self.parts(block), self.apply_to_gather)

    def parts(self, block: Block) -> list[Selection]:
        """Split a block into gathers, and count them and any doubts about them."""
        works_on_shots = self.method.is_ours and self.method.by == ("fldr",)
        parts, doubts = split_gathers(block, self.by, works_on_shots)
        for text, rows in doubts:
            count(self.title, "doubt", text, 1, block.select(rows).place(self.by))
        count(self.title, "seen", "gather", len(parts))
        return parts

    def apply_to_gather(self, gather: Block) -> Block:
        """Process one gather. Its dead and auxiliary traces take no part, and pass unchanged."""
        idle = not_seismic(gather.headers)
        with self.working_on(gather, 1):
            data, alignment = aligned(gather)
            arguments = self.arguments(gather)
            offsets = arguments.get("offsets")
            output: Any = data
            if offsets is not None and not offsets[~idle].any():
                if has_live_sample(data):
                    _notices.pass_over(NO_OFFSETS)
            elif not idle.all():
                output = self.call(data, arguments)
        return self.output_block(gather, idle, *map(alignment.back, as_list(output)))


def aligned(block: Block, to_nearest_sample: bool = False) -> tuple[FloatArray, Alignment]:
    """Put the seismic traces of a block on one time axis, and make the others dead.

    Start times that differ by part of a sample are refused, unless `to_nearest_sample` is set.
    """
    idle = not_seismic(block.headers)
    times = start_times_of(block.headers)
    times = np.where(idle, times[idle.argmin()], times)
    if to_nearest_sample:
        times = on_samples(times, block.dt)
    alignment = Alignment(times, block.dt, block.data.shape[1])
    return alignment.forward(with_dead_traces(block.data, idle)), alignment
