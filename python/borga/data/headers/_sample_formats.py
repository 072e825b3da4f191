"""The sample formats of SEG-Y."""

from typing import NamedTuple

import numpy as np


class SampleFormat(NamedTuple):
    code: int
    kind: str
    """As in NumPy: f, i or u."""
    size: int

    @property
    def dtype(self) -> type[np.float32 | np.float64]:
        """The type of the samples once they are in memory."""
        return np.float64 if self == DOUBLE else np.float32

    def __str__(self) -> str:
        names = {"f": "IEEE float", "i": "integer", "u": "unsigned integer"}
        return f"{self.size}-byte {'IBM float' if self == IBM else names[self.kind]}"


IBM = SampleFormat(1, "f", 4)
SINGLE = SampleFormat(5, "f", 4)
DOUBLE = SampleFormat(6, "f", 8)
FIXED_POINT_CODE = 4

# The size in bytes of each integer format, by its code.
_SIGNED = {8: 1, 3: 2, 7: 3, 2: 4, 9: 8}
_UNSIGNED = {16: 1, 11: 2, 15: 3, 10: 4, 12: 8}
FORMATS = {stored.code: stored for stored in (IBM, SINGLE, DOUBLE)}
FORMATS |= {code: SampleFormat(code, "i", size) for code, size in _SIGNED.items()}
FORMATS |= {code: SampleFormat(code, "u", size) for code, size in _UNSIGNED.items()}
