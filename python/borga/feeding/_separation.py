"""The result of a method that removes something."""

from typing import NamedTuple

from borga._checks import FloatArray


class Separation(NamedTuple):
    """Two arrays, shaped like the input, that add up to it.

    Attributes
    ----------
    signal
        What the method kept.
    noise
        What it removed. Look at it: reflections here mean that the settings are too harsh.
    """

    signal: FloatArray
    noise: FloatArray
