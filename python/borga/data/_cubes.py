"""Where traces lie on a regular grid of inlines and crosslines."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga.data.headers._headers import Headers
from borga.data.headers._trace_codes import have_bins


class Grid(NamedTuple):
    """Evenly spaced line numbers, and the place of each trace among them."""

    ilines: range
    xlines: range
    rows: NDArray[np.intp]
    """The traces that have a place: all but the auxiliary and the unbinned."""
    places: tuple[NDArray[np.int64], NDArray[np.int64]]

    @classmethod
    def of(cls, headers: Headers) -> Self:
        """Return the coarsest grid that holds every trace, one to a bin."""
        rows = np.flatnonzero(have_bins(headers, ("iline", "xline")))
        numbers = np.array([headers.scaled(word)[rows] for word in ("iline", "xline")], np.int64)
        if not numbers.any():
            raise ValueError(
                "the header words 'iline' and 'xline' (bytes 189 and 193) are unfilled; if other "
                "words hold the lines, copy them with set-header, or as in "
                'headers["iline"] = headers["fldr"]'
            )
        bins, counts = np.unique(numbers, axis=1, return_counts=True)
        if counts.max() > 1:
            iline, xline = bins[:, counts.argmax()]
            raise ValueError(
                f"{counts.max()} traces lie at iline {iline}, xline {xline}, and a cube holds one "
                "in each bin; stack them, or pick one offset, first"
            )
        ilines, xlines = (_line_range(each) for each in numbers)
        iline_index = (numbers[0] - ilines.start) // ilines.step
        xline_index = (numbers[1] - xlines.start) // xlines.step
        return cls(ilines, xlines, rows, (iline_index, xline_index))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.ilines), len(self.xlines)


def _line_range(numbers: NDArray[np.int64]) -> range:
    first = int(numbers.min())
    return range(first, int(numbers.max()) + 1, int(np.gcd.reduce(numbers - first)) or 1)
