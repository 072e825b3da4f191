"""Reads the headers at the start of a record: the general header and the channel sets."""

import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from borga.io.segd._fields import DamageError, binary, decimal
from borga.io.segd._recognition import BLOCK
from borga.io.segd._samples import FORMATS

ReadAt: TypeAlias = Callable[[int, int], bytes]
"""From a position and a size to those bytes of a file, or fewer at its end."""

SERCEL, FAIRFIELD, SMARTSOLO = 13, 20, 61
"""Manufacturers' codes."""
UNUSED = 0x00
_SEISMIC_TYPES = (0x10, 0x11)
_MULTIPLEXED = (15, 22, 24, 36, 38, 42, 44, 48, 58, 80)
_ESCAPE = 0xFF
_VENDOR_BYTES = 1024
"""As much of the extended and external headers as any known layout uses."""


class UnsupportedError(DamageError):
    """A record is of a kind that cannot be read, though it may be sound."""


class ChannelSet(NamedTuple):
    """Channels that were recorded alike."""

    scan_type: int
    number: int
    channels: int
    channel_type: int
    """As in revision 3, where the first hexadecimal digit is the type of earlier revisions."""
    start: float
    """The time of the first sample, in seconds."""
    dt: float
    samples: int
    """Before revision 3, this is the duration over the interval, and traces may have one more."""
    descaling: float
    """The factor that gives millivolts."""
    stack: int
    filters: dict[str, float]
    """Frequencies and slopes, under the names of their SEG-Y words."""

    @property
    def seismic(self) -> bool:
        return self.channel_type in _SEISMIC_TYPES


@dataclass(frozen=True)
class RecordHeaders:
    """Everything that comes before the first trace of a record."""

    place: int
    """How many records come before it in the file."""
    position: int
    file_number: int
    code: int
    """That of the sample format."""
    revision: tuple[int, int]
    manufacturer: int
    general: bytes
    sets: list[ChannelSet]
    """Those that have channels, in the order of their traces."""
    scan_types: int
    extended: bytes
    external: bytes
    first_trace: int
    trailer_size: int

    @property
    def modern(self) -> bool:
        """Whether the record is of revision 3."""
        return self.revision[0] == 3

    @property
    def vendor(self) -> int:
        """The manufacturer whose own layout the optional headers follow, or 0 for none."""
        if self.modern or self.manufacturer not in (SERCEL, FAIRFIELD, SMARTSOLO):
            return 0
        if self.manufacturer == FAIRFIELD and not (1, 5) <= self.revision < (2, 0):
            return 0
        if self.manufacturer == SERCEL and len(self.extended) < _VENDOR_BYTES:
            return 0
        return self.manufacturer


class _Counts(NamedTuple):
    """How many there are of each part of a record. All but the first are 32-byte blocks."""

    sets: int
    skew: int
    extended: int
    external: int
    trailer: int


def file_number_of(general: bytes) -> int:
    """Return a record's number from the first two blocks of its general header."""
    number = decimal(general, 0, 2)
    return binary(general, BLOCK, 3) if number is None else number


def read_record_headers(read: ReadAt, index: int, position: int, file_size: int) -> RecordHeaders:
    """Read the headers of the record at `position`, which follows `index` others."""

    def require(start: int, size: int, what: str) -> None:
        if start + size > file_size:
            raise DamageError(
                start,
                f"the file is cut off in the {what}, which has {file_size - start:,} of its "
                f"{size:,} bytes",
            )

    require(position, 2 * BLOCK, "general header")
    start = read(position, 2 * BLOCK)
    code = _format_code(start, position)
    blocks = 1 + (start[11] >> 4)
    revision = _revision(start, position) if blocks > 1 else (0, 0)
    modern = revision[0] == 3
    if modern and blocks == 16:
        blocks = 1 + (binary(start, BLOCK + 22, 2) or 15)
    require(position, blocks * BLOCK, "general header")
    general = read(position, blocks * BLOCK)
    counts = _counts(general, revision, position)
    place = position + len(general)

    sets = []
    scan_types = decimal(general, 27, 1) or 1
    size = 3 * BLOCK if modern else BLOCK
    for _ in range(scan_types):
        require(place, counts.sets * size + counts.skew * BLOCK, "scan type header")
        for _ in range(counts.sets):
            block = read(place, size)
            found = _modern_set(block, general) if modern else _early_set(block, general, place)
            if found:
                sets.append(found)
            place += size
        place += counts.skew * BLOCK

    require(place, counts.extended * BLOCK, "extended header")
    extended = read(place, min(counts.extended * BLOCK, _VENDOR_BYTES))
    place += counts.extended * BLOCK
    require(place, counts.external * BLOCK, "external header")
    external = read(place, min(counts.external * BLOCK, _VENDOR_BYTES))
    return RecordHeaders(
        place=index,
        position=position,
        file_number=file_number_of(general),
        code=code,
        revision=revision,
        manufacturer=decimal(general, 16, 1) or 0,
        general=general,
        sets=sets,
        scan_types=scan_types,
        extended=extended,
        external=external,
        first_trace=place + counts.external * BLOCK,
        trailer_size=counts.trailer * BLOCK,
    )


