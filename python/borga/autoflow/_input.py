"""Tells from a sample of the input whether it holds shots, CMP gathers, a stack or a cube."""

from typing import Literal, NamedTuple, Self

import numpy as np

from borga._sampling import sample_rows
from borga.data import Arrangement, Traces, not_seismic
from borga.io import Reader
from borga.methods import Scanner, choose_power

_SAMPLE_SIZE = 2**23
"""Samples on which steps are tried. More gives a fuller fold, and takes longer."""
_LEAST_FOLD = 3


class InputSample(NamedTuple):
    """Neighbouring traces from the middle of the input, and what kind of data they are."""

    traces: Traces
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
        """Read the sample, and classify it by its headers and by how its amplitudes decay."""
        total = reader.layout.traces
        count = min(total, max(_SAMPLE_SIZE // reader.layout.samples, 100))
        data, headers = reader.read(range((total - count) // 2, (total + count) // 2))
        sample = Traces(np.nan_to_num(data, posinf=0, neginf=0), reader.layout.dt, headers=headers)
        by, grid = Arrangement.of(reader.headers(sample_rows(total)))
        if count < total and by and not grid:
            # The first gather and the last may be cut short.
            keys = headers[by[0]]
            inner = (keys != keys[0]) & (keys != keys[-1])
            sample = sample[inner] if inner.any() else sample
        live = sample[~not_seismic(sample.headers) & sample.data.any(axis=1)]
        if len(live) == 0:
            raise ValueError(
                f"{reader.name} holds no live traces in its middle, so nothing can be judged"
            )
        offsets, words = live.offsets, live.headers
        if not np.ptp(offsets):
            if len(grid) == 2:
                return cls(sample, "a cube")
            decays = choose_power(live.data, live.dt, float(live.start_times[0])) > 0.5
            unbinned_shots = by == ("fldr",) and not words["cdp"].any()
            if words["nhs"].max() > 1 or not (decays or unbinned_shots):
                return cls(sample, "a stack")
            return cls(sample, "shots", missing="there are no offsets; `borga geometry` fills them")
        shots = by[:1] == ("fldr",)
        receivers = len(np.unique([words.scaled("gx"), words.scaled("gy")], axis=1).T)
        stations = _LEAST_FOLD < receivers < len(live) / _LEAST_FOLD
        towed = shots and np.ptp(np.sign(offsets)) < 2 and not np.ptp(words["gelev"])
        marine = bool(words["swdep"].any() or words["gwdep"].any() or (towed and _in_water(live)))
        missing = ""
        if shots and not np.ptp(words["cdp"]):
            missing = "there are no midpoint bins; `borga geometry` fills them"
        elif np.unique(words["cdp"], return_counts=True)[1].max() < _LEAST_FOLD:
            missing = f"no bin holds {_LEAST_FOLD} traces; give more shots, or wider bins"
        whole = count == total and bool(np.isfinite(data).all())
        return cls(sample, "shots" if shots else "CMP gathers", marine, stations, missing, whole)

    def __str__(self) -> str:
        return f"{'marine' if self.marine else 'land'} shots" if self.kind == "shots" else self.kind


def _in_water(live: Traces) -> bool:
    """Whether the first reflections have about the speed of sound in water, in metres or feet."""
    shot = live[live.headers["fldr"] == live.headers["fldr"][len(live) // 2]]
    scanner = Scanner.of(shot.data, shot.dt, shot.offsets, float(shot.start_times[0]), 0)
    velocities = scanner.pick(0)[:2, 1] if scanner else np.zeros(0)
    return bool((np.abs(np.divide.outer(velocities, [1490, 4890]) - 1) < 0.07).any())
