"""Text headers: forty lines of eighty characters, in EBCDIC or ASCII."""

import itertools
import re
import string
import textwrap
from collections.abc import Sequence

TEXT_SIZE = 3200
_WIDTH = 80
_LABEL = 4
_FREE_LINES = 38  # the last two are kept for the revision and the end mark
_COMMON = string.ascii_letters + string.digits + " "
_BLANK = re.compile(r"([Cc][ \d]{0,3})?[\s\0]*")


def _count_common(text: bytes, encoding: str) -> int:
    return len(text) - len(text.translate(None, _COMMON.encode(encoding)))


def encoding_of(text: bytes) -> str:
    """Return EBCDIC's or ASCII's codec, whichever finds more letters, digits and spaces."""
    return max(("cp037", "latin-1"), key=lambda encoding: _count_common(text, encoding))


def opens_stanza(block: bytes) -> bool:
    """Tell whether `block` starts with a stanza's name in double brackets."""
    return block.startswith("((".encode(encoding_of(block)))


def starts_text(block: bytes) -> bool:
    """Tell whether `block` opens a stanza or, apart from padding, is mostly words."""
    block = block.rstrip(b"\0")
    return opens_stanza(block) or _count_common(block, encoding_of(block)) > 0.6 * len(block)


def is_end_stanza(block: bytes) -> bool:
    """Tell whether `block` is the ((SEG: EndText)) stanza, which ends the extended headers."""
    return block.decode(encoding_of(block)).replace(" ", "").lower().startswith("((seg:endtext))")


def _lines(text: bytes) -> list[str]:
    decoded = text.decode(encoding_of(text))
    return [decoded[start : start + _WIDTH] for start in range(0, len(decoded), _WIDTH)]


def readable_text(text: bytes) -> str:
    """Return the header as lines that are safe to print."""
    return "\n".join(
        "".join(letter if letter.isprintable() else " " for letter in line).rstrip()
        for line in _lines(text)
    )


def records_a_run(text: bytes) -> bool:
    """Tell whether the header holds the line in which borga notes the steps of a run."""
    return any(re.match(r".{4}borga \d+\.\d+", line) for line in _lines(text))


def blank_text(revision: int) -> bytes:
    """Return a header that holds only what the standard asks for."""
    lines = [""] * _FREE_LINES
    lines += ["SEG-Y_REV2.0" if revision == 2 else "SEG Y REV1", "END TEXTUAL HEADER"]
    numbered = (f"C{number:2} {line}".ljust(_WIDTH) for number, line in enumerate(lines, 1))
    return "".join(numbered).encode("cp037")


def with_notes(text: bytes, notes: Sequence[str]) -> bytes:
    """Write as much of `notes` as fits in the longest run of blank lines."""
    lines = _lines(text)
    groups = itertools.groupby(range(_FREE_LINES), lambda row: bool(_BLANK.fullmatch(lines[row])))
    room = max((list(rows) for blank, rows in groups if blank), key=len, default=[])
    # The last two columns are left alone, since some headers keep line ends there.
    width = _WIDTH - _LABEL - 2
    wrapped = []
    for note in notes:
        wrapped += textwrap.wrap(note, width, subsequent_indent="  ")
    if len(wrapped) > len(room):
        wrapped = textwrap.wrap(" ".join(notes), width, max_lines=len(room), placeholder=" ...")
    for row, line in zip(room, wrapped, strict=False):
        label = lines[row][:_LABEL] if lines[row][0] in "Cc" else f"C{row + 1:2} "
        lines[row] = label + line.encode("ascii", "replace").decode().ljust(width) + lines[row][-2:]
    return "".join(lines).encode(encoding_of(text))
