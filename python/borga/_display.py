"""Pieces of the one-line descriptions that results print."""

from typing import Any

import numpy as np


def describe_array(array: Any) -> str:
    """Describe an array's shape and type, as in "96 × 1501 float32"."""
    values = np.asarray(array)
    return f"{' × '.join(map(str, values.shape))} {values.dtype}"


def describe_range(values: Any, unit: str) -> str:
    """Describe a range of values, as in "0 to 125 Hz"."""
    return f"{np.min(values):.4g} to {np.max(values):.4g} {unit}" if np.size(values) else "none"
