"""The words of a trace header, under segyio's short and long names."""

import re
from functools import cache
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from borga._spelling import plain, suggestion

ByteOrder: TypeAlias = Literal["big", "little"]
Bytes: TypeAlias = NDArray[np.uint8]

HEADER_SIZE = 240
TAIL = 180
"""Bytes of a trace header on which SU and every revision of SEG-Y agree."""
OTHER_ORDER: dict[ByteOrder, ByteOrder] = {"big": "little", "little": "big"}


class Word(NamedTuple):
    """A number in a header."""

    byte: int
    """Where it starts, counting from 1 as the standard does."""
    type: str
    title: str = ""

    @property
    def span(self) -> slice:
        """The word's bytes as a slice, counting from 0."""
        return slice(self.byte - 1, self.byte - 1 + int(self.type[1:]))

    def view(self, headers: Bytes, order: ByteOrder) -> NDArray[Any]:
        """Return the word in each row of `headers`, as a view of their memory."""
        place, kind = _place_and_type(self.byte, self.type, order)
        words: NDArray[Any] = headers[place].view(kind)[..., 0]
        return words


@cache
def _place_and_type(byte: int, code: str, order: ByteOrder) -> tuple[Any, np.dtype[Any]]:
    """Return a word's index and dtype, cached since a run reads a dozen words in each block."""
    return np.s_[..., Word(byte, code).span], np.dtype((">" if order == "big" else "<") + code)


WORDS = {
    "tracl": Word(1, "i4", "TRACE_SEQUENCE_LINE"),
    "tracr": Word(5, "i4", "TRACE_SEQUENCE_FILE"),
    "fldr": Word(9, "i4", "FieldRecord"),
    "tracf": Word(13, "i4", "TraceNumber"),
    "ep": Word(17, "i4", "EnergySourcePoint"),
    "cdp": Word(21, "i4", "CDP"),
    "cdpt": Word(25, "i4", "CDP_TRACE"),
    "trid": Word(29, "i2", "TraceIdentificationCode"),
    "nvs": Word(31, "i2", "NSummedTraces"),
    "nhs": Word(33, "i2", "NStackedTraces"),
    "duse": Word(35, "i2", "DataUse"),
    "offset": Word(37, "i4", "offset"),
    "gelev": Word(41, "i4", "ReceiverGroupElevation"),
    "selev": Word(45, "i4", "SourceSurfaceElevation"),
    "sdepth": Word(49, "i4", "SourceDepth"),
    "gdel": Word(53, "i4", "ReceiverDatumElevation"),
    "sdel": Word(57, "i4", "SourceDatumElevation"),
    "swdep": Word(61, "i4", "SourceWaterDepth"),
    "gwdep": Word(65, "i4", "GroupWaterDepth"),
    "scalel": Word(69, "i2", "ElevationScalar"),
    "scalco": Word(71, "i2", "SourceGroupScalar"),
    "sx": Word(73, "i4", "SourceX"),
    "sy": Word(77, "i4", "SourceY"),
    "gx": Word(81, "i4", "GroupX"),
    "gy": Word(85, "i4", "GroupY"),
    "counit": Word(89, "i2", "CoordinateUnits"),
    "wevel": Word(91, "i2", "WeatheringVelocity"),
    "swevel": Word(93, "i2", "SubWeatheringVelocity"),
    "sut": Word(95, "i2", "SourceUpholeTime"),
    "gut": Word(97, "i2", "GroupUpholeTime"),
    "sstat": Word(99, "i2", "SourceStaticCorrection"),
    "gstat": Word(101, "i2", "GroupStaticCorrection"),
    "tstat": Word(103, "i2", "TotalStaticApplied"),
    "laga": Word(105, "i2", "LagTimeA"),
    "lagb": Word(107, "i2", "LagTimeB"),
    "delrt": Word(109, "i2", "DelayRecordingTime"),
    "muts": Word(111, "i2", "MuteTimeStart"),
    "mute": Word(113, "i2", "MuteTimeEND"),
    "ns": Word(115, "u2", "TRACE_SAMPLE_COUNT"),
    "dt": Word(117, "u2", "TRACE_SAMPLE_INTERVAL"),
    "gain": Word(119, "i2", "GainType"),
    "igc": Word(121, "i2", "InstrumentGainConstant"),
    "igi": Word(123, "i2", "InstrumentInitialGain"),
    "corr": Word(125, "i2", "Correlated"),
    "sfs": Word(127, "i2", "SweepFrequencyStart"),
    "sfe": Word(129, "i2", "SweepFrequencyEnd"),
    "slen": Word(131, "i2", "SweepLength"),
    "styp": Word(133, "i2", "SweepType"),
    "stat": Word(135, "i2", "SweepTraceTaperLengthStart"),
    "stae": Word(137, "i2", "SweepTraceTaperLengthEnd"),
    "tatyp": Word(139, "i2", "TaperType"),
    "afilf": Word(141, "i2", "AliasFilterFrequency"),
    "afils": Word(143, "i2", "AliasFilterSlope"),
    "nofilf": Word(145, "i2", "NotchFilterFrequency"),
    "nofils": Word(147, "i2", "NotchFilterSlope"),
    "lcf": Word(149, "i2", "LowCutFrequency"),
    "hcf": Word(151, "i2", "HighCutFrequency"),
    "lcs": Word(153, "i2", "LowCutSlope"),
    "hcs": Word(155, "i2", "HighCutSlope"),
    "year": Word(157, "i2", "YearDataRecorded"),
    "day": Word(159, "i2", "DayOfYear"),
    "hour": Word(161, "i2", "HourOfDay"),
    "minute": Word(163, "i2", "MinuteOfHour"),
    "sec": Word(165, "i2", "SecondOfMinute"),
    "timbas": Word(167, "i2", "TimeBaseCode"),
    "trwf": Word(169, "i2", "TraceWeightingFactor"),
    "grnors": Word(171, "i2", "GeophoneGroupNumberRoll1"),
    "grnofr": Word(173, "i2", "GeophoneGroupNumberFirstTraceOrigField"),
    "grnlof": Word(175, "i2", "GeophoneGroupNumberLastTraceOrigField"),
    "gaps": Word(177, "i2", "GapSize"),
    "otrav": Word(179, "i2", "OverTravel"),
    "cdpx": Word(181, "i4", "CDP_X"),
    "cdpy": Word(185, "i4", "CDP_Y"),
    "iline": Word(189, "i4", "INLINE_3D"),
    "xline": Word(193, "i4", "CROSSLINE_3D"),
    "sp": Word(197, "i4", "ShotPoint"),
    "scalsp": Word(201, "i2", "ShotPointScalar"),
    "trunit": Word(203, "i2", "TraceValueMeasurementUnit"),
    "tdcm": Word(205, "i4", "TransductionConstantMantissa"),
    "tdcp": Word(209, "i2", "TransductionConstantPower"),
    "tdunit": Word(211, "i2", "TransductionUnit"),
    "triden": Word(213, "i2", "TraceIdentifier"),
    "sctrh": Word(215, "i2", "ScalarTraceHeader"),
    "stype": Word(217, "i2", "SourceType"),
    "sedm": Word(219, "i4", "SourceEnergyDirectionMantissa"),
    "sede": Word(223, "i2", "SourceEnergyDirectionExponent"),
    "smm": Word(225, "i4", "SourceMeasurementMantissa"),
    "sme": Word(229, "i2", "SourceMeasurementExponent"),
    "smunit": Word(231, "i2", "SourceMeasurementUnit"),
    "uint1": Word(233, "i4", "UnassignedInt1"),
    "uint2": Word(237, "i4", "UnassignedInt2"),
}

