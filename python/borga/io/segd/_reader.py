"""Reads the traces of a SEG-D file in place, as if they were those of a SEG-Y file."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from borga import _core
from borga._checks import FloatArray
from borga.data import HEADER_SIZE, Bytes, Headers, Rows, numbered
from borga.io.segd import _header_words as words
from borga.io.segd._index import Index, Storage
from borga.io.segd._positions import trace_facts
from borga.io.segd._recognition import BLOCK
from borga.io.segd._samples import decode
from borga.io.segd._scanning import SALVAGE, TRACE_HEADER
from borga.io.segy._reader import Reader
from borga.io.segy._samples import pack

_LARGEST_WORD = 2**16 - 1


class _Batch(NamedTuple):
    """Some of the traces that were asked for, which are stored alike."""

    storage: Storage
    places: slice | NDArray[np.intp]
    """Where they are among those asked for."""
    traces: Bytes
    sets: NDArray[np.intp]
    rows: NDArray[np.int64]
    channels: NDArray[np.int64]


@dataclass(frozen=True, kw_only=True)
class SegdReader(Reader):
    """A SEG-D file. Its layout is that of the SEG-Y file which it would be converted to."""

    index: Index
    bounds: NDArray[np.int64]
    """The number of the first trace of each run."""
    description: str
    """The revision and the sample format, for people."""
    mixed_sensors: bool = False

    def records(self, rows: Rows) -> Bytes:
        """Return some traces as SEG-Y records."""
        layout = self.layout
        records = np.empty((len(rows), layout.record_size), np.uint8)
        data = np.empty((len(rows), layout.samples), layout.format.dtype)
        records[:, :HEADER_SIZE] = self._read(rows, data)
        pack(data, layout.format, layout.order, records)
        return records

    def headers(self, rows: Rows) -> Headers:
        return Headers(self._read(rows, None), self.layout)

    def read(self, rows: Rows, data: FloatArray | None = None) -> tuple[FloatArray, Headers]:
        """Read the samples of some traces, into `data` if it is given, and their headers."""
        if data is None:
            data = np.empty((len(rows), self.layout.samples), self.layout.format.dtype)
        return data, Headers(self._read(rows, data), self.layout)

    def sensor_types(self, rows: Rows) -> set[int]:
        """Return the types of sensor that some traces state."""
        found: set[int] = set()
        for batch in self._batches(rows, with_samples=False):
            if batch.storage.extensions:
                found.update(batch.traces[:, TRACE_HEADER + words.SENSOR_TYPE].tolist())
        return found - {0}

    def _read(self, rows: Rows, data: FloatArray | None) -> Bytes:
        """Return the SEG-Y headers of some traces, and put their samples in any `data`."""
        headers = np.empty((len(rows), HEADER_SIZE), np.uint8)
        # Samples and positions may be any bits at all, such as the NaN of an unused channel.
        with np.errstate(invalid="ignore", over="ignore"):
            for batch in self._batches(rows, with_samples=data is not None):
                headers[batch.places] = self._headers_of(batch)
                if data is not None:
                    self._put_samples(batch, data)
        return headers

    def _batches(self, rows: Rows, with_samples: bool) -> Iterator[_Batch]:
        numbers = numbered(rows)
        owners = np.searchsorted(self.bounds, numbers, "right") - 1
        runs = self.index.runs.take(owners)
        within = numbers - self.bounds[owners]
        kinds = sorted(set(runs["storage"].tolist()))
        for kind in kinds:
            storage = self.index.storages[kind]
            places = slice(None) if len(kinds) == 1 else np.flatnonzero(runs["storage"] == kind)
            positions = runs["position"][places] + within[places] * storage.trace_size
            size = storage.trace_size if with_samples else TRACE_HEADER + storage.extensions * BLOCK
            traces = self._bytes_at(positions, size)
            records = runs["record"][places]
            sets, sound = self.index.sets_of(traces, records, storage)
            if not sound.all():
                bad = sound.argmin()
                place = self.index.place(records[bad], positions[bad])
                raise ValueError(
                    f"{self.name}: {place}: there is no header where a trace must start; "
                    f"{SALVAGE} the whole traces before it"
                )
            channels = runs["first_channel"][places] + within[places]
            yield _Batch(storage, places, traces, sets, numbers[places], channels)

    def _bytes_at(self, positions: NDArray[Any], size: int) -> Bytes:
        traces = np.empty((len(positions), size), np.uint8)
        if _core.read_rows(bytes(self.path), positions, traces) < len(traces):
            self.path.open("rb").close()  # to raise the proper error, if the file has gone
            raise ValueError(f"{self.name} became shorter while it was being read")
        return traces

    def _put_samples(self, batch: _Batch, data: FloatArray) -> None:
        """Decode and descale traces, and cut or pad them to the length of `data`."""
        storage = batch.storage
        direct = isinstance(batch.places, slice) and storage.samples == data.shape[1]
        decoded = data if direct else np.empty((len(batch.traces), storage.samples), data.dtype)
        decode(batch.traces, storage.code, decoded)
        factors = self.index.sets["descaling"][batch.sets].astype(data.dtype)
        if (factors != factors[0]).any():
            decoded *= factors[:, np.newaxis]
        elif factors[0] != 1:
            decoded *= factors[0]
        if not direct:
            data[batch.places, : storage.samples] = decoded[:, : data.shape[1]]
            data[batch.places, storage.samples :] = 0

    def _headers_of(self, batch: _Batch) -> Bytes:
        storage = batch.storage
        headers = self.index.templates.take(batch.sets, axis=0)
        # One compact copy is quicker to read many times than bytes that lie a trace apart.
        stored = batch.traces[:, : TRACE_HEADER + storage.extensions * BLOCK].copy()
        extensions = stored[:, TRACE_HEADER:]
        facts = trace_facts(extensions, storage.vendor, storage.modern)
        interval = round(self.layout.dt * 1e6)
        values = {
            "tracl": batch.rows + 1,
            "tracr": batch.rows + 1,
            "tracf": batch.channels,
            "ns": self.layout.samples if self.layout.samples <= _LARGEST_WORD else 0,
            "dt": interval if interval <= _LARGEST_WORD else 0,
        }
        for name, value in (values | facts.words).items():
            words.put(headers, name, value)
        sensors = extensions[:, words.SENSOR_TYPE] if storage.extensions else None
        words.put_trace_codes(headers, stored, sensors, self.mixed_sensors)
        if facts.times is not None:
            words.put_times(headers, facts.times)
        if storage.vendor or storage.modern:
            sets = self.index.sets.take(batch.sets)
            words.put_positions(headers, facts, sets["source"].T, sets["source_degrees"].T)
        return headers
