"""Clean and sharpen reflection seismic data.

Time is the last axis of every array. Times are in seconds and frequencies in hertz.
"""

from borga import _cpu
from borga.methods._separation import Separation
from borga.methods.gain import agc

__all__ = ["Separation", "agc"]
__version__ = "0.1.0"

_cpu.apply_environment()
