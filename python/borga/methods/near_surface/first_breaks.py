"""The times of the first arrivals, and shots whose trigger was early or late."""

from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _notices
from borga.data import TRACE, Block, Index, Words, key_values, not_seismic
from borga.engine import Survey
from borga.io import Breaks, Sheet, abbreviated_list
from borga.methods.near_surface import _onsets
from borga.methods.near_surface._tables import ENDS, collect_columns
from borga.steps import TableStep, as_step

Array = NDArray[Any]

KEYS = ("fldr", "tracf", TRACE)
_POSITIONS = ("sx", "sy", "selev", "gx", "gy", "gelev")
_FEWEST_SAMPLES = 16
_FEWEST_SHOTS = 5


def trace_keys(survey: Survey) -> Words:
    """Return the header words by which a table can name single traces."""
    keys = np.column_stack([survey.schema.headers.scaled(word) for word in ("fldr", "tracf")])
    return ("fldr", "tracf") if len(Index(keys).firsts) == len(keys) else ("fldr", TRACE)


def _pick_shot(step: TableStep, names: Words, shot: Block) -> dict[str, Array]:
    data, t0 = step.on_one_axis(shot)
    offsets = step.argument("offsets", shot)
    times, period = _pick(data, shot.dt, offsets, t0, shot.threads)
    columns = {word: key_values(shot.headers, shot.rows, word) for word in KEYS}
    columns |= {end: step.argument(end, shot) for end in ENDS if end in names}
    columns["positions"] = np.column_stack([shot.headers.scaled(word) for word in _POSITIONS])
    columns["time"] = times
    columns["offset"] = np.full(len(data), np.nan) if offsets is None else offsets
    columns["shot"] = np.full(len(data), shot.rows[0])
    columns["period"] = np.full(len(data), period)
    seismic = ~not_seismic(shot.headers)
    return {name: columns[name][seismic] for name in names}


def pick_survey(step: TableStep, survey: Survey, names: Words) -> dict[str, Array]:
    """Pick every shot, and return the named columns, with a row for each seismic trace."""
    parts = step.each_gather(survey, "picking", partial(_pick_shot, step, names))
    return collect_columns(parts, survey.traces)


class _FirstBreakStep(TableStep):
    can_keep_noise = False

    def find(self, survey: Survey) -> Breaks:
        """Write a table of the picks, when run as a step, in pyGIMLi's form if its name ends in
        .sgt. Shots whose trigger seems early or late are named, and the table gives their errors.
        """
        keys = trace_keys(survey)
        rows = pick_survey(self, survey, (*keys, "time", "offset", "shot", "period", "positions"))
        errors = _trigger_errors(rows["shot"], rows["offset"], rows["time"], rows.pop("period"))
        mistimed = np.flatnonzero(errors)
        firsts = mistimed[np.unique(rows.pop("shot")[mistimed], return_index=True)[1]]
        if listed := [f"fldr {rows['fldr'][i]:.0f} by {1000 * errors[i]:+.1f} ms" for i in firsts]:
            _notices.warn(
                f"all the arrivals of {_notices.counted(len(listed), 'shot')} are out of step, as "
                f"after an early or late trigger: {abbreviated_list(listed)}; "
                "`shift` can move them back"
            )
        picked = np.count_nonzero(np.isfinite(rows["time"]))
        _notices.inform(f"first breaks are sure on {picked:,} of {len(errors):,} traces")
        columns = {word: rows[word] for word in keys}
        columns["offset"] = rows.pop("offset").round(3)
        columns["time (ms)"] = (1000 * rows.pop("time")).round(3)
        columns["trigger error (ms)"] = (1000 * errors).round(1)
        return Breaks(Sheet(columns), rows["positions"][:, :3], rows["positions"][:, 3:])

    def call_on_survey(self, survey: Survey) -> Array:
        rows = pick_survey(self, survey, (TRACE, "time"))
        times = np.full(survey.traces, np.nan)
        times[rows[TRACE].astype(np.intp)] = rows["time"]
        return times


def _trigger_errors(shots: Array, offsets: Array, times: Array, periods: Array) -> Array:
    """Return, for each trace, how late its shot is against the median of six neighbouring shots.

    It is zero unless the near traces and the whole shot both show a clear error of one sign. The
    traces of a shot must be consecutive.
    """
    known = np.isfinite(times) & np.isfinite(offsets)
    bounds = [0, *(np.flatnonzero(shots[1:] != shots[:-1]) + 1), len(shots)]
    gathers = [slice(*ends) for ends in pairwise(bounds) if known[slice(*ends)].any()]
    gathers.sort(key=lambda rows: shots[rows.start])
    if len(gathers) < _FEWEST_SHOTS:
        return np.zeros(len(shots))

    @lru_cache(maxsize=8)
    def curve(index: int) -> tuple[Array, Array]:
        rows = gathers[index].start + np.flatnonzero(known[gathers[index]])
        rows = rows[np.argsort(np.abs(offsets[rows]), kind="stable")]
        return np.abs(offsets[rows]), times[rows]

    delays = np.zeros((len(gathers), 2))
    for index in range(len(gathers)):
        distances, picks = curve(index)
        first = min(max(index - 3, 0), max(len(gathers) - 7, 0))
        others = [curve(i) for i in range(first, min(first + 7, len(gathers))) if i != index]
        late = picks - np.median([np.interp(distances, *other) for other in others], axis=0)
        delays[index] = np.median(late[: max(len(late) // 8, 3)]), np.median(late)
    period = np.median(periods[known], overwrite_input=True)
    # Thicker soil delays far arrivals, but hardly those beside the source.
    least = np.maximum(6 * np.median(np.abs(delays), axis=0), period / 8)
    mistimed = (np.abs(delays) > least * [1, 0.5]).all(axis=1) & (delays.prod(axis=1) > 0)
    errors = np.zeros(len(shots))
    for index in np.flatnonzero(mistimed).tolist():
        errors[gathers[index]] = delays[index].mean()
    return errors


@as_step(_FirstBreakStep, by="fldr")
def first_breaks(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike | None = None,
    *,
    t0: float = 0.0,
    threads: int | None = None,
) -> NDArray[np.float64]:
    """Pick the first arrivals of a shot, consistently from trace to trace.

    It tracks an energy ratio outwards from the source by dynamic programming, and picks where the
    first lobe begins. With a vibrator, that is the first strong lobe, before the wavelet's centre.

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
    t0 = _checks.t0(t0, dt * data.shape[1])
    return _pick(data, dt, offsets, t0, _checks.threads(threads))[0]


def _pick(
    data: Array, dt: float, offsets: Array | None, t0: float, threads: int
) -> tuple[Array, float]:
    """Return the first breaks of one shot, and the period of its first arrivals, in seconds."""
    times, widths = np.full((2, len(data)), np.nan)
    _core.lobe_widths(data, widths, threads)
    live = widths > 0
    if not live.any() or data.shape[1] < _FEWEST_SAMPLES:
        return times, 0.0
    offsets = offsets[live] if offsets is not None and offsets[live].any() else None
    shot_time = float(np.clip(-t0 / dt, -1e9, data.shape[1]))
    period = max(3 * float(np.median(widths[live])), 6)
    samples = _onsets.pick(data if live.all() else data[live], offsets, shot_time, period, threads)
    times[live] = t0 + dt * samples
    return times, dt * period
