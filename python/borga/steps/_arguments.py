"""Gives a method the arguments that come from trace headers, or from tables keyed by them."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _notices
from borga.data import (
    FOOT,
    PLAIN,
    Block,
    Expression,
    Geometry,
    KeyedTable,
    PicksByTrace,
    PicksTable,
    Schema,
    Words,
    as_vectors,
    gather_keys,
    layout_of,
    not_seismic,
    start_times_of,
    trace_kinds,
)

_COORDINATES: Words = ("sx", "sy", "gx", "gy")
_FILE_UNITS = {1: ("metres", 1.0), 2: ("feet", FOOT)}


class ArgumentSource(Protocol):
    """Where one argument of a method comes from. It is chosen once, for all blocks."""

    @property
    def shared_words(self) -> Words:
        """Name the header words on which all the traces of one call must agree."""

    def value(self, block: Block) -> Any:
        """Return the argument for these traces."""


class Constant(NamedTuple):
    """One value for all traces."""

    constant: Any
    shared_words: Words = ()

    def value(self, block: Block) -> Any:
        return self.constant


class PerTrace(NamedTuple):
    """A value for each trace of the survey, which the caller gave in place of the headers'."""

    values: NDArray[Any]
    shared_words: Words = ()

    def value(self, block: Block) -> NDArray[Any]:
        return self.values.take(block.rows, axis=0)


class StartTime(NamedTuple):
    """The time at which the earliest seismic trace starts."""

    shared_words: Words = ("delrt",)

    def value(self, block: Block) -> float:
        times = start_times_of(block.headers)
        seismic = ~not_seismic(block.headers)
        return float(times[seismic].min() if seismic.any() else times.min())


class Offsets(NamedTuple):
    """Each trace's offset: from the words that the user named, or else as the geometry has it."""

    geometry: Geometry
    words: Words | None
    as_vectors: bool = False
    shared_words: Words = ()

    def value(self, block: Block) -> NDArray[np.float64]:
        headers = block.headers
        if self.words is None:
            offsets = self.geometry.offsets(headers)
        elif len(self.words) == 1:
            return headers.scaled(self.words[0])
        else:
            offsets = self.geometry.distances(headers)
        return as_vectors(headers, offsets, self.geometry) if self.as_vectors else offsets


class Station(NamedTuple):
    """Each trace's source, receiver or midpoint, as the values of some header words."""

    words: Words
    halfway: bool
    """Whether the words are those of two points, and the station lies between them."""
    components: bool
    """Whether each component is a station of its own."""
    shared_words: Words = ()

    def value(self, block: Block) -> NDArray[np.float64]:
        values = np.column_stack([block.headers.scaled(word) for word in self.words])
        if self.halfway:
            # Rounding keeps together sums that differ in their last bit.
            values = np.round((values[:, :2] + values[:, 2:]) / 2, 6)
        if self.components:
            values = np.column_stack([values, block.headers.scaled("trid")])
        return values[:, 0] if values.shape[1] == 1 else values


class TableOfPicks(NamedTuple):
    """An option that is a table of picks, which may vary from place to place."""

    table: PicksTable
    by_trace: bool
    """Whether the method takes `PicksByTrace`, so that one call serves many places."""

    @classmethod
    def checked(cls, name: str, table: PicksTable, schema: Schema, by_trace: bool) -> Self:
        """Check that a table suits a survey, and convert it to the survey's unit of length."""
        for word, picked in zip(table.words, table.places.T, strict=True):
            if np.ptp(picked) == 0:
                continue
            if not schema.fills((word,)):
                raise ValueError(f"{name} varies with {word!r}, but that header word is unfilled")
            places = schema.headers.scaled(word)
            if picked.min() > places.max() or picked.max() < places.min():
                _notices.warn(
                    f"{table.name} is picked from {word} {picked.min():.12g} to "
                    f"{picked.max():.12g}, but the traces looked at lie from {places.min():.12g} "
                    f"to {places.max():.12g}; they all get the picks of the nearer end"
                )
        if name in ("top", "bottom"):
            last_pick = max(np.abs(each[:, 0]).max() for each in table.functions)
            farthest = _farthest_offset(schema)
            if farthest > 4 * last_pick > 0:
                _notices.warn(
                    f"{table.name} ends at offset {last_pick:g}, but traces lie out to "
                    f"{farthest:g}; check that it was picked on this survey"
                )
        if table.metres is not None:
            table = table.scaled(_unit_factor(table, table.metres, schema))
        return cls(table, by_trace and len(table.places) > 1)

    @property
    def shared_words(self) -> Words:
        return self.table.words if len(self.table.places) > 1 and not self.by_trace else ()

    def value(self, block: Block) -> NDArray[np.float64] | PicksByTrace:
        headers = block.headers
        if self.by_trace:
            keys, places = np.unique(gather_keys(headers, self.table.words), return_inverse=True)
            rows = keys.view(np.float64).reshape(len(keys), -1).tolist()
            return PicksByTrace([self.table.at(*row) for row in rows], places.astype(np.int64))
        first_seismic = int(not_seismic(headers).argmin()) if self.shared_words else 0
        return self.table.at(*(headers.scaled(word)[first_seismic] for word in self.shared_words))


