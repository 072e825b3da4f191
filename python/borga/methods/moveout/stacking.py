"""The stack of a gather."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core
from borga._checks import FloatArray
from borga.feeding._registry import register


@register("gather", by="cdp", reduces=True)
def stack(data: ArrayLike, *, threads: int | None = None) -> FloatArray:
    """Average the traces of a gather into one.

    Each time is divided by its own fold, so dead traces and mutes do not dim the result.
    Any run of two or more zeros counts as a mute.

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
    data = _checks.gather(data)
    output = np.empty(data.shape[-1], data.dtype)
    _core.stack(data, output, _checks.threads(threads))
    return output
