"""What a survey is, from a sample of it."""

from typing import Literal, NamedTuple, Self

import numpy as np

from borga._sampling import sample_rows
from borga.data import Traces, not_seismic
from borga.feeding._sections import Arrangement
from borga.io import Reader
from borga.methods.prepare.filters.gain import choose_power

_SAMPLE_SIZE = 2**23
"""Samples on which steps are tried. More gives a fuller fold, and takes longer."""
_LEAST_FOLD = 3


class Look(NamedTuple):
    """A run of neighbouring traces, and what their headers show."""

    sample: Traces
    kind: Literal["shots", "CMP gathers", "a stack", "a cube"]
    marine: bool = False
    stations: bool = False
    """Whether shots share receivers, as surface-consistent methods need."""
    missing: str = ""
    """Why the traces cannot be stacked, and the remedy."""
    whole: bool = False
    """Whether the sample is all of the input."""

    @classmethod
    def of(cls, reader: Reader) -> Self:
        """From the middle of the input."""
        layout = reader.layout
        count = min(layout.traces, max(_SAMPLE_SIZE // layout.samples, 100))
        data, headers = reader.read(
            range((layout.traces - count) // 2, (layout.traces + count) // 2)
        )
        sample = Traces(np.nan_to_num(data, posinf=0, neginf=0), layout.dt, headers=headers)
        by, grid = Arrangement.of(reader.headers(sample_rows(layout.traces)))
        if count < layout.traces and by and not grid:
            keys = headers[by[0]]
            whole = (keys != keys[0]) & (keys != keys[-1])
            sample = sample[whole] if whole.any() else sample
        live = sample[~not_seismic(sample.headers) & sample.data.any(axis=1)]
        if len(live) == 0:
            raise ValueError(
                f"{reader.name} holds no live traces in its middle, so nothing can be judged"
            )
        offsets, words = live.offsets, live.headers
        if not np.ptp(offsets):
            fades = choose_power(live.data, live.dt, float(live.start_times[0])) > 0.5
            if (
                len(grid) == 2
                or words["nhs"].max() > 1
                or not (fades or (by == ("fldr",) and not words["cdp"].any()))
            ):
                return cls(sample, "a cube" if len(grid) == 2 else "a stack")
            return cls(sample, "shots", missing="there are no offsets; `borga geometry` fills them")
        kind: Literal["shots", "CMP gathers"] = "shots" if by[:1] == ("fldr",) else "CMP gathers"
        receivers = len(np.unique([words.scaled("gx"), words.scaled("gy")], axis=1).T)
        stations = _LEAST_FOLD < receivers < len(live) / _LEAST_FOLD
        towed = kind == "shots" and np.ptp(np.sign(offsets)) < 2 and not np.ptp(words["gelev"])
        marine = bool(words["swdep"].any() or words["gwdep"].any() or (towed and _in_water(live)))
        missing = ""
        if kind == "shots" and not np.ptp(words["cdp"]):
            missing = "there are no midpoint bins; `borga geometry` fills them"
        elif np.unique(words["cdp"], return_counts=True)[1].max() < _LEAST_FOLD:
            missing = f"no bin holds {_LEAST_FOLD} traces; give more shots, or wider bins"
        return cls(
            sample,
            kind,
            marine,
            stations,
            missing,
            count == layout.traces and bool(np.isfinite(data).all()),
        )

    @property
    def stacked(self) -> bool:
        """Whether the input is a section already."""
        return self.kind in ("a stack", "a cube")

    def __str__(self) -> str:
        return f"{'marine' if self.marine else 'land'} shots" if self.kind == "shots" else self.kind


def _in_water(live: Traces) -> bool:
    """Whether the first reflections have about the speed of sound in water, in metres or feet."""
    from borga.methods.velocity._picking import Scanner

    shot = live[live.headers["fldr"] == live.headers["fldr"][len(live) // 2]]
    scanner = Scanner.of(shot.data, shot.dt, shot.offsets, float(shot.start_times[0]), 0)
    first = scanner.pick(0)[:2, 1] if scanner else np.zeros(0)
    return bool((np.abs(np.divide.outer(first, [1490, 4890]) - 1) < 0.07).any())
