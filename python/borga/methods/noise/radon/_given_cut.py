"""The mute of a Radon panel along a cut that the user gave."""

import numpy as np
from numpy.typing import NDArray

from borga import _checks, _notices
from borga._extents import Extents
from borga.data import Picks, interpolate_picks
from borga.transforms import Curves, Radon, Values


def checked_cut(cut: Picks, curves: Curves, times: Values) -> Values:
    """Check `cut` against the range of the curves, and return its value at each time."""
    cuts = interpolate_picks("cut", cut, times)
    in_range = curves.quantity == "moveout" and curves.low <= np.median(cuts) / 1e3 <= curves.high
    in_milliseconds = in_range and np.abs(cuts).max() >= 1
    hint = "; it is in seconds, not milliseconds" if in_milliseconds else ""
    # A cut that varies may leave the range for a while, to keep everything at those times.
    if np.ndim(cut) == 0 and not curves.low <= cuts[0] <= curves.high:
        raise ValueError(
            f"cut={cut!r} must be a {curves.quantity} inside "
            f"moveout=({curves.low:g}, {curves.high:g}){hint}"
        )
    if (cuts > curves.high).all() or (cuts < curves.low).all():
        _notices.warn(
            f"cut lies outside moveout=({curves.low:g}, {curves.high:g}) at every time, so it "
            f"removes either nothing or everything{hint}"
        )
    if curves.squared:
        _checks.number("cut", cuts.min(), above=0)
    return cuts


def share_beyond(
    radon: Radon, extents: Extents, times: Values, cuts: Values, taper: float, farthest: float
) -> NDArray[np.float32]:
    """Return the fraction of each panel sample to remove: a smooth step from 0 to 1 at the cut.

    Where only part of the spread is live, curves differ by less than their moveout at `farthest`.
    The step then starts at the same place but is as much wider, so unresolved primaries stay.
    """
    every = slice(None, None, 8)
    offsets = radon.offsets[:, None]
    arrivals = times[every] + radon.curves.moveouts(cuts[every], offsets, times[every])
    samples = np.rint((arrivals - radon.t0) / radon.dt)
    live = (samples >= extents.begins[:, None]) & (samples < extents.ends[:, None])
    squares = (offsets / farthest) ** 2
    apertures = np.where(live, squares, 0).max(axis=0) - np.where(live, squares, 1).min(axis=0)
    apertures = np.interp(times, times[every], np.maximum(apertures, 0))

    far = np.array(farthest)
    starts = radon.curves.moveouts(cuts, far, times) - taper / 2
    moveouts = radon.curves.moveouts(radon.axis[:, None], far, times)
    ramp = np.subtract(moveouts, starts, dtype=np.float32)
    ramp *= (apertures / taper).astype(np.float32)
    np.clip(ramp, 0, 1, out=ramp)
    return np.asarray(ramp * ramp * (3 - 2 * ramp))
