"""Fills in positions, offsets and midpoint bins."""

from pathlib import Path
from typing import Annotated, Any, Literal

from numpy.typing import ArrayLike

from borga.methods.prepare.geometry._settings import parse_bin, parse_crs, parse_sps
from borga.methods.prepare.geometry._step import GeometryStep
from borga.steps import OptionKind, as_step


@as_step(GeometryStep)
def geometry(
    data: ArrayLike,
    *,
    spacing: float | None = None,
    first_receiver: float = 0.0,
    first_shot: float | None = None,
    shot_spacing: float | None = None,
    roll: float = 0.0,
    gap: tuple[float, float] | None = None,
    channels: int | None = None,
    stations: Path | None = None,
    shots: Path | None = None,
    sps: Annotated[Any, OptionKind(parse_sps)] = None,
    profile: Path | None = None,
    crs: Annotated[Any, OptionKind(parse_crs)] = None,
    binning: Literal["line", "grid"] | None = None,
    bin: Annotated[Any, OptionKind(parse_bin)] = None,
    azimuth: float | None = None,
    line: Path | None = None,
    subset: bool = False,
    waive: bool = False,
    threads: int | None = None,
) -> None:
    """Fill in coordinates, elevations, offsets and midpoint bins.

    Positions come from a regular spread, from tables, from SPS files or, with none of those, from
    the headers. Records are matched by the word `fldr`, and channels by `tracf`. What the tables
    do not give keeps the header's value. Auxiliary traces stay, with no bin and no offset.
    Distances are in the survey's unit of length.

    Parameters
    ----------
    data
        `Traces`, which are not changed.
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
        The projection for longitude and latitude, such as "EPSG:32612". By default, the UTM zone
        of the survey.
    binning
        Along a "line", straight or crooked, or on a 3-D "grid". By default, the positions tell.
    bin
        The length of a bin, or its two sides. By default, half the receivers' spacing.
    azimuth
        That of a grid's inlines, in degrees clockwise from y. By default, the receiver lines'.
    line
        A table of the x and y of the corners of a crooked line. By default, it follows the
        midpoints.
    subset
        Allow the tables to hold records that the input lacks.
    waive
        Go on whatever fails to match. Traces with no position are kept, and marked as dead.
    threads
        Number of threads. Every method takes it, though this one has little work to share.

    Examples
    --------
    >>> import numpy as np
    >>> from borga import Traces
    >>> raw = Traces(np.ones((6, 100)), 0.004, headers={"fldr": [1, 1, 1, 2, 2, 2]})
    >>> line = geometry(raw, spacing=10, first_shot=-5, roll=10)
    >>> line.offsets, line.headers["cdp"]
    (array([ 5., 15., 25.,  5., 15., 25.]), array([1, 2, 3, 3, 4, 5]))
    """
    raise ValueError("an array has no headers; pass borga.Traces")
