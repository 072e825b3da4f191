"""Midpoint bins along a straight or crooked line, or on a grid."""

from typing import Any, NamedTuple

import numpy as np

from borga import _notices
from borga._sampling import rounded
from borga.methods.prepare.geometry._placing import Array, are_placed, placed_chunks, placed_sample
from borga.methods.prepare.geometry._road import mileages

_SAMPLE = 50_000
_WIDE = 0.25  # a survey is 3-D if its median width exceeds this share of its longest offsets
_STEEP = np.radians(50)  # a line that turns further from its main direction is fitted by mileage


class Line(NamedTuple):
    """Bins of equal length along a polyline. A straight line has two corners."""

    corners: Array
    size: float
    first: float = 0.0  # the distance along the line of the centre of bin 1

    def distances(self, points: Array) -> Array:
        """Project points onto the line, extended at its ends, and return how far along they lie."""
        steps = np.diff(self.corners, axis=0)
        lengths = np.hypot(*steps.T)
        legs = np.zeros(len(points), np.intp)
        if len(steps) > 1:
            from scipy.spatial import KDTree

            legs = np.asarray(KDTree(self.corners[:-1] + steps / 2).query(points)[1])
        along = ((points - self.corners[legs]) * steps[legs]).sum(axis=1) / lengths[legs]
        return np.asarray((np.cumsum(lengths) - lengths)[legs] + along)

    def words(self, sources: Array, receivers: Array) -> dict[str, Array]:
        """Return the bin's number and centre, and an offset that is positive down the line."""
        steps = np.diff(self.corners, axis=0)
        lengths = np.hypot(*steps.T)
        starts = np.cumsum(lengths) - lengths
        numbers = _nearest((self.distances((sources + receivers) / 2) - self.first) / self.size)
        centres = self.first + self.size * numbers
        legs = (np.searchsorted(starts, centres) - 1).clip(0)
        fractions = (centres - starts[legs]) / lengths[legs]
        x, y = (self.corners[legs] + steps[legs] * fractions[:, np.newaxis]).T
        offsets = np.hypot(*(receivers - sources).T)
        offsets[self.distances(receivers) < self.distances(sources)] *= -1
        return {"cdp": numbers + 1, "cdpx": x, "cdpy": y, "offset": offsets}

    def __str__(self) -> str:
        shape = "crooked" if len(self.corners) > 2 else "straight"
        return f"bins of {self.size:g} along a {shape} line"


class Grid(NamedTuple):
    """Rectangular bins. Inlines run along the first axis, and crosslines are numbered along it."""

    axes: Array
    sizes: Array
    first: Array  # the centre of the first bin, along each axis
    crosslines: int

    def words(self, sources: Array, receivers: Array) -> dict[str, Array]:
        """Return the bin's numbers and centre, and an unsigned offset."""
        numbers = _nearest(((sources + receivers) / 2 @ self.axes.T - self.first) / self.sizes)
        xline, iline = numbers.T
        x, y = ((self.first + numbers * self.sizes) @ self.axes).T
        words = {"cdp": iline * self.crosslines + xline + 1, "iline": iline + 1, "xline": xline + 1}
        return words | {"cdpx": x, "cdpy": y, "offset": np.hypot(*(receivers - sources).T)}

    def __str__(self) -> str:
        azimuth = np.degrees(np.arctan2(*self.axes[0])).round(2) % 360
        return f"a grid of --bin {self.sizes[0]:g},{self.sizes[1]:g} --azimuth {azimuth:.2f}"


Bins = Line | Grid


def _nearest(values: Array) -> Array:
    """Round to the nearest integer, with halves going up despite floating-point error."""
    return np.asarray(np.floor(values + 0.5 + 1e-6))


