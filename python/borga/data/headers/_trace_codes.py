"""What each trace holds, by its identification code: SEG-Y revision 2's, and Seismic Unix's."""

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers

_DEAD = (2, 3)
_TABLES = (22, 23, 24)
"""Pairs of time, depth and velocity."""
_AUXILIARY = (*range(4, 11), *range(18, 22), *_TABLES)
"""Time break, uphole, sweep, timing, water break, gun signatures and a vibrator's signals."""
_COMPONENTS = (*range(11, 18), *range(26, 42), *range(143, 148))
"""Pressure and motion; gravity, electric, magnetic and rotational; and SU's own five."""
_SPECTRA = (*range(110, 121), 122, 126)
"""SU's Fourier transforms, amplitudes and phases, and its interleaved complex traces."""
_DEPTH = (25, 130)

NO_BIN = -1
"""The bin of a dead trace whose position is unknown."""

DEAD, AUXILIARY, PLAIN = 0, 1, 2
"""Kinds of trace. Each component is a further kind."""

_KINDS = np.full(256, PLAIN, np.uint8)
_KINDS[list(_DEAD)] = DEAD
_KINDS[list(_AUXILIARY)] = AUXILIARY
_KINDS[list(_COMPONENTS)] = PLAIN + 1 + np.arange(len(_COMPONENTS))


def trace_kinds(headers: Headers) -> NDArray[np.uint8]:
    """Return each trace's kind, a number below 32. Unknown and private codes are `PLAIN`."""
    return _KINDS.take(headers.scaled("trid").astype(np.intp), mode="clip")


def not_seismic(headers: Headers) -> NDArray[np.bool_]:
    """Tell which traces are marked as dead or auxiliary."""
    return trace_kinds(headers) < PLAIN


def have_bins(headers: Headers, words: tuple[str, ...]) -> NDArray[np.bool_]:
    """Tell which traces have a bin: all but auxiliary ones, and dead ones at `NO_BIN`."""
    found = trace_kinds(headers)
    unbinned = np.all([found == DEAD, *(headers.scaled(word) == NO_BIN for word in words)], axis=0)
    return np.asarray((found != AUXILIARY) & ~unbinned)


def are_velocity_tables(headers: Headers) -> NDArray[np.bool_]:
    """Tell which traces hold pairs of time, depth or velocity instead of a signal."""
    codes = headers.scaled("trid")
    return (codes >= _TABLES[0]) & (codes <= _TABLES[-1])


def in_depth(headers: Headers) -> bool:
    """Tell whether any trace is sampled in depth."""
    return bool(np.isin(headers.scaled("trid"), _DEPTH).any())


def require_time(headers: Headers) -> None:
    """Refuse traces that hold spectra."""
    codes = headers.scaled("trid")
    if codes.max(initial=0) >= _SPECTRA[0] and (found := codes[np.isin(codes, _SPECTRA)]).size:
        raise ValueError(
            f"the header word 'trid' is {found[0]:.0f}, Seismic Unix's code for frequency-domain "
            "or complex traces; transform them back to time first, or set it to 1 if they are"
        )
