"""The stack of a gather."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.methods.velocity._stack_step import StackStep, stack_gathers
from borga.steps import as_step


@as_step(StackStep, by="cdp")
def stack(data: ArrayLike, *, threads: int | None = None) -> FloatArray:
    """Average the traces of a gather into one.

    Each time is divided by its own fold, so dead traces and mutes do not dim the result.
    Any run of two or more zeros counts as a mute, as does any masked sample.

    Parameters
    ----------
    data
        One gather after NMO, (traces, samples).
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The stacked trace, (samples,).

    Examples
    --------
    >>> stack(np.array([[1.0, 2.0, 3.0], [0.0, 4.0, 5.0], [0.0, 0.0, 0.0]]))
    array([1., 3., 4.])
    """
    masked = _checks.mask_of(data)
    data = _checks.gather(data)
    output: FloatArray = stack_gathers(data, [0, len(data)], _checks.threads(threads))[0]
    if masked is not None:
        # The kernel takes a lone zero for a sample, so take masked ones out of its fold.
        live = np.pad(data != 0, [(0, 0), (1, 1)])
        counted = live[:, 1:-1] | (live[:, :-2] & live[:, 2:])
        output *= counted.sum(axis=0) / np.maximum((counted & ~masked).sum(axis=0), 1)
    return output
