"""The `borga` command."""

import gc
import os
import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, which is `sys.argv` by default. On failure, exit with a status."""
    owns_process = arguments is None and "numpy" not in sys.modules
    if owns_process:
        # OpenBLAS's idle threads would spin for a tenth of a second on the kernels' cores.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
        # Collecting garbage during imports finds none, and costs a fifth of a small command.
        gc.disable()
    from borga.cli._main import run_command_line  # loads NumPy, so it must follow those settings

    def after_imports() -> None:
        if owns_process:
            gc.freeze()
            gc.enable()

    try:
        run_command_line(list(sys.argv[1:] if arguments is None else arguments), after_imports)
    finally:
        after_imports()
