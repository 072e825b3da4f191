"""The hidden folder in which a run keeps its unfinished files, and the journal of its progress."""

import json
import time
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from types import TracebackType
from typing import NamedTuple, Self

from borga.feeding._tally import Tally
from borga.flow.engine._passes import Receipt
from borga.flow.engine._plan import Size
from borga.io import Guard, ScratchFolder, flush

_LONG_RUN = 10.0
"""Seconds of work that are worth waiting for the disk, or keeping after a refusal."""


class Finished(NamedTuple):
    """What a stage did."""

    size: Size
    zeroed: int
    tally: Tally


class Workspace:
    """Removed when the run ends, unless it failed with finished blocks that a resume could use."""

    def __init__(self, target: Path | None) -> None:
        self._target = target
        self._resumable = target is not None
        self._began = time.monotonic()
        self._has_progress = False
        self._inherited = False
        self._token = ""
        self.stage = 0
        """The first stage that is not finished."""
        self.receipts: dict[int, Receipt] = {}
        """The blocks of that stage that an earlier run wrote."""
        self.finished: list[Finished] = []
        """The stages before it."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._scratch = stack.enter_context(ScratchFolder(self._target))
            self.folder = self._scratch.path
            self._journal = (self.folder / "journal").open("a+", buffering=1, errors="replace")
            stack.pop_all()
        self._inherited = self._journal.tell() > 0
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        refused = isinstance(error, ValueError) and not self._is_long()
        if error and self._resumable and (self._inherited or (self._has_progress and not refused)):
            self._scratch.keep = True
            if self._has_progress:
                error.add_note(f"the finished blocks are kept in {self.folder} for --resume")
        try:
            self._journal.close()
        except OSError:
            if error is None:
                raise
        finally:
            self._scratch.__exit__(kind, error, traceback)

    def path(self, name: str) -> Path:
        """A file of this run. Stray workers of a killed run with another flow cannot reach it."""
        return self.folder / f"{name}-{self._token}"

    def spool(self) -> Path:
        """Where to keep a stream that must be read twice. Such a run cannot be resumed."""
        self._resumable = False
        return self.folder / "stream"

    def copies(self) -> Path:
        """A folder for inputs that must be unpacked or converted, which each run does anew."""
        (folder := self.folder / "copies").mkdir(exist_ok=True)
        return folder

    def begin(self, identity: Mapping[str, str], resume: bool) -> None:
        """Take up the journal of an earlier run with the same identity, or start afresh."""
        self._token = f"{zlib.crc32(json.dumps(identity).encode()):08x}"
        self._journal.seek(0)
        earlier = self._journal.readline() if resume else ""
        if earlier.endswith("\n"):
            if self._take_up(earlier, identity):
                return
            self.stage, self.receipts, self.finished = 0, {}, []
        self._inherited = False
        self._scratch.clear(but=("journal", "stream", "copies"))
        self._journal.truncate(0)
        self._journal.write(json.dumps(identity) + "\n")

    def record(self, receipt: Receipt) -> None:
        """Note that a block of the current stage is written."""
        self._has_progress = True
        if not receipt.inherited:
            self._note("block", *receipt[:3], receipt.tally.rows())

    def finish_stage(self, drafts: list[Path], stage: Finished) -> None:
        """Note that a stage's files are whole, so that its input is no longer needed."""
        for path in drafts if self._is_long() else ():
            flush(path)
        needed = set(self.folder.glob(f"*-{self._token}")) - {self.path(f"stage-{self.stage}")}
        names = [path.name for path in needed]
        self._note("stage", stage.size, stage.zeroed, stage.tally.rows(), names)
        self._advance(stage)

    def publish(self, draft: Path, target: Path, guard: Guard | None) -> None:
        """Give a finished file its name. The run can then no longer be resumed."""
        self._scratch.publish(draft, target, guard)
        self._resumable = False

    def _is_long(self) -> bool:
        return self._inherited or time.monotonic() - self._began > _LONG_RUN

    def _note(self, *entry: object) -> None:
        self._journal.write(json.dumps(entry) + "\n")

    def _advance(self, stage: Finished) -> None:
        self.stage, self.receipts = self.stage + 1, {}
        self.finished.append(stage)

    def _take_up(self, heading: str, identity: Mapping[str, str]) -> bool:
        """Read the journal, and return whether the files of its finished stages are still here."""
        needed = []
        for what, value in identity.items():
            if json.dumps({what: value})[1:-1] not in heading:
                raise ValueError(
                    f"cannot resume: the {what} changed since the unfinished run; "
                    "run without --resume to start again"
                )
        for line in self._journal.readlines():
            entry = []
            with suppress(ValueError):  # a line that was cut short lacks its last bracket
                entry = json.loads(line)
            match entry:
                case ["block", block, checksum, zeroed, rows]:
                    self.receipts[block] = Receipt(block, checksum, zeroed, Tally(rows), True)
                case ["stage", size, zeroed, rows, names]:
                    needed = names
                    self._advance(Finished(Size(*size), zeroed, Tally(rows)))
        self._journal.write("\n")
        return all((self.folder / name).exists() for name in needed)
