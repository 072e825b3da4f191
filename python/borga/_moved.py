"""The earlier names of modules, by which stored pickles find their classes and functions."""

import importlib
import sys
from functools import partial
from types import ModuleType
from typing import Any

MOVED = {
    "feeding._separation": ["data"],
    "feeding._user_steps": ["flow._user_steps"],
    "flow._types": ["flow._settings"],
    "flow.spec._types": ["flow._settings"],
    "io._file_header": ["data"],
    "io._headers": ["data"],
    "io._layout": ["data"],
    "io._samples": ["data"],
    "io.segy._file_header": ["data"],
    "io.segy._headers": ["data"],
    "io.segy._layout": ["data"],
    "io.traces": ["data"],
    "methods._gabor_design": ["methods.resolution.decon._design"],
    "methods._separation": ["data"],
    "methods.cmp_noise": ["methods.noise.slices.cmp_noise"],
    "methods.deconvolution": ["methods.resolution.decon.single_trace"],
    "methods.filtering": ["methods.prepare.filters.bandpass"],
    "methods.gain": ["methods.prepare.filters.agc"],
    "methods.ground_roll": ["methods.noise.ground_roll"],
    "methods.ground_roll.attenuate": ["methods.noise.ground_roll.attenuate"],
    "methods.high_amplitudes": ["methods.noise.slices.high_amplitudes"],
    "methods.log_spectrum": ["methods.resolution.gabor"],
    "methods.mode_balance": ["methods.noise.emd"],
    "methods.moveout": ["methods.velocity.nmo", "methods.velocity.stack"],
    "methods.moveout.correction": ["methods.velocity.nmo"],
    "methods.moveout.stacking": ["methods.velocity.stack"],
    "methods.moveout.statics.gains": ["methods.near_surface.gains"],
    "methods.moveout.statics.near_surface": ["methods.near_surface.field_statics"],
    "methods.moveout.statics.residual": ["methods.near_surface.residual_statics"],
    "methods.moveout.velocities": ["methods.velocity.analysis"],
    "methods.multiples": ["methods.noise.radon.demultiple"],
    "methods.prepare.first_breaks": ["methods.near_surface.first_breaks"],
    "methods.surface": ["methods.resolution.decon"],
    "methods.surface._terms": ["methods.resolution.decon._terms"],
    "methods.surface.decon": ["methods.resolution.decon.surface"],
    "methods.whitening": ["methods.resolution.slices", "methods.resolution.filters"],
    "transforms._sifting": ["transforms._emd_sifting"],
    "transforms.curves": ["transforms.radon_curves"],
    "transforms.emd": ["transforms.emd_single"],
    "transforms.ensemble_emd": ["transforms.emd_ensemble"],
}
"""The modules that now hold what each earlier module held."""


def install() -> None:
    """Register a stand-in for each earlier module, which imports nothing until it is used.

    Importing the stand-ins would also set them on their packages, over functions such as `gain`.
    """
    for name, homes in MOVED.items():
        module = ModuleType(f"borga.{name}")
        vars(module)["__getattr__"] = partial(_find, homes)
        sys.modules[module.__name__] = module


def _find(homes: list[str], name: str) -> Any:
    if not name.startswith("__"):
        for home in homes:
            module = importlib.import_module(f"borga.{home}")
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(name)
