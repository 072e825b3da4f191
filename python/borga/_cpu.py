"""Lets the environment variable BORGA_ISA force the kernels' instruction set."""

import os

from borga import _core


def apply_environment() -> None:
    """Select the instruction set that BORGA_ISA names. The default is the CPU's widest."""
    if name := os.environ.get("BORGA_ISA", "").strip().lower():
        from borga import _checks  # imports NumPy, which must wait until the command has set it up

        supported = {isa.name: isa for isa in _core.supported_isas()}
        _core.set_active_isa(supported[_checks.choice("BORGA_ISA", name, supported)])