def choose_bins(
    places: Array,
    kind: str | None,
    sizes: tuple[float, ...],
    azimuth: float | None,
    path: Array | None,
) -> Bins:
    """Lay out a line or a grid of bins, estimating from the positions whatever is not given."""
    sample = placed_sample(places, _SAMPLE)
    if len(sample) == 0:
        sample = next(placed_chunks(places))
    sources, receivers = sample["source"][:, :2], sample["receiver"][:, :2]
    midpoints = _midpoints(sample)
    stations = np.unique(np.vstack([sources, receivers]), axis=0)
    steps = _channel_steps(places)
    spacing = float(np.median(np.hypot(*steps.T))) if len(steps) else _station_spacing(receivers)
    size = sizes[0] if sizes else _round_size(spacing / 2)
    axis = _principal_axis(stations)
    far_offset = np.quantile(np.hypot(*(receivers - sources).T), 0.95)
    reach = max(_WIDE * far_offset, 3 * spacing)
    if kind is None and path is None and (azimuth is not None or len(sizes) > 1):
        kind = "grid"
    mileage = None
    if kind != "grid" and path is None and np.ptp(receivers @ _normal(axis)) > 2 * spacing:
        mileage = mileages(sources, receivers, spacing, reach)
    if kind is None and path is None and mileage is None:
        kind = "grid" if _median_width(stations, axis, 4 * spacing) > reach else "line"
        if kind == "grid" and _covered_share(midpoints, axis, reach) < 0.2:
            _notices.warn(
                "the midpoints cover little of the grid; if they follow one road that crosses "
                "itself or branches, give its corners with --line"
            )
    if kind == "grid":
        across = np.clip(_station_spacing(sources) / 2, size, 2 * size)
        sides = np.array([size, sizes[-1] if sizes else _round_size(across)])
        if azimuth is not None:
            return _grid(places, midpoints, sides, np.radians(90 - azimuth))
        return _grid(places, midpoints, sides, _cable_angle(receivers, steps, axis))
    corners = path
    if mileage is not None:
        corners = _fit_winding_line(midpoints, mileage, axis, size, far_offset)
    if corners is None:
        corners = _fit_line(midpoints, axis, size, far_offset)
    line = Line(_subdivide(corners, size) if len(corners) > 2 else corners, size)
    least = min(line.distances(_midpoints(chunk)).min() for chunk in placed_chunks(places))
    line = line._replace(first=float(_first_centre(line.distances(midpoints), least, size)))
    if path is None and len(corners) > 2:
        _warn_of_scatter(line, sources, receivers, reach)
    return line


def _warn_of_scatter(line: Line, sources: Array, receivers: Array, reach: float) -> None:
    """Warn if a fitted line passes further than `reach` from over 2 % of the midpoints."""
    words = line.words(sources, receivers)
    x, y = (sources + receivers).T / 2
    distances = np.hypot(x - words["cdpx"], y - words["cdpy"])
    if np.quantile(distances, 0.98) > max(reach, line.size):
        _notices.warn(
            f"midpoints lie up to {distances.max():.0f} from the centres of their bins; give the "
            "line's corners with --line, or use --binning grid"
        )


def _round_size(size: float) -> float:
    """Snap to a round number within 2 %, as surveyed spacings scatter about the planned one."""
    near = (rounded(size, 1), rounded(2 * size, 2) / 2)
    return next((each for each in near if abs(each / size - 1) < 0.02), rounded(size, 4))


def _midpoints(places: Array) -> Array:
    return np.asarray((places["source"][:, :2] + places["receiver"][:, :2]) / 2)


