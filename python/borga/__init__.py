"""Clean and sharpen reflection seismic data.

Time is the last axis of every array. Times are in seconds and frequencies in hertz.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from borga import _cpu
from borga.flow.running import run
from borga.io.files import read, write
from borga.io.traces import Traces
from borga.methods._separation import Separation
from borga.methods.cmp_noise import denoise_cmp
from borga.methods.deconvolution import gabor_decon, stationary_decon
from borga.methods.filtering import bandpass
from borga.methods.gain import agc
from borga.methods.ground_roll.attenuate import attenuate_ground_roll
from borga.methods.high_amplitudes import separate_high_amplitudes
from borga.methods.log_spectrum import log_fourier, log_stft
from borga.methods.mode_balance import emd_balance
from borga.methods.moveout import nmo, stack
from borga.methods.multiples import demultiple
from borga.methods.surface._terms import SurfaceTerms
from borga.methods.surface.decon import surface_consistent_decon, surface_terms
from borga.methods.whitening import spectral_balance, whiten
from borga.transforms._sifting import Modes
from borga.transforms.curves import (
    FosterMosher,
    FourthOrder,
    Linear,
    Parabolic,
    ShiftedHyperbola,
    Stretched,
)
from borga.transforms.emd import emd, masked_emd
from borga.transforms.ensemble_emd import ceemdan, eemd
from borga.transforms.gabor import GaborSpectra, gabor_transform
from borga.transforms.radon import Radon
from borga.transforms.slices import BorgaSlices, borga_transform

if TYPE_CHECKING:
    from borga import plot, synthetic

__all__ = [
    "BorgaSlices",
    "FosterMosher",
    "FourthOrder",
    "GaborSpectra",
    "Linear",
    "Modes",
    "Parabolic",
    "Radon",
    "Separation",
    "ShiftedHyperbola",
    "Stretched",
    "SurfaceTerms",
    "Traces",
    "agc",
    "attenuate_ground_roll",
    "bandpass",
    "borga_transform",
    "ceemdan",
    "demultiple",
    "denoise_cmp",
    "eemd",
    "emd",
    "emd_balance",
    "gabor_decon",
    "gabor_transform",
    "log_fourier",
    "log_stft",
    "masked_emd",
    "nmo",
    "plot",
    "read",
    "run",
    "separate_high_amplitudes",
    "spectral_balance",
    "stack",
    "stationary_decon",
    "surface_consistent_decon",
    "surface_terms",
    "synthetic",
    "whiten",
    "write",
]
__version__ = "0.1.0"

_cpu.apply_environment()


def __getattr__(name: str) -> ModuleType:
    # These load matplotlib and SciPy, which most runs do without.
    if name in ("plot", "synthetic"):
        return importlib.import_module(f"borga.{name}")
    raise AttributeError(f"module 'borga' has no attribute {name!r}")
