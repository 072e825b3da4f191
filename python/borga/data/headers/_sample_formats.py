"""The sample formats of SEG-Y."""

from typing import NamedTuple

import numpy as np


class SampleFormat(NamedTuple):
    """One of the standard's sample formats."""

    code: int
    kind: str
    """As in NumPy: f, i or u."""
    size: int

    @property
    def dtype(self) -> type[np.float32 | np.float64]:
        """What its samples are in memory."""
        return np.float64 if self == DOUBLE else np.float32

    def __str__(self) -> str:
        names = {"f": "IEEE float", "i": "integer", "u": "unsigned integer"}
        return f"{self.size}-byte {'IBM float' if self == IBM else names[self.kind]}"


IBM = SampleFormat(1, "f", 4)
SINGLE = SampleFormat(5, "f", 4)
DOUBLE = SampleFormat(6, "f", 8)
FIXED_POINT_CODE = 4

_INTEGERS = [
    *(SampleFormat(code, "i", size) for code, size in [(8, 1), (3, 2), (7, 3), (2, 4), (9, 8)]),
    *(
        SampleFormat(code, "u", size)
        for code, size in [(16, 1), (11, 2), (15, 3), (10, 4), (12, 8)]
    ),
]
FORMATS = {stored.code: stored for stored in (IBM, SINGLE, DOUBLE, *_INTEGERS)}
