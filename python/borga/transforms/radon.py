"""The Radon transform of a gather: forward, adjoint, and two inverses."""

from __future__ import annotations

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from borga import _checks, _core, _extents, _limits
from borga._checks import FloatArray
from borga.transforms._measuring import Values
from borga.transforms._operator import Solvable
from borga.transforms._radon_plan import SquaredTimeAxis, TimeAxis
from borga.transforms.radon_curves import Curves

_DEFAULT_DAMPING = {"least-squares": 0.01, "sparse": 0.001}
# An event that changes polarity is nearly all gradient, and two curves on either side of it fit it
# almost as well. A stronger gradient term makes the one true curve the sparser choice.
_SPARSE_EMPHASIS = np.sqrt([[1.0], [2.0]])


class Radon(Solvable):
    """The operator L that draws a gather from a panel: d(x, t) = Σ m(q, t − delay(q, x)).

    A panel, or model, has one row for each curve q, on the data's time axis. Delays are phase
    shifts of padded traces, so they are exact and nothing wraps around in time.

    SciPy's and PyLops' solvers take it as it is, and see panels and gathers as flat vectors.

    Parameters
    ----------
    offsets
        One a trace, in any unit and any order. They may be signed, irregular or repeated.
    dt
        Sample interval, in seconds.
    samples
        Length of a trace.
    curves
        `Linear`, `Parabolic`, `Stretched`, `FosterMosher`, `FourthOrder` or `ShiftedHyperbola`.
    band
        Lowest and highest frequency, in hertz. By default, 0 to Nyquist; less is quicker.
        The velocity families carry at least this band, from a sixteenth of the last time on.
    t0
        Time of the first sample, in seconds.
    avo
        Let amplitudes vary with offset as A + B x². A model is then two panels: the mean
        amplitude, and the multiplier of x² after that is scaled to mean 0 and deviation 1.

    Attributes
    ----------
    axis
        The parameter of each row of a panel, rising, in the curves' own unit.
    curves
        The curves, with their count filled in.
    model_shape
        (len(axis), samples), or (2, len(axis), samples) with `avo`.

    Examples
    --------
    >>> from borga.synthetic import ricker
    >>> from borga.transforms.radon_curves import Parabolic
    >>> offsets = np.linspace(0, 2000, 41)
    >>> arrivals = 0.6 + 0.1 * (offsets / 2000) ** 2
    >>> data = ricker(np.arange(300) * 0.004 - arrivals[:, None], 25)
    >>> radon = Radon(offsets, 0.004, 300, Parabolic(-0.1, 0.3, count=81))
    >>> panel = radon.solve(data, method="sparse")
    >>> row, sample = np.unravel_index(panel.argmax(), panel.shape)
    >>> print(f"{radon.axis[row]:.3f} s of moveout at {sample * 0.004:.3f} s")
    0.100 s of moveout at 0.600 s
    """

    def __init__(
        self,
        offsets: ArrayLike,
        dt: float,
        samples: int,
        curves: Curves,
        *,
        band: tuple[float, float] | None = None,
        t0: float = 0.0,
        avo: bool = False,
    ) -> None:
        self.offsets = _checks.offsets(offsets)
        _checks.offsets_are_filled(self.offsets)
        self.dt = _checks.dt(dt)
        self.samples = _checks.count("samples", samples, 1, _limits.MAX_SAMPLES)
        self.band = (0.0, 0.5 / self.dt) if band is None else _checks.band(band, self.dt)
        self.t0 = _checks.t0(t0, self.dt * self.samples)
        avo = _checks.flag("avo", avo)
        if not isinstance(curves, Curves):
            raise ValueError(
                f"curves={curves!r} must be a family of curves, such as Parabolic(-0.1, 0.4)"
            )
        time_axis = SquaredTimeAxis if curves.squared else TimeAxis
        self._time = time_axis(self.samples, self.dt, self.t0, self.band)
        self.curves = curves.fitted(self.offsets, self._time.frequency, self._time.earliest)
        self.axis = self.curves.spaced(self.curves.count or 0)
        panel_shape = len(self.axis), self.samples
        self.model_shape: tuple[int, ...] = (2, *panel_shape) if avo else panel_shape

        _require_memory(32 * len(self.offsets) * len(self.axis))
        delays = self.curves.delays(self.axis, self.offsets[:, None])
        gains = _avo_terms(self.offsets) if avo else np.ones((1, len(self.offsets)))
        self._plan = self._time.plan(delays, gains, curves.even)
        self._unknowns = len(gains) * len(self.axis)
        _require_memory(32 * (len(self.offsets) + self._unknowns) * self._plan.length)

    def __repr__(self) -> str:
        return f"<Radon of {len(self.offsets)} traces of {self.samples} samples: {self.curves}>"

    @property
    def dimsd(self) -> tuple[int, ...]:
        """The shape of a gather, under PyLops' name."""
        return len(self.offsets), self.samples

    @property
    def dims(self) -> tuple[int, ...]:
        """The shape of a model, under PyLops' name."""
        return self.model_shape

    def forward(self, model: ArrayLike, *, threads: int | None = None) -> FloatArray:
        """Draw the gather that a model stands for: L m."""
        model = _shaped("model", model, self.model_shape)
        return self._apply(model, self.dimsd, False, _checks.threads(threads))

    def adjoint(self, data: ArrayLike, *, threads: int | None = None) -> FloatArray:
        """Sum a gather along each curve: Lᴴ d."""
        data = _shaped("data", data, self.dimsd)
        return self._apply(data, self.model_shape, True, _checks.threads(threads))

    def solve(
        self,
        data: ArrayLike,
        *,
        method: Literal["least-squares", "sparse"] = "least-squares",
        damping: float | None = None,
        weights: ArrayLike | None = None,
        iterations: int = 50,
        threads: int | None = None,
    ) -> FloatArray:
        """Find a model that `forward` turns back into the data.

        Dead traces take no part. The sparse method also treats mutes as missing, not as zero.

        Parameters
        ----------
        data
            One gather, (traces, samples).
        method
            "least-squares" is (Lᴴ W L + μ I)⁻¹ Lᴴ W d at each frequency, by Levinson recursion or
            Cholesky factors. "sparse" looks for the fewest events, in time and curve, by iterative
            shrinkage with momentum, and is much sharper.
        damping
            For least squares, μ as a fraction of the diagonal of Lᴴ W L: by default 0.01.
            For the sparse method, the last threshold as a fraction of the strongest event
            nearby: by default 0.001, or the level of the noise where that is higher.
            Raise either to fit less of the noise.
        weights
            W: how much each trace counts in the fit, zero or more. See `offset_weights`.
        iterations
            Steps of the sparse method.
        threads
            Number of threads. By default, OpenMP's setting.
        """
        data = _shaped("data", data, self.dimsd)
        method = _checks.choice("method", method, _DEFAULT_DAMPING)
        automatic = damping is None
        damping = _DEFAULT_DAMPING[method] if automatic else damping
        damping = _checks.number("damping", damping, at_least=1e-10, at_most=1e10)
        iterations = _checks.count("iterations", iterations, 2, 100_000)
        threads = _checks.threads(threads)
        extents = _extents.scan(data, threads)
        weights = _trace_weights(weights, len(data)) * extents.live
        if not weights.any():
            return np.zeros(self.model_shape, data.dtype)
        weights /= weights.max()

        if method == "least-squares":
            return self._least_squares(data, weights, damping, threads)
        live = self._time.positions(np.stack([extents.begins, extents.ends], axis=1, dtype=float))
        model = self._empty(self.model_shape, data.dtype)
        data = self._time.resample(data, threads)
        emphasis = _SPARSE_EMPHASIS[: len(self._plan.gains)]
        plan = self._plan._replace(gains=self._plan.gains * emphasis)
        _core.radon_sparse(
            data, model, plan, weights, live, damping, automatic, iterations, threads
        )
        if model.ndim == 3:
            model[1] *= emphasis[1]
        return self._time.resample_back(model, threads)

    def offset_weights(
        self, *, power: float = 0.0, taper: float = 0.0, between: tuple[float, float] | None = None
    ) -> Values:
        """Return a weight of at most 1 for each trace, from its distance to the source.

        Pass them to `solve` as `weights` to choose which traces the model must fit. Or multiply
        the data by them, as Oppert and Brown do, to bring out events that grow with offset.

        Parameters
        ----------
        power
            1 weights by offset, and 2 by its square.
        taper
            The fraction of the spread, at its far end, over which the weights fall towards zero.
        between
            Keep only distances from the first of these to the second, for a near or a far panel.
        """
        power = _checks.number("power", power, at_least=0)
        taper = _checks.number("taper", taper, at_least=0, at_most=1)
        distances = np.abs(self.offsets)
        near, far = (0, np.inf) if between is None else _checks.interval("between", between)
        kept = (distances >= near) & (distances <= far)
        if not distances[kept].any():
            raise ValueError(
                f"between={between!r} must hold a trace away from the source; "
                f"their distances run from {distances.min():g} to {distances.max():g}"
            )
        distances = distances[kept] / distances[kept].max()
        weights = np.zeros(len(kept))
        weights[kept] = distances**power
        if taper > 0 and (spread := np.ptp(distances)) > 0:
            # The taper ends one trace beyond the spread, so that the farthest is not wasted.
            left = (1 - distances) / spread + 1 / len(distances)
            weights[kept] *= np.sin(np.pi / 2 * np.minimum(left / taper, 1)) ** 2
        return weights

    def _empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> FloatArray:
        """Allocate a model or a gather on the time axis that the kernels work on."""
        return np.empty((*shape[:-1], self._time.samples), dtype)

    def _apply(
        self, signals: FloatArray, shape: tuple[int, ...], adjoint: bool, threads: int
    ) -> FloatArray:
        output = self._empty(shape, signals.dtype)
        signals = self._time.resample(signals, threads)
        _core.radon_apply(signals, output, self._plan, adjoint, threads)
        return self._time.resample_back(output, threads)

    def _require_cholesky_memory(self, threads: int) -> None:
        if self._unknowns > len(self.axis) or not self.curves.even:
            size = min(len(self.offsets), self._unknowns)
            _require_memory(64 * size**2 * _core.thread_count(threads))

    def _least_squares(
        self, data: FloatArray, weights: Values, damping: float, threads: int
    ) -> FloatArray:
        self._require_cholesky_memory(threads)
        # This ratio bounds the condition number.
        precision = np.float64 if self._unknowns / damping > 1e5 else data.dtype
        model = self._empty(self.model_shape, precision)
        signals = self._time.resample(data.astype(precision, copy=False), threads)
        _core.radon_least_squares(signals, model, self._plan, weights, damping, threads)
        return self._time.resample_back(model, threads).astype(data.dtype, copy=False)


