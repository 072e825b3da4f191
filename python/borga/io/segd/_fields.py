"""Reads the numbers in SEG-D headers. Places count from 0, where the standard counts from 1."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.data import Bytes


class DamageError(ValueError):
    """Something at a known byte of a file is not as the headers say."""

    def __init__(self, byte: int, cause: str) -> None:
        super().__init__(byte, cause)
        self.byte = byte
        self.cause = cause


def binary(block: bytes, start: int, size: int, signed: bool = False) -> int:
    """Return a big-endian integer."""
    return int.from_bytes(block[start : start + size], "big", signed=signed)


def decimal(block: bytes, start: int, size: int) -> int | None:
    """Return a binary-coded decimal, or None if it has other digits, as the escape FF does."""
    digits = block[start : start + size].hex()
    return int(digits) if digits.isdigit() else None


def column(blocks: Bytes, start: int, kind: str) -> NDArray[Any]:
    """Return one big-endian number from each row. `kind` is NumPy's, such as "i4" or "f8"."""
    return blocks[:, start : start + int(kind[1])].view(f">{kind}")[:, 0]


def column_24(blocks: Bytes, start: int) -> NDArray[Any]:
    """Return a signed integer of three bytes from each row, which must hold a byte after it."""
    return np.asarray(column(blocks, start, "i4") >> 8)
