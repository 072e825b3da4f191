"""What is done to one block. All of it may run on another machine."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from borga.feeding._batches import Batch, zero_bad_traces
from borga.feeding._operations import add_sums
from borga.feeding._stacks import number_traces
from borga.feeding._tally import Tally
from borga.flow.engine._gathers import Block, Listing
from borga.flow.engine._plan import Stage
from borga.io.segy._layout import Layout
from borga.io.segy._reader import Reader
from borga.io.segy._records import Rows, read_records, write_records
from borga.io.segy._words import Bytes
from borga.io.segy._writer import encode


class Cores(NamedTuple):
    """A block's share of the processor."""

    threads: int
    turn: AbstractContextManager[Any] = nullcontext()
    """Held while computing, so that other blocks can meanwhile be read and written."""
    pen: AbstractContextManager[Any] = nullcontext()
    """Held while writing. The system lets one thread write to a file, and spins the others."""


class Draft(NamedTuple):
    """A file that is being filled."""

    path: Path
    layout: Layout


class Receipt(NamedTuple):
    """Evidence that a block was written."""

    block: int
    checksum: int
    zeroed: int
    tally: Tally
    inherited: bool = False
    """Whether an earlier run wrote it."""


@dataclass(frozen=True)
class Pass:
    """A stage, with the file that it reads and those that it writes."""

    stage: Stage
    source: Reader
    zero_bad: bool
    output: Draft | None = None
    noises: Mapping[int, Draft] = field(default_factory=dict)
    """By the place of their steps in the stage."""

    def keys(self, blocks: Sequence[Block], cores: Cores) -> list[Listing]:
        """The gather that each trace belongs to."""
        by, stacking = self.stage.by, self.stage.reduces
        return [Listing.of(self.source.headers(each.rows()), by, stacking) for each in blocks]

    def measure(self, blocks: Sequence[Block], cores: Cores) -> Any:
        """The sums that the first step, a survey method, needs of these blocks."""
        total = None
        for block in blocks:
            records = self.source.records(rows := block.rows())
            with cores.turn:
                batch, _ = self.decode(records, rows)
                for sums in self.stage.operations[0].measure(batch, cores.threads):
                    total = add_sums(total, sums)
        return total

    def write(self, jobs: Sequence[tuple[Block, Receipt | None]], cores: Cores) -> list[Receipt]:
        """Process blocks, except those that an earlier run's receipts show to be in place."""
        return [
            receipt if receipt and self._is_written(block, receipt) else self._write(block, cores)
            for block, receipt in jobs
        ]

    def decode(self, records: Bytes, rows: Rows) -> tuple[Batch, int]:
        """Finite traces from records, and how many had to be zeroed."""
        batch = Batch(*self.source.decode(records), rows)
        return batch, zero_bad_traces(batch, self.source.name, self.zero_bad)

    def _drafts(self, block: Block, rows: Rows) -> dict[int | None, tuple[Draft, Rows]]:
        """Each file that a block goes to, and where in it. The output is under None."""
        assert self.output is not None
        drafts: dict[int | None, tuple[Draft, Rows]] = {}
        for index, operation in enumerate(self.stage.operations):
            if operation.step.method.reduces:
                rows = block.stacked
            if index in self.noises:
                drafts[index] = self.noises[index], rows
        return drafts | {None: (self.output, rows)}

    def _write(self, block: Block, cores: Cores) -> Receipt:
        rows = block.rows()
        drafts, records = self._drafts(block, rows), self.source.records(rows)
        bounds = [bound - block.bounds[0] for bound in block.bounds]
        encoded: dict[int | None, Bytes] = {}
        tally = Tally()
        with cores.turn:
            batch, zeroed = self.decode(records, rows)
            del records
            for index, operation in enumerate(self.stage.operations):
                batch, noise = operation.apply(batch, bounds, cores.threads, tally)
                if operation.step.method.reduces:
                    number_traces(batch.headers, block.stacked, operation.step.by)
                if noise is not None:
                    encoded[index] = encode(noise, batch.headers, drafts[index][0].layout)
            encoded[None] = encode(batch.data, batch.headers, drafts[None][0].layout)
            checksum = sum(map(_checksum, encoded.values()))
        with cores.pen:
            for key, (draft, places) in drafts.items():
                write_records(*draft, places, encoded[key])
        return Receipt(block.number, checksum, zeroed, tally)

    def _is_written(self, block: Block, receipt: Receipt) -> bool:
        """After a power cut, the journal may be ahead of the data."""
        drafts = self._drafts(block, block.rows()).values()
        found = sum(_checksum(read_records(*draft, places)) for draft, places in drafts)
        return found == receipt.checksum


def _checksum(records: Bytes) -> int:
    return int(records.reshape(-1).view(np.uint32).sum(dtype=np.uint32))
