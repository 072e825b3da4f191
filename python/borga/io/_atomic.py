"""Atomic writing: a file is drafted in a locked, hidden folder, and renamed when it is whole."""

import ctypes
import errno
import fcntl
import os
import shutil
import sys
import tempfile
import threading
import zlib
from collections.abc import Callable, Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from types import TracebackType
from typing import BinaryIO, Self, TypeAlias

Guard: TypeAlias = Callable[[Path, Path], None]
"""Is called with a finished draft and the file that the draft is about to replace."""

STANDARD = Path("-")
"""Standard input or output."""

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_LONGEST_STEM = 230
"""With an ending, still within the 255 bytes that file systems allow a name."""

_MARK, _DRAFT = ".borga-lock", ".borga-draft"
"""In a scratch folder: the locked file, which shows the folder to be ours, and `drafting`'s."""

_holders: dict[Path, int] = {}
"""For each scratch folder that `drafting` may borrow, the thread that holds it."""


def streams(path: Path) -> bool:
    """Whether `path` is a pipe or a device, which can only be read or written in order."""
    if path == STANDARD or path.parent == Path("/dev/fd") or path == Path("/dev/stdout"):
        return True
    return path.exists() and not (path.is_file() or path.is_dir())


def require_writable(target: Path) -> None:
    """Raise now, naming `target` and not its draft, if it could not be written later."""
    folder = target.resolve().parent
    if target.is_dir():
        raise OSError(errno.EISDIR, "It is a folder; name a file in it", str(target))
    if not folder.is_dir():
        raise OSError(errno.ENOENT, "Its folder does not exist", str(target))
    if not os.access(folder, os.W_OK) or (target.exists() and not os.access(target, os.W_OK)):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), str(target))


def reserve(path: Path, size: int) -> None:
    """Make a file of `size` bytes, claiming its space so that a full disk shows at once."""
    total, _, free = shutil.disk_usage(path.parent)
    # Some network file systems give no size at all.
    if total > 0 and free < size:
        raise OSError(
            errno.ENOSPC,
            f"No space left on the disk: it needs {size / 1e6:,.1f} MB, and has {free / 1e6:,.1f}",
            str(path),
        )
    with path.open("wb") as file:
        code = _claim(file.fileno(), size)
        if code in NO_ROOM:
            file.truncate(0)
            raise OSError(code, f"{os.strerror(code)}: it needs {size / 1e6:,.1f} MB", str(path))
        file.truncate(size)


def _claim(descriptor: int, size: int) -> int:
    """Call fallocate, and return its error number or 0. posix_fallocate may write every page."""
    if sys.platform != "linux":
        return 0
    fallocate = ctypes.CDLL(None, use_errno=True).fallocate
    failed = fallocate(descriptor, 0, ctypes.c_int64(0), ctypes.c_int64(size))
    return ctypes.get_errno() if failed else 0


