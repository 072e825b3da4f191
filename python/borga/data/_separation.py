"""The result of a method that removes something."""

from typing import NamedTuple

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
        share = _display.share_of_energy(self.noise, self.signal)
        return f"<Separation of {_display.sized(self.signal)}: the noise has {share} of the energy>"
