"""The step that goes through a survey's headers, places every trace, and lays out the bins."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple, Self

import numpy as np

from borga import _notices
from borga.data import Block, Schema, as_selection
from borga.engine import Survey
from borga.io import ScratchArray
from borga.methods.prepare.geometry import _filling, _placing, _wild
from borga.methods.prepare.geometry._binning import choose_bins
from borga.methods.prepare.geometry._filling import HeaderFiller
from borga.methods.prepare.geometry._foreseeing import foreseen_headers
from borga.methods.prepare.geometry._locating import UNIT_CODES, Locator
from borga.methods.prepare.geometry._placing import Array
from borga.methods.prepare.geometry._settings import Settings, checked_options, tables_among
from borga.steps import MethodStep


class Assignment(NamedTuple):
    """The geometry of a whole survey, as the fit found it."""

    places: ScratchArray
    words: ScratchArray
    """The offset and the bin of each trace."""
    filler: HeaderFiller
    unit: str | None
    bins: str
    """The kind and the size of the bins, in words."""
    summary: str
    """The same, with their count and their fold."""


@dataclass(frozen=True)
class GeometryStep(MethodStep):
    """Finds each trace's words when it is fitted, so that any block has only to copy them."""

    settings: Settings | None = None
    """The tables, until the fit has no more use for them."""
    assignment: Assignment | None = None
    projected_to: set[str] = field(default_factory=set, compare=False)
    """The projection, for the text header. Only the schema tells it, so the plan notes it here."""

    scope = "survey"
    can_keep_noise = False
    changed_words = _filling.CHANGED_WORDS

    def __post_init__(self) -> None:
        """Check the options and read the tables, once for all the copies of the step."""
        if self.settings is None and self.assignment is None:
            object.__setattr__(self, "options", checked_options(self.options))
            object.__setattr__(self, "settings", Settings.of(self.options))

    def __str__(self) -> str:
        return ", projected to ".join([super().__str__(), *self.projected_to])

    @property
    def files_read(self) -> dict[Path, str]:
        return dict.fromkeys(tables_among(self.options), "a table")

    @property
    def measures_first(self) -> bool:
        return True

    @property
    def needs_seismic_traces(self) -> bool:
        return False

    def try_out(self, schema: Schema) -> None:
        """Do nothing, since `output_schema` tries the tables on the headers."""

    def output_schema(self, schema: Schema) -> Schema:
        """Give the true headers once the step is fitted, and until then an estimate of them."""
        if self.assignment:
            headers = self.apply(schema.dead_block()).headers
            unit = self.assignment.unit
        else:
            with _notices.listening(informed=True):  # the fit will speak for the whole survey
                locator = self._locator(schema)
                headers = foreseen_headers(schema, locator, self.options)
            unit = locator.unit
        file_words = dict(schema.file_words)
        if unit:
            file_words["units"] = UNIT_CODES[unit]
        return replace(super().output_schema(schema), headers=headers, file_words=file_words)

    def fit(self, survey: Survey) -> Self:
        if self.settings is None:
            return self
        locator = self._locator(survey.schema)
        stored = self._place_traces(survey, locator)
        places = stored.view("r+")
        self._require_match(self.settings, places)
        locator.tell()
        binning, azimuth = self.options.get("binning"), self.options.get("azimuth")
        sides = self.options.get("bin", ())
        bins = choose_bins(places, binning, sides, azimuth, locator.corners())
        words = survey.scratch_array(_filling.BINNED)
        for chunk in _placing.in_chunks(places):
            words.append(_filling.binned(chunk, bins))
        numbers = _numbering_words(survey.schema, words.view())
        _tell_of_auxiliary_traces(places)
        _tell_of_replaced_words(survey.schema, words.view(), numbers)
        fold = _filling.count_fold(words.chunks(_placing.CHUNK))[:, 2]
        summary = f"{bins}: {len(fold):,} hold traces, with a fold of up to {fold.max():.0f}"
        _notices.inform(summary)
        filler = HeaderFiller.of(places, numbers)
        assignment = Assignment(stored, words, filler, locator.unit, str(bins), summary)
        return replace(self, settings=None, assignment=assignment)

    def apply(self, block: Block) -> Block:
        assert self.assignment is not None
        rows = as_selection(block.rows)
        places = np.array(self.assignment.places.view()[rows])
        words = np.array(self.assignment.words.view()[rows])
        block = block.with_own_headers()
        with self.working_on(block, len(block.data)):
            self.assignment.filler.fill(block.headers, places, words)
        return block

    def _locator(self, schema: Schema) -> Locator:
        assert self.settings is not None
        locator = Locator(self.settings, self.options.get("crs"), schema)
        self.projected_to.clear()
        if locator.projection:
            self.projected_to.add(locator.projection.name)
        return locator

    def _place_traces(self, survey: Survey, locator: Locator) -> ScratchArray:
        """Go through the headers once, and return every trace's place."""
        channels = self.options.get("channels")
        count_channels = bool(channels) or not np.ptp(survey.schema.headers.scaled("tracf"))
        read = partial(_placing.read_places, survey.schema.geometry)
        blocks = survey.map_headers(self.title, read, tuple(self.changed_words))
        stored = survey.scratch_array(_placing.PLACE)
        for places, shots in _placing.numbered_places(blocks, channels, count_channels):
            locator.locate(places, shots)
            stored.append(places)
        if count_channels:
            _notices.inform(
                "channels are counted from 1 in each record, in the order of the traces"
            )
        return stored

    def _require_match(self, settings: Settings, places: Array) -> None:
        """Deal with wild positions, and refuse tables that do not match the traces."""
        unplaced, unused = _placing.mismatches(places, settings.spreads)
        faults = "; ".join(unplaced if self.options.get("subset") else unplaced + unused)
        if not settings.regular:
            _wild.mend_stray_receivers(places)
            _wild.drop_wild_positions(places)
        placed = _placing.placed_chunks(places)
        if not any((each["source"][:, :2] != each["receiver"][:, :2]).any() for each in placed):
            raise ValueError(
                f"no trace can be placed: {faults or 'the headers hold no positions'}; give a "
                "regular spread, tables or SPS files that match the words 'fldr' and 'tracf'"
            )
        if _placing.look_like_degrees(places):
            raise ValueError(
                "the positions look like longitude and latitude; project them to metres or feet "
                "first, or name a projection with --crs, such as EPSG:32612"
            )
        if not faults:
            return
        if not (settings.spreads or settings.profile):
            _notices.warn(f"the headers give {faults}; such traces are marked as dead, with no bin")
        elif self.options.get("waive"):
            _notices.warn(f"waived: {faults}")
        else:
            remedy = "--waive marks such traces as dead" if unplaced else "--subset allows that"
            raise ValueError(f"the geometry does not match the data: {faults}; {remedy}")


