"""Lets the environment variable BORGA_ISA force the kernels' instruction set."""

import os

from borga import _core


def apply_environment() -> None:
    """By default the kernels use the widest instruction set that the CPU has."""
    if name := os.environ.get("BORGA_ISA", "").strip().lower():
        from borga import _checks  # with NumPy, which the command sets up first

        supported = {isa.name: isa for isa in _core.supported_isas()}
        _core.set_active_isa(supported[_checks.choice("BORGA_ISA", name, supported)])
