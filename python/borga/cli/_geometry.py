"""`borga geometry`, which runs the step of that name and draws a picture of its own."""

from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from borga import _build, _notices, engine, io, methods
from borga.cli._flags import METHOD, READING, Input, Output, ReadingFlags, Switch, refuse_terminal
from borga.data import Block, Bytes, Layout, Rows, Schema, needs_time_scalar
from borga.report import ProgressBars, check_destination, is_picture, save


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
        The three SPS files, in any order.
    profile
        A table of `distance elevation` or `distance x y elevation`, for positions along a line.
    crs
        The projection for longitude and latitude, such as EPSG:32612. By default, the UTM zone of
        the survey.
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
    crs: str | None = None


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
    options = asdict(positions) | {"subset": subset, "waive": waive}
    options |= {"binning": binning, "bin": bin or None, "azimuth": azimuth, "line": line}
    step = methods.GeometryStep(methods.geometry.method, options)
    with ExitStack() as stack:
        with _notices.listening() as heard:
            reader, files = stack.enter_context(io.as_survey(source, reading.hints()))
        for notice in heard:
            if notice.text != io.NO_POSITIONS:  # which this command is about to mend
                _notices.warn(notice.text)
        inputs = [*step.files_read, *files]
        io.check_target(inputs, target)
        if qc:
            check_destination(qc)
            named = [*(("the input", each) for each in inputs), ("the output", target)]
            io.check_outputs(named, [("the QC picture", qc)])
        folder = stack.enter_context(io.ScratchFolder(None))
        scratch_layout = partial(io.scratch_layout, reader.layout)
        workspace = engine.FileWorkspace(folder, scratch_layout, {}, False)
        stack.enter_context(closing(workspace))
        runtime = engine.Runtime(workspace=workspace, observers=[ProgressBars(None)])
        records = _UncheckedSource(reader)
        # The step is fitted before the output is opened, so that its text can describe the bins.
        step = step.fit(engine.Survey(records, runtime))
        _write(step, records, target, runtime)
        assert step.assignment is not None
        overview = methods.geometry_overview(reader, step.assignment)
    if qc:
        from borga.plot import geometry_qc

        save(geometry_qc(*overview, step.assignment.summary.capitalize()), qc)
        _notices.inform(f"look at {qc}")


class _UncheckedSource(io.FileSource):
    """Passes on a NaN or infinity, which does no harm where only headers change."""

    def decode(self, records: Bytes, rows: Rows) -> Block:
        data, headers, _ = self.reader.decode_and_scan(records)
        return Block(data, headers, rows, self.reader.layout.dt)


def _write(
    step: methods.GeometryStep, source: io.FileSource, target: Path, runtime: engine.Runtime
) -> None:
    """Take the traces through the fitted step, into the output."""
    assert step.assignment is not None
    plan = engine.plan([step], source.schema)
    projections = (f"projected to {name}" for name in step.projected_to)
    note = ", ".join(["geometry", step.assignment.bins, *projections])
    layout = _output_layout(source.reader.layout, plan.schemas[-1], target, note)
    io.warn_of_losses(plan.schemas[-1].headers, layout, str(target))
    with io.writing(target, partial(io.keep_if_foreign, source.schema.headers)) as file:
        sink = partial(io.StreamWriter, file, lambda shape: layout)
        outcome = engine.run(plan, source, sink, runtime)
    outcome.tell()


def _output_layout(source: Layout, output: Schema, target: Path, note: str) -> Layout:
    layout = io.output_layout(
        source,
        su=io.is_su_name(target, otherwise=source.su or io.streams(target)),
        notes=[f"borga {_build.VERSION}: {note}"],
        scaled_times=needs_time_scalar(output.headers),
    )
    return output.with_file_words(layout)
