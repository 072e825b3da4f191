"""Reads text as editors and spreadsheets save it, and splits it into rows and fields."""

import codecs
import csv
import re
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_LARGEST = 1e100
"""Sums and squares of larger numbers could overflow."""
_UNIT = re.compile(r"\s*[(\[（［]([^)\]）］]*)[)\]）］]")
_SPREADSHEET_ERROR = re.compile(r"^#(?=(DIV/0!|N/A|VALUE!|REF!|NUM!|NAME\?|NULL!)[,;\t])")
"""At the start of a row, it would pass for a comment."""
_TWO_WORDS = re.compile(r"\b(interval|int|rms|nmo|stacking|average|cross|in) +(?=vel|line)", re.I)
_MOST_MEBIBYTES = 256
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LOOK_ALIKES = str.maketrans(
    {"\u00a0": " ", "\u2212": "-", "\u201c": '"', "\u201d": '"', "\u2018": "'", "\u2019": "'"}
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)


def read_text(path: Path, what: str) -> str:
    """Read a file in any usual encoding, with plain line ends, spaces, quotes and minus signs."""
    with path.open("rb") as file:
        content = file.read(4096)
        encoding = _encoding(content)
        if "\0" in content.decode(encoding, "ignore"):
            raise ValueError(f"{path} is not text, so it cannot be {what}")
        # One read would claim memory for the largest file.
        content += b"".join(islice(iter(partial(file.read, 2**20), b""), _MOST_MEBIBYTES))
        if file.read(1):
            raise ValueError(f"{path} is over {_MOST_MEBIBYTES} MiB, so it cannot be {what}")
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Names and numbers are ASCII in every code page, and only comments and paths are not.
        text = content.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return "\n".join(text.translate(_LOOK_ALIKES).splitlines())


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) == 0:
        return "utf-16-le" if odd else "utf-16-be"
    return "utf-8"


class Row(NamedTuple):
    """A line of text, and its fields."""

    line: int
    text: str
    fields: list[str]
    commented: bool = False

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


def is_number(text: str) -> bool:
    return bool(NUMBER.fullmatch(text.replace(",", ".")))


def split_rows(text: str) -> list[Row]:
    """Split the lines that are not blank. A unit in brackets is joined to the name before it."""
    rows = []
    for number, line in enumerate(text.split("\n"), 1):
        content = _SPREADSHEET_ERROR.sub("", line.strip(" "))
        commented = content.lstrip().startswith("#")
        content = content.lstrip("#\t ") if commented else content
        content = _TWO_WORDS.sub(r"\1_", _UNIT.sub(r"_\1", content.partition("#")[0]))
        # Spreadsheets that use the first three marks may write decimal commas.
        mark = next((mark for mark in ";|\t," if mark in content.strip()), None)
        fields = next(csv.reader([content], delimiter=mark)) if mark else content.split()
        fields = [field.strip().strip('"') for field in fields]
        # People line columns up with runs of tabs, so an empty field there means nothing.
        kept = [field for field in fields if field or mark != "\t"]
        if any(kept):
            rows.append(Row(number, line.strip(), kept, commented))
    return rows


def numbers(path: Path, body: list[Row], columns: list[int], layout: str) -> NDArray[np.float64]:
    """Parse some columns as floats. `layout` says what a row should hold, for messages."""
    width = len(body[0].fields)
    commas = any("," in row.field(column) for row in body for column in columns)
    # 1,500 is fifteen hundred to some, and one and a half to others. So is 1.500 beside 0,5.
    marks = ",." if commas else ","
    unclear = re.compile(rf"[-+]?[1-9]\d{{0,2}}[{marks}]\d{{3}}")
    table = np.empty((len(body), len(columns)))
    for values, row in zip(table, body, strict=True):
        fields = [row.field(column) for column in columns]
        fault = f"{path}, line {row.line}: cannot read {row.text!r}"
        if any(map(unclear.fullmatch, fields)):
            raise ValueError(f"{fault}; write its numbers with no mark for the thousands")
        fields = [field.replace(",", ".") for field in fields]
        if any(row.fields[width:]) or not all(map(NUMBER.fullmatch, fields)):
            raise ValueError(f"{fault}; {layout}")
        values[:] = fields
    too_large = (np.abs(table) > _LARGEST).any(axis=1)
    if too_large.any():
        row = body[too_large.argmax()]
        fault = f"{path}, line {row.line}: {row.text!r} holds a number far too large"
        raise ValueError(f"{fault}; {layout}")
    return table
