"""The earlier names of modules, by which stored pickles find their classes and functions."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "feeding._separation": ["data"],
    "flow._types": ["flow.spec._types"],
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
    "methods.moveout.statics": [],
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
    "transforms.ensemble_emd": ["transforms.emd_ensemble"],
}
"""From each earlier name to the modules that now hold what it held."""


class _Aliases:
    """Makes a module of an earlier name, when one is asked for."""

    def find_spec(self, name: str, *_: Any, **__: Any) -> ModuleSpec | None:
        package, _dot, rest = name.partition(".")
        if package != "borga" or rest not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for name in MOVED[module.__name__.removeprefix("borga.")]:
            members = vars(importlib.import_module(f"borga.{name}"))
            vars(module).update({key: each for key, each in members.items() if key[:2] != "__"})


def install() -> None:
    """Python asks this finder last, so it costs other imports nothing."""
    sys.meta_path.append(_Aliases())
