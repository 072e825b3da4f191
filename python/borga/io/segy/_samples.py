"""Decodes and encodes the samples of trace records."""

import sys

import numpy as np

from borga import _core
from borga._checks import FloatArray
from borga.data import IBM, OTHER_ORDER, ByteOrder, Bytes, SampleFormat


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
    """Return the stated byte order, unless the floats look like a signal only in the other."""
    if stored.kind != "f":
        return stated
    few = np.ascontiguousarray(samples[:: max(1, len(samples) // 16)])
    other = OTHER_ORDER[stated]
    swapped = _exponent_step(few, stored, stated) >= 20 and _exponent_step(few, stored, other) <= 6
    return other if swapped else stated


def _exponent_step(samples: Bytes, stored: SampleFormat, order: ByteOrder) -> float:
    """Return the mean step between the exponents of live samples, which is small in a signal."""
    bits = samples.view(f"{'>' if order == 'big' else '<'}u{stored.size}")
    exponents = (bits[bits != 0] >> (8 * stored.size - 9) & 0xFF).astype(np.int16)
    if exponents.size < 32:
        return 10.0  # too few to tell
    return float(np.abs(np.diff(exponents)).mean() + 64 * np.mean(exponents == 0))


def unnormalised_share(samples: Bytes, order: ByteOrder) -> float:
    """Return the share of non-zero IBM floats whose fraction starts with a zero digit.

    Programs write none. IEEE floats, read as IBM, have about one in twelve.
    """
    fractions = samples.view(">u4" if order == "big" else "<u4") & 0xFFFFFF
    fractions = fractions[fractions > 0]
    unnormalised = np.count_nonzero(fractions < 0x100000)
    return float(unnormalised / fractions.size) if unnormalised > 2 else 0.0