def _channel_steps(places: Array) -> Array:
    """Return vectors between the receivers of consecutive channels, sampled across the survey."""
    starts = range(0, len(places), max(len(places) // 40, 500))
    chunk = np.concatenate([np.array(places[each : each + 500]) for each in starts])
    steps = np.diff(chunk["receiver"][:, :2], axis=0)
    consecutive = (np.diff(chunk["record"]) == 0) & (np.abs(np.diff(chunk["channel"])) == 1)
    return np.asarray(steps[consecutive & (np.hypot(*steps.T) > 0) & are_placed(chunk)[1:]])


def _station_spacing(points: Array) -> float:
    """Return the median distance from each distinct point to its nearest neighbour."""
    from scipy.spatial import KDTree

    points = np.unique(points, axis=0)
    distances = np.asarray(KDTree(points).query(points, 2)[0])[:, 1]
    return float(np.median(distances)) if len(points) > 1 else 1.0


def _principal_axis(points: Array) -> Array:
    centred = points - points.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, 1]
    return np.asarray(axis * np.sign(axis[np.abs(axis).argmax()]))


def _normal(axis: Array) -> Array:
    return np.array([-axis[1], axis[0]])


def _median_width(points: Array, axis: Array, slab_length: float) -> float:
    slabs = np.unique(points @ axis // slab_length, return_inverse=True)[1]
    low, high = np.full(slabs.max() + 1, np.inf), np.full(slabs.max() + 1, -np.inf)
    np.minimum.at(low, slabs, points @ _normal(axis))
    np.maximum.at(high, slabs, points @ _normal(axis))
    return float(np.median((high - low)[slabs]))


def _covered_share(points: Array, axis: Array, side: float) -> float:
    """Return the share of the squares, in a rectangle round some points, that hold any."""
    rotated = points @ np.array([axis, _normal(axis)]).T
    side = max(side, np.ptp(rotated, axis=0).max() / 50)
    squares = np.unique(rotated // side, axis=0)
    return float(len(squares) / np.prod(np.ptp(squares, axis=0) + 1))


def _fit_line(midpoints: Array, axis: Array, size: float, far_offset: float) -> Array:
    """Return the corners of a line through the midpoints, by local linear regression.

    The Gaussian weights span about half the far offset. A line within two bins of straight is
    made straight.
    """
    along, aside = midpoints @ axis, midpoints @ _normal(axis)
    width = max(far_offset / 4, 4 * size, np.ptp(along) / 2000)
    knots = np.arange(along.min() - width, along.max() + 1.5 * width, width / 4)
    kept, fitted = _local_regression(along, aside, knots, width)
    if np.ptp(fitted) > 2 * size:
        return np.asarray(np.outer(knots[kept], axis) + np.outer(fitted, _normal(axis)))
    return np.asarray(np.outer(knots[[0, -1]], axis) + aside.mean() * _normal(axis))


def _fit_winding_line(
    midpoints: Array, mileage: Array, axis: Array, size: float, far_offset: float
) -> Array | None:
    """Return the corners of a line whose x and y are each fitted against the road's mileage.

    Return None if it keeps near the direction of `axis`, so that `_fit_line` can follow it.
    """
    known = np.isfinite(mileage)
    along = mileage[known]
    width = max(far_offset / 8, 4 * size, np.ptp(along) / 2000)
    if np.ptp(along) < width:
        return None
    knots = np.arange(along.min(), along.max() + width / 4, width / 4)
    centre = midpoints.mean(axis=0)
    fits = [_local_regression(along, each, knots, width) for each in (midpoints[known] - centre).T]
    corners = centre + np.column_stack([fitted for _, fitted in fits])
    if (corners[-1] - corners[0]) @ axis < 0:
        corners = corners[::-1]
    legs = np.diff(corners, axis=0)
    turns = np.abs(np.arctan2(legs @ _normal(axis), legs @ axis))
    return np.asarray(corners) if turns.max() > _STEEP else None


def _local_regression(
    along: Array, values: Array, knots: Array, width: float
) -> tuple[Array, Array]:
    """Tell which knots have data near them, and fit `values` at those, with Gaussian weights.

    The knots lie a quarter of `width` apart, which is the weights' standard deviation.
    """
    along = along - knots[0]
    nearest = np.rint(along / (width / 4)).astype(np.intp)
    gaussian = np.exp(-0.5 * (np.arange(-12, 13) / 4) ** 2)
    moments = (np.ones(len(along)), along, values, along**2, along * values)
    binned = [np.bincount(nearest, each, len(knots)) for each in moments]
    sums = np.array([np.convolve(each, gaussian)[12:-12] for each in binned])
    kept = sums[0] > 1e-3
    x, y, xx, xy = sums[1:, kept] / sums[0, kept]
    return kept, y + (xy - x * y) / (xx - x * x + 1e-3 * width**2) * (knots[kept] - knots[0] - x)


def _subdivide(corners: Array, size: float) -> Array:
    """Cut a line into legs of about one bin, so that the nearest leg has the nearest middle."""
    marks = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    even = np.linspace(0, marks[-1], int(np.clip(marks[-1] / size, 3, 1e6)))
    return np.column_stack([np.interp(even, marks, each) for each in corners.T])


def _first_centre(midpoints: Array, least: Any, size: Any) -> Array:
    """Return the centre of the bin that holds `least`, from the midpoints' circular mean."""
    phase = size * np.angle(np.exp(2j * np.pi * midpoints / size).sum(axis=0)) / (2 * np.pi)
    return np.asarray(phase + size * _nearest((least - phase) / size))


def _cable_angle(receivers: Array, steps: Array, axis: Array) -> float:
    """Return the direction of the receiver lines, in radians from x towards y.

    The `steps` between channels give it roughly, and a fit to the whole lines exactly.
    """
    stations = np.unique(receivers, axis=0)
    if len(steps) == 0:
        steps = _neighbour_steps(stations) if len(stations) > 1 else axis[np.newaxis]
    lengths = np.hypot(*steps.T)
    spacing = np.median(lengths)
    # A long step is the jump from the end of one cable to the start of the next.
    angles = np.arctan2(steps[:, 1], steps[:, 0])[lengths < 1.3 * spacing]
    # Average modulo 90°, as lines may run both ways, and a second set across the first.
    angle = np.angle(np.exp(4j * angles).sum()) / 4
    aligned = np.cos(4 * (angles - angle)) > 0.5
    if aligned.mean() > 0.5:  # the rest go round obstacles
        angle = np.angle(np.exp(4j * angles[aligned]).sum()) / 4
    if np.cos(2 * (angles - angle)).mean() < -0.1:
        angle += np.pi / 2
    return float(angle + _residual_angle(stations, angle, spacing))


def _neighbour_steps(points: Array) -> Array:
    """Return the vector from each point to its nearest neighbour."""
    from scipy.spatial import KDTree

    return np.asarray(points[np.asarray(KDTree(points).query(points, 2)[1])[:, 1]] - points)


def _residual_angle(stations: Array, angle: float, spacing: float) -> float:
    """Fit parallel lines to stations, and return how far they turn from `angle`.

    Return zero unless the stations fall into distinct straight lines.
    """
    inline = np.array([np.cos(angle), np.sin(angle)])
    stations = stations[np.argsort(stations @ _normal(inline))]
    along, aside = stations @ inline, stations @ _normal(inline)
    lines = np.append(0, np.cumsum(np.diff(aside) > spacing / 2))
    along -= (np.bincount(lines, along) / np.bincount(lines))[lines]
    aside -= (np.bincount(lines, aside) / np.bincount(lines))[lines]
    if along.std() < spacing:
        return 0.0
    slope = along @ aside / (along @ along)
    return float(np.arctan(slope)) if (aside - slope * along).std() < spacing / 4 else 0.0


def _grid(places: Array, midpoints: Array, sizes: Array, angle: float) -> Grid:
    inline = np.array([np.cos(angle), np.sin(angle)])
    axes = np.array([inline, _normal(inline)])
    low, high = np.full(2, np.inf), np.full(2, -np.inf)
    for chunk in placed_chunks(places):
        rotated = _midpoints(chunk) @ axes.T
        low, high = np.minimum(low, rotated.min(axis=0)), np.maximum(high, rotated.max(axis=0))
    first = _first_centre(midpoints @ axes.T, low, sizes)
    return Grid(axes, sizes, first, int(_nearest((high - first) / sizes)[0]) + 1)
