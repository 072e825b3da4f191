"""The folder that `borga auto` fills, in which it destroys no file but its own."""

import errno
import hashlib
import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from borga import _notices
from borga.autoflow._flow import FLOW, TABLES, VELOCITIES
from borga.io import ScratchFolder, check_outputs, keep_aside, refuse_inputs_in_scratch, writing

STAGES = "stages"
STAGE_PICTURES = f"{STAGES}/[0-9][0-9]-*.png"
_EDITABLE = (FLOW, VELOCITIES, *TABLES.values())
_RECORD, _PROGRESS = ".auto.json", "progress.json"


@contextmanager
def job_folder(path: Path, inputs: Sequence[Path], identity: str) -> Iterator["JobFolder"]:
    """Make and lock the folder. If the run fails, keep its finished work for the next."""
    if path.exists() and not path.is_dir():
        raise OSError(errno.ENOTDIR, "It is a file; name a folder", str(path))
    path.mkdir(parents=True, exist_ok=True)
    refuse_inputs_in_scratch(inputs, path / "auto")
    with ScratchFolder(path / "auto") as scratch:
        progress = scratch.path / _PROGRESS
        try:
            yield JobFolder(path, inputs, scratch, identity)
            progress.unlink()
        except BaseException:
            scratch.keep = progress.exists()
            raise


class JobFolder:
    """A job's results, and the scratch files from which a stopped run goes on.

    `.auto.json` has the SHA-256 digest of each result, which shows the file to be auto's own.
    """

    def __init__(
        self, path: Path, inputs: Sequence[Path], scratch: ScratchFolder, identity: str
    ) -> None:
        self.path, self.scratch = path, scratch.path
        self.drafts = scratch.path / "drafts"
        """Where results are written before `publish` moves them to the folder."""
        self._inputs = [("the input", file) for file in inputs]
        self._scratch, self._identity = scratch, identity
        self.check_outputs([_RECORD])
        self._written = self._read_record()
        present = [name for name in _EDITABLE if (path / name).is_file()]
        if edited := [name for name in present if not self._is_own(name)]:
            raise ValueError(
                f"{', '.join(edited)} in {path} may hold your edits, so nothing is replaced; go on "
                f"with `borga run {path / FLOW} IN OUT`, or name another folder"
            )
        self.finished = self._read_progress()
        """The names of the scratch files that need not be made again."""
        if not self.finished:
            (self.scratch / _PROGRESS).unlink(missing_ok=True)
            scratch.clear()
        (self.drafts / STAGES).mkdir(parents=True, exist_ok=True)

    def check_outputs(self, names: Iterable[str]) -> None:
        """Refuse results that could not be written, or that would replace an input."""
        check_outputs(self._inputs, [("the output", self.path / name) for name in names])

    def clear_scratch(self) -> None:
        """Remove every scratch file but the drafts."""
        self._scratch.clear(but=[self.drafts.name])

    def save_progress(self) -> None:
        """Note that every file now in the scratch folder is finished."""
        files = (file.name for file in self.scratch.iterdir() if file.is_file())
        self.finished = [name for name in files if not name.startswith(".")]
        with writing(self.scratch / _PROGRESS) as file:
            file.write(json.dumps({"identity": self._identity, "files": self.finished}).encode())

    def publish(self, names: Sequence[str], replacing: Iterable[str] = ()) -> None:
        """Move drafts to the folder, and remove auto's other files that match some patterns.

        A file in the way that auto did not write, or that was edited since, is kept as NAME~.
        """
        for name in names:
            (self.path / name).parent.mkdir(exist_ok=True)
        self.check_outputs(names)
        # The record comes first and holds both digests, since a kill may leave either file.
        for name in names:
            own = [_digest(self.path / name)] if self._is_own(name) else []
            self._written[name] = [*own, _digest(self.drafts / name)]
        with writing(self.path / _RECORD) as record:
            record.write(json.dumps({"written": self._written}).encode())
        for name in names:
            if (self.path / name).is_file() and not self._is_own(name):
                keep_aside(self.path / name, "may hold your own work")
            self._scratch.publish(self.drafts / name, self.path / name)
        for file in [file for pattern in replacing for file in self.path.glob(pattern)]:
            name = file.relative_to(self.path).as_posix()
            if name not in names and self._is_own(name):
                file.unlink()

    def _is_own(self, name: str) -> bool:
        file = self.path / name
        return name in self._written and file.is_file() and _digest(file) in self._written[name]

    def _read_record(self) -> dict[str, list[str]]:
        path = self.path / _RECORD
        if not path.is_file():
            return {}
        try:
            record = json.loads(path.read_bytes())
            written = {name: list(digests) for name, digests in record["written"].items()}
        except (ValueError, LookupError, TypeError, AttributeError):
            keep_aside(path, "is not a record of borga auto")
            return {}
        if "identity" in record and (old := self.path / ".work").is_dir():
            _notices.warn(f"a stopped run of borga 0.3.0 left {old}, which is no longer needed")
        return written

    def _read_progress(self) -> list[str]:
        """Return the files that a stopped run of the same command finished, if all are left."""
        with suppress(FileNotFoundError, ValueError):
            progress = json.loads((self.scratch / _PROGRESS).read_bytes())
            whole = all((self.scratch / name).is_file() for name in progress["files"])
            if whole and progress["identity"] == self._identity:
                return list(progress["files"])
        return []


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
