"""Decodes the five sample formats of SEG-2."""

import numpy as np
from numpy.typing import NDArray

from borga.data import ByteOrder

_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_TWENTY_BIT = 3
_GROUP_SAMPLES, _GROUP_BYTES = 4, 10
FORMAT_CODES = (*_TYPES, _TWENTY_BIT)


def stored_size(code: int, samples: int) -> int:
    """Return the number of bytes that so many samples take in the format `code`."""
    if code == _TWENTY_BIT:
        return _GROUP_BYTES * -(-samples // _GROUP_SAMPLES)
    return samples * np.dtype(_TYPES[code]).itemsize


def decode_samples(stored: bytes, code: int, order: ByteOrder) -> NDArray[np.float64]:
    """Return all the whole samples in `stored`."""
    prefix = "<" if order == "little" else ">"
    if code == _TWENTY_BIT:
        words = np.frombuffer(stored, f"{prefix}i2", len(stored) // _GROUP_BYTES * 5)
        return _decode_twenty_bit(words.reshape(-1, 5))
    kind = np.dtype(prefix + _TYPES[code])
    return np.frombuffer(stored, kind, len(stored) // kind.itemsize).astype(np.float64)


def _decode_twenty_bit(groups: NDArray[np.int16]) -> NDArray[np.float64]:
    """Decode groups of one word of four exponents, lowest first, and four mantissas."""
    exponents = groups[:, :1] >> np.array([0, 4, 8, 12]) & 0xF
    mantissas = groups[:, 1:].astype(np.float64)
    mantissas[mantissas < 0] += 1  # They are in one's complement.
    return np.asarray(np.ldexp(mantissas, exponents).ravel())
