"""Files whose traces differ in length."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from borga import _notices
from borga.data import WORDS, Layout
from borga.io.segy._detect import Content
from borga.io.segy._opening import Hints, survey_file


def pad_traces(path: Path, target: Path, name: str, hints: Hints) -> Path:
    """Pad the shorter traces with zeros in `target`. Return it, or `path` if none is shorter."""
    layout = survey_file(path, name, hints.byte_order).layout
    with path.open("rb") as file:
        content = Content(file)
        counts = list(_sample_counts(content, layout))
        end = layout.position(0) + len(counts) * layout.header_size
        whole = end + sum(counts) * layout.format.size == content.size - len(layout.trailer)
        if not whole or len(set(counts)) < 2:
            return path
        longest = max(counts)
        if header := layout.file_header:
            words = {"samples": longest} | ({"long_samples": 0} if header.modern else {})
            layout = replace(layout, file_header=header.with_words(words))
        file.seek(layout.position(0))
        with target.open("wb") as copy:
            copy.write(layout.preamble)
            for count in counts:
                record = bytearray(file.read(layout.header_size + count * layout.format.size))
                record[WORDS["ns"].span] = longest.to_bytes(2, layout.order)
                copy.write(record + bytes((longest - count) * layout.format.size))
            copy.write(layout.trailer)
    _notices.inform(f"{name}: traces of {min(counts):,} samples or more are padded to {longest:,}")
    return target


def _sample_counts(content: Content, layout: Layout) -> Iterator[int]:
    position, end = layout.position(0), content.size - len(layout.trailer)
    while position < end and (count := content.word(position, "ns", layout.order)):
        yield count
        position += layout.header_size + count * layout.format.size
