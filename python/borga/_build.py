"""Tells builds of one version apart."""

import zlib
from functools import cache
from pathlib import Path

from borga import _core

VERSION = "0.3.0"


@cache
def identity() -> str:
    """The version, with a digest of its Python and C++ sources that any machine agrees on."""
    digest = zlib.crc32(_core.SOURCES.encode())
    for path in sorted(map(str, Path(__file__).parent.rglob("*.py"))):
        digest = zlib.crc32(Path(path).read_bytes(), digest)
    return f"{VERSION} (build {digest:08x})"
