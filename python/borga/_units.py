"""Catches values that look as if they were given in the wrong unit.

What may be meant gets a warning, and what is certainly wrong an error.
"""

import numpy as np
from numpy.typing import NDArray

from borga import _notices

_LONGEST_INTERVAL = 0.1
_LATEST_START = 20.0
"""Seconds. Recorders in the deepest water wait about half as long."""
SLOWEST = 20.0
"""In metres or feet a second. Shear waves in peat are faster, and nothing in km/s is as fast."""
_FARTHEST_KILOMETRES = 50.0


def interval_hint(dt: float) -> str:
    """Return a hint if `dt` looks like milliseconds or microseconds, or else an empty string."""
    if dt < _LONGEST_INTERVAL:
        return ""
    unit, scale = ("microseconds", 1e6) if dt >= 50 else ("milliseconds", 1e3)
    return f"dt={dt:g} is taken as seconds; if it is in {unit}, give {dt / scale:g}"


def length(name: str, seconds: float, duration: float) -> None:
    """Warn of a length of time that is far longer than the traces."""
    if seconds >= 2 and seconds > 2 * duration:
        _notices.warn(
            f"{name}={seconds:g} is taken as seconds, and the traces last {duration:.3g} s; "
            f"if it is in milliseconds, give {seconds / 1e3:g}"
        )


def start(t0: float, duration: float) -> None:
    """Warn of traces that start very late, or end before the shot."""
    if t0 >= _LATEST_START or t0 <= -max(duration, 1):
        _notices.warn(f"t0={t0:g} is taken as seconds; if it is in milliseconds, give {t0 / 1e3:g}")


def fraction(name: str, value: float, most: float) -> None:
    """Warn of a fraction above `most`, which was probably meant as a percentage."""
    if value > most:
        _notices.warn(
            f"{name}={value:g} is taken as a fraction, {100 * value:g} %; "
            f"if it is in per cent, give {value / 100:g}"
        )


def velocity(name: str, fastest: float, offsets: NDArray[np.float64], end: float) -> None:
    """Warn of velocities that look like km/s. Refuse them if no wave would reach a trace."""
    if not 0 < fastest < SLOWEST:
        return
    distances = np.abs(offsets[offsets != 0])
    hint = f"{name} is at most {fastest:g}, which looks like km/s"
    if distances.max(initial=0) > _FARTHEST_KILOMETRES and distances.min() > fastest * end:
        raise ValueError(
            f"{hint}: no wave would reach offsets of {distances.min():g} to {distances.max():g} "
            "before the traces end; give it in the offsets' unit per second"
        )
    _notices.warn(f"{hint}; that is right only if the offsets are in kilometres")


def pick_times(name: str, picks: NDArray[np.float64], end: float) -> None:
    """Warn of (time, value) picks far outside the traces, and refuse them if most are."""
    times, values = picks.T
    if values.min() == values.max():
        return
    if times.max() <= 0 < end and times.min() < -end / 10:
        raise ValueError(
            f"{name} has its picks at negative times, from {times.min():g} s; "
            "times must grow downwards from zero"
        )
    later = times[times > 0]
    end = max(end, 0)
    if later.size == 0 or (later.max() <= 20 * end and later.min() <= 4 * end):
        return
    hint = (
        f"{name} has a pick at {later.max():g} s, but the traces end at {end:g} s; give the time "
        "first and in seconds, not milliseconds, or in a table head its column `time (ms)`"
    )
    if later.max() > max(20 * end, 30) and np.mean(later > end) > 0.5:
        raise ValueError(hint)
    _notices.warn(hint)
