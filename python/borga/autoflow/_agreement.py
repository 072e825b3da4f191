"""How well the stacks of two independent halves of the traces agree."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga._checks import FloatArray
from borga.data import Traces, not_seismic
from borga.transforms import with_agc

_GATES = 6


class Agreement(NamedTuple):
    """Noise that the halves do not share can raise neither number."""

    share: float
    """Their correlation after AGC, in which muted samples count as no agreement."""
    bandwidth: float
    """Of what they share, in hertz."""

    @classmethod
    def of(cls, one: Traces, other: Traces) -> Self:
        """From two sections, over the bins that both have or, if those mean nothing, row by row."""
        keys = [each.headers["cdp"] for each in (one, other)]
        _, left, right = np.intersect1d(keys[0], keys[1], return_indices=True)
        if len(left) == 0:
            left = right = np.arange(min(len(one), len(other)))
        samples = min(one.data.shape[1], other.data.shape[1])
        first, second = gained(one.data[left, :samples]), gained(other.data[right, :samples])
        if (gate := samples // _GATES) < 8 or first.size == 0:
            return cls(0.0, 0.0)
        spectra = [
            np.fft.rfft(each[:, : gate * _GATES].reshape(-1, _GATES, gate) * np.hanning(gate))
            for each in (first, second)
        ]
        shared = (spectra[0] * spectra[1].conj()).real.mean(axis=0)
        widths = shared.sum(axis=1).clip(0) ** 2 / (np.square(shared).sum(axis=1) + 1e-30)
        return cls(
            float(np.mean(first * second, dtype=np.float64)), float(widths.mean() / (gate * one.dt))
        )

    def __str__(self) -> str:
        return f"{self.share:.2f} over {self.bandwidth:.0f} Hz"

    @property
    def resolution(self) -> float:
        """Rises only if the band widens by more than the noise grows."""
        return self.share * self.bandwidth


def gained(data: FloatArray) -> FloatArray:
    """Under an AGC of a sixth of the trace."""
    return with_agc(data, 2 * (data.shape[1] // 12) + 1, 0)


def first_half(traces: Traces) -> NDArray[np.bool_]:
    """Every second shot, so that work on shots cannot join the halves; or every second trace."""
    odd = np.unique(traces.headers["fldr"], return_inverse=True)[1] % 2 == 0
    bins = traces.headers["cdp"]
    if len(np.intersect1d(bins[odd], bins[~odd])) >= len(np.unique(bins)) / 2:
        return np.asarray(odd)
    odd[np.lexsort((np.abs(traces.offsets), bins))] = np.arange(len(odd)) % 2 == 0
    return np.asarray(odd)


def half_stacks(flat: Traces) -> tuple[Traces, Traces]:
    """Of gathers after NMO."""
    half = first_half(flat)
    from scipy import sparse

    (bins, owners), live = (
        np.unique(flat.headers["cdp"], return_inverse=True),
        ~not_seismic(flat.headers),
    )
    firsts = flat[np.unique(owners, return_index=True)[1]]
    firsts.headers["trid"], firsts.headers["offset"], firsts.headers["nhs"] = 1, 0, 2
    # One product does what a stack of each gather in turn would, and much sooner.
    both = [
        sparse.csr_array(
            ((each & live).astype(np.float32), (owners, np.arange(len(flat)))),
            (len(bins), len(flat)),
        )
        for each in (half, ~half)
    ]
    counted = (flat.data != 0).astype(np.float32)
    one, other = (
        firsts.with_data(each @ flat.data / np.maximum(each @ counted, 1)) for each in both
    )
    return one[shared := one.data.any(axis=1) & other.data.any(axis=1)], other[shared]
