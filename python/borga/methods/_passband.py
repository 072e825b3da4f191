"""The shape of an output band: flat inside, with cosine flanks outside."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from borga import _checks


class Passband(NamedTuple):
    """Frequencies in hertz: where the gain leaves zero, reaches one, leaves one and ends."""

    start: float
    low: float
    high: float
    stop: float

    @classmethod
    def checked(cls, band: tuple[float, float], taper: float | None, dt: float) -> Self:
        """From a method's arguments. By default the flanks widen with frequency."""
        low, high = _checks.band(band, dt)
        if taper is None:
            return cls(low - min(low / 2, high / 8), low, high, high + high / 8)
        taper = _checks.number("taper", taper, "Hz", at_least=high / 1e4, at_most=1 / dt)
        return cls(max(low - taper, 0), low, high, high + taper)

    @property
    def ring_out(self) -> float:
        """How long the steeper flank rings, in seconds, until it is about 60 dB down."""
        return 1.5 / min(self.low - self.start or np.inf, self.stop - self.high)

    def response(self, frequencies: NDArray[np.floating]) -> NDArray[np.float64]:
        """The gain at each frequency."""
        rising = _ramp(frequencies, self.start, self.low) if self.low > self.start else 1
        return rising * (1 - _ramp(frequencies, self.high, self.stop))


def equal_bands(
    band: tuple[float, float], count: int, frequencies: NDArray[np.floating]
) -> NDArray[np.float64]:
    """Gains that add up to one. Each overlaps the next by half, and the outer two never end."""
    edges, step = np.linspace(*band, count + 1, retstep=True)
    above = [_ramp(frequencies, edge - step / 4, edge + step / 4) for edge in edges[1:-1]]
    return -np.diff([np.ones_like(frequencies), *above, np.zeros_like(frequencies)], axis=0)


def _ramp(values: NDArray[np.floating], start: float, stop: float) -> NDArray[np.float64]:
    """Zero up to `start` and one from `stop` on, joined by half a cosine."""
    progress = np.clip((values - start) / (stop - start), 0, 1)
    return np.asarray(np.sin(np.pi / 2 * progress) ** 2)
