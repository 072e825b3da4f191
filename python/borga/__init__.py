"""Clean and sharpen reflection seismic data.

Time is the last axis of every array. Times are in seconds and frequencies in hertz.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from borga import _cpu
from borga.methods._separation import Separation
from borga.methods.cmp_noise import denoise_cmp
from borga.methods.filtering import bandpass
from borga.methods.gain import agc
from borga.methods.high_amplitudes import separate_high_amplitudes
from borga.methods.whitening import spectral_balance, whiten
from borga.transforms.slices import BorgaSlices, borga_transform

if TYPE_CHECKING:
    from borga import plot, synthetic

__all__ = [
    "BorgaSlices",
    "Separation",
    "agc",
    "bandpass",
    "borga_transform",
    "denoise_cmp",
    "plot",
    "separate_high_amplitudes",
    "spectral_balance",
    "synthetic",
    "whiten",
]
__version__ = "0.1.0"

_cpu.apply_environment()


def __getattr__(name: str) -> ModuleType:
    # These load matplotlib and SciPy, which most runs do without.
    if name in ("plot", "synthetic"):
        return importlib.import_module(f"borga.{name}")
    raise AttributeError(f"module 'borga' has no attribute {name!r}")
