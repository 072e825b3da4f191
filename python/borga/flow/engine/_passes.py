"""What is done to one block. All of it may run on another machine."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.data import Bytes, Layout, Rows, Words
from borga.feeding._batches import Batch, as_part, zero_bad_traces
from borga.feeding._operations import Operation, Result, add_sums
from borga.feeding._sections import bin_keys
from borga.feeding._stacks import number_traces
from borga.feeding._surveys import Portion
from borga.feeding._tally import Tally
from borga.flow.engine._gathers import Block, Listing
from borga.flow.engine._plan import Stage
from borga.flow.engine._sections import SectionBlock
from borga.flow.qc._leaks import count_leaks
from borga.io import Reader, encode, read_records, write_records

AnyBlock: TypeAlias = Block | SectionBlock
Parting: TypeAlias = Sequence[Any]
"""The bounds of a batch's gathers or, for a section step, its neighbourhoods."""

_TRACE_BLOCKS, _STACKED_BLOCKS = 2, 4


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
    checked: frozenset[int] = frozenset()
    """The blocks in which to look for leakage."""

    @property
    def block_traces(self) -> int:
        """Light steps take larger blocks, or a block's own costs would outweigh their work."""
        wider = [each.step for each in self.stage.operations if each.step.scope != "trace"]
        stacks = len(wider) == 1 and wider[0].method.reduces
        merged = _STACKED_BLOCKS if stacks else 1 if wider else _TRACE_BLOCKS
        return self.source.layout.block_traces * merged

    def keys(self, by: Words, blocks: Sequence[Block], cores: Cores) -> list[Listing]:
        """The gather that each trace belongs to."""
        stacking = self.stage.reduces
        return [Listing.of(self.source.headers(each.rows()), by, stacking) for each in blocks]

    def bins(self, grid: Words, blocks: Sequence[Block], cores: Cores) -> list[NDArray[np.int64]]:
        """The bin that each trace lies in."""
        return [bin_keys(self.source.headers(each.rows()), grid) for each in blocks]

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

    def examine(
        self, work: Callable[[Portion], Any], blocks: Sequence[Block], cores: Cores
    ) -> list[Any]:
        """Some work of the first step, which is looking for its table, on each of these blocks."""
        results, setting = [], self.stage.operations[0].setting
        for block in blocks:
            records, rows, bounds = self.read(block, block.rows())
            with cores.turn:
                results.append(
                    setting.examine(work, self.decode(records, rows)[0], bounds, cores.threads)
                )
        return results

    def write(self, jobs: Sequence[tuple[AnyBlock, Receipt | None]], cores: Cores) -> list[Receipt]:
        """Process blocks, except those that an earlier run's receipts show to be in place."""
        return [
            receipt if receipt and self._is_written(block, receipt) else self._write(block, cores)
            for block, receipt in jobs
        ]

    def decode(self, records: Bytes, rows: Rows) -> tuple[Batch, int]:
        """Finite traces from records, and how many had to be zeroed."""
        data, headers, finite = self.source.decode_and_scan(records)
        batch = Batch(data, headers, rows)
        return batch, 0 if finite else zero_bad_traces(batch, self.source.name, self.zero_bad)

    def _drafts(self, block: AnyBlock, rows: Rows) -> dict[int | None, tuple[Draft, Rows]]:
        """Each file that a block goes to, and where in it. The output is under None."""
        assert self.output is not None
        drafts: dict[int | None, tuple[Draft, Rows]] = {}
        for index, operation in enumerate(self.stage.operations):
            if operation.step.method.reduces and isinstance(block, Block):
                rows = block.stacked
            if index in self.noises:
                drafts[index] = self.noises[index], rows
        return drafts | {None: (self.output, rows)}

    def read(self, block: AnyBlock, own: Rows) -> tuple[Bytes, Rows, Parting]:
        """The records that a block needs for its `own` rows, their numbers, and how they part."""
        if isinstance(block, SectionBlock):
            wide, pieces = block.neighbourhoods()
            part = as_part(wide)
            rows: Rows = range(part.start, part.stop) if isinstance(part, slice) else wide
            return self.source.records(rows), rows, pieces
        return self.source.records(own), own, [bound - block.bounds[0] for bound in block.bounds]

    def _write(self, block: AnyBlock, cores: Cores) -> Receipt:
        own = block.rows()
        drafts = self._drafts(block, own)
        records, rows, parting = self.read(block, own)
        encoded: dict[int | None, Bytes] = {}
        tally = Tally()
        with cores.turn:
            batch, zeroed = self.decode(records, rows)
            if zeroed and isinstance(block, SectionBlock):  # others count those in the margins
                zeroed = self.decode(self.source.records(own), own)[1]
            del records
            for index, operation in enumerate(self.stage.operations):
                began = time.perf_counter()
                before, (batch, noise), parting = advance(
                    operation, batch, parting, cores.threads, tally
                )
                tally.count(
                    operation.step.title,
                    "microseconds",
                    count=round(1e6 * (time.perf_counter() - began)),
                )
                if block.number in self.checked:
                    count_leaks(operation.step, before, batch.data, parting, cores.threads, tally)
                del before
                if operation.step.method.reduces and isinstance(block, Block):
                    number_traces(batch.headers, block.stacked, operation.step.by)
                if noise is not None:
                    encoded[index] = encode(noise, batch.headers, drafts[index][0].layout)
            encoded[None] = encode(batch.data, batch.headers, drafts[None][0].layout)
            checksum = sum(map(_checksum, encoded.values()))
        with cores.pen:
            for key, (draft, places) in drafts.items():
                write_records(*draft, places, encoded[key])
        return Receipt(block.number, checksum, zeroed, tally)

    def _is_written(self, block: AnyBlock, receipt: Receipt) -> bool:
        """After a power cut, the journal may be ahead of the data."""
        drafts = self._drafts(block, block.rows()).values()
        found = sum(_checksum(read_records(*draft, places)) for draft, places in drafts)
        return found == receipt.checksum


def advance(
    operation: Operation, batch: Batch, parting: Parting, threads: int, tally: Tally
) -> tuple[Batch, Result, Parting]:
    """Run a step. Return its input without any margins, its result, and the bounds of its lines."""
    if operation.step.scope != "section":
        return batch, operation.apply(batch, parting, threads, tally), parting
    sizes = [np.count_nonzero(piece.rows[piece.inner] >= 0, axis=1) for piece in parting]
    bounds = np.unique(np.cumsum(np.concatenate([[0], *sizes]))).tolist()
    return *operation.apply_around(batch, parting, threads, tally), bounds


def _checksum(records: Bytes) -> int:
    return int(records.reshape(-1).view(np.uint32).sum(dtype=np.uint32))