def _numbering_words(schema: Schema, words: Array) -> tuple[str, ...]:
    """Name the words that number bins. On a line, those of a grid are cleared if they vary.

    They would make the line's stack look like a cube. One number for the whole line stays.
    """
    if words["iline"].any():
        return "cdp", "iline", "xline"
    binned = words["cdp"][as_selection(schema.rows)] != 0
    grid_words = {word: schema.headers.scaled(word)[binned] for word in ("iline", "xline")}
    return "cdp", *(word for word, values in grid_words.items() if len(set(values)) > 1)


def _tell_of_auxiliary_traces(places: Array) -> None:
    count = 0
    channels = set[int]()
    for chunk in _placing.in_chunks(places):
        auxiliary = chunk["channel"][~chunk["seismic"]]
        count += len(auxiliary)
        channels.update(np.unique(auxiliary).tolist())
    if count:
        _notices.inform(
            f"not used: {_notices.counted(count, 'auxiliary trace')} on channel "
            f"{_placing.in_ranges(list(channels), 4)}; they stay in the file, marked in 'trid', "
            "with no bin and no offset"
        )


def _tell_of_replaced_words(schema: Schema, words: Array, numbers: tuple[str, ...]) -> None:
    """Name the words for offsets and bins that were filled, and now hold something else."""
    new = np.array(words[as_selection(schema.rows)])
    replaced = []
    for word in ("offset", "cdpx", "cdpy", *numbers):
        old = schema.headers.scaled(word)
        differs = np.abs(np.abs(old) - np.abs(new[word])) >= 1
        if (differs & (old != 0) & (new["cdp"] != 0)).any():
            replaced.append(repr(word))
    if replaced:
        _notices.inform(
            f"not used: the old values of {', '.join(replaced)}; offsets and bins follow from the "
            "positions"
        )
