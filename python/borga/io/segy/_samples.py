"""The ways in which samples are stored."""

import sys
from typing import NamedTuple

import numpy as np

from borga import _core
from borga._checks import FloatArray
from borga.io.segy._words import OTHER_ORDER, ByteOrder, Bytes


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


def unpack(records: Bytes, stored: SampleFormat, order: ByteOrder, data: FloatArray) -> bool:
    """Fill `data` with the samples that end each record, and tell whether all are finite."""
    if stored.kind == "f":
        return _core.unpack_samples(records, data, order != sys.byteorder, stored == IBM)
    samples = records[:, -data.shape[1] * stored.size :]
    mark = ">" if order == "big" else "<"
    if stored.size == 3:
        # As the top three bytes of four, so that the sign is right.
        wide = np.zeros((*data.shape, 4), np.uint8)
        top = wide[..., :3] if order == "big" else wide[..., 1:]
        top[...] = samples.reshape(top.shape)
        data[...] = wide.view(f"{mark}{stored.kind}4")[..., 0] >> 8
    else:
        data[...] = samples.view(f"{mark}{stored.kind}{stored.size}")
    return True


def pack(data: FloatArray, stored: SampleFormat, order: ByteOrder, records: Bytes) -> None:
    """Put `data` at the end of each record, as IEEE floats."""
    try:
        with np.errstate(over="raise", invalid="ignore"):
            data = np.require(data, stored.dtype, ["C", "A"])
    except FloatingPointError:
        raise ValueError(
            f"data reaches {np.nanmax(np.abs(data)):g}, which a {stored} cannot hold; scale it down"
        ) from None
    _core.pack_samples(data, records, order != sys.byteorder)


def likely_order(samples: Bytes, stored: SampleFormat, stated: ByteOrder) -> ByteOrder:
    """The stated order, unless floats are wild in it and like a signal in the other."""
    if stored.kind != "f":
        return stated
    some = np.ascontiguousarray(samples[:: max(1, len(samples) // 16)])
    if _wildness(some, stored, stated) < 20 or _wildness(some, stored, OTHER_ORDER[stated]) > 6:
        return stated
    return OTHER_ORDER[stated]


def _wildness(samples: Bytes, stored: SampleFormat, order: ByteOrder) -> float:
    """The mean step between the exponents of live samples, which are a few apart in a signal."""
    bits = samples.view(f"{'>' if order == 'big' else '<'}u{stored.size}")
    exponents = (bits[bits != 0] >> (8 * stored.size - 9) & 0xFF).astype(np.int16)
    if exponents.size < 32:
        return 10.0  # too few to tell
    return float(np.abs(np.diff(exponents)).mean() + 64 * np.mean(exponents == 0))


def unnormalised_share(samples: Bytes, order: ByteOrder) -> float:
    """The share of non-zero IBM floats whose fraction starts with a zero digit.

    Programs write none. IEEE floats, read as IBM, have about one in twelve.
    """
    fractions = samples.view(">u4" if order == "big" else "<u4") & 0xFFFFFF
    fractions = fractions[fractions > 0]
    unnormalised = np.count_nonzero(fractions < 0x100000)
    return float(unnormalised / fractions.size) if unnormalised > 2 else 0.0
