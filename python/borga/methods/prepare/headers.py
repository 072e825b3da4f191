"""Sets a header word from arithmetic on others."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from borga import _notices
from borga.data import (
    SCALARS,
    Block,
    Expression,
    Schema,
    every_word_name,
    set_scaled,
    word_name,
    words_sharing_bytes,
)
from borga.steps import MethodStep, as_step


class _HeaderStep(MethodStep):
    can_keep_noise = False

    def try_out(self, schema: Schema) -> None:
        """Do nothing, since `output_schema` tries the expression on the headers."""

    def output_schema(self, schema: Schema) -> Schema:
        with _notices.listening():  # the blocks will tell of any rounding
            headers = self._edited(schema.dead_block()).headers
        # A scalar changes the value of every word that it scales, and words may share bytes.
        changed = every_word_name()
        return replace(super().output_schema(schema), headers=headers, changed_words=changed)

    def apply(self, block: Block) -> Block:
        with self.working_on(block, len(block.data)):
            return self._edited(block)

    def _edited(self, block: Block) -> Block:
        word = word_name(self.options["word"])
        if {"ns", "dt"}.intersection(words_sharing_bytes(word)):
            raise ValueError(f"{word} follows the samples; change them with resample, or give --dt")
        block = block.with_own_headers()
        try:
            expression = Expression(str(self.options["value"]))
        except ValueError as error:
            raise ValueError(f"in value, {error}") from None
        values = expression.values(block.headers, block.rows)
        set_scaled(block.headers, word, values)
        rounding = np.abs(block.headers.scaled(word) - values)
        if word in SCALARS and (rounding > 1e-6 + 1e-3 * np.abs(values)).any():
            _notices.warn(f"{word} is rounded to the unit that the word {SCALARS[word]!r} sets")
        return block


@as_step(_HeaderStep)
def set_header(data: ArrayLike, *, word: str, value: str, threads: int | None = None) -> None:
    """Set a header word from arithmetic on others.

    Words stand for their true values, after their scalars, and `trace` for the trace's number in
    the file, from 0. The result is rounded to what the word can hold. Setting a scalar, such as
    `scalco`, repairs a wrong one: the words that it scales keep their digits, and change in value.

    Bytes where no standard word lies go by their start and width, in `word` and in `value` alike:
    221:4 and 221:2 are integers, 221:u2 has no sign, and 221:f4 is a float. No scalar applies.

    Parameters
    ----------
    data
        `Traces`, which are not changed.
    word
        The header word to set, such as "cdp", or any bytes by their start and width, as "221:4".
    value
        Such as "round((sx + gx) / 25)". It may use `+ - * / // % **`, comparisons, and, or, not,
        abs, sign, sqrt, round, floor, ceil, hypot, min, max, where, and sin and cos of degrees.
    threads
        Number of threads. Every method takes it, though this one has little work to share.

    Examples
    --------
    >>> from borga import Traces
    >>> shot = Traces(np.ones((3, 100)), 0.004, headers={"sx": 100, "gx": [50, 150, 200]})
    >>> set_header(shot, word="offset", value="gx - sx").offsets
    array([-50.,  50., 100.])
    """
    raise ValueError("an array has no headers; pass borga.Traces")
