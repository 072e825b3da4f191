"""Keeps the columns of a table as numbers, at nine bytes a cell, while its rows stream past."""

from array import array
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from borga import _notices
from borga.io.tables._numbers import Form, parse_cell
from borga.io.tables._rows import Row

_BLOCK_ROWS = 1024


class _Column:
    """One column's cells. The value of a word is its index among the column's distinct words."""

    def __init__(self) -> None:
        self.values = array("d")
        self.forms = array("B")
        self.words: dict[str, int] = {}
        self.examples: dict[Form, Row] = {}

    def extend(self, rows: list[Row], texts: list[str]) -> None:
        values: dict[str, float] = {}
        forms: dict[str, Form] = {}
        for text in dict.fromkeys(texts):
            value, form = parse_cell(text)
            if form is Form.WORD:
                value = self.words.setdefault(text, len(self.words))
            if form not in self.examples:
                self.examples[form] = rows[texts.index(text)]
            values[text], forms[text] = value, form
        self.values.extend(map(values.__getitem__, texts))
        self.forms.extend(map(forms.__getitem__, texts))


class Cells:
    """Some columns of a table. The whole table settles what a comma in a number means."""

    def __init__(self, path: Path, rows: Iterable[Row], columns: Iterable[int]) -> None:
        self._path = path
        self._columns = {column: _Column() for column in columns}
        lines = array("I")
        rows = iter(rows)
        while block := list(islice(rows, _BLOCK_ROWS)):
            lines.extend(row.line for row in block)
            for index, column in self._columns.items():
                column.extend(block, [row.field(index) for row in block])
        self.lines = np.asarray(lines)
        self._forms = {form for column in self._columns.values() for form in column.examples}

    def holds_words(self, index: int) -> bool:
        return bool(self._columns[index].words)

    def texts(self, index: int) -> list[str]:
        """Return a column of words. A blank is an empty string."""
        column = self._columns[index]
        words = list(column.words)
        return [
            words[int(value)] if form == Form.WORD else "" if form == Form.BLANK else f"{value:g}"
            for value, form in zip(column.values, column.forms, strict=True)
        ]

    def labels(self, index: int) -> NDArray[np.float64]:
        """Return a number that is the same for the same cells of a column, or NaN for a blank."""
        column = self._columns[index]
        values = np.asarray(column.values)
        return np.where(np.asarray(column.forms) == Form.WORD, (1 + values) * 1e101, values)

    def numbers(
        self,
        index: int,
        layout: str,
        *,
        blanks: bool = False,
        whole: bool = False,
        trust_semicolons: bool = True,
    ) -> NDArray[np.float64]:
        """Return a column of numbers, not copied. `layout` says what a row should hold.

        In a column of `whole` numbers, such as records, 1.001 can only be a thousand and one.
        """
        column = self._columns[index]
        wrong = [Form.WORD] if blanks else [Form.WORD, Form.BLANK]
        if rows := [column.examples[form] for form in wrong if form in column.examples]:
            raise self._unreadable(min(rows), layout)
        if row := column.examples.get(Form.TOO_LARGE):
            fault = f"{self._path}, line {row.line}: {row.text!r} holds a number far too large"
            raise ValueError(f"{fault}; {layout}")
        values = np.asarray(column.values)
        for form in (Form.UNCLEAR_COMMA, Form.UNCLEAR_POINT):
            if form not in column.examples:
                continue
            unclear = np.asarray(column.forms) == form
            fractions = whole and (values[unclear] % 1).any()
            if fractions or self._marks_thousands(column, form, trust_semicolons):
                values = np.where(unclear, np.rint(1000 * values), values)
        return values

    def _marks_thousands(self, column: _Column, form: Form, trust_semicolons: bool) -> bool:
        """Tell whether 1,500 or 1.500 is fifteen hundred, or refuse it if nothing settles that."""
        row = column.examples[form]
        points = bool(self._forms & {Form.POINT, Form.GROUPED_BY_COMMAS})
        commas = bool(self._forms & {Form.COMMA, Form.GROUPED_BY_POINTS})
        if form is Form.UNCLEAR_POINT:
            if Form.GROUPED_BY_POINTS in self._forms and not points:
                return True
            own_commas = column.examples.keys() & {Form.COMMA, Form.UNCLEAR_COMMA}
            any_commas = commas or Form.UNCLEAR_COMMA in self._forms
            if not any_commas or (points and not (commas and own_commas)):
                return False
        elif commas and not points:
            return False
        elif points and not commas and (row.mark != ";" or Form.GROUPED_BY_COMMAS in self._forms):
            return True
        elif trust_semicolons and row.mark == ";" and not points:
            _notices.inform(f"{self._path}: between semicolons, a comma is the decimal mark")
            return False
        raise self._unreadable(
            row, "write its numbers with one decimal mark, and no mark for the thousands"
        )

    def _unreadable(self, row: Row, remedy: str) -> ValueError:
        return ValueError(f"{self._path}, line {row.line}: cannot read {row.text!r}; {remedy}")
