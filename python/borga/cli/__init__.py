"""The `borga` command."""

import gc
import os
import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command line, which is `sys.argv` by default. On failure, exit with a status."""
    alone = arguments is None and "numpy" not in sys.modules
    if alone:
        # OpenBLAS's idle threads would spin for a tenth of a second on the kernels' cores.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
        gc.disable()
    from borga.cli._main import run_words

    def loaded() -> None:
        """Modules are no garbage, and searching them for it costs a fifth of a small command."""
        if alone:
            gc.freeze()
            gc.enable()

    try:
        run_words(list(sys.argv[1:] if arguments is None else arguments), loaded)
    finally:
        loaded()
