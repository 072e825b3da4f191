"""A file as it would be with a dead trace in each place that a step is to fill."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from borga.data import Bytes, Rows, header_bytes
from borga.feeding._padding import ORIGIN, Padding, are_new
from borga.io import Reader


@dataclass(frozen=True)
class Padded(Reader):
    """Its records are made as they are read."""

    source: Reader = field(kw_only=True)
    padding: Padding = field(kw_only=True)
    index: Path = field(kw_only=True)
    """A file of each trace's `ORIGIN`."""

    def records(self, rows: Rows) -> Bytes:
        """Those of the source, and new ones between them."""
        origins, size = np.array(np.memmap(self.index, ORIGIN, "r")[rows]), self.layout.header_size
        wanted, places = np.unique(origins["rows"], return_inverse=True)
        origins["rows"] = places.reshape(-1, 4)
        parents = self.source.records(wanted)
        headers = self.padding.headers(self._headers(parents), origins, rows)
        records: Bytes = parents[origins["rows"][:, 0]]
        records[:, :size] = header_bytes(headers)
        records[are_new(origins), size:] = 0
        return records


def padded(
    source: Reader, padding: Padding, origins: Iterable[NDArray[Any]], index: Path
) -> Reader:
    """The source itself, if it lacks nothing."""
    with index.open("wb") as file:
        traces = sum(file.write(each.tobytes()) for each in origins) // ORIGIN.itemsize
    if traces == source.layout.traces:
        return source
    layout = replace(source.layout, traces=traces)
    return Padded(source.path, layout, source.name, source=source, padding=padding, index=index)
