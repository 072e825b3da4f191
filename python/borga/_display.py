"""Pieces of the one-line descriptions that results print."""

from typing import Any

import numpy as np


def sized(array: Any) -> str:
    """Describe an array's shape and type, as in "96 × 1501 float32"."""
    values = np.asarray(array)
    return f"{' × '.join(map(str, values.shape))} {values.dtype}"


def spanned(values: Any, unit: str) -> str:
    """Describe a range of values, as in "0 to 125 Hz"."""
    return f"{np.min(values):.4g} to {np.max(values):.4g} {unit}" if np.size(values) else "none"


def share_of_energy(part: Any, rest: Any) -> str:
    """Describe the energy of `part` as a percentage of the energy of `part + rest`."""
    part = np.asarray(part, np.float64)
    whole = part + np.asarray(rest)
    scale = np.abs(whole).max(initial=0) or 1
    total = np.square(whole / scale).sum() or 1
    return f"{100 * np.square(part / scale).sum() / total:.3g} %"
