"""The Radon panels behind `demultiple` and its QC picture, and where each is cut."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, _extents, _notices, _units, transforms
from borga._checks import FloatArray
from borga._extents import Extents
from borga._sampling import rounded
from borga.methods.noise.radon import _trials
from borga.methods.noise.radon._found_cut import Energies, flatness, found_share
from borga.methods.noise.radon._given_cut import checked_cut, share_beyond
from borga.methods.noise.radon._matching import TOP, Responses, misfit_of_multiples
from borga.transforms import Curves, Radon, Values, dominant_period, rfft, running_sums

# Each family, with the arguments that it takes beside its range.
_FAMILIES: dict[str, tuple[type[Curves], list[str]]] = {
    "parabolic": (transforms.Parabolic, ["reference_offset"]),
    "linear": (transforms.Linear, []),
    "stretched": (transforms.Stretched, []),
    "foster-mosher": (transforms.FosterMosher, ["depth"]),
    "fourth-order": (transforms.FourthOrder, ["focus_time", "heterogeneity"]),
    "shifted-hyperbola": (transforms.ShiftedHyperbola, ["focus_time", "heterogeneity"]),
}
_SHAPE_OPTIONS = ("reference_offset", "depth", "focus_time", "heterogeneity")
# Chosen on band-limited noise, by the correlation of neighbours, and on `cmp_with_multiples` at low
# fold. Higher limits make fewer false events, and leave more multiples in small gathers.
_SURE_FOLD = 24  # a gather with fewer traces is tested against random noise
_EVIDENCE_PERIODS = 16  # the length of that test's window
_CHANCE = 1.35  # the stack power, over the traces' power, that noise alone reaches
_UNEVEN = 1.15  # the variation of power in time that noise alone reaches
_LEAST_FLAT = 0.12
"""A gather before NMO has a smaller fraction of flat energy, and one full of multiples a larger."""
_NOT_FLAT = "they hold next to nothing flat; apply NMO first, or give moveout and cut"
_TOO_FEW = "it takes 3 different live offsets to measure moveout"


class Panel(NamedTuple):
    """The model of some traces of a gather, and the share of each of its samples to remove."""

    rows: NDArray[np.intp]
    extents: Extents
    radon: Radon
    model: FloatArray
    share: NDArray[np.float32]
    period: float
    """The dominant period in samples, or zero if the subtraction is not adaptive."""
    responses: Responses | None

    def multiples(self, data: FloatArray, threads: int | None) -> FloatArray:
        """Model the multiples of this panel's rows of `data`, and match them to those traces."""
        multiples = self._modelled(self.model * self.share, threads)
        if self.period:
            primaries = self._modelled(self.model * (1 - self.share), threads)
            multiples += misfit_of_multiples(data[self.rows], primaries, multiples, self.period)
        return multiples * _recorded(data[self.rows])

    def _modelled(self, model: FloatArray, threads: int | None) -> FloatArray:
        traces = self.radon.forward(model, threads=threads)
        if self.responses:
            traces = self.responses.applied(traces)
        self.extents.mute(traces)
        return traces


