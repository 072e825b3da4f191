"""The earlier names of modules, by which stored pickles find their classes and functions."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "flow._types": ["flow.spec._types"],
    "io._file_header": ["io.segy._file_header"],
    "io._headers": ["io.segy._headers"],
    "io._layout": ["io.segy._layout"],
    "io._samples": ["io.segy._samples"],
    "methods._gabor_design": ["methods.resolution.decon._design"],
    "methods._separation": ["feeding._separation"],
    "methods.cmp_noise": ["methods.noise.slices.cmp_noise"],
    "methods.deconvolution": ["methods.resolution.decon.single_trace"],
    "methods.filtering": ["methods.prepare.filters.bandpass"],
    "methods.gain": ["methods.prepare.filters.agc"],
    "methods.ground_roll": ["methods.noise.ground_roll"],
    "methods.ground_roll.attenuate": ["methods.noise.ground_roll.attenuate"],
    "methods.high_amplitudes": ["methods.noise.slices.high_amplitudes"],
    "methods.log_spectrum": ["methods.resolution.gabor"],
    "methods.mode_balance": ["methods.noise.emd"],
    "methods.multiples": ["methods.noise.radon.demultiple"],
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
