"""The families of curves along which a Radon transform sums.

All but the first follow Oppert and Brown, "Methods for isolating coherent noise in the Radon
domain". In the equations, x is offset and τ is the time at zero offset.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar, Self

import numpy as np

from borga import _checks, _limits
from borga.transforms._measuring import Values


@dataclass(frozen=True)
class Curves(ABC):
    """A family of `count` curves, whose parameter runs from `low` to `high`."""

    low: float
    high: float
    _: KW_ONLY
    count: int | None = None

    quantity: ClassVar[str]
    """The parameter's name, for messages."""
    squared: ClassVar[bool] = False
    """Whether delays add to τ², in s², instead of to τ."""
    even: ClassVar[bool] = True
    """Whether the delays of neighbouring curves differ by a constant, at each offset."""

    def __post_init__(self) -> None:
        low = self._check("low", above=0 if self.squared else -np.inf)
        self._check("high", above=low)
        if self.count is not None:
            _checks.count("count", self.count, 2, _limits.MAX_CURVES)

    @abstractmethod
    def delays(self, values: Values, offsets: Values) -> Values:
        """Return the delays for these parameters at these offsets, broadcast together."""

    def moveouts(self, values: Values, offsets: Values, times: Values) -> Values:
        """Return t − τ in seconds at τ = `times`. Every velocity family counts as a hyperbola."""
        return self.delays(values, offsets)

    def spaced(self, count: int) -> Values:
        """Return `count` values of the parameter, from `low` to `high`."""
        return np.linspace(self.low, self.high, count)

    def fitted(self, offsets: Values, frequency: float, earliest: float) -> Self:
        """Fill in the defaults, for data up to `frequency` hertz from time `earliest` on."""
        if self.count is not None:
            return self
        probes = 17
        delays = self.delays(self.spaced(probes), np.append(offsets, 0)[:, None])
        span = np.ptp(np.diff(delays), axis=0).max() * (probes - 1)
        count = span * self._curves_per_unit_delay(offsets, frequency, earliest) + 1
        _limits.require_at_most(
            count,
            _limits.MAX_CURVES,
            "curves",
            f"check that the {self.quantity} range, {self.low:g} to {self.high:g}, is in seconds "
            "and the offsets' unit, or narrow it or the band",
        )
        return replace(self, count=self._count_with_a_flat_curve(max(int(np.ceil(count)), 2)))

    def _count_with_a_flat_curve(self, least: int) -> int:
        """Raise the count a little to put a curve at zero, so that flat primaries are sparse."""
        if not self.low < 0 < self.high:
            return least
        counts = np.arange(least, min(least + least // 8 + 2, _limits.MAX_CURVES) + 1)
        places = self.low / (self.low - self.high) * (counts - 1)
        return int(counts[np.abs(places - np.rint(places)).round(2).argmin()])

    def _curves_per_unit_delay(self, offsets: Values, frequency: float, earliest: float) -> float:
        # Neighbours part by half a period across the spread, which is twice as fine as aliasing
        # demands: an event between two curves is then still sparse.
        return 2 * frequency

    def _check(self, name: str, unit: str = "", *, above: float = 0) -> float:
        value = _checks.number(name, getattr(self, name), unit, above=above)
        object.__setattr__(self, name, value)
        return value


@dataclass(frozen=True)
class Linear(Curves):
    """Straight lines, t = τ + p x: the slant stack. It alone tells signed offsets apart.

    Parameters
    ----------
    low, high
        Range of the slowness p, in seconds per unit of offset.
    count
        Number of curves. By default, enough for the band.
    """

    quantity = "slowness"

    def delays(self, values: Values, offsets: Values) -> Values:
        return values * offsets


@dataclass(frozen=True, kw_only=True)
class Parabolic(Curves):
    """Parabolas, t = τ + q (x / reference_offset)², which suit gathers after NMO.

    Parameters
    ----------
    low, high
        Range of the moveout q at the reference offset, in seconds.
    reference_offset
        In the offsets' unit. By default, the farthest offset.
    count
        Number of curves. By default, enough for the band.
    """

    reference_offset: float | None = None

    quantity = "moveout"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reference_offset is not None:
            self._check("reference_offset")

    def delays(self, values: Values, offsets: Values) -> Values:
        return values * (offsets / self._reference(offsets)) ** 2

    def fitted(self, offsets: Values, frequency: float, earliest: float) -> Self:
        referenced = replace(self, reference_offset=self._reference(offsets))
        return Curves.fitted(referenced, offsets, frequency, earliest)

    def _reference(self, offsets: Values) -> float:
        return self.reference_offset or float(np.abs(offsets).max())


@dataclass(frozen=True, kw_only=True)
class FosterMosher(Curves):
    """Foster and Mosher's hyperbolas, t = τ + p (√(x² + z²) − z).

    Parameters
    ----------
    low, high
        Range of the slowness p, in seconds per unit of offset.
    depth
        z, in the offsets' unit. An event at τ with velocity v is matched exactly by z = v τ.
    count
        Number of curves. By default, enough for the band.
    """

    depth: float

    quantity = "slowness"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("depth")

    def delays(self, values: Values, offsets: Values) -> Values:
        return values * (np.hypot(offsets, self.depth) - self.depth)


@dataclass(frozen=True)
class Stretched(Curves):
    """Hyperbolas, t² = τ² + x² / v², which are parabolas once time is stretched to t².

    Parameters
    ----------
    low, high
        Range of the velocity v, in the offsets' unit per second. Curves are even in 1 / v².
    count
        Number of curves. By default, enough for the band.
    """

    quantity = "velocity"
    squared = True

    def delays(self, values: Values, offsets: Values) -> Values:
        return (offsets / values) ** 2

    def moveouts(self, values: Values, offsets: Values, times: Values) -> Values:
        return np.hypot(times, offsets / values) - np.abs(times)

    def spaced(self, count: int) -> Values:
        velocities = np.linspace(self.low**-2, self.high**-2, count) ** -0.5
        velocities[[0, -1]] = self.low, self.high
        return velocities

    def _curves_per_unit_delay(self, offsets: Values, frequency: float, earliest: float) -> float:
        # A step in t² is a step in t that is 2 t times smaller. This is the aliasing limit for
        # the first arrival on the far trace, so every later event is sampled more finely.
        return float(frequency / (2 * np.hypot(earliest, np.abs(offsets).max() / self.high)))


@dataclass(frozen=True, kw_only=True)
class FourthOrder(Stretched):
    """Taner and Koehler's series, t² = τ² + x² / v² + (1 − S) x⁴ / (4 focus_time² v⁴).

    At offsets so long that the series would turn back, the curve is held level.

    Parameters
    ----------
    low, high
        Range of the RMS velocity v, in the offsets' unit per second.
    focus_time
        Zero-offset time of the events of interest, in seconds.
    heterogeneity
        S = μ₄ / v⁴: 1 for one layer, and 1.1 to 1.7 for most sections.
    mu4
        Instead of `heterogeneity`, the mean of the fourth power of the interval velocity.
    count
        Number of curves. By default, enough for the band.
    """

    focus_time: float
    heterogeneity: float | None = None
    mu4: float | None = None

    even = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("focus_time", "s")
        if (self.heterogeneity is None) == (self.mu4 is None):
            raise ValueError(
                f"heterogeneity={self.heterogeneity!r} and mu4={self.mu4!r}; give exactly one"
            )
        self._check("heterogeneity" if self.mu4 is None else "mu4")

    def delays(self, values: Values, offsets: Values) -> Values:
        heterogeneity = self.heterogeneity if self.mu4 is None else self.mu4 / values**4
        bend = (np.asarray(heterogeneity) - 1) / (4 * self.focus_time**2)
        hyperbolic = super().delays(values, offsets)
        hyperbolic /= np.maximum(2 * bend * hyperbolic, 1)
        return np.asarray(hyperbolic - bend * hyperbolic**2)


@dataclass(frozen=True, kw_only=True)
class ShiftedHyperbola(Stretched):
    """Castle's shifted hyperbolas, t = τ (1 − 1/S) + √((τ / S)² + x² / (S v²)).

    The curve is exact at τ = `focus_time`. At other times, t² − τ² keeps its value there.

    Parameters
    ----------
    low, high
        Range of the RMS velocity v, in the offsets' unit per second.
    focus_time
        Zero-offset time of the events of interest, in seconds.
    heterogeneity
        S = μ₄ / v⁴: 1 for one layer, and 1.1 to 1.7 for most sections.
    count
        Number of curves. By default, enough for the band.
    """

    focus_time: float
    heterogeneity: float

    even = False

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check("focus_time", "s")
        self._check("heterogeneity")

    def delays(self, values: Values, offsets: Values) -> Values:
        apex = self.focus_time / self.heterogeneity
        moveouts = np.sqrt(apex**2 + super().delays(values, offsets) / self.heterogeneity) - apex
        return moveouts * (moveouts + 2 * self.focus_time)