def flush(path: Path) -> None:
    """Wait until a file is on the disk."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def beside(target: Path, ending: str) -> Path:
    """Return the hidden name `.NAME.ending`, in the folder where `target` really is."""
    target = target.resolve()
    name = os.fsencode(target.name)
    stem = target.name if len(name) <= _LONGEST_STEM else f"{zlib.crc32(name):08x}"
    return target.with_name(f".{stem}.{ending}")


def publish(draft: Path, target: Path, guard: Guard | None = None) -> None:
    """Give a finished file its name, and the permissions of the file that it replaces."""
    if target.exists():
        # Otherwise a power cut could leave the new name on bytes that never reached the disk.
        flush(draft)
        shutil.copymode(target, draft)
        if guard:
            guard(draft, target)
    draft.replace(target.resolve())


class ScratchFolder:
    """The hidden folder `.NAME.unfinished` beside `target`, or with None a temporary folder.

    It is locked while it is entered, so that no other process or thread can write the target.
    The system releases the lock of a killed process, whose files the next holder finds in `path`.
    On exit the folder is removed, unless `keep` has been set.
    """

    path: Path

    def __init__(self, target: Path | None) -> None:
        self._target = target
        self.keep = False

    def __enter__(self) -> Self:
        if self._target is None:
            self.path = Path(tempfile.mkdtemp(prefix="borga-"))
        else:
            self.path = beside(self._target, "unfinished")
        try:
            while not self._lock():
                pass
        except OSError as error:
            self._name_target(error)
            raise
        _holders[self.path] = threading.get_ident()
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._name_target(error)
        _holders.pop(self.path, None)
        # The mark goes last, so that whatever a kill leaves here is still known to be ours.
        with self._mark, suppress(OSError):
            if not self.keep:
                self.clear()
                (self.path / _MARK).unlink()
        with suppress(OSError):  # it is kept, or the next holder is in it already
            self.path.rmdir()

    def clear(self, but: Collection[str] = ()) -> None:
        """Remove everything in the folder, except the names in `but` and its own mark."""
        for path in self.path.iterdir():
            if path.name == _MARK or path.name in but:
                continue
            if path.is_dir() and not path.is_symlink():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)

    def publish(self, draft: Path, target: Path, guard: Guard | None = None) -> None:
        """Rename a finished draft to `target`, or copy it to a stream or to another device."""
        if not streams(target) and target.resolve().parent.stat().st_dev == draft.stat().st_dev:
            publish(draft, target, guard)
        else:
            with draft.open("rb") as finished, writing(target, guard) as file:
                shutil.copyfileobj(finished, file)

    def _lock(self) -> bool:
        """Make, mark and lock the folder. Return False if its last holder removed it meanwhile."""
        with suppress(FileExistsError):
            self.path.mkdir()
        with ExitStack() as stack, suppress(FileNotFoundError):
            self._require_ours()
            self._mark = stack.enter_context((self.path / _MARK).open("ab", buffering=0))
            try:
                fcntl.flock(self._mark, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise OSError(errno.EBUSY, "Another run is writing it", str(self._target)) from None
            except OSError:
                pass  # some cluster file systems have no locks
            if os.path.samestat(os.fstat(self._mark.fileno()), (self.path / _MARK).stat()):
                stack.pop_all()
                return True
        return False

    def _require_ours(self) -> None:
        if not (self.path.is_symlink() or self.path.is_file()):
            names = {path.name for path in self.path.iterdir()}
            # Release 0.3.0 left a journal and no mark.
            if not names or _MARK in names or "journal" in names:
                return
        reason = "borga needs this name for its unfinished files, but did not make it; move it away"
        raise OSError(errno.EEXIST, reason, str(self.path))

    def _name_target(self, error: BaseException | None) -> None:
        if isinstance(error, OSError) and error.errno in NO_ROOM:
            error.filename = str(self._target or self.path.parent)


@contextmanager
def drafting(target: Path, guard: Guard | None = None) -> Iterator[Path]:
    """Lock `target`, and yield a path to write to, which becomes `target` if nothing goes wrong."""
    require_writable(target)
    folder = beside(target, "unfinished")
    draft = folder / _DRAFT
    with ExitStack() as stack:
        if _holders.get(folder) != threading.get_ident():
            scratch = stack.enter_context(ScratchFolder(target))
            # Any other file there belongs to a stopped run, which may yet be resumed.
            scratch.keep = any(path.name not in (_MARK, _DRAFT) for path in folder.iterdir())
        # There is one draft, so a second writer in this thread must be refused too.
        stack.callback(_holders.__setitem__, folder, _holders.pop(folder))
        draft.unlink(missing_ok=True)
        try:
            yield draft
            publish(draft, target, guard)
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def writing(target: Path, guard: Guard | None = None) -> Iterator[BinaryIO]:
    """Open a stream, or a draft of a file, to be written from start to end."""
    try:
        if target == STANDARD:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif streams(target):
            with target.open("ab") as stream:
                yield stream
        else:
            with drafting(target, guard) as draft, draft.open("wb") as file:
                yield file
    except OSError as error:
        error.filename = error.filename or str(target)
        raise


def is_same_file(one: Path, other: Path) -> bool:
    """Whether two paths name one file, through links too, even if it does not exist yet."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()
