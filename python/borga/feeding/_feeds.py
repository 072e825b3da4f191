"""The arguments that come from headers. Python calls, commands and flows all read this table."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _notices
from borga.data import (
    PLAIN,
    Expression,
    Geometry,
    Headers,
    KeyedTable,
    PicksByTrace,
    PicksTable,
    Rows,
    Words,
    as_vectors,
    gather_keys,
    layout_of,
    not_seismic,
    signed_distances,
    start_times_of,
    trace_kinds,
)
from borga.feeding._batches import Batch

_COORDINATES: Words = ("sx", "sy", "gx", "gy")
_FILE_UNITS = {1: ("metres", 1.0), 2: ("feet", 0.3048)}


class Sample(NamedTuple):
    """Headers from all over the input, from which each feed is settled once for every block."""

    headers: Headers
    dt: float
    samples: int
    geometry: Geometry
    rows: Rows | None = None
    """Their numbers in the input, unless they are its first."""

    @classmethod
    def of(cls, headers: Headers, dt: float, samples: int, rows: Rows | None = None) -> Self:
        """With the geometry that these headers show."""
        return cls(headers, dt, samples, Geometry.of(headers), rows)

    def filled(self, words: Words) -> bool:
        """Whether any of these words is in use on a seismic trace."""
        seismic = ~not_seismic(self.headers)
        seismic |= not seismic.any()
        return any(self.headers.scaled(word)[seismic].any() for word in words)


class Feed(Protocol):
    """The source of one argument."""

    @property
    def shared(self) -> Words:
        """Header words on which all the traces of one call must agree."""

    def of(self, batch: Batch) -> Any:
        """The argument for these traces."""


class Constant(NamedTuple):
    """One value for all traces."""

    value: Any
    shared: Words = ()

    def of(self, batch: Batch) -> Any:
        """The value."""
        return self.value


class PerTrace(NamedTuple):
    """Values that the caller gave, in place of the headers'."""

    values: NDArray[Any]
    shared: Words = ()

    def of(self, batch: Batch) -> NDArray[Any]:
        """Those of these traces."""
        return self.values.take(batch.rows, axis=0)


class _StartTime(NamedTuple):
    shared: Words = ("delrt",)

    def of(self, batch: Batch) -> float:
        times, idle = start_times_of(batch.headers), not_seismic(batch.headers)
        return float(times.min() if idle.all() else times[~idle].min())


class _Offsets(NamedTuple):
    geometry: Geometry
    words: Words | None
    shared: Words = ()

    def of(self, batch: Batch) -> NDArray[np.float64]:
        if self.words is None:
            return self.geometry.offsets(batch.headers)
        if len(self.words) == 1:
            return batch.headers.scaled(self.words[0])
        distances = signed_distances(batch.headers, self.geometry.outward or (1, 0))
        return np.where(not_seismic(batch.headers), 0, distances)


class _Vectors(NamedTuple):
    along_line: Feed
    shared: Words = ()

    def of(self, batch: Batch) -> NDArray[np.float64]:
        return as_vectors(batch.headers, self.along_line.of(batch))


class Station(NamedTuple):
    """Each trace's source, receiver or midpoint, from some header words."""

    words: Words
    halfway: bool
    """Whether the words are those of two points, and the station lies between them."""
    components: bool
    """Whether each component is a station of its own."""
    shared: Words = ()

    def of(self, batch: Batch) -> NDArray[np.float64]:
        values = np.column_stack([batch.headers.scaled(word) for word in self.words])
        if self.halfway:
            # Rounding keeps sums that differ in their last bit together.
            values = np.round((values[:, :2] + values[:, 2:]) / 2, 6)
        if self.components:
            values = np.column_stack([values, batch.headers.scaled("trid")])
        return values[:, 0] if values.shape[1] == 1 else values


class Picked(NamedTuple):
    """An option that is a table of picks."""

    table: PicksTable

    @classmethod
    def settled(cls, name: str, table: PicksTable, sample: Sample) -> Self:
        """Checked against the input's places, and in its unit of length."""
        for word, picked in zip(table.words, table.places.T, strict=True):
            if np.ptp(picked) == 0:
                continue
            if not sample.filled((word,)):
                raise ValueError(f"{name} varies with {word!r}, but that header word is unfilled")
            places = sample.headers.scaled(word)
            if picked.min() > places.max() or picked.max() < places.min():
                _notices.warn(
                    f"{table.name} is picked from {word} {picked.min():.12g} to "
                    f"{picked.max():.12g}, but the traces looked at lie from {places.min():.12g} "
                    f"to {places.max():.12g}; they all get the picks of the nearer end"
                )
        if name in ("top", "bottom"):
            reach = max(np.abs(each[:, 0]).max() for each in table.functions)
            if (farthest := np.abs(sample.geometry.offsets(sample.headers)).max()) > 4 * reach > 0:
                _notices.warn(
                    f"{table.name} ends at offset {reach:g}, but traces lie out to {farthest:g}; "
                    "check that it was picked on this survey"
                )
        return cls(table if table.metres is None else _in_offset_units(table, table.metres, sample))

    @property
    def shared(self) -> Words:
        """The words that give a place, if there are several places."""
        return self.table.words if len(self.table.places) > 1 else ()

    def of(self, batch: Batch) -> NDArray[np.float64]:
        """The picks at the place of the first seismic trace."""
        row = int(not_seismic(batch.headers).argmin()) if self.shared else 0
        return self.table.at(*(batch.headers.scaled(word)[row] for word in self.shared))


