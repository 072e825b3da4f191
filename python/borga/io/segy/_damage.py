"""Finds where a file's traces stop following one another."""

from typing import NamedTuple

from borga import _notices
from borga.data import HEADER_SIZE, WORDS, Layout, starts_text
from borga.io.segy._detect import Content, file_header_at, length_changes_at

ONE_LENGTH = "traces must all be of one length, unless pad=True or --pad is given"
_SAMPLING = slice(WORDS["ns"].span.start, WORDS["dt"].span.stop)
_LEAST_RUN = 3
"""Fewer odd headers than this, with sound ones after them, are junk in their right places."""


class Damage(NamedTuple):
    """How many traces at the start of a file can be trusted, and why the rest cannot."""

    traces: int
    cause: str
    doubtful: bool = False
    """Whether junk in headers that are in their right places would look the same."""


def joined_at(content: Content, layout: Layout, trace: int) -> Damage | None:
    """Report damage if a second file header stands where `trace` should."""
    position = layout.position(trace)
    header = None if layout.su or trace == 0 else file_header_at(content, position)
    if header is None or layout.file_header is None:
        return None
    text = header.text[:HEADER_SIZE]
    worded = bool(text.strip(b"\0 @")) and starts_text(text)
    if not worded and header.binary[16:26] != layout.file_header.binary[16:26]:
        return None
    return Damage(
        trace,
        f"it is SEG-Y files joined end to end, as by `cat`: a second file header starts at byte "
        f"{position:,}, after {trace:,} traces; part them with `head -c {position}` and "
        f"`tail -c +{position + 1}`, or join SU files instead",
    )


def find_damage(content: Content, layout: Layout) -> Damage | None:
    """Walk the trace headers, and report the first that is out of step."""

    def sampling(trace: int) -> bytes:
        return content.at(layout.position(trace) + _SAMPLING.start, 4)

    first = sampling(0)
    headers = layout.traces
    if len(sampling(headers)) == 4 and not layout.trailer:
        headers += 1  # that of a trace which is cut off
    # Some files state their sampling in the first trace alone.
    stated = first != bytes(4) and headers > 1 and sampling(1) != bytes(4)
    for trace in range(1, headers):
        if (found := sampling(trace)) == first and stated:
            continue
        if joined := joined_at(content, layout, trace):
            return joined
        if not stated or (found[:2] == first[:2] and any(first[:2])):
            continue
        counted = layout.samples == int.from_bytes(first[:2], layout.order)
        if counted and length_changes_at(content, layout, trace):
            return Damage(
                trace,
                f"trace {trace} (counting from 0) claims {int.from_bytes(found[:2], layout.order)} "
                f"samples and others have {layout.samples}; {ONE_LENGTH}",
            )
        later = range(trace, min(trace + _LEAST_RUN, headers))
        if found[2:] != first[2:] and all(sampling(each) != first for each in later):
            if not any(content.at(layout.position(trace), layout.record_size)):
                return Damage(trace, f"from trace {trace} (counting from 0) it holds only zeros")
            return Damage(
                trace - 1,
                f"bytes were lost or added in trace {trace - 1} (counting from 0), "
                "so the traces after it are out of step",
                doubtful=True,
            )
    return None


def tell_of_wrong_counts(content: Content, layout: Layout, name: str) -> None:
    """Say how many traces of a file that is otherwise whole state a wrong sample count."""
    counts = (content.word(layout.position(n), "ns", layout.order) for n in range(layout.traces))
    wrong = (trace for trace, count in enumerate(counts) if count != layout.samples % 2**16)
    if (first := next(wrong, None)) is not None:
        traces = _notices.counted(1 + sum(1 for _ in wrong), "trace")
        _notices.inform(
            f"{name}: the sample count is wrong in {traces}, first in trace {first} (counting "
            f"from 0), and is taken as {layout.samples:,}, like the others'"
        )