TIME_WORDS = tuple(name for name, word in WORDS.items() if 95 <= word.byte <= 114)

SCALARS = {
    **{name: "scalel" for name, word in WORDS.items() if 41 <= word.byte <= 68},
    **dict.fromkeys(("sx", "sy", "gx", "gy", "cdpx", "cdpy"), "scalco"),
    **dict.fromkeys(TIME_WORDS, "sctrh"),
    "sp": "scalsp",
}
"""The word that scales each word that has one."""

_NAMES = {plain(word.title): name for name, word in WORDS.items()}
_NAMES |= {str(word.byte): name for name, word in WORDS.items()}
_NAMES |= {name: name for name in WORDS}


_BYTE_TYPES = ("1", "2", "4", "u1", "u2", "u4", "f4", "f8")
"""What may follow the colon in a word such as "221:4". A bare width is a signed integer."""
_LAST_ALIAS = WORDS["xline"].byte


def word_name(key: str | int) -> str:
    """Return a standard word's short name or, for any other, its byte and type, as in "221:4"."""
    if name := _NAMES.get(plain(str(key))):
        return name
    if found := re.fullmatch(r"(\d{1,9})(?::(\w*))?", str(key).strip().lower()):
        return _byte_word_name(int(found[1]), "4" if found[2] is None else found[2])
    raise ValueError(f"{key!r} is not a trace header word; {suggestion(str(key), WORDS)}")


def _byte_word_name(byte: int, code: str) -> str:
    code = code.removeprefix("i")
    name = f"{byte}:{code}"
    if code not in _BYTE_TYPES:
        raise ValueError(
            f"{name} has no known width; after the colon put 1, 2 or 4 for an integer, u1, u2 or "
            "u4 for one with no sign, or f4 or f8 for a float"
        )
    word = word_named(name)
    if byte < 1 or word.span.stop > HEADER_SIZE:
        raise ValueError(
            f"bytes {byte}-{word.span.stop} lie outside a trace header, which has bytes 1-240"
        )
    # A word keeps its standard name only if both read alike: with no scalar, and in SU too.
    standard = _NAMES.get(str(byte))
    if standard and standard not in SCALARS and byte <= _LAST_ALIAS:
        return standard if WORDS[standard].type == word.type else name
    return name


def word_named(name: str) -> Word:
    """Return the word that has a name from `word_name`."""
    if name in WORDS:
        return WORDS[name]
    byte, code = name.split(":")
    return Word(int(byte), f"i{code}" if code.isdigit() else code)


def words_sharing_bytes(name: str) -> list[str]:
    """List the standard words that have a byte in common with a word."""
    span = word_named(name).span
    return [
        other
        for other, word in WORDS.items()
        if word.byte <= span.stop and span.start < word.span.stop
    ]


@cache
def every_word_name() -> frozenset[str]:
    """Return the names of the standard words, and of those at any byte."""
    at_bytes = (f"{byte + 1}:{code}" for byte in range(HEADER_SIZE) for code in _BYTE_TYPES)
    return frozenset([*WORDS, *at_bytes])
