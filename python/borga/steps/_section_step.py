"""The step of a method that looks at each trace's neighbours in a line, a cube or a gather."""

import itertools
from dataclasses import replace
from typing import ClassVar

import numpy as np

from borga import engine
from borga._checks import FloatArray
from borga._nulls import Nulls
from borga.data import Block, Schema, Tile, as_selection, not_seismic
from borga.steps._gather_step import aligned
from borga.steps._trace_step import TraceStep, as_list


class SectionStep(TraceStep):
    """Calls the method for each tile, as a cube, and keeps the output inside the tile's margin."""

    scope = "section"
    line_margin: ClassVar[int]
    """How many traces away the method looks along a line."""
    cube_margin: ClassVar[int | None] = None
    """How far it looks each way in a cube. None if it takes a cube line by line."""
    fills_dead_traces: ClassVar[bool] = False

    @property
    def uses_neighbours(self) -> bool:
        """Tell whether it does so with these options, or treats each trace alone."""
        return True

    @property
    def needs_seismic_traces(self) -> bool:
        return self.uses_neighbours

    def partition(self, schema: Schema) -> engine.Partition:
        if not self.uses_neighbours:
            return super().partition(schema)
        return engine.Tiles(self.line_margin, self.cube_margin, self.by)

    def apply(self, block: Block) -> Block:
        if not self.uses_neighbours:
            return super().apply(block)
        self.require_time(block)
        own = block.without_margin()
        engine.count(self.title, "seen", "trace", len(own.data))
        outputs = []
        line_lengths = [0]
        for tile in block.tiles:
            first = sum(line_lengths)
            line_lengths += np.count_nonzero(tile.rows[tile.inner] >= 0, axis=1).tolist()
            traces = own.select(slice(first, sum(line_lengths)))
            with self.working_on(traces, len(traces.data)):
                outputs.append(self._apply_to_tile(block, tile))
        joined = (
            outputs[0] if len(outputs) == 1 else map(np.concatenate, zip(*outputs, strict=True))
        )
        lines = replace(own, bounds=sorted(set(itertools.accumulate(line_lengths))))
        return self.finish_block(lines, *joined)

    def finish_block(self, block: Block, signal: FloatArray, *noise: FloatArray) -> Block:
        """Make the output block, from the input without its margin."""
        return self.output_block(block, not_seismic(block.headers), signal, *noise)

    def _apply_to_tile(self, block: Block, tile: Tile) -> list[FloatArray]:
        """Return the output for the tile's own traces, and their noise if that is to be kept."""
        present = tile.rows >= 0
        rows = tile.rows[present]
        traces = block.select(as_selection(rows))
        nulls = Nulls.of(traces.data)
        nulls.warn()
        data, alignment = aligned(replace(traces, data=nulls.zeroed()), to_nearest_sample=True)
        if present.all():
            cube = data.reshape(*present.shape, -1)
        else:
            cube = np.zeros((*present.shape, data.shape[1]), data.dtype)
            cube[present] = data
        outputs = as_list(self.call(cube, self.arguments(traces)))
        filled = as_selection(np.flatnonzero(present))
        own = as_selection(tile.own_rows - rows[0])
        wanted = outputs if self.keeps_noise else outputs[:1]
        by_trace = [alignment.back(each.reshape(present.size, -1)[filled]) for each in wanted]
        nulls.restore(*by_trace, fills=self.fills_dead_traces)
        return [each[own] for each in by_trace]
