"""Reads one cell of a table as a number, with either decimal mark."""

import math
import re
import unicodedata
from enum import IntEnum

NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
BLANKS = frozenset(["", "*", "-", "nan", "na", "n/a", "none", "null"])
_LARGEST = 1e100
"""Sums and squares of larger numbers could overflow."""
_UNCLEAR = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")


class Form(IntEnum):
    """How a cell is written."""

    WHOLE = 0
    POINT = 1
    COMMA = 2
    UNCLEAR_POINT = 3
    """As in 1.500, which is one and a half to some, and fifteen hundred to others."""
    UNCLEAR_COMMA = 4
    GROUPED_BY_POINTS = 5
    """As in 1.500,5."""
    GROUPED_BY_COMMAS = 6
    BLANK = 7
    TOO_LARGE = 8
    WORD = 9


def parse_cell(text: str) -> tuple[float, Form]:
    """Return a cell's value, or NaN, and its form. An unclear mark is taken as the decimal one."""
    if not text.isascii():
        text = "".join(map(_narrow, text))
    with_point = text.replace(",", ".")
    if NUMBER.fullmatch(with_point):
        value = float(with_point)
        if abs(value) > _LARGEST:
            return math.nan, Form.TOO_LARGE
        if "." not in with_point:
            return value, Form.WHOLE
        if _UNCLEAR.fullmatch(text):
            return value, Form.UNCLEAR_COMMA if "," in text else Form.UNCLEAR_POINT
        return value, Form.COMMA if "," in text else Form.POINT
    if len(text) < 40 and (grouped := _GROUPED.fullmatch(text)):
        forms = {".": Form.GROUPED_BY_POINTS, ",": Form.GROUPED_BY_COMMAS}
        decimals = {".": Form.POINT, ",": Form.COMMA, None: Form.WHOLE}
        value = float(text.replace(grouped[1], "").replace(",", "."))
        return value, forms.get(grouped[1], decimals[grouped[2]])
    return math.nan, Form.BLANK if text.lower() in BLANKS else Form.WORD


def _narrow(letter: str) -> str:
    """Return the ASCII form of a full-width letter."""
    return unicodedata.normalize("NFKC", letter) if "\uff01" <= letter <= "\uff5e" else letter


def is_number(text: str) -> bool:
    return parse_cell(text)[1] not in (Form.BLANK, Form.WORD)
