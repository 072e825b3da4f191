"""Arrays with an item for each trace of a survey, which a run on files keeps on the disk."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from borga.io._atomic import reserve


class ScratchArray:
    """An array that is filled piece by piece. It lies in the file `path`, or else in memory."""

    def __init__(self, dtype: DTypeLike, path: Path | None = None) -> None:
        self._dtype = np.dtype(dtype)
        self._path = path
        self._content = bytearray()
        self._length = 0

    def __len__(self) -> int:
        return self._length

    def append(self, values: NDArray[Any]) -> None:
        """Add items at the end."""
        if self._path is None:
            self._content += values.tobytes()
        else:
            with self._path.open("ab" if self._length else "wb") as file:
                file.write(values.tobytes())
        self._length += len(values)

    def allocate(self, length: int) -> NDArray[Any]:
        """Make room for so many items, and return a view through which to set them."""
        size = length * self._dtype.itemsize
        if self._path is None:
            self._content = bytearray(size)
        else:
            reserve(self._path, size)  # writing to a mapped file on a full disk ends the process
        self._length = length
        return self.view("r+")

    def view(self, mode: Any = "r") -> NDArray[Any]:
        """Return all the items. A file is mapped, and takes memory only while the view lives."""
        if self._path is None or self._length == 0:
            return np.frombuffer(self._content, self._dtype)
        return np.memmap(self._path, self._dtype, mode, shape=(self._length,))

    def read(self, start: int, stop: int) -> NDArray[Any]:
        """Return a copy of some of the items."""
        return np.array(self.view()[start:stop])

    def chunks(self, size: int) -> Iterator[NDArray[Any]]:
        """Yield all the items, so many at a time."""
        return (self.read(start, start + size) for start in range(0, self._length, size))
