"""The score of a trial: how well the stacks of two independent halves of the traces agree."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.data import Traces, not_seismic
from borga.transforms import with_agc

_GATES = 6
"""The number of time gates in which the bandwidth is measured."""


class Agreement(NamedTuple):
    """How alike two sections are. Noise that they do not share can raise neither number."""

    correlation: float
    """At zero lag and after AGC. Muted samples count as no agreement."""
    bandwidth: float
    """The equivalent bandwidth of their cross-spectrum, in hertz."""

    @classmethod
    def of(cls, one: Traces, other: Traces) -> Self:
        """Compare two sections over their common bins or, if they have none, row by row."""
        _, left, right = np.intersect1d(
            one.headers["cdp"], other.headers["cdp"], return_indices=True
        )
        if len(left) == 0:
            left = right = np.arange(min(len(one), len(other)))
        samples = min(one.data.shape[1], other.data.shape[1])
        first, second = gained(one.data[left, :samples]), gained(other.data[right, :samples])
        gate = samples // _GATES
        if gate < 8 or first.size == 0:
            return cls(0.0, 0.0)
        spectra = [
            np.fft.rfft(each[:, : gate * _GATES].reshape(-1, _GATES, gate) * np.hanning(gate))
            for each in (first, second)
        ]
        cross = (spectra[0] * spectra[1].conj()).real.mean(axis=0)
        widths = cross.sum(axis=1).clip(0) ** 2 / (np.square(cross).sum(axis=1) + 1e-30)
        correlation = float(np.mean(first * second, dtype=np.float64))
        return cls(correlation, float(widths.mean() / (gate * one.dt)))

    def __str__(self) -> str:
        return f"{self.correlation:.2f} over {self.bandwidth:.0f} Hz"

    @property
    def resolution(self) -> float:
        """The product of the two, which rises only if the band widens by more than noise grows."""
        return self.correlation * self.bandwidth


def gained(data: FloatArray) -> FloatArray:
    """Apply AGC, in a window of a sixth of the trace."""
    return with_agc(data, 2 * (data.shape[1] // 12) + 1, 0)


def first_half(traces: Traces) -> NDArray[np.bool_]:
    """Mark every second shot, so that a step that works on shots cannot mix the two halves.

    If most bins would then lie in one half only, mark every second trace of each bin instead.
    """
    half = np.unique(traces.headers["fldr"], return_inverse=True)[1] % 2 == 0
    bins = traces.headers["cdp"]
    if len(np.intersect1d(bins[half], bins[~half])) < len(np.unique(bins)) / 2:
        half[np.lexsort((np.abs(traces.offsets), bins))] = np.arange(len(half)) % 2 == 0
    return np.asarray(half)


def half_stacks(flat: Traces) -> tuple[Traces, Traces]:
    """Stack each half of some NMO-corrected traces, and keep the bins that are live in both."""
    from scipy import sparse

    _, firsts, bins = np.unique(flat.headers["cdp"], return_index=True, return_inverse=True)
    section = flat[firsts]
    section.headers["trid"], section.headers["offset"], section.headers["nhs"] = 1, 0, 2
    seismic = ~not_seismic(flat.headers)
    unmuted = (flat.data != 0).astype(np.float32)

    def stacked(members: NDArray[np.bool_]) -> Traces:
        # One sparse product is much quicker than a stack of each gather in turn.
        entries = (members & seismic).astype(np.float32), (bins, np.arange(len(flat)))
        summing = sparse.csr_array(entries, (len(section), len(flat)))
        return section.with_data(summing @ flat.data / np.maximum(summing @ unmuted, 1))

    half = first_half(flat)
    one, other = stacked(half), stacked(~half)
    shared = one.data.any(axis=1) & other.data.any(axis=1)
    return one[shared], other[shared]
