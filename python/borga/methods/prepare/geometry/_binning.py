"""Midpoint bins along a straight or crooked line, or on a grid."""

from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from borga._sampling import rounded
from borga.methods.prepare.geometry._placing import are_placed, in_chunks

Array = NDArray[Any]

_SAMPLE = 50_000
_WIDE = 0.25
"""A survey is 3-D if it is usually wider than this share of its longest offsets."""


class Bins(Protocol):
    """A way of binning."""

    def words(self, sources: Array, receivers: Array) -> dict[str, Array]:
        """The bin's numbers and centre, and the offset, from rows of x and y."""


class Line(NamedTuple):
    """Bins of one length along a path. A straight one has two corners."""

    corners: Array
    size: float
    first: float = 0.0
    """The distance along the path of the centre of bin 1."""

    def distances(self, points: Array) -> Array:
        """Along the path to its nearest point, which may lie beyond an end."""
        steps = np.diff(self.corners, axis=0)
        lengths, legs = np.hypot(*steps.T), np.zeros(len(points), np.intp)
        if len(steps) > 1:
            from scipy.spatial import KDTree

            legs = np.asarray(KDTree(self.corners[:-1] + steps / 2).query(points)[1])
        along = ((points - self.corners[legs]) * steps[legs]).sum(axis=1) / lengths[legs]
        return np.asarray((np.cumsum(lengths) - lengths)[legs] + along)

    def words(self, sources: Array, receivers: Array) -> dict[str, Array]:
        """Offsets are positive where the receiver is further along."""
        steps = np.diff(self.corners, axis=0)
        lengths = np.hypot(*steps.T)
        numbers = _nearest((self.distances((sources + receivers) / 2) - self.first) / self.size)
        centres, starts = self.first + self.size * numbers, np.cumsum(lengths) - lengths
        legs = (np.searchsorted(starts, centres) - 1).clip(0)
        x, y = (
            self.corners[legs] + steps[legs] * ((centres - starts[legs]) / lengths[legs])[:, None]
        ).T
        signs = np.where(self.distances(receivers) < self.distances(sources), -1, 1)
        return {
            "cdp": numbers + 1,
            "cdpx": x,
            "cdpy": y,
            "offset": signs * np.hypot(*(receivers - sources).T),
        }

    def __str__(self) -> str:
        shape = "crooked" if len(self.corners) > 2 else "straight"
        return f"bins of {self.size:g} along a {shape} line"


class Grid(NamedTuple):
    """Inlines run along the first axis, and crosslines are numbered along it."""

    axes: Array
    sizes: Array
    first: Array
    width: int

    def words(self, sources: Array, receivers: Array) -> dict[str, Array]:
        """Offsets have no sign."""
        numbers = _nearest(((sources + receivers) / 2 @ self.axes.T - self.first) / self.sizes)
        (xline, iline), (x, y) = numbers.T, ((self.first + numbers * self.sizes) @ self.axes).T
        words = {"cdp": iline * self.width + xline + 1, "iline": iline + 1, "xline": xline + 1}
        return words | {"cdpx": x, "cdpy": y, "offset": np.hypot(*(receivers - sources).T)}

    def __str__(self) -> str:
        azimuth = np.degrees(np.arctan2(*self.axes[0])) % 360
        return f"a grid of --bin {self.sizes[0]:g},{self.sizes[1]:g} --azimuth {azimuth:.2f}"


def _nearest(values: Array) -> Array:
    return np.asarray(np.floor(values + 0.5 + 1e-6))


