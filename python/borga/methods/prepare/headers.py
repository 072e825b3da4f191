"""Sets a header word from arithmetic on others."""

import numpy as np
from numpy.typing import ArrayLike

from borga import _notices
from borga.data import SCALARS, Expression, set_scaled, word_name
from borga.feeding._batches import Batch
from borga.feeding._registry import register


def _edit(batch: Batch, word: str, value: str) -> None:
    name = word_name(word)
    if name in ("ns", "dt"):
        raise ValueError(f"{name} follows the samples; change them with resample, or give --dt")
    values = Expression(str(value)).values(batch.headers, batch.rows)
    set_scaled(batch.headers, name, values)
    rounding = np.abs(batch.headers.scaled(name) - values)
    if name in SCALARS and (rounding > 1e-6 + 1e-3 * np.abs(values)).any():
        _notices.warn(f"{name} is rounded to the unit that the word {SCALARS[name]!r} sets")


@register("trace", edits=_edit)
def set_header(data: ArrayLike, *, word: str, value: str, threads: int | None = None) -> None:
    """Set a header word from arithmetic on others.

    Words stand for their true values, after their scalars, and `trace` for the trace's number in
    the file, from 0. The result is rounded to what the word can hold. Setting a scalar, such as
    `scalco`, repairs a wrong one: the words that it scales keep their digits, and change in value.

    Parameters
    ----------
    data
        `Traces`, which are not changed.
    word
        The header word to set, such as "cdp".
    value
        Such as "round((sx + gx) / 25)". It may use `+ - * / // % **`, comparisons, and, or, not,
        abs, sign, sqrt, round, floor, ceil, hypot, min, max, where, and sin and cos of degrees.
    threads
        Number of threads. Every method takes it, though this one has little work to share.

    Examples
    --------
    >>> from borga import Traces
    >>> shot = Traces(np.ones((3, 100)), 0.004, headers={"sx": 100, "gx": [50, 150, 200]})
    >>> set_header(shot, word="offset", value="gx - sx").offsets
    array([-50.,  50., 100.])
    """
    raise ValueError("an array has no headers; pass borga.Traces")
