"""Brings the traces of SEG-2 records to one scale and one sign.

One shot's signal, in millivolts, is sample × DESCALING_FACTOR / STACK.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.io.seg2._strings import Strings, first_number

_MILLIVOLTS = 3
_LARGEST_FACTOR = 1e12
"""A descaling factor above this, or below its inverse, is junk."""
_POLARITIES = {"NORMAL": 1.0, "POSITIVE": 1.0, "+": 1.0}
_POLARITIES |= {"REVERSE": -1.0, "REVERSED": -1.0, "NEGATIVE": -1.0, "-": -1.0}


class Amplitudes:
    """The scale of a survey, which is that of its first seismic trace."""

    def __init__(self, inform: Callable[[str], None]) -> None:
        self._inform = inform
        self._factor = 0.0
        self._stack = 0.0

    def gains(
        self, strings: Strings, seismic: NDArray[np.bool_]
    ) -> tuple[NDArray[np.float64], dict[str, Any]]:
        """Return what to multiply each trace by, and the header words that then describe it."""
        factors = strings.numbers("DESCALING_FACTOR", -_LARGEST_FACTOR, _LARGEST_FACTOR)
        has_factor = np.abs(factors) > 1 / _LARGEST_FACTOR
        stated_stacks = np.nan_to_num(strings.numbers("STACK", 0, 2**15 - 1)).round()
        # The blows of a record are those of all its traces, even of one that does not say so.
        stacks = np.where(stated_stacks > 0, stated_stacks, max(stated_stacks.max(), 1))
        self._stack = self._stack or float(stacks[seismic.argmax()])
        gains = self._stack / stacks
        words: dict[str, Any] = {"nvs": stated_stacks}
        if has_factor.any():
            preferred = has_factor & seismic if (has_factor & seismic).any() else has_factor
            self._factor = self._factor or float(factors[preferred.argmax()])
            gains[has_factor] *= factors[has_factor] / self._factor
            millivolts = self._factor / self._stack
            power = math.floor(math.log10(abs(millivolts))) - 8
            constant = {"tdcm": round(millivolts / 10**power), "tdcp": power, "tdunit": _MILLIVOLTS}
            words |= {name: np.where(has_factor, value, 0) for name, value in constant.items()}
        if (gains != 1).any():
            self._inform(
                "SEG-2 descaling factors or stack counts differ, so all traces are put on the "
                "scale of the first"
            )
        reversed_ = strings.numbers("POLARITY", -1, 1, _polarity) < 0
        if reversed_.any():
            self._inform("SEG-2 traces of POLARITY -1 are reversed, so that upward is positive")
            gains[reversed_] *= -1
        return gains, words


def _polarity(text: str) -> float:
    return _POLARITIES.get(text.upper(), first_number(text))
