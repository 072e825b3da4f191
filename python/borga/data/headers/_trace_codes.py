"""What each trace holds, by its identification code, its channel and its receiver's position.

The codes are SEG-Y revision 2's, and Seismic Unix's.
"""

from collections import Counter
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers, count_headers, layout_of
from borga.data.headers._trace_rule import TraceRule

_ReadData: TypeAlias = Callable[[], NDArray[Any]]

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
_INTERPOLATED = 16384
"""Revision 2 adds this to the code of a seismic trace that was interpolated."""

NO_BIN = -1
"""The bin of a dead trace whose position is unknown."""

DEAD, AUXILIARY, PLAIN = 0, 1, 2
"""Kinds of trace. Each component is a further kind."""

FARTHEST = 50_000
"""No receiver is this far from its source, in metres or in feet."""

_VENDORS = 255
"""Stands for the kind of a code that no standard defines, until the survey's rule is applied."""
_MOST_AUXILIARY_CHANNELS = 8
"""More negative channels than this are receivers, if each has a place of its own."""

# The table starts at code -1, so that all codes beyond its two ends are a vendor's.
_KINDS = np.full(256, _VENDORS, np.uint8)
_KINDS[1:][[0, 1, *_DEPTH, *_SPECTRA]] = PLAIN
_KINDS[1:][list(_DEAD)] = DEAD
_KINDS[1:][list(_AUXILIARY)] = AUXILIARY
_KINDS[1:][list(_COMPONENTS)] = PLAIN + 1 + np.arange(len(_COMPONENTS))


def trace_kinds(headers: Headers) -> NDArray[np.uint8]:
    """Return each trace's kind, a number below 32, by the rule of the survey that it is from."""
    rule = _rule_of(headers)
    kinds = _kinds_by_code(headers.scaled("trid"), rule.seismic_codes)
    marked = _on_negative_channels(headers, rule) | _at_origin(headers, rule)
    kinds[marked & (kinds != DEAD)] = AUXILIARY
    return kinds


def judge_traces(sample: Headers, read_data: _ReadData | None = None) -> TraceRule:
    """Find how a survey marks its auxiliary traces, from headers taken all over it.

    `read_data` gives the samples of those traces. It is called only if the headers leave doubt.
    """
    codes = sample.scaled("trid")
    seismic_codes = _seismic_codes(codes, read_data)
    vendors_codes = set(codes[_standard_kinds(codes) == _VENDORS].astype(int).tolist())
    for code in sorted(vendors_codes - set(seismic_codes)):
        if _count_places(sample, codes == code) > _MOST_AUXILIARY_CHANNELS:
            seismic_codes += (code,)
    seismic = _kinds_by_code(codes, seismic_codes) >= PLAIN
    if not seismic.any():
        return TraceRule(seismic_codes)
    rule = TraceRule(seismic_codes, _negative_channels_are_auxiliary(sample, seismic))
    seismic &= ~_on_negative_channels(sample, rule)
    if not _origin_is_remote(sample, seismic):
        return rule
    return rule._replace(zero_receivers=True, zero_positions=_bare_are_auxiliary(sample, seismic))


def with_trace_rule(headers: Headers, rule: TraceRule) -> Headers:
    """Return a view of the headers that follows a survey's rule."""
    view = copy(headers)
    view._layout = replace(layout_of(headers), trace_rule=rule)
    return view


def needs_judging(sample: Headers) -> bool:
    """Tell whether headers have no rule yet, or were so edited that theirs leaves no trace."""
    if layout_of(sample).trace_rule is None:
        return True
    edited = any(sample._changed(word).any() for word in ("trid", "tracf", "gx", "gy"))
    return edited and bool(not_seismic(sample).all())


def trace_remarks(headers: Headers) -> list[str]:
    """Say which of these traces are auxiliary and why, and which are seismic despite their code."""
    rule = _rule_of(headers)
    codes = headers.scaled("trid")
    kinds = _kinds_by_code(codes, rule.seismic_codes)
    remarks = []
    despite = (kinds == PLAIN) & (_standard_kinds(codes) < PLAIN)
    if despite.any():
        remarks.append(
            f"traces with trid {_listed(codes[despite])} are taken as seismic, since no others are"
        )
    reasons = []
    if (kinds == AUXILIARY).any():
        reasons.append(f"trid {_listed(codes[kinds == AUXILIARY])}")
    negative = _on_negative_channels(headers, rule)
    if (negative & (kinds >= PLAIN)).any():
        reasons.append("a negative channel number (tracf)")
    if (_at_origin(headers, rule) & ~negative & (kinds >= PLAIN)).any():
        reasons.append("a receiver at (0, 0), far from all the rest")
    if reasons:
        remarks.append(f"auxiliary traces are left out: those with {', or with '.join(reasons)}")
    return remarks


def _listed(codes: NDArray[np.float64]) -> str:
    names = [f"{code:.0f}" for code in sorted(set(codes.tolist()))]
    if len(names) > 8:
        names[7:] = ["others"]
    return " or ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _rule_of(headers: Headers) -> TraceRule:
    return layout_of(headers).trace_rule or judge_traces(headers)


def _standard_kinds(codes: NDArray[np.float64]) -> NDArray[np.uint8]:
    interpolated = codes >= _INTERPOLATED
    originals = np.where(interpolated, codes - _INTERPOLATED, codes)
    kinds = _KINDS.take(originals.astype(np.intp) + 1, mode="clip")
    kinds[interpolated & (kinds == _VENDORS)] = PLAIN
    return kinds


