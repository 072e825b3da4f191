"""One time axis for traces that start at different times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga import _limits
from borga._checks import FloatArray


class Alignment:
    """Puts traces that start at different times on one time axis, and takes them off it again."""

    def __init__(self, start_times: NDArray[np.float64], dt: float, samples: int) -> None:
        self.t0 = float(start_times.min())
        lags = (start_times - self.t0) / dt
        if np.abs(lags - np.rint(lags)).max() > 0.01:
            raise ValueError(
                f"its traces start from {self.t0:g} s to {start_times.max():g} s (header word "
                f"'delrt'), and not by whole samples of {dt:g} s; resample them to one time axis"
            )
        self._samples = samples
        self._length = samples + round(lags.max())
        _limits.require_samples(self._length, "check the header word 'delrt'")
        self._lags = np.rint(lags).astype(np.intp)

    def forward(self, data: FloatArray) -> FloatArray:
        """Return the traces on the common time axis, padded with zeros at either end."""
        if self._length == self._samples:
            return data
        _limits.require_memory(
            data.itemsize * len(data) * self._length, "one time axis", "check the word 'delrt'"
        )
        aligned = np.zeros((len(data), self._length), data.dtype)
        np.put_along_axis(aligned, self._columns(), data, axis=1)
        return aligned

    def back(self, aligned: FloatArray) -> FloatArray:
        """Cut each aligned trace back to its own times."""
        if self._length == self._samples:
            return aligned
        return np.take_along_axis(aligned, self._columns(), axis=1)

    def _columns(self) -> NDArray[Any]:
        return self._lags[:, None] + np.arange(self._samples)


def on_samples(start_times: NDArray[np.float64], dt: float) -> NDArray[np.float64]:
    """Round start times to the nearest sample of the earliest trace."""
    return np.asarray(start_times.min() + dt * np.rint((start_times - start_times.min()) / dt))
