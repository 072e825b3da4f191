"""Which gaps in a line or a grid can be filled, and the traces that lie on each side of them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Half of what a patch of `interpolate` spans, beyond which an event cannot be followed.
WIDEST_IN_LINE, WIDEST_IN_CUBE = 16, 5
# How far to extrapolate at an end, where there are traces on one side only.
_PAST_LINE, _PAST_CUBE = 4, 2

TOO_WIDE = (
    f"they lie in gaps too wide to fill, of over {WIDEST_IN_LINE} traces in a line or "
    f"{WIDEST_IN_CUBE} both ways in a cube, or over {_PAST_LINE} and {_PAST_CUBE} at their ends"
)


class Parents(NamedTuple):
    """The four recorded traces around each grid position, as flat indices, with their weights."""

    places: NDArray[np.intp]
    weights: NDArray[np.float64]
    """All zero where the gap is too wide."""

    @property
    def found(self) -> NDArray[np.bool_]:
        """Which positions hold a trace, or can be filled."""
        return np.asarray(self.weights.any(axis=-1))

    def blend(self, values: NDArray[Any]) -> NDArray[np.float64]:
        """Interpolate `values` linearly from the recorded traces to every position."""
        return np.asarray((values.ravel()[self.places] * self.weights).sum(axis=-1))


def find_parents(present: NDArray[np.bool_], cube: bool, ends: bool) -> Parents:
    """Find the recorded traces around each (line, trace). With `ends`, extrapolate a little too."""
    widest, past = (WIDEST_IN_CUBE, _PAST_CUBE) if cube else (WIDEST_IN_LINE, _PAST_LINE)
    first = _neighbours(present, widest, past if ends else 0)
    # Where a missing line crosses another, the places beside it must be filled first.
    second = _neighbours(first.found, widest if cube else 0, 0)
    places = first.places.reshape(-1, 2)[second.places]
    weights = first.weights.reshape(-1, 2)[second.places] * second.weights[..., np.newaxis]
    return Parents(places.reshape(*present.shape, 4), weights.reshape(*present.shape, 4))


def halved(values: NDArray[Any], axes: tuple[int, ...], empty: Any) -> NDArray[Any]:
    """Halve the spacing along `axes`, by putting `empty` between every two values."""
    shape = list(values.shape)
    recorded = [slice(None)] * values.ndim
    for axis in axes:
        shape[axis] = max(2 * shape[axis] - 1, 0)
        recorded[axis] = slice(None, None, 2)
    wider = np.full(shape, empty, values.dtype)
    wider[tuple(recorded)] = values
    return wider


def _neighbours(present: NDArray[np.bool_], widest: int, past: int) -> Parents:
    """Pair each position with its neighbours along the axis on which its gap is narrower."""
    flat = np.arange(present.size).reshape(present.shape)
    along = _gap_sides(present, flat, widest, past)
    across = [each.swapaxes(0, 1) for each in _gap_sides(present.T, flat.T, widest, past)]
    narrower = (across[0] < along[0])[..., np.newaxis]
    return Parents(*(np.where(narrower, *pair) for pair in zip(across[1:], along[1:], strict=True)))


def _gap_sides(
    present: NDArray[np.bool_], flat: NDArray[np.intp], widest: int, past: int
) -> tuple[NDArray[Any], ...]:
    """Return each position's gap width along its row, the gap's two sides, and their weights."""
    count = present.shape[1]
    here = np.arange(count)
    left = np.maximum.accumulate(np.where(present, here, -1), axis=1)
    right = np.minimum.accumulate(np.where(present, here, count)[:, ::-1], axis=1)[:, ::-1]
    width = right - left - 1
    open_ends = (left < 0).astype(int) + (right == count)
    near = width <= np.choose(open_ends, [widest, past, -1])
    left, right = np.where(left < 0, right, left), np.where(right == count, left, right)
    share = np.where(right > left, (here - left) / np.maximum(right - left, 1), 0)
    places = [np.take_along_axis(flat, side.clip(0, count - 1), axis=1) for side in (left, right)]
    weights = np.stack([1 - share, share], axis=-1) * near[..., np.newaxis]
    return np.where(near, width + widest * open_ends, np.inf), np.stack(places, axis=-1), weights
