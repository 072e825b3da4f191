"""Clean and sharpen reflection seismic data.

Time is the last axis of every array. Times are in seconds and frequencies in hertz.
"""

import importlib
from typing import TYPE_CHECKING, Any

from borga import _build, _cpu, _machine, _moved
from borga._homes import HOMES

if TYPE_CHECKING:
    from borga import plot, synthetic
    from borga.data._separation import Separation
    from borga.data._traces import Traces
    from borga.feeding._user_steps import step
    from borga.flow.running import apply, run
    from borga.io.files import read, write
    from borga.methods.judging.leakage import leakage
    from borga.methods.judging.signal_band import SignalBand, signal_band
    from borga.methods.near_surface.field_statics import datum_statics, refraction_statics
    from borga.methods.near_surface.first_breaks import first_breaks
    from borga.methods.near_surface.gains import surface_consistent_gain
    from borga.methods.near_surface.residual_statics import residual_statics
    from borga.methods.noise.emd import emd_balance
    from borga.methods.noise.ground_roll.attenuate import attenuate_ground_roll
    from borga.methods.noise.ground_roll.cone import ground_roll_cone
    from borga.methods.noise.patches.denoise import denoise
    from borga.methods.noise.patches.interpolate import interpolate
    from borga.methods.noise.radon.demultiple import demultiple
    from borga.methods.noise.slices.cmp_noise import denoise_cmp
    from borga.methods.noise.slices.high_amplitudes import separate_high_amplitudes
    from borga.methods.prepare.bad_traces import bad_traces
    from borga.methods.prepare.filters.agc import agc
    from borga.methods.prepare.filters.bandpass import bandpass
    from borga.methods.prepare.filters.gain import gain
    from borga.methods.prepare.filters.mute import mute
    from borga.methods.prepare.filters.retime import resample, shift
    from borga.methods.prepare.headers import set_header
    from borga.methods.resolution.decomposition import spectral_decomposition
    from borga.methods.resolution.decon._terms import SurfaceTerms
    from borga.methods.resolution.decon.predictive import predictive_decon
    from borga.methods.resolution.decon.single_trace import gabor_decon, stationary_decon
    from borga.methods.resolution.decon.surface import surface_consistent_decon, surface_terms
    from borga.methods.resolution.filters import spectral_balance
    from borga.methods.resolution.gabor import log_fourier, log_stft
    from borga.methods.resolution.inverse_q import inverse_q
    from borga.methods.resolution.sharpen import sharpen
    from borga.methods.resolution.slices import whiten
    from borga.methods.velocity.analysis import pick_velocity, velocity_spectrum
    from borga.methods.velocity.nmo import nmo
    from borga.methods.velocity.stack import stack
    from borga.transforms._emd_sifting import Modes
    from borga.transforms.emd import emd, masked_emd
    from borga.transforms.emd_ensemble import ceemdan, eemd
    from borga.transforms.gabor import GaborSpectra, gabor_transform
    from borga.transforms.radon import Radon
    from borga.transforms.radon_curves import (
        FosterMosher,
        FourthOrder,
        Linear,
        Parabolic,
        ShiftedHyperbola,
        Stretched,
    )
    from borga.transforms.slices import BorgaSlices, borga_transform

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
    "SignalBand",
    "Stretched",
    "SurfaceTerms",
    "Traces",
    "agc",
    "apply",
    "attenuate_ground_roll",
    "bad_traces",
    "bandpass",
    "borga_transform",
    "ceemdan",
    "datum_statics",
    "demultiple",
    "denoise",
    "denoise_cmp",
    "eemd",
    "emd",
    "emd_balance",
    "first_breaks",
    "gabor_decon",
    "gabor_transform",
    "gain",
    "ground_roll_cone",
    "interpolate",
    "inverse_q",
    "leakage",
    "log_fourier",
    "log_stft",
    "masked_emd",
    "mute",
    "nmo",
    "pick_velocity",
    "plot",
    "predictive_decon",
    "read",
    "refraction_statics",
    "resample",
    "residual_statics",
    "run",
    "separate_high_amplitudes",
    "set_header",
    "sharpen",
    "shift",
    "signal_band",
    "spectral_balance",
    "spectral_decomposition",
    "stack",
    "stationary_decon",
    "step",
    "surface_consistent_decon",
    "surface_consistent_gain",
    "surface_terms",
    "synthetic",
    "velocity_spectrum",
    "whiten",
    "write",
]
__version__ = _build.VERSION

_cpu.apply_environment()
_machine.share_cores()
_moved.install()


def __getattr__(name: str) -> Any:
    if name in HOMES:
        globals()[name] = getattr(importlib.import_module(f"borga.{HOMES[name]}"), name)
        return globals()[name]
    if name in ("feeding", "flow", "io", "methods", "plot", "synthetic", "transforms"):
        return importlib.import_module(f"borga.{name}")
    raise AttributeError(f"module 'borga' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