class TimeShifts(NamedTuple):
    """An option in seconds, from a keyed table or from header words that hold milliseconds."""

    shifts: KeyedTable | Expression
    shared_words: Words = ()

    def value(self, block: Block) -> NDArray[np.float64]:
        if isinstance(self.shifts, Expression):
            return self.shifts.values(block.headers, block.rows) / 1000
        return self.shifts.sums(block.headers, block.rows)[0]


def _farthest_offset(schema: Schema) -> float:
    return float(np.abs(schema.geometry.offsets(schema.headers)).max())


def _unit_factor(table: PicksTable, metres: float, schema: Schema) -> float:
    """Return the factor from the unit in a table's heading, `metres` long, to that of the file."""
    header = schema.with_file_words(layout_of(schema.headers)).file_header
    unit, length = _FILE_UNITS.get(header["units"] if header else 0, ("", 0))
    thousands = 1000 if metres > 100 else 1
    if not unit:
        # Offsets are in thousands too only if the waves then arrive before the traces end.
        fastest = max(each[:, 1].max() for each in table.functions)
        return thousands if _farthest_offset(schema) > fastest * schema.dt * schema.samples else 1
    if not np.isclose(metres / thousands, length):
        _notices.warn(
            f"{table.name} is converted to {unit} a second, the unit that the file states"
        )
    return metres / length


class HeaderArgument(NamedTuple):
    """An argument that a method gets from the headers, merely by naming it in its signature."""

    choose: Callable[[Schema, Words | None], ArgumentSource]
    """Takes the schema and any words that the user named."""
    usual_words: str = ""
    """The words that it is read from, for help."""
    meaning: str = ""
    """What the words tell, if a user may name others. The argument then has a value a trace."""


def has_offsets(schema: Schema) -> bool:
    """Tell whether the headers give any seismic trace an offset."""
    return bool(schema.geometry.offsets(schema.headers)[~not_seismic(schema.headers)].any())


def checked_offsets(schema: Schema, words: Words | None) -> Offsets:
    """Return the source of the offsets, or refuse headers that give none."""
    from_coordinates = words is not None and len(words) > 1
    if from_coordinates and set(words or ()) not in ({*_COORDINATES}, {"sx", "gx"}):
        raise ValueError("offsets must name one header word, or the coordinates sx,sy,gx,gy")
    source = Offsets(schema.geometry, words)
    seismic = ~not_seismic(schema.headers)
    if schema.stacked or not seismic.any():
        return source
    filled = source.value(schema.dead_block())[seismic].any()
    if schema.geometry.angles and (from_coordinates or not (words or filled)):
        raise ValueError(
            f"the coordinates are in {schema.geometry.angles} (header word 'counit'), so they give "
            "no offsets; fill the word 'offset' (bytes 37-40)"
        )
    if words and not filled:
        raise ValueError(f"offsets come from {', '.join(words)}, but those are all zero")
    _checks.offsets_are_filled(np.array([filled]))
    return source


def _station(name: str, *usual: Words) -> HeaderArgument:
    """Describe a station that is read from the first of the `usual` words that are filled."""

    def choose(schema: Schema, named: Words | None) -> Station:
        words = named or next(filter(schema.fills, usual), None)
        if words is None:
            tried = ", ".join(word for words in usual for word in words)
            raise ValueError(
                f"the header words that tell each trace's {name} ({tried}) are all zero; name "
                f'others with {name} = "WORD" or --{name} WORD'
            )
        components = np.count_nonzero(np.unique(trace_kinds(schema.headers)) >= PLAIN)
        return Station(words, not named and words == _COORDINATES, bool(components > 1))

    return HeaderArgument(choose, ", or else ".join(map(",".join, usual)), f"each trace's {name}")


HEADER_ARGUMENTS = {
    "dt": HeaderArgument(lambda schema, _: Constant(schema.dt)),
    "t0": HeaderArgument(lambda *_: StartTime(), "delrt"),
    "offsets": HeaderArgument(
        checked_offsets, "offset, or sx,sy,gx,gy where it is unfilled", "each trace's offset"
    ),
    "source": _station("source", ("sx", "sy"), ("fldr",), ("ep",)),
    # The channel number is not among a receiver's words, since it moves with a rolling spread.
    "receiver": _station("receiver", ("gx", "gy")),
    "midpoint": _station("midpoint", ("cdp",), ("cdpx", "cdpy"), _COORDINATES),
}
