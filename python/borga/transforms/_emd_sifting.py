"""The result and the stopping rules that every empirical mode decomposition shares."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from borga import _checks, _display, _limits
from borga._checks import FloatArray

MAX_IMFS = 1000
MAX_SIFTS = 1_000_000
_DEFAULT_SIFTS = 10
_DEFAULT_CAP = 100


class Modes(NamedTuple):
    """Intrinsic mode functions and a residue, which add up to the input.

    Attributes
    ----------
    imfs
        The modes, fastest first, with shape (..., modes, samples). A trace that runs out of modes
        has zeros in its last rows.
    residue
        What the modes leave, shaped like the input.
    """

    imfs: FloatArray
    residue: FloatArray

    def __repr__(self) -> str:
        size = _display.describe_array(self.residue)
        return f"<Modes: {self.imfs.shape[-2]} and a residue, of {size}>"

    def inverse(self) -> FloatArray:
        """Add the modes and the residue up again."""
        return np.asarray(self.imfs.sum(axis=-2) + self.residue)


def stopping(
    sifts: int | None, tolerance: float | None, s_number: int | None
) -> tuple[int, float, int]:
    """Check the rules that end sifting, at the first that is met. Zero turns a rule off."""
    if sifts is None:
        sifts = _DEFAULT_SIFTS if tolerance is None and s_number is None else _DEFAULT_CAP
    return (
        _checks.count("sifts", sifts, 1, MAX_SIFTS),
        0 if tolerance is None else _checks.number("tolerance", tolerance, at_least=0),
        0 if s_number is None else _checks.count("s_number", s_number, 1, MAX_SIFTS),
    )


def empty_modes(data: FloatArray, max_imfs: int | None) -> Modes:
    """Allocate the modes and the residue for these traces."""
    *leading, samples = data.shape
    if max_imfs is None:
        # Each mode has about half the extrema of the one before.
        max_imfs = max(samples.bit_length() - 1, 1)
    count = _checks.count("max_imfs", max_imfs, 1, MAX_IMFS)
    _limits.require_memory(
        (count + 1) * data.nbytes, f"{count} modes", "lower max_imfs, or pass fewer traces"
    )
    return Modes(np.empty((*leading, count, samples), data.dtype), np.empty_like(data))
