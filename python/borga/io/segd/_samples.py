"""The sample formats of SEG-D, and how each is decoded."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.data import DOUBLE, IBM, SINGLE, ByteOrder, Bytes, SampleFormat
from borga.io.segy._samples import unpack

FORMATS = {
    8015: (20, "20-bit binary"),
    8022: (8, "8-bit quaternary"),
    8024: (16, "16-bit quaternary"),
    8036: (24, "24-bit integer"),
    8038: (32, "32-bit integer"),
    8042: (8, "8-bit hexadecimal"),
    8044: (16, "16-bit hexadecimal"),
    8048: (32, "32-bit hexadecimal"),
    8058: (32, "32-bit IEEE float"),
    8080: (64, "64-bit IEEE float"),
    9036: (24, "little-endian 24-bit integer"),
    9038: (32, "little-endian 32-bit integer"),
    9058: (32, "little-endian 32-bit IEEE float"),
    9080: (64, "little-endian 64-bit IEEE float"),
}
"""The bits in a sample and the name of each format, by its code."""

_AS_IN_SEGY = {38: SampleFormat(2, "i", 4), 48: IBM, 58: SINGLE, 80: DOUBLE}
"""The formats that SEG-Y has too, by the last two digits of their codes."""
_GROUP_SAMPLES, _GROUP_SIZE = 4, 10
"""Format 8015 packs four exponents, and then four fractions, into ten bytes."""


def stored_size(code: int, samples: int) -> int:
    """Return the bytes that the samples of one trace take."""
    if code == 8015:
        return -(-samples // _GROUP_SAMPLES) * _GROUP_SIZE
    return samples * FORMATS[code][0] // 8


def decoded_format(code: int) -> SampleFormat:
    """Return the kind of float that holds a format's samples in memory."""
    return DOUBLE if FORMATS[code][0] == 64 else SINGLE


def decode(traces: Bytes, code: int, data: FloatArray) -> None:
    """Fill `data` with the samples that end each row of `traces`, before any descaling."""
    order: ByteOrder = "little" if code > 9000 else "big"
    if code % 100 in _AS_IN_SEGY:
        unpack(traces, _AS_IN_SEGY[code % 100], order, data)
    elif code == 8015:
        _core.unpack_20_bits(traces, data)
    elif code % 100 == 36:
        _core.unpack_24_bits(traces, data, order == "big")
    else:
        stored = traces[:, traces.shape[1] - stored_size(code, data.shape[1]) :]
        data[...] = _short_float_values(code)[stored.view(f">u{FORMATS[code][0] // 8}")]


@cache
def _short_float_values(code: int) -> NDArray[np.float32]:
    """Return the value of every word of an 8-bit or 16-bit format: sign, exponent, fraction."""
    bits = FORMATS[code][0]
    quaternary = code < 8040
    base, exponent_bits = (4.0, 3) if quaternary else (16.0, 2)
    fraction_bits = bits - 1 - exponent_bits
    words = np.arange(2**bits)
    exponents = (words >> fraction_bits) % 2**exponent_bits
    fractions = words % 2**fraction_bits
    # Quaternary fractions are in one's complement, and hexadecimal ones are magnitudes.
    negatives = fractions - (2**fraction_bits - 1) if quaternary else -fractions
    signed = np.where(words >> (bits - 1), negatives, fractions)
    return np.asarray(signed / 2**fraction_bits * base**exponents, np.float32)