def choose_bins(
    places: Array,
    kind: str | None,
    sizes: tuple[float, ...],
    azimuth: float | None,
    path: Array | None,
) -> Bins:
    """What is not given is found from the positions."""
    sample = np.array(places[:: max(len(places) // _SAMPLE, 1) | 1])
    sample = sample[are_placed(sample)]
    if len(sample) == 0:
        sample = next(chunk for each in in_chunks(places) if len(chunk := each[are_placed(each)]))
    sources, receivers = sample["source"][:, :2], sample["receiver"][:, :2]
    midpoints, stations = (
        (sources + receivers) / 2,
        np.unique(np.vstack([sources, receivers]), axis=0),
    )
    steps = _channel_steps(places)
    spacing = (
        float(np.median(np.hypot(*steps.T)))
        if len(steps)
        else _spacing(np.unique(receivers, axis=0))
    )
    size = sizes[0] if sizes else _round_size(spacing / 2)
    axis, reach = _main_axis(stations), np.quantile(np.hypot(*(receivers - sources).T), 0.95)
    if kind is None:
        wide = _usual_width(stations, axis, 4 * spacing) > max(_WIDE * reach, 3 * spacing)
        kind = (
            "grid" if path is None and (wide or azimuth is not None or len(sizes) > 1) else "line"
        )
    if kind == "grid":
        across = np.clip(_spacing(np.unique(sources, axis=0)) / 2, size, 2 * size)
        sides = np.array([size, sizes[-1] if sizes else _round_size(across)])
        return _grid(places, midpoints, steps if len(steps) else axis[None], sides, azimuth)
    corners = _path(midpoints, axis, size, reach) if path is None else path
    line = Line(_divided(corners, size) if len(corners) > 2 else corners, size)
    least = min(line.distances(_midpoints(each)).min(initial=np.inf) for each in in_chunks(places))
    return line._replace(first=float(_first_centre(line.distances(midpoints), least, size)))


def _round_size(size: float) -> float:
    """Surveyed steps scatter about the planned one, which was a round number."""
    near = (rounded(size, 1), rounded(2 * size, 2) / 2)
    return next((each for each in near if abs(each / size - 1) < 0.02), rounded(size, 4))


def _midpoints(chunk: Array) -> Array:
    chunk = chunk[are_placed(chunk)]
    return np.asarray((chunk["source"][:, :2] + chunk["receiver"][:, :2]) / 2)


def _channel_steps(places: Array) -> Array:
    """From each receiver to that of the next channel, in runs from all over."""
    starts = range(0, len(places), max(len(places) // 40, 500))
    chunk = np.concatenate([np.array(places[each : each + 500]) for each in starts])
    steps = np.diff(chunk["receiver"][:, :2], axis=0)
    beside = (np.diff(chunk["record"]) == 0) & (np.abs(np.diff(chunk["channel"])) == 1)
    return np.asarray(steps[beside & (np.hypot(*steps.T) > 0) & are_placed(chunk)[1:]])


def _spacing(points: Array) -> float:
    from scipy.spatial import KDTree

    return (
        float(np.median(np.asarray(KDTree(points).query(points, 2)[0])[:, 1]))
        if len(points) > 1
        else 1.0
    )


def _main_axis(points: Array) -> Array:
    centred = points - points.mean(axis=0)
    axis = np.linalg.eigh(centred.T @ centred)[1][:, 1]
    return np.asarray(axis * np.sign(axis[np.abs(axis).argmax()]))


def _across(axis: Array) -> Array:
    return np.array([-axis[1], axis[0]])


def _usual_width(points: Array, axis: Array, length: float) -> float:
    slabs = np.unique(points @ axis // length, return_inverse=True)[1]
    low, high = np.full(slabs.max() + 1, np.inf), np.full(slabs.max() + 1, -np.inf)
    np.minimum.at(low, slabs, points @ _across(axis))
    np.maximum.at(high, slabs, points @ _across(axis))
    return float(np.median((high - low)[slabs]))


def _path(midpoints: Array, axis: Array, size: float, reach: float) -> Array:
    """Through the midpoints, smoothed over about half the longest offset."""
    along, aside = midpoints @ axis, midpoints @ _across(axis)
    width = max(reach / 4, 4 * size, np.ptp(along) / 2000)
    knots = np.arange(along.min() - width, along.max() + 1.5 * width, width / 4)
    run, bell = along - knots[0], np.exp(-0.5 * (np.arange(-12, 13) / 4) ** 2)
    slots = np.rint(run / (width / 4)).astype(np.intp)
    sums = np.array(
        [
            np.convolve(np.bincount(slots, each, len(knots)), bell)[12:-12]
            for each in (0 * run + 1, run, aside, run**2, run * aside)
        ]
    )
    kept = sums[0] > 1e-3
    x, y, xx, xy = sums[1:, kept] / sums[0, kept]
    middles = y + (xy - x * y) / (xx - x * x + 1e-3 * width**2) * (knots[kept] - knots[0] - x)
    if np.ptp(middles) > 2 * size:
        return np.asarray(np.outer(knots[kept], axis) + np.outer(middles, _across(axis)))
    return np.asarray(np.outer(knots[[0, -1]], axis) + aside.mean() * _across(axis))


def _divided(corners: Array, size: float) -> Array:
    """With legs of about a bin, so that the nearest leg is the one with the nearest middle."""
    marks = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    even = np.linspace(0, marks[-1], int(np.clip(marks[-1] / size, 3, 1e6)))
    return np.column_stack([np.interp(even, marks, each) for each in corners.T])


def _first_centre(places: Array, least: Any, size: Any) -> Array:
    """Bins are centred on the clusters of midpoints, and the first holds the first midpoint."""
    phase = size * np.angle(np.exp(2j * np.pi * places / size).sum(axis=0)) / (2 * np.pi)
    return np.asarray(phase + size * _nearest((least - phase) / size))


def _grid(
    places: Array, midpoints: Array, steps: Array, sizes: Array, azimuth: float | None
) -> Grid:
    if azimuth is None:
        angles = np.arctan2(steps[:, 1], steps[:, 0])
        # Lines may run both ways, and a second set across the first.
        turn = np.angle(np.exp(4j * angles).sum()) / 4
        turn += np.pi / 2 * (np.cos(2 * (angles - turn)).mean() < -0.1)
    else:
        turn = np.radians(90 - azimuth)
    axes = np.array([axis := np.array([np.cos(turn), np.sin(turn)]), _across(axis)])
    low, high = np.full(2, np.inf), np.full(2, -np.inf)
    for turned in (_midpoints(chunk) @ axes.T for chunk in in_chunks(places)):
        low = np.minimum(low, turned.min(axis=0, initial=np.inf))
        high = np.maximum(high, turned.max(axis=0, initial=-np.inf))
    first = _first_centre(midpoints @ axes.T, low, sizes)
    return Grid(axes, sizes, first, int(_nearest((high - first) / sizes)[0]) + 1)
