"""Finds the header bytes that look like line numbers, stations or coordinates, for `borga info`."""

import shlex
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga.data import HEADER_SIZE, TAIL, WORDS, Headers, layout_of, word_name, word_named

Values = NDArray[np.float64]

_LEAST_TRACES = 6
_LARGEST_NUMBER = 10**7
_REGULAR = 0.6
"""The share of traces that must step alike from the one before, for a word to count along lines."""
_MAP_RANGE = (1e4, 1e8)
"""The size of eastings and northings, as floats."""
_TIME_OF_DAY = range(WORDS["year"].byte, WORDS["timbas"].byte)
_POSITIONS = ("sx", "gx", "cdpx")
_PAIRS = (*range(1, 22, 4), 73, 77, 81, *range(TAIL + 1, HEADER_SIZE - 6, 4))
"""Where two four-byte words may start that are neither elevations nor two-byte words."""


class Hint(NamedTuple):
    """What some header bytes look like."""

    text: str
    copies: Mapping[str, str]
    """The expression that would fill each standard word from them."""

    def lines(self, source: str) -> Iterator[str]:
        """Yield the text, and then the commands that make the copies, each from the last's file."""
        yield self.text + ("; to copy them:" if self.copies else "")
        for word, value in self.copies.items():
            target = f"with_{word}.sgy"
            words = ["borga", "set-header", source, target, "--word", word, "--value", value]
            yield f"  {shlex.join(words)}"
            source = target


def word_hints(headers: Headers) -> list[Hint]:
    """Point out line numbers and coordinates in the headers of seismic traces in file order."""
    if len(headers.scaled("trid")) < _LEAST_TRACES:
        return []
    numbers = _numbers(headers)
    are_shots = _is_before_stack(headers)
    hints = _stations(headers, numbers) if are_shots else _lines(headers, numbers)
    return [*hints, *_coordinates(headers, are_shots)]


def _is_before_stack(headers: Headers) -> bool:
    """Tell whether the offsets vary, in their own word or by the coordinates."""
    sources, receivers = headers.scaled("sx"), headers.scaled("gx")
    has_spread = sources.any() and receivers.any() and np.ptp(receivers - sources) > 0
    return bool(has_spread or np.ptp(headers.scaled("offset")) > 0)


def _numbers(headers: Headers) -> dict[str, Values]:
    """Read all that might be a line's number, the likeliest first. No two share a byte."""
    words = [(byte, 4) for byte in (189, 193, *range(181, HEADER_SIZE, 4), *range(1, TAIL, 4))]
    words += [(byte, 4) for byte in range(TAIL + 3, HEADER_SIZE - 2, 4)]
    words += [(byte, 2) for byte in range(1, HEADER_SIZE, 2)]
    words += [(byte, 4) for byte in range(TAIL + 2, HEADER_SIZE - 2, 2)]
    found = {}
    taken = set(_TIME_OF_DAY)
    for byte, width in words:
        name, place = f"{byte}:{width}", range(byte, byte + width)
        values = headers.scaled(name)
        # A number that is read from the wrong byte steps by multiples of 256.
        steps = np.diff(values) if np.ptp(values) else values
        is_shifted = not (steps % 256).any()
        is_small = 0 < np.abs(values).max() < _LARGEST_NUMBER
        if is_small and not is_shifted and taken.isdisjoint(place):
            found[name] = values
            taken.update(place)
    return found


def _counts_along(values: Values) -> bool:
    """Tell whether a word steps evenly from trace to trace, and goes over its values again."""
    steps, counts = np.unique(np.abs(np.diff(values)), return_counts=True)
    is_even = steps[counts.argmax()] > 0 and counts.max() >= _REGULAR * (len(values) - 1)
    return bool(is_even and len(np.unique(values)) <= 0.75 * len(values))


def _numbers_lines(values: Values, along: Values) -> bool:
    """Tell whether a word has one value for each line on which another counts."""
    changes = np.diff(values) != 0
    if not changes.any() or changes.mean() > 0.5 or len(np.unique(values)) <= changes.sum():
        return False
    return len(np.unique(values + 1j * along)) == len(values)


def _lines(headers: Headers, numbers: Mapping[str, Values]) -> Iterator[Hint]:
    """Find a cube's pair of line numbers. The one that changes slowly is taken for the inline."""
    standard = [headers.scaled(word) for word in ("iline", "xline")]
    if any(_numbers_lines(*pair) for pair in (standard, standard[::-1])):
        yield Hint("iline and xline, at bytes 189 and 193, look like a cube's line numbers", {})
        return
    channels = [headers.scaled(word) for word in ("tracf", "cdpt")]
    for fast, along in numbers.items():
        is_channel = any(np.array_equal(along, each) for each in channels)
        if not _counts_along(along) or (is_channel and word_named(fast).byte <= TAIL):
            continue
        for slow, values in numbers.items():
            if _numbers_lines(values, along):
                copies = [("iline", word_name(slow)), ("xline", word_name(fast))]
                if word_name(fast) == "iline":  # it must be copied before it is overwritten
                    copies.reverse()
                yield Hint(
                    f"{_described(slow, values)} and {_described(fast, along)} look like inline "
                    "and crossline numbers",
                    {word: value for word, value in copies if word != value},
                )
                return