def damping_for_noise(radon: Radon, data: FloatArray, weights: Values, threads: int) -> float:
    """Choose a least-squares damping that grows with the share of a gather that no panel explains.

    The share comes from a trial fit at one frequency in eight.
    """
    radon._require_cholesky_memory(threads)
    plan, signals = radon._plan.decimated(radon._time.resample(data, threads), 8)
    model = np.empty((radon._unknowns, plan.length))
    fitted = np.empty_like(signals)
    damping = _DEFAULT_DAMPING["least-squares"]
    _core.radon_least_squares(signals, model, plan, weights, damping, threads)
    _core.radon_apply(model, fitted, plan, False, threads)
    band = np.fft.rfft([signals - fitted, signals])[..., plan.first_bin :][..., : plan.bins]
    misfit, energy = (np.abs(band) ** 2).sum(axis=-1) @ weights
    return float(np.clip(3 * misfit / energy, 0.001, 0.1)) if energy > 0 else damping


def _avo_terms(offsets: Values) -> Values:
    """Return 1 and x², made orthogonal and equally strong over these offsets."""
    squares = (offsets / np.abs(offsets).max()) ** 2
    return np.stack([np.ones_like(squares), (squares - squares.mean()) / max(squares.std(), 1e-9)])


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> FloatArray:
    array = _checks.traces(values, name)
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}; this transform needs {shape}")
    return array


def _trace_weights(weights: ArrayLike | None, traces: int) -> Values:
    if weights is None:
        return np.ones(traces)
    array = np.asarray(weights)
    valid = array.dtype.kind in "biuf" and array.shape == (traces,)
    if not (valid and np.isfinite(array).all() and (array >= 0).all() and array.any()):
        raise ValueError(
            f"weights={np.array2string(array, threshold=6)} must be {traces} finite numbers, "
            "one a trace, none negative and not all zero"
        )
    return array.astype(np.float64)


def _require_memory(size: float) -> None:
    _limits.require_memory(size, "the Radon transform", "use fewer curves, traces or samples")
