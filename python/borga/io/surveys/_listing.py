"""The files that a list, a pattern or a folder stands for."""

import errno
import glob
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

from borga import _notices
from borga.io._atomic import streams
from borga.io.seg2 import is_seg2
from borga.io.segd import is_segd
from borga.io.segy._detect import Content, detect

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]

GZIP_MARK = b"\x1f\x8b"
_SEISMIC_SUFFIXES = (".sgy", ".segy", ".su", ".sg2", ".seg2", ".segd", ".sgd", ".fcnt", ".rg16")


def list_files(source: Paths) -> list[Path]:
    """Return a source's files. Lists keep their order; folders and patterns sort naturally."""
    items: list[Any] = [source] if isinstance(source, str | os.PathLike) else _as_list(source)
    files = [file for item in items for file in _expanded(Path(item))]
    if len(files) < 2:
        return files
    if stream := next(filter(streams, files), None):
        raise ValueError(f"{stream} is a stream, which can only be the one input")
    seen: set[Path] = set()
    for file in files:
        if (real := file.resolve()) in seen:
            _notices.warn(f"{file} is named twice, so its traces are read twice")
        seen.add(real)
    return files


def _natural_key(path: Path) -> list[tuple[str, int]]:
    """Return a key that sorts the numbers in names by their value, with 9 before 10."""
    parts = re.findall(r"(\D*)(\d{0,30})", str(path).lower())
    return [(text, int(number or -1)) for text, number in parts]


def abbreviated_list(names: Sequence[Any], most: int = 5) -> str:
    """List the first few names, as in "a, b and 3 more"."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def _as_list(source: Any) -> list[Any]:
    items = list(source) if isinstance(source, Iterable) else [source]
    if not items or not all(isinstance(each, str | os.PathLike) for each in items):
        raise ValueError(f"{source!r} must be a file, a folder, a pattern or a list of them")
    # What a search of a folder gives has no order of its own.
    return items if isinstance(source, Sequence) else sorted(map(Path, items), key=_natural_key)


def _expanded(path: Path) -> list[Path]:
    if path.is_dir():
        found = [each for each in path.iterdir() if not each.name.startswith(".")]
    elif not path.exists() and re.search(r"[*?[]", str(path)):
        found = [Path(each) for each in glob.glob(str(path.expanduser()), recursive=True)]  # noqa: PTH207
    else:
        return [path]
    found = sorted(found, key=_natural_key)
    kinds = {each: _kind(each) for each in found}
    raw = [each for each in found if kinds[each] == "raw"]
    outputs = [each for each in found if kinds[each] == "ours"]
    wanted = set(raw or outputs)
    if raw and outputs:
        # Outputs that were left among raw records are not more of them, unless they replace some.
        from borga.io.surveys._mended import mended_records

        wanted.update(mended_records(outputs, raw))
    files = [each for each in found if each in wanted]
    if not files:
        holds = "The folder holds" if path.is_dir() else "The pattern matches"
        raise OSError(errno.ENOENT, f"{holds} no SEG-Y, SU, SEG-2 or SEG-D file", str(path))
    # Seismic files come first, so that they are not hidden at the end of a long list.
    if others := [each.name for each in dict.fromkeys([*outputs, *found]) if each not in wanted]:
        read = _notices.counted(len(files), "file")
        _notices.inform(f"reading {read} of {path}, and leaving out {abbreviated_list(others)}")
    endings = {each.suffix.lower(): each.name for each in files if not each.suffix[1:].isdigit()}
    if len(endings) > 1:
        examples = abbreviated_list([*endings.values()])
        _notices.warn(
            f"{path} has files of several kinds, such as {examples}; all are "
            "read, so give a pattern if some are copies or outputs"
        )
    return files


def _kind(path: Path) -> str:
    """Return "raw" for seismic data, even if damaged, "ours" for borga's output, or else ""."""
    if path.is_dir() or path.name.endswith("~") or re.search(r"~\d+$", path.name):
        return ""
    plain = path.with_suffix("") if path.suffix.lower() == ".gz" else path
    named = plain.suffix.lower() in _SEISMIC_SUFFIXES
    with path.open("rb") as file:
        start = file.read(32)
        if is_seg2(start) or is_segd(path):
            return "raw"
        if start.startswith(GZIP_MARK):
            return "raw" if named or plain.suffix.lower() in (".dat", ".seg") else ""
        with suppress(ValueError):
            found = detect(Content(file))
            header = found.layout.file_header
            if named or header or found.fits:
                return "ours" if header and header.from_a_run else "raw"
    return "raw" if named or (plain.suffix.lower() == ".dat" and plain.stem.isdigit()) else ""
