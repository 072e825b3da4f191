"""Opens files of any kind as one survey."""

import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

from borga import _notices
from borga.io.segy._opening import Hints, open_file
from borga.io.segy._ragged import pad_traces
from borga.io.segy._reader import Reader
from borga.io.surveys._listing import GZIP_MARK, SEG2_MARKS


def open_survey(
    files: Sequence[Path], hints: Hints, scratch: Callable[[], Path], name: str | None = None
) -> Reader:
    """What cannot be read in any order is first copied to the folder that `scratch` gives."""
    from borga.io.seg2 import Seg2Converter

    seg2, parts = Seg2Converter(hints), []
    for index, file in enumerate(files):
        path, called = file, name or str(file)
        if _start(path)[:2] == GZIP_MARK and _start(path)[2:3] == b"\x08":
            path = _unzipped(path, scratch() / f"{index}.unzipped", called)
        if _is_seg2(_start(path)):
            path = seg2.convert(path, scratch() / f"{index}.sgy", called)
        elif hints.pad:
            path = pad_traces(path, scratch() / f"{index}.padded", called, hints)
        parts.append(open_file(path, hints, called))
    for text in seg2.doubts:
        _notices.warn(text)
    if len(parts) == 1 and parts[0].path == files[0].absolute() and hints.t0 is None:
        return parts[0]
    from borga.io.surveys._joined import join

    joined = join(parts, files, hints.pad, hints.t0)
    return replace(joined, name=name) if name else joined


@contextmanager
def opened(files: Sequence[Path], hints: Hints, name: str | None = None) -> Iterator[Reader]:
    """`open_survey`, with any copies in a temporary folder."""
    with ExitStack() as stack:

        @cache
        def scratch() -> Path:
            return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="borga-")))

        yield open_survey(files, hints, scratch, name)


def is_plain(files: Sequence[Path], hints: Hints) -> bool:
    """Whether they are one SEG-Y or SU file, to be read as it is."""
    start = _start(files[0])
    packed = start[:3] == GZIP_MARK + b"\x08" or _is_seg2(start)
    return len(files) == 1 and not (packed or hints.pad) and hints.t0 is None


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(12) if file.seekable() else b""


def _is_seg2(start: bytes) -> bool:
    """The mark, and the size of a string's terminator. An SU trace's number may look like one."""
    return start[:2] in SEG2_MARKS and start[8:9] in (b"\1", b"\2") and start[2:4] != bytes(2)


def _unzipped(path: Path, target: Path, name: str) -> Path:
    import gzip

    try:
        with gzip.open(path) as packed, target.open("wb") as file:
            shutil.copyfileobj(packed, file, 2**20)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(
            f"{name}: it is gzipped, but damaged or cut off ({error}); unpack what is left with "
            "`zcat`, and read that with salvage=True or --salvage"
        ) from None
    return target
