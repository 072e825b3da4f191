"""Splits lines of text into rows and fields, however a spreadsheet or a person has parted them."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from borga.io.tables._numbers import is_number

_MARKS = ";|\t,"
"""Spreadsheets that use the first three may write decimal commas."""
_SAMPLE_LINES = 1000
_MOST_LINES_IN_A_CELL = 100
_NOT_PLAIN = re.compile(r"[^-+*.,;|\t0-9A-Za-z]")
_UNIT = re.compile(r"\s*[(\[（［]([^)\]）］]*)[)\]）］]")
_SPREADSHEET_ERROR = re.compile(r"#(?=(DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?|NULL!)\s*([,;|\t]|$))")
"""It would pass for a comment."""
_TWO_WORDS = re.compile(r"\b(interval|int|rms|nmo|stacking|average|cross|in) +(?=vel|line)", re.I)
_QUOTED = re.compile(r'"[^"]*"')
_BEFORE_COMMENT = re.compile(r'(?:"[^"]*"|[^#])*')


class Row(NamedTuple):
    """A line of text, and its fields."""

    line: int
    text: str
    fields: list[str]
    commented: bool = False
    mark: str = ""
    """What parts the fields, or nothing if spaces do."""

    @property
    def filled(self) -> list[str]:
        return [field for field in self.fields if field]

    def field(self, column: int) -> str:
        """Return one field, or an empty string past the end of the row."""
        return self.fields[column] if column < len(self.fields) else ""

    @property
    def is_data(self) -> bool:
        """Whether the row is meant as numbers, even mistyped, and not as a title like "Line 7"."""
        fields = self.filled
        numbers = [is_number(field) for field in fields]
        if self.commented:
            return False
        if numbers[0]:
            return len(fields) == 1 or not all(field[0].isalpha() for field in fields[1:])
        return sum(numbers) > 1 or (any(numbers) and all(re.search(r"\d", each) for each in fields))


class _Dialect(NamedTuple):
    """How the first lines of a table are parted."""

    mark: str
    width: int
    """The usual number of fields."""
    empty_cells: bool
    """Whether two tabs enclose an empty cell. People also line columns up with runs of tabs."""
    spaced_heading: bool


def split_rows(lines: Iterable[str]) -> Iterator[Row]:
    """Split the lines that are not blank. A unit in brackets is joined to the name before it."""
    lines = iter(lines)
    sample = list(islice(lines, _SAMPLE_LINES))
    dialect = _dialect(sample)
    mark = dialect.mark
    for number, line in _whole_rows(chain(sample, lines), mark):
        if mark and mark in line and not _NOT_PLAIN.search(line):
            fields = line.split(mark)
            if all(fields) and (mark == "\t" or "\t" not in line):
                yield Row(number, line, fields, False, mark)
                continue
        row = _split(number, line, dialect)
        if any(row.fields):
            yield row


def _dialect(sample: list[str]) -> _Dialect:
    lines = [line for line in sample if line.strip() and not line.lstrip().startswith("#")]
    spaced = any(re.fullmatch(r"\s*[A-Za-z][^,;|]* [^,;|]+", line) for line in lines)
    mark = _best_mark([line.partition("#")[0] for line in lines[:200]], spaced)
    rows = [_fields(line, mark) for line in lines if mark and mark in line and "#" not in line]
    widths = Counter(map(len, rows))
    headed = any(len(row) > 1 and not any(map(is_number, row)) and all(row[1:-1]) for row in rows)
    width = max(widths, key=widths.__getitem__, default=0)
    return _Dialect(mark, width, headed and len(widths) == 1, spaced)


def _best_mark(lines: list[str], spaced_heading: bool) -> str:
    """Return the mark that parts the lines into the most numbers, or nothing for spaces."""

    def count(mark: str) -> int:
        fields = (field for line in lines for field in _fields(line, mark))
        return sum(is_number(field) and not field.endswith(",") for field in fields)

    unquoted = "\n".join(_QUOTED.sub('""', line).strip() for line in lines)
    counts = {mark: count(mark) for mark in _MARKS if mark in unquoted}
    best = max(counts, key=counts.__getitem__, default="")
    if best in ("", "\t"):
        return best
    # Only a heading can show that "0,5 1500" is two numbers, and not three.
    words = [word for word in unquoted.split() if spaced_heading or "," not in word]
    spaced = sum(is_number(word) and not word.endswith(",") for word in words)
    return "" if spaced >= max(2 * counts[best], 2) else best


def _fields(text: str, mark: str) -> list[str]:
    if not mark:
        fields = re.findall(r'"[^"]*"(?!\S)|\S+', text) if '"' in text else text.split()
    elif '"' in text and len(text) < csv.field_size_limit():
        fields = next(csv.reader([text], delimiter=mark, skipinitialspace=True))
    else:
        fields = text.split(mark)
    return [field.strip().strip('"') for field in fields]


def _split(number: int, line: str, dialect: _Dialect) -> Row:
    content = _SPREADSHEET_ERROR.sub("", line.strip(" "))
    if content.lstrip().startswith("```"):
        return Row(number, line, [])
    commented = content.lstrip().startswith("#")
    content = content.lstrip("#\t ") if commented else content
    if "#" in content:
        content = _without_comment(content, dialect)
    mark = dialect.mark
    if commented or not mark or mark not in content:
        marked = any(each in content for each in _MARKS)
        mark = _best_mark([content], dialect.spaced_heading) if marked else ""
    fields = _fields(content if mark else _joined_names(content), mark)
    if mark:
        fields = [_joined_names(field) for field in fields]
    if mark == "\t" and not (dialect.empty_cells and len(fields) == dialect.width):
        fields, mark = [field for field in fields if field], ""
    return Row(number, line.strip(), fields, commented, mark)


def _joined_names(text: str) -> str:
    return _TWO_WORDS.sub(r"\1_", _UNIT.sub(r"_\1", text))


def _without_comment(content: str, dialect: _Dialect) -> str:
    """Cut off a comment, but not at a # in quotes, or in an inner cell as in "Peg #"."""
    if dialect.mark:
        fields = _fields(content, dialect.mark)
        first = next(index for index, field in enumerate(fields) if "#" in field)
        after_value = is_number(fields[first].partition("#")[0].strip())
        if len(fields) == dialect.width and first < len(fields) - 1 and not after_value:
            return content
    found = _BEFORE_COMMENT.match(content)
    return found[0] if found else content


def _whole_rows(lines: Iterable[str], mark: str) -> Iterator[tuple[int, str]]:
    """Number the lines, and join those that a line break in a quoted cell has parted."""
    opening = re.compile(rf'(?:^|{re.escape(mark)}) *"(?:[^"]|"")*$')
    held: list[tuple[int, str]] = []
    for number, line in enumerate(lines, 1):
        if held and (len(held) > _MOST_LINES_IN_A_CELL or _is_next_row(line, held[0][1], mark)):
            # The quote was a stray one, or a ditto mark.
            yield from held
            held = []
        unpaired = line.count('"') % 2
        if held and unpaired:
            yield held[0][0], " ".join([*(text for _, text in held), line])
            held = []
        elif held or (unpaired and mark and opening.search(line) and not line.startswith("#")):
            held.append((number, line))
        else:
            yield number, line
    yield from held


def _is_next_row(line: str, opened: str, mark: str) -> bool:
    """Tell whether a line is a row of its own, rather than the rest of the `opened` row's cell."""
    fields = line.partition('"')[0].split(mark)
    enough = len(fields) > max(opened.partition('"')[0].count(mark), 1)
    return enough and any(is_number(field.strip()) for field in fields)