def fit_panels(
    data: FloatArray, dt: float, offsets: ArrayLike, options: Mapping[str, Any]
) -> list[Panel]:
    """Fit one panel to a checked gather, two if it is split, and none if it has too few traces.

    `options` holds every keyword argument of `demultiple`, not yet checked.
    """
    dt = _checks.dt(dt)
    duration = dt * data.shape[-1]
    t0 = _checks.t0(options["t0"], duration)
    distances = np.abs(_checks.offsets(offsets, len(data)))
    times = t0 + dt * np.arange(data.shape[-1])
    curves = _checked_curves(options, distances, times[-1], duration)
    cuts = None if options["cut"] is None else checked_cut(options["cut"], curves, times)
    if options["focus_time"]:
        _units.length("focus_time", options["focus_time"], times[-1])
    method = _checks.choice("method", options["method"], ("sparse", "least-squares"))
    avo = _checks.flag("avo", options["avo"])
    adaptive = _checks.flag("adaptive", options["adaptive"])
    adaptive = adaptive and method == "sparse" and not curves.squared
    taper = _checks.number("taper", options["taper"], "s", above=0)
    _units.length("taper", taper, min(duration, 1))
    offset_power = _checks.number("offset_power", options["offset_power"], at_least=0)
    far_taper = _checks.number("far_taper", options["far_taper"], at_least=0, at_most=1)
    band = None if options["band"] is None else _checks.band(options["band"], dt)
    moveout, threads = options["moveout"], options["threads"]
    extents = _extents.scan(data, _checks.threads(threads))
    spread = distances[extents.live]
    if len(spread) < 3:
        if len(spread):
            _notices.pass_over(_TOO_FEW)
        return []
    _checks.offsets_are_filled(spread)

    live = data[extents.live]
    period = min(dominant_period(live) * dt, duration)
    responses = None
    if moveout is None:
        curves = _trials.widest_curves(period, duration, spread, options["reference_offset"])
    if moveout is None or adaptive:
        coarse_band = (0, min(TOP / period, 0.5 / dt))
        coarse = Radon(spread, dt, len(times), curves, band=coarse_band, t0=t0)
        trial, responses = _trials.try_fit(coarse, live, period, adaptive, threads)
    if moveout is None:
        energies = Energies.of(coarse, trial, _part_of(extents, extents.live), period)
        if cuts is None and flatness(energies) < _LEAST_FLAT:
            _notices.pass_over(_NOT_FLAT)
            return []
        low, high = _trials.moveout_range(energies, curves)
        if cuts is not None:
            low = min(low, cuts.min())
            high = max(high, min(rounded(1.1 * cuts.max() + period), duration))
        curves = _make_curves(options, _notices.chose("moveout", (low, high)))

    resolved = band
    if band is None:
        # Curves need be fine only where the energy is, but the band must miss nearly nothing.
        strong, faint = _frequencies_below(data / float(extents.peaks.max()), dt, [0.99, 1 - 1e-6])
        resolved = (0, min(1.5 * strong, faint))
        band = (0, faint)
    curves = Radon(spread, dt, len(times), curves, band=resolved, t0=t0).curves
    farthest = max(spread.max(), getattr(curves, "reference_offset", 0))

    panels = []
    for part in _split(distances, options["split_offset"]):
        rows = np.flatnonzero(part & extents.live)
        if len(set(distances[rows])) < 3:
            continue
        radon = Radon(distances[rows], dt, len(times), curves, band=band, t0=t0, avo=avo)
        traces = data[rows]
        weights = radon.offset_weights(power=offset_power, taper=far_taper)
        own = _part_of(extents, rows)
        matched = responses and responses.of_rows(part[extents.live])
        if matched:
            traces = matched.applied(traces, -1)
            own.mute(traces)
        damping = options["damping"]
        if damping is None and method == "least-squares":
            damping = transforms.damping_for_noise(radon, traces, weights, _checks.threads(threads))
        model = radon.solve(
            traces,
            method=method,
            damping=damping,
            weights=weights,
            iterations=options["iterations"],
            threads=threads,
        )
        if cuts is None:
            share = found_share(Energies.of(radon, model, own, period), len(times))
        else:
            share = share_beyond(radon, own, times, cuts, taper, farthest)
        if len(rows) < _SURE_FOLD and not (avo or curves.squared):
            share *= _evidence_of_events(radon, traces, threads)
        matching_period = period / dt if adaptive else 0.0
        panels.append(Panel(rows, own, radon, model, share, matching_period, matched))
    if not panels:
        _notices.pass_over(_TOO_FEW)
    elif cuts is None and not any(panel.share.any() for panel in panels):
        _notices.pass_over("no multiples were found; to remove some all the same, give cut")
    return panels


