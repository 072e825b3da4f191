"""Opens SEG-Y, SU, SEG-D and SEG-2 files, gzipped or not, as one survey."""

import gzip
import io
import shutil
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from borga import _notices
from borga.data import HEADER_SIZE, starts_text
from borga.io.seg2 import Seg2Converter, is_seg2
from borga.io.segd import is_segd, starts_segd
from borga.io.segy._detect import Content, file_header_at
from borga.io.segy._opening import Hints, detect_file_layout, open_file, pad_traces
from borga.io.segy._reader import Reader
from borga.io.surveys._listing import GZIP_MARK

_DEFLATED = GZIP_MARK + b"\x08"
_FIRST_BYTES = 2**20
"""Enough to hold three SU traces of 65,535 samples, the most that a header can state."""


def open_survey(
    files: Sequence[Path], hints: Hints, scratch: Callable[[], Path], name: str | None = None
) -> Reader:
    """Open files as one survey. Gzipped, SEG-2 and padded ones are first copied to `scratch()`."""
    seg2 = Seg2Converter(hints)
    parts: list[Reader] = []
    doubts: dict[str, None] = {}
    for index, path in enumerate(files):
        called = name or str(path)
        if _start(path).startswith(_DEFLATED):
            path = _unzip(path, scratch() / f"{index}.unzipped", called, hints)
        if is_segd(path):
            from borga.io.segd._opening import open_segd  # which other formats do not need

            reader = open_segd(path, hints, called, doubts)
            # Several files are judged together, once they are joined.
            parts.append(reader.judged() if len(files) == 1 else reader)
            continue
        if is_seg2(_start(path)):
            path = seg2.convert(path, scratch() / f"{index}.sgy", called)
        elif hints.pad:
            path = pad_traces(path, scratch() / f"{index}.padded", called, hints)
        parts.append(open_file(path, hints, called))
    for text in (*doubts, *seg2.doubts):
        _notices.warn(text)
    if len(parts) == 1 and parts[0].path == files[0].absolute() and hints.t0 is None:
        return parts[0]
    from borga.io.surveys._joined import join  # with hashlib, which one plain file does not need

    joined = join(parts, files, hints.pad, hints.t0)
    return replace(joined, name=name) if name else joined


@contextmanager
def opened(files: Sequence[Path], hints: Hints, name: str | None = None) -> Iterator[Reader]:
    """Open files as one survey, with any copies in a temporary folder that is removed on exit."""
    with ExitStack() as stack:

        @cache
        def scratch() -> Path:
            return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="borga-")))

        yield open_survey(files, hints, scratch, name)


def is_plain(files: Sequence[Path], hints: Hints) -> bool:
    """Whether `files` is a single SEG-Y or SU file that can be read as it is."""
    start = _start(files[0])
    packed = start.startswith(_DEFLATED) or is_seg2(start) or is_segd(files[0])
    return len(files) == 1 and not (packed or hints.pad) and hints.t0 is None


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32) if file.seekable() else b""


def _require_seismic_start(path: Path, name: str, hints: Hints) -> None:
    """Refuse a file whose first bytes, which are all that `path` holds, cannot be seismic data."""
    start = path.read_bytes()
    content = Content(io.BytesIO(start))
    if is_seg2(start) or starts_segd(start) or file_header_at(content, 0):
        return
    is_text, is_tar = starts_text(start[:HEADER_SIZE]), start[257:262] == b"ustar"
    if content.word(0, "ns", "big") and not is_tar:
        # A damaged SU file may show its traces only later, as may one whose first trace is too
        # long for its header to count. The start of that one is all floats.
        floats = (np.frombuffer(start, kind, 2**16, HEADER_SIZE) for kind in (">f4", "<f4"))
        long_trace = not is_text and any(np.isfinite(each).all() for each in floats)
        if hints.salvage or hints.pad or long_trace:
            return
    reading = detect_file_layout(path, name)
    if is_text and not reading.steady:
        raise ValueError(f"{name}: it is neither SEG-Y nor SU: it holds text, and no binary header")


def _unzip(path: Path, target: Path, name: str, hints: Hints) -> Path:
    try:
        with gzip.open(path) as packed, target.open("wb") as file:
            if file.write(packed.read(_FIRST_BYTES)) == _FIRST_BYTES:
                file.flush()
                _require_seismic_start(target, name, hints)  # before the rest can fill the disk
            shutil.copyfileobj(packed, file, 2**20)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise ValueError(
            f"{name}: it is gzipped, but damaged or cut off ({error}); unpack what is left with "
            "`zcat`, and read that with salvage=True or --salvage"
        ) from None
    return target
