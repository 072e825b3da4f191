"""Reads text as editors and spreadsheets save it."""

import codecs
import io
from collections.abc import Iterator
from functools import partial
from itertools import islice
from pathlib import Path

_LONGEST_LINE = 2**22
_MOST_MEBIBYTES = 256
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOK_ALIKES = str.maketrans(
    {"\u00a0": " ", "\u2212": "-", "\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'"}
    | dict.fromkeys("\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)


def read_text(path: Path, what: str) -> str:
    """Read a file in any usual encoding, with plain line ends, spaces, quotes and minus signs."""
    with path.open("rb") as file:
        content = file.read(4096)
        encoding = _encoding(content)
        if "\0" in content.decode(encoding, "ignore"):
            raise ValueError(f"{path} is not text, so it cannot be {what}")
        # One read would claim memory for the largest file.
        content += b"".join(islice(iter(partial(file.read, 2**20), b""), _MOST_MEBIBYTES))
        if file.read(1):
            raise ValueError(f"{path} is over {_MOST_MEBIBYTES} MiB, so it cannot be {what}")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Names and numbers are ASCII in every code page, and only comments and paths are not.
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return "\n".join(text.translate(_LOOK_ALIKES).splitlines())


def read_lines(path: Path, what: str) -> Iterator[str]:
    """Yield the lines that `read_text` would give, from a file of any size, one at a time."""
    with path.open("rb") as file:
        start = file.peek(4096)[:4096]
        encoding = _encoding(start)
        opening = start.decode(encoding, "ignore")
        # Exports of fixed width may leave a few NULs after their texts.
        if opening.count("\0") > opening.count("\n"):
            raise ValueError(f"{path} is not text, so it cannot be {what}")
        errors = "surrogateescape" if encoding == "utf-8" else "replace"
        with io.TextIOWrapper(file, encoding, errors) as text:
            while line := text.readline(_LONGEST_LINE):
                if len(line) == _LONGEST_LINE:
                    raise ValueError(f"{path} has a line of over 4 MiB, so it cannot be {what}")
                if not line.isascii():
                    line = _from_any_code_page(line).translate(_LOOK_ALIKES)
                yield line.rstrip("\n\x1a").replace("\0", " ")


def _from_any_code_page(line: str) -> str:
    """Decode a line again, as Windows wrote it, if it was not UTF-8."""
    content = line.encode("utf-8", "surrogateescape")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.decode("cp1252", "replace")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return "utf-8"
