"""Bytes 181-240 of an SU header, which hold SU's own words or SEG-Y's, in either byte order."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._layout import Layout
from borga.data.headers._words import TAIL, WORDS, ByteOrder, Bytes

SU_WORDS = tuple(name for name, word in WORDS.items() if TAIL < word.byte <= 212)
"""SEG-Y's words in the place of d1, f1, d2, f2, ungpow, unscale, ntr and mark."""


def with_tail(layout: Layout, records: Bytes) -> Layout:
    """Return an SU layout that says whose words the last 60 bytes hold, and in which order."""
    floats = _su_float_bits(records, layout.order)
    if _are_floats(floats[floats != 0]).all() and records[:, TAIL:212].any():
        return replace(layout, su_words=True)
    if layout.order == "big":
        return layout
    return replace(layout, big_tail=_bit_count(records, "big") <= _bit_count(records, "little"))


def segy_values(name: str, values: NDArray[Any]) -> NDArray[Any]:
    """Return one of `SU_WORDS` as SEG-Y means it, with zeros where it holds SU's own value."""
    if WORDS[name].byte > 200:
        return np.zeros_like(values)
    return np.where(_are_floats(values.astype(np.int32)), 0, values)


def su_sampling(headers: Bytes, order: ByteOrder) -> NDArray[np.float32]:
    """Return SU's d1 and f1: the interval and the start of traces not sampled in time."""
    values = _su_float_bits(headers, order)[:, :2]
    return np.where(_are_floats(values), values, 0).astype(np.int32).view(np.float32)


def _su_float_bits(records: Bytes, order: ByteOrder) -> NDArray[np.int32]:
    return records[:, TAIL : TAIL + 24].view(">i4" if order == "big" else "<i4").astype(np.int32)


def _are_floats(bits: NDArray[np.int32]) -> NDArray[np.bool_]:
    """Tell which words read as floats of 1e-7 to 1e9, which coordinates hardly ever do."""
    exponents = bits >> 23 & 0xFF
    return (exponents >= 104) & (exponents <= 157)


def _bit_count(records: Bytes, order: ByteOrder) -> float:
    """Count the bits in the words and their steps, which are huge in the wrong byte order."""
    words = [word.view(records, order) for word in WORDS.values() if word.byte > TAIL]
    values = np.array(words, np.float64)
    return float(sum(np.log2(1 + np.abs(each)).sum() for each in (values, np.diff(values))))
