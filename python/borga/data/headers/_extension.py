"""Trace header extension 1 of SEG-Y revision 2: wider words that override the standard ones."""

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._words import HEADER_SIZE, ByteOrder, Bytes, Word

_NAMES = [np.frombuffer("SEG00001".encode(encoding), np.uint8) for encoding in ("ascii", "cp037")]
_DOUBLES = {"gelev": 33, "selev": 49, "sdepth": 57, "gdel": 65, "sdel": 73, "swdep": 81}
_DOUBLES |= {"gwdep": 89, "sx": 97, "sy": 105, "gx": 113, "gy": 121, "offset": 129, "dt": 145}
_DOUBLES |= {"cdpx": 161, "cdpy": 169}
_WORDS = {name: Word(byte, "f8") for name, byte in _DOUBLES.items()} | {
    "tracl": Word(1, "u8"),
    "tracr": Word(9, "u8"),
    "fldr": Word(17, "i8"),
    "cdp": Word(25, "i8"),
    "ns": Word(137, "u4"),
    "extra_headers": Word(157, "u2"),
}
WIDER_WORDS = tuple(name for name in _WORDS if name not in ("dt", "ns", "extra_headers"))
"""The extension's words that describe a trace, and not its sampling."""


def read_extended(headers: Bytes, name: str, order: ByteOrder) -> NDArray[np.float64]:
    """Return a word of each trace's extension, or zero where the standard word applies."""
    if headers.shape[1] == HEADER_SIZE or name not in _WORDS:
        return np.zeros(len(headers))
    values = _WORDS[name].view(headers[:, HEADER_SIZE:], order).astype(np.float64)
    label = headers[:, 2 * HEADER_SIZE - 8 : 2 * HEADER_SIZE]
    extended = np.any([(label == each).all(axis=1) for each in _NAMES], axis=0)
    # A NaN, or a number that no survey could hold, is damage.
    return np.where(extended & (np.abs(values) < 2**63), values, 0)


def revise_extended(
    headers: Bytes, name: str, order: ByteOrder, value: float, rows: NDArray[np.bool_] | bool = True
) -> None:
    """Set an extension word in the `rows` that use it. Zero makes the standard word apply."""
    if headers.shape[1] > HEADER_SIZE and name in _WORDS:
        used = read_extended(headers, name, order) != 0
        _WORDS[name].view(headers[:, HEADER_SIZE:], order)[used & rows] = value
