"""Which gaps in a line or a grid can be filled, and the traces that lie on each side of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Half of what a patch of `interpolate` spans, beyond which an event cannot be followed.
WIDEST_IN_LINE, WIDEST_IN_CUBE = 16, 5
_PAST_LINE, _PAST_CUBE = 4, 2
"""Places at an end, which have traces on one side only."""

TOO_WIDE = (
    f"they lie in gaps too wide to fill, of over {WIDEST_IN_LINE} traces in a line or "
    f"{WIDEST_IN_CUBE} both ways in a cube, or over {_PAST_LINE} and {_PAST_CUBE} at their ends"
)


class Parents(NamedTuple):
    """For each place, four that are present, as flat indices, and their shares in it."""

    places: NDArray[np.intp]
    weights: NDArray[np.float64]
    """All zero where the gap is too wide."""

    @property
    def found(self) -> NDArray[np.bool_]:
        """Which places are present, or can be filled."""
        return np.asarray(self.weights.any(axis=-1))

    def blend(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """From a value at each place that is present."""
        return np.asarray((values.ravel()[self.places] * self.weights).sum(axis=-1))


def find_parents(present: NDArray[np.bool_], cube: bool, ends: bool) -> Parents:
    """Of (lines, traces). With `ends`, a few places beyond the last trace are reached too."""
    widest, past = (WIDEST_IN_CUBE, _PAST_CUBE) if cube else (WIDEST_IN_LINE, _PAST_LINE)
    first = _across_the_narrowest(present, widest, past * ends)
    # Where a missing line crosses another, the places beside it must be filled first.
    second = _across_the_narrowest(first.found, widest * cube, 0)
    places = first.places.reshape(-1, 2)[second.places]
    weights = first.weights.reshape(-1, 2)[second.places] * second.weights[..., np.newaxis]
    return Parents(places.reshape(*present.shape, 4), weights.reshape(*present.shape, 4))


def halved(values: NDArray[Any], axes: tuple[int, ...], empty: Any) -> NDArray[Any]:
    """With an empty place between every two, along some axes."""
    shape = [
        max(2 * size - 1, 0) if axis in axes else size for axis, size in enumerate(values.shape)
    ]
    wider = np.full(shape, empty, values.dtype)
    wider[tuple(slice(None, None, 1 + (axis in axes)) for axis in range(values.ndim))] = values
    return wider


def _across_the_narrowest(present: NDArray[np.bool_], widest: int, past: int) -> Parents:
    flat = np.arange(present.size).reshape(present.shape)
    along = _sides(present, flat, widest, past)
    across = [each.swapaxes(0, 1) for each in _sides(present.T, flat.T, widest, past)]
    narrower = (across[0] < along[0])[..., np.newaxis]
    return Parents(*(np.where(narrower, *pair) for pair in zip(across[1:], along[1:], strict=True)))


def _sides(
    present: NDArray[np.bool_], flat: NDArray[np.intp], widest: int, past: int
) -> tuple[NDArray[Any], ...]:
    """Along each row: the width of each place's gap, the places at its sides, and their shares."""
    count = present.shape[1]
    here = np.arange(count)
    left = np.maximum.accumulate(np.where(present, here, -1), axis=1)
    right = np.minimum.accumulate(np.where(present, here, count)[:, ::-1], axis=1)[:, ::-1]
    width, open_ends = right - left - 1, (left < 0).astype(int) + (right == count)
    near = width <= np.array([widest, past, -1])[open_ends]
    left, right = np.where(left < 0, right, left), np.where(right == count, left, right)
    share = np.where(right > left, (here - left) / np.maximum(right - left, 1), 0)
    places = [np.take_along_axis(flat, side.clip(0, count - 1), axis=1) for side in (left, right)]
    weights = np.stack([1 - share, share], axis=-1) * near[..., np.newaxis]
    return np.where(near, width + widest * open_ends, np.inf), np.stack(places, axis=-1), weights
