"""The times of the first arrivals, and shots whose trigger was early or late."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _notices
from borga.data import TRACE, Index, Words, key_values
from borga.feeding._registry import Finder, register
from borga.feeding._surveys import Portion, Survey, joined
from borga.io import Breaks, Sheet, some
from borga.methods.near_surface import _onsets

Array = NDArray[Any]

_FEWEST_SAMPLES, _FEWEST_SHOTS = 16, 5
_POSITIONS = ("sx", "sy", "selev", "gx", "gy", "gelev")


def trace_keys(survey: Survey) -> Words:
    """The words by which a table names single traces."""
    headers = survey.sample.headers
    keys = np.column_stack([headers.scaled(word) for word in ("fldr", "tracf")])
    return ("fldr", "tracf") if len(Index(keys).firsts) == len(keys) else ("fldr", TRACE)


def _pick_gathers(portion: Portion) -> dict[str, Array]:
    parts = []
    for gather in portion.gathers():
        (data, t0), offsets, batch = gather.aligned, gather.fed("offsets"), gather.batch
        times, period = _picked(data, gather.dt, offsets, t0, gather.threads)
        words = {w: key_values(batch.headers, batch.rows, w) for w in ("fldr", "tracf", TRACE)}
        words |= {word: batch.headers.scaled(word) for word in _POSITIONS}
        words |= {
            name: gather.fed(name)
            for name in ("source", "receiver")
            if name in gather.setting.feeds
        }
        shot = np.full(len(data), batch.rows[0])
        distances = np.full(len(data), np.nan) if offsets is None else offsets
        part = words | {
            "time": times,
            "offset": distances,
            "shot": shot,
            "period": 0 * shot + period,
        }
        parts.append({name: values[~gather.idle] for name, values in part.items()})
    return joined(parts)


def pick_survey(survey: Survey) -> dict[str, Array]:
    """A row for each seismic trace, with its time, offset and header words."""
    return survey.columns("picking", _pick_gathers, survey.setting.step.by)


def _find(survey: Survey) -> Breaks:
    """As a step, it writes a table of the picks, in pyGIMLi's form if the name ends in .sgt. Shots
    whose trigger seems early or late are named, and the table gives each one's error.
    """
    rows = pick_survey(survey)
    columns = {word: rows[word] for word in trace_keys(survey)}
    columns |= {"offset": rows["offset"].round(3), "time (ms)": (1000 * rows["time"]).round(3)}
    errors = trigger_errors(rows)
    columns["trigger error (ms)"] = (1000 * errors).round(1)
    if len(firsts := np.unique(rows["shot"][errors != 0], return_index=True)[1]):
        pairs = zip(rows["fldr"][errors != 0][firsts], errors[errors != 0][firsts], strict=True)
        listed = [f"fldr {shot:.0f} by {1000 * error:+.1f} ms" for shot, error in pairs]
        _notices.warn(
            f"all the arrivals of {_notices.counted(len(listed), 'shot')} are out of step, as "
            f"after an early or late trigger: {some(listed)}; `shift` can move them back"
        )
    picked = np.count_nonzero(np.isfinite(rows["time"]))
    _notices.inform(f"first breaks are sure on {picked:,} of {len(rows['time']):,} traces")
    ends = np.column_stack([rows[word] for word in _POSITIONS])
    return Breaks(Sheet(columns), ends[:, :3], ends[:, 3:])


def trigger_errors(rows: dict[str, Array]) -> Array:
    """For each trace, how late its shot's arrivals are, if near and far ones agree on that."""
    shots, owners = np.unique(rows["shot"], return_inverse=True)
    known = np.isfinite(rows["time"]) & np.isfinite(rows["offset"])
    errors = np.zeros(len(shots))
    if len(np.unique(owners[known])) < _FEWEST_SHOTS:
        return errors[owners]
    order = np.flatnonzero(known)[np.lexsort((np.abs(rows["offset"][known]), owners[known]))]
    groups = np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
    curves = [(np.abs(rows["offset"][each]), rows["time"][each]) for each in groups]
    delays = np.zeros((len(groups), 2))
    for index, (distances, times) in enumerate(curves):
        first = min(max(index - 3, 0), max(len(curves) - 7, 0))
        others = [each for i, each in enumerate(curves[first : first + 7], first) if i != index]
        late = times - np.median([np.interp(distances, *each) for each in others], axis=0)
        delays[index] = np.median(late[: max(len(late) // 8, 3)]), np.median(late)
    # Thicker soil delays far arrivals, but hardly those beside the source.
    least = np.maximum(6 * np.median(np.abs(delays), axis=0), np.median(rows["period"][known]) / 8)
    odd = (np.abs(delays) > least * [1, 0.5]).all(axis=1) & (delays.prod(axis=1) > 0)
    errors[[owners[each[0]] for each in groups]] = np.where(odd, delays.mean(axis=1), 0)
    return errors[owners]


def _of_each_trace(survey: Survey) -> Array:
    rows, times = pick_survey(survey), np.full(survey.traces, np.nan)
    times[rows[TRACE].astype(np.intp)] = rows["time"]
    return times


@register("survey", by="fldr", finds=Finder(_find, _of_each_trace))
def first_breaks(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike | None = None,
    *,
    t0: float = 0.0,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Pick the first arrivals of a shot, consistently from trace to trace.

    It follows the first motion outwards from the source, and picks where that lobe begins. With a
    vibrator, that is the start of the first strong lobe, ahead of the wavelet's centre.

    Parameters
    ----------
    data
        One shot as it was recorded, with no gain or filter, (traces, samples).
    dt
        Sample interval, in seconds.
    offsets
        Signed distance from the source to each trace. Without them, the traces must be in order
        along a line.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    A time in seconds for each trace, and NaN where there is no sure pick.

    Examples
    --------
    >>> offsets = 2.0 * np.arange(1, 25)
    >>> arrivals = np.minimum(offsets / 400, 0.02 + offsets / 1800)
    >>> late = (0.0005 * np.arange(600) - arrivals[:, np.newaxis]).clip(0)
    >>> shot = np.sin(2 * np.pi * 50 * late) * np.exp(-40 * late)
    >>> shot += 0.01 * np.random.default_rng(0).normal(size=shot.shape)
    >>> bool(np.abs(first_breaks(shot, 0.0005, offsets) - arrivals).max() < 0.001)
    True
    """
    data, dt = _checks.gather(data), _checks.dt(dt)
    offsets = None if offsets is None else _checks.offsets(offsets, len(data))
    return _picked(data, dt, offsets, _checks.t0(t0, dt * data.shape[1]), _checks.threads(threads))[
        0
    ]


def _picked(
    data: Array, dt: float, offsets: Array | None, t0: float, threads: int
) -> tuple[Array, float]:
    """The times, and the period of the first arrivals, in seconds."""
    times, widths = np.full(len(data), np.nan), np.empty(len(data))
    _core.lobe_widths(data, widths, threads)
    if not (live := widths > 0).any() or data.shape[1] < _FEWEST_SAMPLES:
        return times, 0.0
    known = offsets[live] if offsets is not None and offsets[live].any() else None
    zero = float(np.clip(-t0 / dt, -1e9, data.shape[1]))
    found = _onsets.pick(data if live.all() else data[live], known, zero, widths[live], threads)
    times[live] = np.where(found.sure, t0 + dt * found.times, np.nan)
    return times, dt * found.period
