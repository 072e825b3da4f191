"""A schema: what is known of a survey without its samples."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from borga.data._block import Block
from borga.data._gathers import Words
from borga.data._geometry import Geometry
from borga.data._rows import Rows
from borga.data.headers._headers import Headers, layout_of
from borga.data.headers._layout import Layout
from borga.data.headers._trace_codes import not_seismic


class Shape(NamedTuple):
    """The size and the sampling of a survey."""

    traces: int | None
    """None if the count is not known yet, as in a stream."""
    samples: int
    dt: float


@dataclass(frozen=True)
class Schema:
    """The shape of a survey, and the headers of a few traces from all over it.

    A step decides from those headers, and not from each block's, so that all blocks are treated
    alike.
    """

    traces: int | None
    """None if the count is not known yet, as in a stream."""
    samples: int
    dt: float
    headers: Headers
    rows: Rows
    """The positions in the survey of the traces that `headers` describe."""
    in_memory: bool = False
    """Whether the traces are all at hand, so that cutting them into blocks would only copy them."""
    stacked: bool = False
    """Whether a step of this flow has stacked the traces."""
    file_words: Mapping[str, int] = field(default_factory=dict)
    """The words of the binary header that steps of this flow have set, such as "units"."""
    new_traces: bool = False
    """Whether the last step makes traces of its own, which `headers` do not describe yet."""
    changed_words: frozenset[str] = frozenset()
    """The header words that steps change, and that the source therefore no longer tells."""
    side_outputs: tuple[str, ...] = ()
    """The names of what the last step gives beside its output, such as the noise."""

    @property
    def shape(self) -> Shape:
        """Return all that a sink needs to know to make room."""
        return Shape(self.traces, self.samples, self.dt)

    @property
    def block_traces(self) -> int:
        """Count the traces in a block of the usual size."""
        return replace(layout_of(self.headers), samples=self.samples).block_traces

    @cached_property
    def geometry(self) -> Geometry:
        """Judge which of the header words for positions can be believed."""
        return Geometry.of(self.headers)

    def with_file_words(self, layout: Layout) -> Layout:
        """Return a layout whose binary header, if it has one, holds the `file_words`."""
        if not (self.file_words and layout.file_header):
            return layout
        return replace(layout, file_header=layout.file_header.with_words(self.file_words))

    def fills(self, words: Words) -> bool:
        """Tell whether any of these header words is in use on a seismic trace."""
        seismic = ~not_seismic(self.headers)
        if not seismic.any():
            seismic[:] = True
        return any(self.headers.scaled(word)[seismic].any() for word in words)

    def dead_block(self, samples: int = 1) -> Block:
        """Make a block of dead traces with the schema's headers, on which to try a step."""
        data = np.zeros((len(self.rows), samples), np.float32)
        return Block(data, self.headers, self.rows, self.dt)
