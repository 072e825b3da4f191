"""Files that take their names only when they are whole."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def is_stream(path: Path) -> bool:
    """Whether `path` is a pipe or a device, which has no places to write at and no name to take."""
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


def beside(target: Path, ending: str) -> Path:
    """A hidden name on the same file system as `target`."""
    target = target.resolve()
    return target.with_name(f".{target.name}.{ending}")


def publish(draft: Path, target: Path) -> None:
    """Give a finished file its name, and the permissions of the file that it replaces."""
    if target.exists():
        shutil.copymode(target, draft)
    draft.replace(target.resolve())


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """Yield a path to write to, which becomes `target` if nothing goes wrong."""
    if is_stream(target):
        yield target
        return
    require_writable(target)
    draft = beside(target, f"{os.urandom(4).hex()}{target.suffix}")
    try:
        yield draft
        publish(draft, target)
    finally:
        draft.unlink(missing_ok=True)
