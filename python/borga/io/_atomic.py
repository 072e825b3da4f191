"""Files that take their names only when they are whole."""

import ctypes
import errno
import os
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO, TypeAlias

Guard: TypeAlias = Callable[[Path, Path], None]
"""Sees a finished draft, and the file that it is about to replace."""

STANDARD = Path("-")
"""Standard input or output."""

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

_LONGEST_STEM = 230
"""With an ending, still within the 255 bytes that file systems allow a name."""


def streams(path: Path) -> bool:
    """Whether `path` is a pipe or a device: it has no places to write at, and no name to take."""
    if path == STANDARD or path.parent == Path("/dev/fd") or path == Path("/dev/stdout"):
        return True
    return path.exists() and not (path.is_file() or path.is_dir())


def require_writable(target: Path) -> None:
    """Fail now, and in the user's own words, if `target` could not be made later."""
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
        if (refusal := _claim(file.fileno(), size)) in NO_ROOM:
            file.truncate(0)
            raise OSError(
                refusal, f"{os.strerror(refusal)}: it needs {size / 1e6:,.1f} MB", str(path)
            )
        file.truncate(size)


def _claim(descriptor: int, size: int) -> int:
    """The error number, or zero. os.posix_fallocate may write to every page instead."""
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
    """A hidden name on the same file system as `target`."""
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


@contextmanager
def drafting(target: Path, guard: Guard | None = None) -> Iterator[Path]:
    """Yield a path to write to, which becomes `target` if nothing goes wrong."""
    require_writable(target)
    draft = beside(target, f"{os.urandom(4).hex()}.unfinished")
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
    """Through links too, and whether or not they exist yet."""
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()