def _stations(headers: Headers, numbers: Mapping[str, Values]) -> Iterator[Hint]:
    """Find the numbers of source and receiver stations, which recorders put from byte 181 on."""
    hidden = {name for name in numbers if word_named(name).byte <= TAIL}
    if _is_near_midpoints(headers):
        hidden |= {"181:4", "185:4", "189:4", "193:4"}
    found = {}
    for end, letter in (("source", "s"), ("receiver", "g")):
        places = headers.scaled(f"{letter}x") + 1j * headers.scaled(f"{letter}y")
        if end == "source" and not places.any():
            places = headers.scaled("fldr") + 0j
        names = (name for name in numbers if name not in hidden and _labels(numbers[name], places))
        if name := next(names, ""):
            found[end] = name
    for end, name in found.items():
        text = f"{_described(name, numbers[name])} look like {end} stations"
        word = word_named(name)
        before = f"{word.byte - int(word.type[1:])}:{word.type[1:]}"
        if before in numbers.keys() - hidden - {*found.values()}:
            text += f", and {_described(before, numbers[before])} like their line"
        if end == "receiver":
            yield Hint(f"{text}; a method takes them as --receiver {name}", {})
        else:
            yield Hint(text, {} if np.ptp(headers.scaled("ep")) else {"ep": name})


def _labels(values: Values, places: NDArray[np.complex128]) -> bool:
    """Tell whether a word has one value at each place, and mostly steps evenly between them."""
    distinct, owners = np.unique(places, return_inverse=True)
    if len(distinct) < 3 or len(np.unique(owners + 1j * values)) > 1.1 * len(distinct):
        return False
    counts = np.unique(np.diff(np.unique(values)), return_counts=True)[1]
    return bool(counts.sum() >= 2 and counts.max() >= _REGULAR * counts.sum())


def _is_near_midpoints(headers: Headers) -> bool:
    """Tell whether `cdpx` and `cdpy` are what the standard says, so that the traces are binned."""
    source, receiver, centre = (
        headers.scaled(f"{word}x") + 1j * headers.scaled(f"{word}y") for word in ("s", "g", "cdp")
    )
    error = np.median(np.abs(centre - (source + receiver) / 2))
    return bool(error <= np.abs(receiver - source).max())


def _coordinates(headers: Headers, are_shots: bool) -> Iterator[Hint]:
    """Find pairs of neighbouring words that hold eastings and northings."""
    lacks_centres = not (are_shots or _on_map(headers, WORDS["cdpx"].byte, "4"))
    usual = {WORDS[word].byte: word for word in _POSITIONS}
    divisor = -int(headers.scaled("scalco")[0])
    free = 1
    for byte in _PAIRS:
        code = next((each for each in ("f4", "4") if _on_map(headers, byte, each)), "")
        if byte < free or not code:
            continue
        free = byte + 8
        names = [f"{byte}:{code}", f"{byte + 4}:{code}"]
        text = " and ".join(_described(name, headers.scaled(name)) for name in names)
        text += " look like coordinates" + (", stored as floats" if code == "f4" else "")
        if code == "4" and byte in usual:
            names = [usual[byte], usual[byte].replace("x", "y")]
            text = f"{' and '.join(names)} look like coordinates"
            if are_shots:
                continue
        elif code == "4" and divisor > 1 and headers.scaled(names[1]).max() > _LARGEST_NUMBER:
            names = [f"{name} / {divisor}" for name in names]
        yield Hint(text, dict(zip(("cdpx", "cdpy"), names, strict=True)) if lacks_centres else {})
        lacks_centres = False


def _on_map(headers: Headers, byte: int, code: str) -> bool:
    """Tell whether two words are large, and move little from trace to trace, as positions do."""
    if layout_of(headers).su_words and byte > TAIL:
        return False
    pair = np.array([headers.scaled(f"{start}:{code}") for start in (byte, byte + 4)])
    least, greatest = _MAP_RANGE if code == "f4" else (10 * _MAP_RANGE[0], 2**31)
    if not ((np.abs(pair) > least) & (np.abs(pair) < greatest)).mean() > 0.9:
        return False
    pair = np.nan_to_num(pair, posinf=0, neginf=0)
    steps = np.abs(np.diff(pair))
    # Other large integers, such as a clock, are told by a neighbour that stays or steps by 65,536.
    is_usual = any(WORDS[word].byte == byte for word in _POSITIONS)
    if code == "4" and not is_usual and not (steps % 2**16).any(axis=1).all():
        return False
    low, middle, high = np.percentile(np.abs(pair), [10, 50, 90], axis=1)
    is_smooth = (np.median(steps, axis=1) < 0.005 * middle).all()
    return bool(is_smooth and steps.any() and (high - low < 0.3 * middle).all())


def _described(name: str, values: Values) -> str:
    word = word_named(name)
    low, high = values.min(), values.max()
    span = f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"
    return f"bytes {word.byte}-{word.span.stop} ({span})"
