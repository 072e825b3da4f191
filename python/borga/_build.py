"""Tells builds of one version apart."""

import os
import zlib
from functools import cache
from pathlib import Path

from borga import _core

VERSION = "0.3.0"


@cache
def identity() -> str:
    """Return the version, with a CRC-32 of the Python and C++ sources."""
    digest = zlib.crc32(_core.SOURCES.encode())
    folders = os.walk(Path(__file__).parent)
    files = (f"{folder}/{name}" for folder, _, names in folders for name in names)
    for path in sorted(each for each in files if each.endswith(".py")):
        with open(path, "rb", buffering=0) as file:  # noqa: PTH123, since every run waits for this
            digest = zlib.crc32(file.read(), digest)
    return f"{VERSION} (build {digest:08x})"
