"""Clean and sharpen reflection seismic data.

Time is the last axis of every array. Times are in seconds and frequencies in hertz.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from borga import _cpu
from borga.methods._separation import Separation
from borga.methods.gain import agc

if TYPE_CHECKING:
    from borga import plot, synthetic

__all__ = ["Separation", "agc", "plot", "synthetic"]
__version__ = "0.1.0"

_cpu.apply_environment()


def __getattr__(name: str) -> ModuleType:
    # These load matplotlib and SciPy, which most runs do without.
    if name in ("plot", "synthetic"):
        return importlib.import_module(f"borga.{name}")
    raise AttributeError(f"module 'borga' has no attribute {name!r}")
