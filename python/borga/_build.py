"""Tells builds of one version apart."""

import os
import zlib
from functools import cache
from pathlib import Path

from borga import _core

VERSION = "0.3.0"


@cache
def identity() -> str:
    """The version, with a digest of its Python and C++ sources that any machine agrees on."""
    digest = zlib.crc32(_core.SOURCES.encode())
    folders = os.walk(Path(__file__).parent)
    files = (f"{folder}/{name}" for folder, _, names in folders for name in names)
    for path in sorted(each for each in files if each.endswith(".py")):
        digest = zlib.crc32(Path(path).read_bytes(), digest)
    return f"{VERSION} (build {digest:08x})"