class PickedByTrace(NamedTuple):
    """The same, for a method that takes the traces of many places in one call."""

    table: PicksTable
    shared: Words = ()

    def of(self, batch: Batch) -> PicksByTrace:
        """The picks at each place."""
        keys, places = np.unique(gather_keys(batch.headers, self.table.words), return_inverse=True)
        rows = keys.view(np.float64).reshape(len(keys), -1).tolist()
        return PicksByTrace([self.table.at(*row) for row in rows], places.astype(np.int64))


class Looked(NamedTuple):
    """An option whose seconds come from a table, or from header words in milliseconds."""

    source: KeyedTable | Expression
    shared: Words = ()

    def of(self, batch: Batch) -> NDArray[np.float64]:
        """Zero for a trace that no row matches."""
        if isinstance(self.source, Expression):
            return self.source.values(batch.headers, batch.rows) / 1000
        return self.source.sums(batch.headers, batch.rows)[0]


def _in_offset_units(table: PicksTable, metres: float, sample: Sample) -> PicksTable:
    """Convert velocities from the unit in their heading, as far as the file tells its own."""
    header = layout_of(sample.headers).file_header
    unit, length = _FILE_UNITS.get(header["units"] if header else 0, ("", 0))
    thousands = 1000 if metres > 100 else 1
    if not unit:
        # Offsets are in thousands too only if the waves then arrive before the traces end.
        farthest = np.abs(sample.geometry.offsets(sample.headers)).max()
        reach = max(each[:, 1].max() for each in table.functions) * sample.dt * sample.samples
        return table.scaled(thousands if farthest > reach else 1)
    if not np.isclose(metres / thousands, length):
        _notices.warn(
            f"{table.name} is converted to {unit} a second, the unit that the file states"
        )
    return table.scaled(metres / length)


class HeaderArgument(NamedTuple):
    """An argument that a method gets by naming it in its signature."""

    settle: Callable[[Sample, Words | None], Feed]
    """From the words that the user chose, if any."""
    usual: str = ""
    """The words that it is read from, for help."""
    meaning: str = ""
    """What the words say, if a user may name others. It then has one value a trace."""


def _offsets(sample: Sample, words: Words | None) -> Feed:
    if words and len(words) > 1 and set(words) not in ({*_COORDINATES}, {"sx", "gx"}):
        raise ValueError("offsets must name one header word, or the coordinates sx,sy,gx,gy")
    feed, angles = _Offsets(sample.geometry, words), sample.geometry.angles
    offsets = feed.of(Batch(np.empty(0), sample.headers, range(0)))
    filled = offsets[~not_seismic(sample.headers)].any() or not_seismic(sample.headers).all()
    if angles and (len(words) > 1 if words else not filled):
        raise ValueError(
            f"the coordinates are in {angles} (header word 'counit'), so they give no offsets; "
            "fill the word 'offset' (bytes 37-40)"
        )
    if words and not filled:
        raise ValueError(f"offsets come from {', '.join(words)}, but those are all zero")
    _checks.offsets_are_filled(np.array([filled]))
    return feed


def any_offsets(sample: Sample, words: Words | None) -> Feed:
    """For a method that can do without offsets."""
    seismic = ~not_seismic(sample.headers)
    filled = words or sample.geometry.offsets(sample.headers)[seismic].any()
    return _offsets(sample, words) if filled else Constant(None)


def shot_offsets(sample: Sample, words: Words | None) -> Feed:
    """For a method that takes vectors in 3-D, and can do without offsets."""
    seismic = ~not_seismic(sample.headers)
    if not (
        words or sample.geometry.angles or sample.geometry.offsets(sample.headers)[seismic].any()
    ):
        _notices.inform("the offsets are unfilled, so velocities are in traces a second")
        return Constant(None)
    feed = _offsets(sample, words)
    return feed if words and len(words) == 1 else _Vectors(feed)


def _station(name: str, *usual: Words) -> HeaderArgument:
    """Read from the first of the `usual` words that are filled."""

    def settle(sample: Sample, chosen: Words | None) -> Feed:
        words = chosen or next(filter(sample.filled, usual), None)
        if words is None:
            tried = ", ".join(word for words in usual for word in words)
            raise ValueError(
                f"the header words that tell each trace's {name} ({tried}) are all zero; name "
                f'others with {name} = "WORD" or --{name} WORD'
            )
        present = np.unique(trace_kinds(sample.headers))
        return Station(words, not chosen and words == _COORDINATES, (present >= PLAIN).sum() > 1)

    return HeaderArgument(settle, ", or else ".join(map(",".join, usual)), f"each trace's {name}")


HEADER_ARGUMENTS = {
    "dt": HeaderArgument(lambda sample, _: Constant(sample.dt)),
    "t0": HeaderArgument(lambda *_: _StartTime(), "delrt"),
    "offsets": HeaderArgument(
        _offsets, "offset, or sx,sy,gx,gy where it is unfilled", "each trace's offset"
    ),
    "source": _station("source", ("sx", "sy"), ("fldr",), ("ep",)),
    # The channel number is not among a receiver's words, since it moves with a rolling spread.
    "receiver": _station("receiver", ("gx", "gy")),
    "midpoint": _station("midpoint", ("cdp",), ("cdpx", "cdpy"), _COORDINATES),
}
