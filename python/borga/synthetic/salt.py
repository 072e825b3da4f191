"""The flat salt model of Oppert and Brown, "Methods for isolating coherent noise in the Radon
domain", by ray tracing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _display, _limits
from borga.synthetic.wavelets import ricker
from borga.transforms import Values

# Each leg of a ray is (velocity in m/s, thickness in m), and is crossed down and up.
_OVERBURDEN = [(1500.0, 1000.0), (2040.0, 800.0), (2160.0, 800.0)]
_SALT_P = (4500.0, 1000.0)
_SALT_S = (2600.0, 1000.0)
_CRITICAL_OFFSET = 2750.0


class SaltEvent(NamedTuple):
    """One arrival.

    Attributes
    ----------
    time
        Zero-offset time, in seconds.
    velocity
        RMS velocity, in m/s.
    heterogeneity
        S = μ₄ / μ₂², where μⱼ is the mean of velocity to the power j along the vertical ray.
    arrivals
        Ray-traced time at each offset, in seconds.
    data
        A gather of this event alone.
    """

    time: float
    velocity: float
    heterogeneity: float
    arrivals: NDArray[np.float64]
    data: NDArray[np.float32]

    def __repr__(self) -> str:
        place = f"at {self.time:.3f} s and {self.velocity:.0f} m/s"
        return f"<SaltEvent of {_display.describe_array(self.data)}: {place}>"


class SaltGather(NamedTuple):
    """A gather, and the three events that add up to it."""

    data: NDArray[np.float32]
    dt: float
    offsets: NDArray[np.float64]
    primary: SaltEvent
    converted: SaltEvent
    multiple: SaltEvent

    def __repr__(self) -> str:
        return f"<SaltGather of {_display.describe_array(self.data)}, with its three events>"


def salt_gather(
    offsets: ArrayLike | None = None,
    *,
    dt: float = 0.004,
    samples: int = 1251,
    frequency: float = 20.0,
) -> SaltGather:
    """Make a CMP gather over a salt bed: its base, a converted wave and a multiple inside it.

    Times are exact. The paper gives no densities, so amplitudes only follow its description:
    the primary and the multiple fade with offset, while the converted (PSSP) wave grows, and
    its phase turns by 90° at its critical offset, 2750 m.

    Parameters
    ----------
    offsets
        One a trace, in metres. By default, every 50 m from 0 to 5000 m.
    dt
        Sample interval, in seconds.
    samples
        Length of a trace. The events lie between 3.3 and 4.3 s.
    frequency
        Peak frequency of the Ricker wavelet, in hertz.

    Examples
    --------
    >>> salt = salt_gather()
    >>> print(f"{salt.primary.time:.3f} {salt.converted.time:.3f} {salt.multiple.time:.3f}")
    3.303 3.628 3.747
    """
    offsets = _checks.offsets(np.linspace(0, 5000, 101) if offsets is None else offsets)
    dt = _checks.dt(dt)
    times = dt * np.arange(_checks.count("samples", samples, 1, _limits.MAX_SAMPLES))
    frequency = _checks.number("frequency", frequency, "Hz", above=0, below=0.5 / dt)
    distances = np.abs(offsets)

    def event(salt: list[tuple[float, float]], amplitudes: NDArray[np.inexact]) -> SaltEvent:
        velocities, thicknesses = np.transpose(_OVERBURDEN + salt)
        vertical = 2 * thicknesses / velocities
        mu2, mu4 = (float(np.average(velocities**j, weights=vertical)) for j in (2, 4))
        arrivals = _trace_rays(velocities, thicknesses, distances)
        data = _rotate(ricker(times - arrivals[:, None], frequency), amplitudes)
        return SaltEvent(float(vertical.sum()), mu2**0.5, mu4 / mu2**2, arrivals, data)

    reach = distances / 5000
    phase = np.pi / 4 * (1 + np.tanh((distances - _CRITICAL_OFFSET) / 200))
    primary = event([_SALT_P], 1 / (1 + 0.5 * reach**2))
    converted = event([_SALT_S], np.tanh(1.5 * reach) * np.exp(1j * phase))
    multiple = event([_SALT_P, _SALT_P], -0.7 / (1 + 2 * reach**2))
    data = primary.data + converted.data + multiple.data
    return SaltGather(data, dt, offsets, primary, converted, multiple)


def _trace_rays(velocities: Values, thicknesses: Values, distances: Values) -> Values:
    """Return two-way times through flat layers, by bisection on each ray parameter."""
    low = np.zeros_like(distances)
    step = 1 / velocities.max()
    for _ in range(48):
        step /= 2
        sines = np.outer(low + step, velocities)
        reached = 2 * sines / np.sqrt(1 - sines**2) @ thicknesses
        low[reached <= distances] += step
    vertical_slownesses = np.sqrt(velocities**-2 - low[:, None] ** 2)
    return np.asarray(low * distances + 2 * vertical_slownesses @ thicknesses)


def _rotate(traces: Values, amplitudes: NDArray[np.inexact]) -> NDArray[np.float32]:
    """Give each trace the size and phase of its complex amplitude."""
    samples = traces.shape[-1]
    spectra = np.fft.rfft(traces, 2 * samples) * amplitudes[:, None]
    return np.fft.irfft(spectra)[:, :samples].astype(np.float32)
