"""`borga geometry`."""

import tempfile
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from cyclopts import Group, Parameter

from borga import _checks, _notices, io, methods
from borga.cli._flags import METHOD, READING, Input, Output, ReadingFlags, Switch, refuse_terminal
from borga.data import Geometry
from borga.report import check_destination, is_picture, progress_bar, save


@Parameter(name="*", group=Group("Positions", sort_key=0.5))
@dataclass(frozen=True, kw_only=True)
class PositionFlags:
    """The flags that give positions. With none of them, those in the headers are binned.

    Parameters
    ----------
    spacing
        For a regular spread along x: from each channel to the next. It may be negative.
    first_receiver
        Where channel 1 of the first record is.
    first_shot
        Where the first record's source is.
    shot_spacing
        From each record's source to the next. By default, the roll.
    roll
        How far the spread moves from each record to the next. By default it is fixed.
    gap
        A channel, and the extra distance after it, as for the gap in a split spread.
    channels
        Take each so many traces as a record, if the headers do not tell records apart.
    stations
        A table of the receivers in channel order: station, x, y, elevation. Or formikoj's one
        table.
    shots
        A table of the records: record; x, y and elevation, or station; first_station; depth;
        uphole.
    sps
        The three SPS 2.1 files, in any order.
    profile
        A table of `distance elevation` or `distance x y elevation`, for positions along a line.
    """

    spacing: float | None = None
    first_receiver: float = 0.0
    first_shot: float | None = None
    shot_spacing: float | None = None
    roll: float = 0.0
    gap: tuple[int, float] | None = None
    channels: int | None = None
    stations: Path | None = None
    shots: Path | None = None
    sps: tuple[Path, Path, Path] | None = None
    profile: Path | None = None

    def placer(self) -> tuple[methods.Placer, io.Spreads | None]:
        """Return the function that positions traces, and the station tables that it uses."""
        numbers = (self.spacing, self.first_shot, self.shot_spacing, self.gap)
        regular = any(each is not None for each in numbers) or self.roll or self.first_receiver
        ways = [way for way in (regular, self.stations or self.shots, self.sps) if way]
        if len(ways) > 1:
            raise ValueError("give just one of a regular spread, --stations and --sps")
        if self.shots and not self.stations:
            raise ValueError("--shots needs the receivers too; give their table with --stations")
        spreads = None
        placer: methods.Placer = methods.from_headers
        if regular:
            placer = self._regular().place
        elif self.stations:
            spreads = io.read_spreads(self.stations, self.shots)
        elif self.sps:
            spreads = io.read_sps(self.sps)
        if spreads:
            placer = partial(methods.from_spreads, spreads)
        if self.profile:
            placer = partial(methods.on_profile, io.read_profile(self.profile)[:2], placer)
        return placer, spreads

    def _regular(self) -> methods.Regular:
        if not self.spacing or self.first_shot is None:
            raise ValueError("a regular spread needs --spacing, other than 0, and --first-shot")
        step = self.roll if self.shot_spacing is None else self.shot_spacing
        if self.shot_spacing is None:
            _notices.inform(f"with no --shot-spacing, each source is {step:g} on from the last")
        given = (self.spacing, self.first_receiver, self.first_shot, step, self.roll)
        spacing, receiver, shot, step, roll = _checks.numbers("a distance", given)
        return methods.Regular(spacing, receiver, shot, step, roll, self.gap or (0, 0))


_POSITIONS = PositionFlags()