def _checked_curves(
    options: Mapping[str, Any], distances: Values, end: float, duration: float
) -> Curves:
    """Return the curves that the options ask for. Without `moveout`, they span the whole trace."""
    curve = _checks.choice("curve", options["curve"], _FAMILIES)
    moveout = options["moveout"]
    if curve != "parabolic" and (moveout is None or options["cut"] is None):
        raise ValueError(
            f"curve={curve!r} needs moveout and cut; only those of parabolas can be measured"
        )
    curves = _make_curves(options, (-duration, duration) if moveout is None else moveout)
    if curves.quantity == "moveout":
        _units.length("moveout[1]", curves.high, duration)
    elif curves.quantity == "velocity":
        _units.velocity("moveout", curves.high, distances, end)
    return curves


def _recorded(traces: FloatArray) -> NDArray[np.bool_]:
    """Return False in mutes, even those that NMO leaves mid-trace. A lone zero counts as data."""
    live: NDArray[np.bool_] = traces != 0
    live[:, 1:-1] |= live[:, :-2] & live[:, 2:]
    return live


def _part_of(extents: Extents, rows: NDArray[Any]) -> Extents:
    return Extents._make(values[rows] for values in extents)


def _evidence_of_events(radon: Radon, traces: FloatArray, threads: int | None) -> Values:
    """Return how surely each time holds more than stationary random noise, from 0 to 1.

    A few traces of such noise fit any panel, and removing its steep part would leave flat events.
    """
    traces = traces / np.abs(traces).max()
    period = min(round(dominant_period(traces)), traces.shape[1])
    reach = _EVIDENCE_PERIODS * period // 2
    power = np.square(traces).sum(axis=0)
    whole = _running_means(power, reach)
    whole += 1e-9 * whole.max()
    best = _running_means(np.square(radon.adjoint(traces, threads=threads)), reach).max(axis=0)
    unevenness = _running_means(_running_means(power, period) ** 2, reach) / whole**2
    excess = np.maximum(best / whole - _CHANCE, 2 * (unevenness - _UNEVEN))
    return np.asarray(np.clip(excess / 0.5, 0, 1))


def _running_means(values: FloatArray, reach: int) -> Values:
    return running_sums(values, reach, -1, "reflect") / (2 * reach + 1)


def _make_curves(options: Mapping[str, Any], moveout: tuple[float, float]) -> Curves:
    curve = options["curve"]
    family, takes = _FAMILIES[curve]
    for name in _SHAPE_OPTIONS:
        value = options[name]
        if value is not None and name not in takes:
            users = " or ".join(repr(other) for other in _FAMILIES if name in _FAMILIES[other][1])
            raise ValueError(f"{name}={value!r} is for curve={users}, not {curve!r}")
        if value is None and name in takes and family is not transforms.Parabolic:
            raise ValueError(f"{name}=None must be a number for curve={curve!r}")
    low, high = _checks.interval("moveout", moveout)
    if family.squared and low <= 0:
        raise ValueError(f"moveout={moveout!r} must be two velocities above 0 for curve={curve!r}")
    return family(low, high, **{name: options[name] for name in takes})


def _frequencies_below(data: FloatArray, dt: float, fractions: list[float]) -> list[float]:
    """Return the frequencies below which a gather has these fractions of its energy."""
    length = _core.fast_length(data.shape[-1])
    parts = rfft(data, length).view(data.dtype)
    energy = np.cumsum(np.einsum("ij,ij->j", parts, parts), dtype=np.float64)[1::2]
    bins = np.searchsorted(energy, np.multiply(fractions, energy[-1])) + 1
    return [min(float(index) / length, 0.5) / dt for index in bins]


def _split(distances: Values, split_offset: float | None) -> list[NDArray[np.bool_]]:
    if split_offset is None:
        return [np.full(len(distances), True)]
    near = distances <= _checks.number("split_offset", split_offset, above=0)
    return [near, ~near]
