"""Tells SEG-D from other files by its first bytes."""

import gzip
import re
import zlib
from pathlib import Path

BLOCK = 32
"""The bytes in a header block."""
LABEL_SIZE = 128
"""The bytes in a storage unit label, which may come before the first record."""
START_SIZE = LABEL_SIZE + 17 * BLOCK
"""Enough bytes to recognise a file by."""

_LABEL = re.compile(rb".{4}SD\d\.\d", re.DOTALL)
_USUAL_FORMAT = re.compile(r"[89]0(15|22|24|36|38|42|44|48|58|80)")
_ANY_FORMAT = re.compile(r"(?!0000)[089]\d{3}")
_DAY_AND_TIME = re.compile(r"\d\d.[0-3]\d\d[0-2]\d[0-5]\d[0-6]\d")
_COUNT = re.compile(r"(?!00)\d\d|ff")


def is_segd(path: Path) -> bool:
    """Tell whether a file, which may be gzipped, starts as SEG-D does."""
    with path.open("rb") as file:
        start = file.read(START_SIZE) if file.seekable() else b""
    if start.startswith(b"\x1f\x8b\x08"):
        try:
            with gzip.open(path) as packed:
                start = packed.read(START_SIZE)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            return False
    return starts_segd(start)


def starts_segd(start: bytes) -> bool:
    """Tell whether the first bytes of a file are a storage unit label or a general header."""
    return starts_label(start) or starts_record(start)


def starts_label(start: bytes) -> bool:
    """Tell whether some bytes begin with a storage unit label."""
    return bool(_LABEL.match(start))


def starts_record(start: bytes) -> bool:
    """Tell whether some bytes begin with a general header, whatever its sample format.

    SEG-D has no mark of its own. Its first block is mostly decimal digits, two to a byte.
    """
    digits = start[:BLOCK].hex()
    file_number, code, scan_types, sets = digits[:4], digits[4:8], digits[54:56], digits[56:58]
    if not (file_number.isdigit() or file_number == "ffff") or not _COUNT.fullmatch(sets):
        return False
    dated = bool(_DAY_AND_TIME.fullmatch(digits[20:32]))
    scanned = bool(_COUNT.fullmatch(scan_types))
    if _USUAL_FORMAT.fullmatch(code):
        return dated or scanned
    return bool(_ANY_FORMAT.fullmatch(code)) and dated and scanned and start[22] > 0
