"""Workspaces: where a run keeps what is unfinished, and the journal that lets it resume."""

import itertools
import json
import tempfile
import time
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import NamedTuple

from numpy.typing import DTypeLike

from borga.data import Layout, Shape
from borga.engine._passes import Receipt
from borga.engine._tally import Tally
from borga.io import FileWriter, MemoryWriter, ScratchArray, ScratchFolder, Sink, flush

_LONG_RUN = 10.0
"""Seconds of work that are worth waiting for the disk, or keeping after a refusal."""


class FinishedPass(NamedTuple):
    """What a pass did."""

    steps_done: int
    """How many steps of the plan are behind it."""
    shape: Shape
    zeroed: int
    tally: Tally


class Workspace:
    """The workspace of a run in memory, which cannot be resumed."""

    def __init__(self) -> None:
        self.finished: list[FinishedPass] = []
        self.receipts: dict[int, Receipt] = {}
        """The tasks of the next pass that a stopped run had done."""

    def sink(self, number: int) -> Sink:
        """Return the sink through which a pass, counted from 0, hands over to the next."""
        return MemoryWriter

    def array(self, dtype: DTypeLike) -> ScratchArray:
        """Return an empty scratch array."""
        return ScratchArray(dtype)

    def draft(self, path: Path) -> Path:
        """Say where to write a file that is to become `path` once the run has succeeded."""
        folder = self._path(f"draft-{zlib.crc32(bytes(path.resolve())):08x}")
        folder.mkdir(exist_ok=True)
        return folder / path.name

    def record(self, receipt: Receipt) -> None:
        """Note that a task of the current pass is done."""

    def finish_pass(self, finished: FinishedPass) -> None:
        """Note that the outputs of the current pass are whole."""
        self.finished.append(finished)
        self.receipts = {}

    def close(self) -> None:
        """Remove the drafts."""
        if "_temporary" in vars(self):
            self._temporary.cleanup()

    def _path(self, name: str) -> Path:
        return Path(self._temporary.name, name)

    @cached_property
    def _temporary(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="borga-")


class FileWorkspace(Workspace):
    """The workspace of a run on files. Its journal has a line for each task and for each pass.

    The first line is the run's `identity`: all that decides its output, each under the name by
    which a change is reported.
    """

    def __init__(
        self,
        folder: ScratchFolder,
        layout_for: Callable[[Shape], Layout],
        identity: Mapping[str, str],
        resume: bool,
    ) -> None:
        super().__init__()
        self._folder = folder
        self._layout_for = layout_for
        self._token = f"{zlib.crc32(json.dumps(identity).encode()):08x}"
        self._array_numbers = itertools.count()
        self._began = time.monotonic()
        self.has_progress = False
        """Whether any task is done, so that a resume would save work."""
        journal = folder.path / "journal"
        self._inherited = resume and journal.exists() and self._take_up(journal, identity)
        if not self._inherited:
            super().__init__()
            folder.keep = False
            folder.clear(but=("stream", "copies"))
        self._journal = journal.open("a", buffering=1)
        # A stopped run may have been cut off in the middle of a line.
        self._journal.write("\n" if self._inherited else json.dumps(identity) + "\n")

    @property
    def is_long(self) -> bool:
        """Tell whether the run has done enough work to be worth some trouble to keep."""
        return self._inherited or time.monotonic() - self._began > _LONG_RUN

    def sink(self, number: int) -> Sink:
        return partial(FileWriter.open, self._path(f"pass-{number + 1}"), self._layout_for)

    def array(self, dtype: DTypeLike) -> ScratchArray:
        return ScratchArray(dtype, self._path(f"array-{next(self._array_numbers)}"))

    def record(self, receipt: Receipt) -> None:
        self.has_progress = True
        if not receipt.resumed:
            self._note("task", *receipt[:5], list(receipt.tally))

    def finish_pass(self, finished: FinishedPass) -> None:
        number = len(self.finished) + 1
        outputs = [
            *self._folder.path.glob("draft-*/*"),
            *self._folder.path.glob(f"pass-{number}-*"),
        ]
        if self.is_long:
            for path in outputs:
                flush(path)
        names = [str(path.relative_to(self._folder.path)) for path in outputs]
        self._note("pass", *finished[:3], list(finished.tally), names)
        super().finish_pass(finished)
        self._path(f"pass-{number - 1}").unlink(missing_ok=True)

    def close(self) -> None:
        with suppress(OSError):  # on a full disk, the run has already failed for that reason
            self._journal.close()

    def _path(self, name: str) -> Path:
        """Name a file of this run, where stray workers of a run with another flow cannot reach."""
        return self._folder.path / f"{name}-{self._token}"

    def _note(self, *entry: object) -> None:
        self._journal.write(json.dumps(entry) + "\n")

    def _take_up(self, journal: Path, identity: Mapping[str, str]) -> bool:
        """Read the journal of a stopped run, and tell whether its work is still there to use."""
        heading, ended, rest = journal.read_text(errors="replace").partition("\n")
        if not ended:
            return False
        for what, value in identity.items():
            if json.dumps({what: value})[1:-1] not in heading:
                raise ValueError(
                    f"cannot resume: the {what} changed since the unfinished run; "
                    "run without --resume to start again"
                )
        needed: list[str] = []
        for line in rest.splitlines():
            entry = []
            with suppress(ValueError):  # a line that was cut short lacks its last bracket
                entry = json.loads(line)
            match entry:
                case ["task", task, total, spans, traces, zeroed, counts]:
                    self.receipts[task] = Receipt(task, total, spans, traces, zeroed, Tally(counts))
                case ["pass", steps_done, shape, zeroed, counts, needed]:
                    finished = FinishedPass(steps_done, Shape(*shape), zeroed, Tally(counts))
                    super().finish_pass(finished)
        return all((self._folder.path / name).exists() for name in needed)
