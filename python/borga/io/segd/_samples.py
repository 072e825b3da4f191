"""The sample formats of SEG-D, and how each is decoded."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
_SAMPLES_AT_ONCE = 2**17
"""Few enough for NumPy's intermediate arrays to stay in cache."""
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
    start = traces.shape[1] - stored_size(code, data.shape[1])
    order: ByteOrder = "little" if code > 9000 else "big"
    if code % 100 in _AS_IN_SEGY:
        unpack(traces, _AS_IN_SEGY[code % 100], order, data)
        return
    step = max(1, _SAMPLES_AT_ONCE // data.shape[1])
    for first in range(0, len(data), step):
        stored, decoded = traces[first : first + step], data[first : first + step]
        if code == 8015:
            _decode_20_bits(stored, start, decoded)
        elif code % 100 == 36:
            _decode_24_bits(stored, start, order, decoded)
        else:
            words = stored[:, start:].view(f">u{FORMATS[code][0] // 8}")
            decoded[...] = _short_float_values(code)[words]


def _strided(traces: Bytes, start: int, count: int, step: int, kind: str) -> NDArray[Any]:
    """View `count` numbers in each row, which begin `step` bytes apart."""
    return np.ndarray((len(traces), count), kind, traces, start, (traces.shape[1], step))


def _decode_24_bits(traces: Bytes, start: int, order: ByteOrder, data: FloatArray) -> None:
    """Read each sample together with the byte before it, and shift that byte out."""
    kind = ">i4" if order == "big" else "<i4"
    words = _strided(traces, start - 1, data.shape[1], 3, kind).astype(np.int32)
    if order == "big":
        words <<= 8
    words >>= 8
    data[...] = words


def _decode_20_bits(traces: Bytes, start: int, data: FloatArray) -> None:
    """Multiply each one's complement fraction by two to the power of its exponent."""
    samples = data.shape[1]
    groups = -(-samples // _GROUP_SAMPLES)
    # NumPy is slow along an axis of four, so a group's fractions move as one 8-byte number.
    packed = _strided(traces, start + 2, groups, _GROUP_SIZE, "u8").copy()
    fractions = packed.view(">i2").astype(np.int16)
    fractions -= fractions >> 15
    exponents = _strided(traces, start, groups, _GROUP_SIZE, "u2")
    gains = _gains_of_groups().take(exponents, axis=0, mode="clip").reshape(len(traces), -1)
    data[...] = fractions[:, :samples]
    data *= gains[:, :samples]


@cache
def _gains_of_groups() -> NDArray[np.float32]:
    """Return the four factors that each pair of exponent bytes, as a native number, stands for."""
    pairs = np.arange(2**16, dtype=np.uint16).view(np.uint8)
    exponents = np.stack([pairs >> 4, pairs & 15], axis=1).reshape(-1, _GROUP_SAMPLES)
    return np.exp2(np.arange(-15, 1)).astype(np.float32)[exponents]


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
