"""The stack of a gather."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from borga import _checks, _core
from borga._checks import FloatArray
from borga.feeding._registry import register


def _stacks(data: FloatArray, bounds: Sequence[int], threads: int) -> FloatArray:
    output = np.empty((len(bounds) - 1, data.shape[-1]), data.dtype)
    _core.stack(data, np.array(bounds, np.int64), output, threads)
    return output


@register("gather", by="cdp", reduces=_stacks)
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
    output: FloatArray = _stacks(data, [0, len(data)], _checks.threads(threads))[0]
    if masked is not None:
        # The kernel takes a lone zero for a sample, so take masked ones out of its fold.
        live = np.pad(data != 0, [(0, 0), (1, 1)])
        counted = live[:, 1:-1] | (live[:, :-2] & live[:, 2:])
        output *= counted.sum(axis=0) / np.maximum((counted & ~masked).sum(axis=0), 1)
    return output