def geometry(
    source: Input,
    target: Output,
    /,
    *,
    positions: PositionFlags = _POSITIONS,
    binning: Annotated[Literal["line", "grid"] | None, Parameter(group=METHOD)] = None,
    bin: Annotated[str | None, Parameter(group=METHOD)] = None,
    azimuth: Annotated[float | None, Parameter(group=METHOD)] = None,
    line: Annotated[Path | None, Parameter(group=METHOD)] = None,
    subset: Switch = False,
    waive: Switch = False,
    qc: Annotated[Path | None, Parameter(group=METHOD)] = None,
    reading: ReadingFlags = READING,
) -> None:
    """Fill in coordinates, elevations, offsets and midpoint bins.

    Records are matched by the word `fldr`, and channels by `tracf`. Whatever matches nothing is
    listed, and nothing is written until that is settled or waived.

    Parameters
    ----------
    binning
        Along a line, straight or crooked, or on a 3-D grid. By default, the positions tell.
    bin
        The length of a bin or, as in 25,50, its two sides. By default, half the receivers' spacing.
    azimuth
        That of a grid's inlines, in degrees clockwise from y. By default, the receiver lines'.
    line
        A table of the x and y of the corners of a crooked line. By default, it follows the
        midpoints.
    subset
        Allow the tables to hold records that the input lacks.
    waive
        Go on whatever fails to match. Traces with no position are kept, and marked as dead.
    qc
        The picture of the map, the fold and the first arrivals. By default, beside OUT.
    """
    refuse_terminal(target)
    if qc is None and not io.streams(target):
        qc = target.with_name(f"{target.stem}-geometry.png")
    if qc and not is_picture(qc):
        raise ValueError(f"--qc {qc} must end in .png, .pdf, .svg or .jpg")
    sizes = _checks.numbers("bin", _bin_sides(bin), above=0) if bin else ()
    placer, spreads = positions.placer()
    corners = io.read_line(line).points if line else None
    channels = positions.channels and _checks.count("channels", positions.channels, 1, 10**6)
    with ExitStack() as stack:
        with _notices.listening() as heard:
            reader, files = stack.enter_context(io.as_survey(source, reading.hints()))
        for notice in heard:
            if notice.text != io.NO_POSITIONS:  # which this command is about to mend
                _notices.warn(notice.text)
        tables = [positions.stations, positions.shots, positions.profile, line]
        inputs = [*filter(None, tables), *(positions.sps or ()), *files]
        io.check_target(inputs, target)
        if qc:
            check_destination(qc)
            named = [*(("the input", each) for each in inputs), ("the output", target)]
            io.check_outputs(named, [("the QC picture", qc)])
        angles = Geometry.of(reader.headers(reader.probe())).angles
        if angles and placer is methods.from_headers:
            raise ValueError(f"the coordinates are in {angles}; give lengths in tables instead")
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="borga-"))
        places = methods.place_traces(reader, placer, channels, Path(folder, "places"))
        _require_match(places, spreads, subset, waive)
        bins = methods.choose_bins(places, binning, sizes, azimuth, corners)
        filler = methods.GeometryWriter(reader, places, bins)
        count = reader.layout.traces
        with progress_bar(target.name, count * reader.layout.record_size, None) as advance:
            note = f"geometry, {bins}"
            io.write_copy(reader, filler.blocks(), count, target, note, None, advance)
        fold = max(filler.fold.values())
        summary = f"{bins}: {len(filler.fold):,} hold traces, with a fold of up to {fold}"
        _notices.inform(summary)
        overview = filler.overview()
    if qc:
        from borga.plot import geometry_qc

        save(geometry_qc(*overview, summary.capitalize()), qc)
        _notices.inform(f"look at {qc}")


def _bin_sides(text: str) -> list[Any]:
    """Return the one or two numbers in `text`, or else the text, for the caller to refuse."""
    try:
        return [float(each) for each in text.split(",", 1)]
    except ValueError:
        return [text]


def _require_match(places: Any, spreads: io.Spreads | None, subset: bool, waive: bool) -> None:
    unplaced, unused = methods.mismatches(places, spreads)
    faults = "; ".join(unplaced if subset else unplaced + unused)
    placed = (each[methods.are_placed(each)] for each in methods.in_chunks(places))
    if not any((each["source"][:, :2] != each["receiver"][:, :2]).any() for each in placed):
        raise ValueError(
            f"no trace can be placed: {faults or 'the headers hold no positions'}; give a regular "
            "spread, tables or SPS files that match the words 'fldr' and 'tracf'"
        )
    if methods.look_like_degrees(places):
        raise ValueError(
            "the positions look like longitude and latitude; project them to metres or feet first"
        )
    if faults and not waive:
        remedy = "--waive marks such traces as dead" if unplaced else "--subset allows that"
        raise ValueError(f"the geometry does not match the data: {faults}; {remedy}")
    if faults:
        _notices.warn(f"waived: {faults}")
