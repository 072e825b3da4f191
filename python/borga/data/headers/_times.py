"""Keeps the words for mutes and statics true as steps move and zero samples."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga._checks import FloatArray
from borga.data.headers._headers import Headers, layout_of, store_word
from borga.data.headers._words import TIME_WORDS

Times: TypeAlias = NDArray[np.float64]

_MUTES = ("muts", "mute")
MUTE_WORDS = frozenset({*_MUTES, "sctrh"})
"""The words that `note_top_mute` may change."""
SHIFT_WORDS = MUTE_WORDS | {"tstat"}
"""The words that `note_shift` may change."""

_LARGEST = 2**15 - 1


def have_mutes(headers: Headers) -> NDArray[np.bool_]:
    """Tell which traces' headers state a mute."""
    return np.asarray((headers.scaled("muts") != 0) | (headers.scaled("mute") != 0))


def note_top_mute(headers: Headers, data: FloatArray, dt: float, rows: NDArray[np.bool_]) -> None:
    """Put the time of some traces' first live sample in both mute words, or 0 if none is muted.

    The standard has the mute end at `mute`, and Seismic Unix at `muts`. Neither cuts a live sample.
    """
    firsts = (data != 0).argmax(axis=1)
    times = np.where(firsts > 0, headers.scaled("delrt") + 1000 * dt * firsts, 0)
    words = dict.fromkeys(_MUTES, times)
    if not rows.all():
        words = {word: np.where(rows, times, headers.scaled(word)) for word in _MUTES}
    set_times(headers, words)


def note_shift(headers: Headers, seconds: Times, **parts: Times) -> None:
    """Add a shift to `tstat` and to any mute times, and its parts to the words that they name."""
    statics = {**parts, "tstat": seconds}
    times = {word: headers.scaled(word) + 1000 * statics[word] for word in statics}
    for word in _MUTES:
        before = headers.scaled(word)
        if before.any():
            after = before + 1000 * seconds
            is_gone = (seconds != 0) & (after <= headers.scaled("delrt"))
            times[word] = np.where((before == 0) | is_gone, 0, after)
    if clipped := [word for word in set_times(headers, times) if word in statics]:
        _notices.warn(
            f"the traces are shifted in full, but {' and '.join(clipped)} cannot hold so long a "
            "time in the unit that the start time needs, and so stop at their limit"
        )


def set_times(headers: Headers, times: Mapping[str, Times]) -> list[str]:
    """Set words to milliseconds, and return the names of any that had to stop at their limit."""
    stored = _in_stored_units(headers, times)
    too_long = np.abs(stored) > _LARGEST
    if too_long.any():
        if layout_of(headers).scales_times:
            _coarsen_scalar(headers, times, np.asarray(too_long.any(axis=0)))
            stored = _in_stored_units(headers, times)
            too_long = np.abs(stored) > _LARGEST
        stored = stored.clip(-_LARGEST, _LARGEST)
    for word, values in zip(times, stored, strict=True):
        store_word(headers, word, values)
    return [word for word, clipped in zip(times, too_long, strict=True) if clipped.any()]


def _in_stored_units(headers: Headers, times: Mapping[str, Times]) -> Times:
    """Return a row of whole numbers for each word, in the unit of each trace's time scalar."""
    values = np.array(list(times.values()))
    scalar = headers._scalar("tstat")
    if scalar is not None:
        values = values * np.maximum(-scalar, 1) / np.maximum(scalar, 1)
    return np.asarray(np.rint(values))


def _coarsen_scalar(headers: Headers, times: Mapping[str, Times], rows: NDArray[np.bool_]) -> None:
    """Give some traces a time scalar that holds these times, if one keeps their start exact."""
    true = {word: headers._after_scalar(word) for word in TIME_WORDS} | dict(times)
    longest = np.abs(list(true.values())).max(axis=0)
    for factor in (1000, 100, 10, 1):
        delays = true["delrt"] * factor
        fits = rows & (longest * factor <= _LARGEST) & (np.abs(delays - np.rint(delays)) < 1e-6)
        for word, values in true.items():
            headers[word][fits] = np.rint(values[fits] * factor)
        headers["sctrh"][fits] = -factor if factor > 1 else 1
        rows = rows & ~fits
