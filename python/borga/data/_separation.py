"""The result of a method that removes something."""

from typing import NamedTuple

import numpy as np

from borga import _display
from borga._checks import FloatArray


class Separation(NamedTuple):
    """Two parts, of the input's kind and shape, that add up to it.

    Attributes
    ----------
    signal
        What the method kept.
    noise
        What it removed. Look at it: reflections here mean that the settings are too harsh.
    """

    signal: FloatArray
    noise: FloatArray

    def __repr__(self) -> str:
        noise = np.asarray(self.noise, np.float64)
        whole = noise + np.asarray(self.signal)
        scale = np.abs(whole).max(initial=0) or 1
        total = np.square(whole / scale).sum() or 1
        share = 100 * np.square(noise / scale).sum() / total
        size = _display.describe_array(self.signal)
        return f"<Separation of {size}: the noise has {share:.3g} % of the energy>"