def _format_code(general: bytes, position: int) -> int:
    code = decimal(general, 2, 2) or 0
    if code in FORMATS:
        return code
    if code in _MULTIPLEXED:
        cause = f"format {code:04} is multiplexed, which is not supported; demultiplex it first"
    else:
        known = ", ".join(map(str, FORMATS))
        cause = f"sample format {general[2:4].hex()} is not supported; export it as one of {known}"
    raise UnsupportedError(position + 2, cause)


def _revision(general: bytes, position: int) -> tuple[int, int]:
    major, minor = general[BLOCK + 10 : BLOCK + 12]
    if major > 3:
        raise UnsupportedError(
            position + BLOCK + 10,
            f"revision {major}.{minor} is not supported; export it as revision 3 or earlier",
        )
    return major, minor


def _counts(general: bytes, revision: tuple[int, int], position: int) -> _Counts:
    """Read the counts in the first block or, where that has the escape FF, in the second."""
    second = general[BLOCK : 2 * BLOCK]
    fairfield = decimal(general, 16, 1) == FAIRFIELD and (1, 5) <= revision < (2, 0)

    def count(place: int, wide_place: int, wide_size: int, what: str) -> int:
        wide = binary(second, wide_place, wide_size)
        if general[place] == _ESCAPE or (fairfield and wide):
            return wide
        stated = decimal(general, place, 1)
        if stated is None:
            cause = f"the count of {what} is {general[place]:02X}, which is not a decimal number"
            raise DamageError(position + place, cause)
        return stated

    modern = revision[0] == 3
    external = (27, 3) if modern else (7, 3 if fairfield else 2)
    return _Counts(
        sets=count(28, 3, 2, "channel sets"),
        skew=count(29, 8, 2 if modern else 0, "skew blocks"),
        extended=count(30, 5, 3 if modern else 2, "extended header blocks"),
        external=count(31, *external, "external header blocks"),
        trailer=binary(second, 12, 4 if modern else 2) if revision[0] else 0,
    )


def _early_set(block: bytes, general: bytes, position: int) -> ChannelSet | None:
    """Read a channel set descriptor of revisions 0 to 2, or return None if it has no channels."""
    channels = decimal(block, 8, 2)
    if channels is None and decimal(general, 16, 1) in (FAIRFIELD, SMARTSOLO):
        channels = 1  # A node's many traces are counted in its extended header.
    if channels is None:
        cause = f"a count of channels is {block[8:10].hex().upper()}, which is not a decimal number"
        raise DamageError(position + 8, cause)
    if channels == 0:
        return None
    number = decimal(block, 1, 1)
    # The base scan interval counts sixteenths of a millisecond, and each subscan halves it.
    dt = general[22] / 16000 / 2 ** (block[11] >> 4)
    start, end = 0.002 * binary(block, 2, 2), 0.002 * binary(block, 4, 2)
    # MP is a sign and a magnitude, with ten binary places of which byte 7 holds the last eight.
    power = ((block[7] & 0x7F) * 256 + block[6]) / 1024
    places = {"afilf": 12, "afils": 14, "lcf": 16, "lcs": 18}
    filters: dict[str, float] = {word: decimal(block, at, 2) or 0 for word, at in places.items()}
    filters["nofilf"] = (decimal(block, 20, 2) or 0) / 10
    return ChannelSet(
        scan_type=block[0],
        number=binary(block, 26, 2) if number is None else number,
        channels=channels,
        channel_type=block[10] & 0xF0,
        start=start,
        dt=dt,
        samples=round((end - start) / dt) if dt else 0,
        descaling=2.0 ** (-power if block[7] & 0x80 else power),
        stack=block[29],
        filters=filters,
    )


def _modern_set(block: bytes, general: bytes) -> ChannelSet | None:
    """Read a channel set descriptor of revision 3, or return None if it has no channels."""
    channels = binary(block, 20, 3)
    if channels == 0:
        return None
    words = ("afilf", "lcf", "afils", "lcs", "nofilf")
    return ChannelSet(
        scan_type=block[0],
        number=binary(block, 1, 2),
        channels=channels,
        channel_type=block[3],
        start=binary(block, 4, 4, signed=True) / 1e6,
        dt=(binary(block, 23, 3) or binary(general, BLOCK + 24, 3)) / 1e6,
        samples=binary(block, 12, 4),
        descaling=struct.unpack_from(">f", block, 16)[0],
        stack=block[29],
        filters=dict(zip(words, struct.unpack_from(">5f", block, BLOCK), strict=True)),
    )