def _kinds_by_code(codes: NDArray[np.float64], seismic: tuple[int, ...]) -> NDArray[np.uint8]:
    kinds = _standard_kinds(codes)
    kinds[kinds == _VENDORS] = AUXILIARY
    for code in seismic:
        kinds[codes == code] = PLAIN
    return kinds


def _seismic_codes(codes: NDArray[np.float64], read_data: _ReadData | None) -> tuple[int, ...]:
    """List the codes that must mark seismic traces, since too few traces are marked otherwise."""
    kinds = _standard_kinds(codes)
    marked = int(np.count_nonzero((kinds >= PLAIN) & (kinds != _VENDORS)))
    if marked == len(codes):
        return ()
    counts = Counter(codes[kinds != DEAD].astype(int).tolist())
    if not counts:
        has_signal = read_data is not None and np.ptp(codes) == 0 and read_data().any()
        return (int(codes[0]),) if has_signal else ()
    commonest, most = counts.most_common(1)[0]
    if len(counts) == 1 and commonest in _AUXILIARY:
        # Dead traces do not count as another code, unless this one is the exception among them.
        return (commonest,) if commonest not in _TABLES and 2 * most > len(codes) else ()
    vendors = sorted(set(codes[kinds == _VENDORS].astype(int).tolist()))
    return tuple(code for code in vendors if counts[code] > max(3 * marked, most / 3))


def _points(headers: Headers, end: str) -> NDArray[np.complex128]:
    """Return the positions of the sources ("s") or of the receivers ("g"), as x + iy."""
    return np.asarray(headers.scaled(f"{end}x") + 1j * headers.scaled(f"{end}y"))


def _count_places(sample: Headers, which: NDArray[np.bool_]) -> int:
    """Count the places that some traces have along a spread.

    An auxiliary sensor has no position, or one that never moves, or one that moves with the source.
    """
    receivers = _points(sample, "g")[which]
    steps = receivers - _points(sample, "s")[which]
    placed = (receivers != 0) & (steps != 0) & (np.abs(steps) < FARTHEST)
    return min(len(set(each[placed].tolist())) for each in (receivers, steps))


def _negative_channels_are_auxiliary(sample: Headers, seismic: NDArray[np.bool_]) -> bool:
    """Tell a recorder's auxiliary channels from a spread that is numbered through zero."""
    channels = sample.scaled("tracf")
    negative = seismic & (channels < 0)
    if np.count_nonzero(negative) >= 0.4 * np.count_nonzero(seismic):
        return False
    count = len(set(channels[negative].tolist()))
    if count <= _MOST_AUXILIARY_CHANNELS:
        return _count_places(sample, negative) < max(count, 3)
    receivers = _points(sample, "g")
    placed = negative & (receivers != 0) & (receivers != _points(sample, "s"))
    places = receivers[placed] if placed.any() else sample.scaled("offset")[negative]
    return len(set(places.tolist())) <= _MOST_AUXILIARY_CHANNELS


def _origin_is_remote(sample: Headers, seismic: NDArray[np.bool_]) -> bool:
    """Tell whether most receivers have positions, all so far from (0, 0) that it cannot be one."""
    receivers = _points(sample, "g")
    placed = seismic & (receivers != 0)
    if 2 * np.count_nonzero(placed) <= np.count_nonzero(seismic):
        return False
    receivers = receivers[placed]
    sources = _points(sample, "s")[placed]
    if (sources == receivers).all():
        return False  # In a stack, a trace with no position is an empty bin.
    points = np.concatenate([receivers, sources[sources != 0]])
    extent = np.hypot(np.ptp(points.real), np.ptp(points.imag))
    nearest = np.abs(points).min()
    return bool(nearest > FARTHEST or nearest > 20 * extent > 0)


def _bare_are_auxiliary(sample: Headers, seismic: NDArray[np.bool_]) -> bool:
    """Tell whether traces with no position at all are extra channels, and not whole records."""
    has_source = _points(sample, "s") != 0
    placed = seismic & (_points(sample, "g") != 0)
    bare = seismic & ~placed & ~has_source
    if not bare.any():
        return not has_source.any()
    records = sample.scaled("fldr")
    if set(records[bare].tolist()) <= set(records[placed].tolist()):
        return True
    channels = sample.scaled("tracf")
    outside = (channels < channels[placed].min()) | (channels > channels[placed].max())
    return bool(outside[bare].all())


def _on_negative_channels(headers: Headers, rule: TraceRule) -> NDArray[np.bool_]:
    return np.asarray((headers.scaled("tracf") < 0) & rule.negative_channels)


def _at_origin(headers: Headers, rule: TraceRule) -> NDArray[np.bool_]:
    """Tell which traces have a receiver at a remote (0, 0), and no offset that places them."""
    if not rule.zero_receivers:
        return np.zeros(count_headers(headers), bool)
    found = np.asarray(headers.scaled("gx") == 0)
    if not found.any():
        return found
    found &= headers.scaled("gy") == 0
    from_origin = np.abs(_points(headers, "s"))
    stated = np.abs(headers.scaled("offset"))
    # Some programs work out an offset even from (0, 0).
    found &= (stated == 0) | (stated > FARTHEST) | (np.abs(stated - from_origin) <= 1)
    return np.asarray(found & (rule.zero_positions | (from_origin > 0)))


def not_seismic(headers: Headers) -> NDArray[np.bool_]:
    """Tell which traces are dead or auxiliary."""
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
