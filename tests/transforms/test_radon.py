import numpy as np
import pytest
from hypothesis import given, strategies as st

import borga
from borga import Radon
from borga.synthetic import ricker
from tests.measures import level, relative_error, snr

DT, SAMPLES = 0.004, 300
TIMES = DT * np.arange(SAMPLES)
# Irregular, signed, unsorted and repeated, and more than one batch of the operator.
OFFSETS = np.r_[np.random.default_rng(0).uniform(-700, 1000, 26), 0, 1000, 1000]
FAMILIES = {
    "linear": borga.Linear(-1e-4, 2e-4, count=21),
    "parabolic": borga.Parabolic(-0.1, 0.3, count=21),
    "foster-mosher": borga.FosterMosher(0, 5e-4, depth=1200, count=21),
    "stretched": borga.Stretched(1500, 3000, count=21),
    "fourth-order": borga.FourthOrder(1500, 3000, focus_time=0.6, heterogeneity=1.4, count=21),
    "mu4": borga.FourthOrder(1500, 3000, focus_time=0.6, mu4=2e13, count=21),
    "shifted": borga.ShiftedHyperbola(1500, 3000, focus_time=0.6, heterogeneity=1.4, count=21),
}
# The time at offset x of the curve with parameter p through 0.6 s.
ARRIVALS = {
    "linear": lambda p, x: 0.6 + p * x,
    "parabolic": lambda p, x: 0.6 + p * (x / 1000) ** 2,
    "foster-mosher": lambda p, x: 0.6 + p * (np.hypot(x, 1200) - 1200),
    "stretched": lambda p, x: np.hypot(0.6, x / p),
    "fourth-order": lambda p, x: np.sqrt(0.36 + (x / p) ** 2 - 0.4 * (x / p) ** 4 / 1.44),
    "mu4": lambda p, x: np.sqrt(0.36 + (x / p) ** 2 + (p**4 - 2e13) * x**4 / (1.44 * p**8)),
    "shifted": lambda p, x: 0.6 * (1 - 1 / 1.4) + np.sqrt((0.6 / 1.4) ** 2 + (x / p) ** 2 / 1.4),
}
each_family = pytest.mark.parametrize("family", FAMILIES)
each_method = pytest.mark.parametrize("method", ["least-squares", "sparse"])


def parabolas(offsets=OFFSETS):
    squares = (offsets[:, None] / 1000) ** 2
    return ricker(TIMES - 0.4, 25) - 0.7 * ricker(TIMES - 0.6 - 0.2 * squares, 25)


def dot_test(radon, rng):
    model = rng.normal(size=radon.model_shape)
    data = rng.normal(size=(len(radon.offsets), radon.samples))
    difference = np.vdot(radon.forward(model), data) - np.vdot(model, radon.adjoint(data))
    assert abs(difference) <= 1e-12 * np.linalg.norm(model) * np.linalg.norm(data)


def matrices(radon):
    """The operator at each frequency of its padded axis, from its definition."""
    frequencies = np.fft.rfftfreq(radon._plan.length, DT)[:, None, None]
    squares = (radon.offsets[:, None] / 1000) ** 2
    operator = np.exp(-2j * np.pi * frequencies * squares * radon.axis)
    if len(radon.model_shape) == 2:
        return operator
    return np.concatenate([operator, operator * (squares - squares.mean()) / squares.std()], axis=2)


def at_each_frequency(operators, signals):
    spectra = np.fft.rfft(signals.reshape(-1, SAMPLES), 2 * (len(operators) - 1))
    return np.fft.irfft(np.einsum("fij,jf->if", operators, spectra))[:, :SAMPLES]


@each_family
@pytest.mark.parametrize("options", [{}, {"avo": True, "band": (5, 60), "t0": 0.3}, {"t0": -0.1}])
def test_the_adjoint_is_true(family, options, rng):
    dot_test(Radon(OFFSETS, DT, SAMPLES, FAMILIES[family], **options), rng)


@given(st.integers(1, 60), st.integers(2, 40), st.integers(1, 90), st.booleans())
def test_the_adjoint_is_true_at_any_size(traces, count, samples, avo):
    rng = np.random.default_rng(traces)
    curves = borga.Parabolic(-0.02, 0.1, count=count)
    dot_test(Radon(rng.normal(size=traces), DT, samples, curves, avo=avo), rng)


@pytest.mark.parametrize("avo", [False, True])
def test_forward_is_a_sum_of_phase_shifts(isa, dtype, avo, rng):
    radon = Radon(OFFSETS, DT, SAMPLES, FAMILIES["parabolic"], avo=avo)
    model = rng.normal(size=radon.model_shape).astype(dtype)
    data = radon.forward(model)
    assert data.dtype == dtype
    expected = at_each_frequency(matrices(radon), model.astype(float))
    assert relative_error(data, expected) < 100 * np.finfo(dtype).eps


@each_family
@pytest.mark.parametrize("t0", [0.0, 0.2])
def test_a_point_draws_its_curve(isa, family, t0):
    radon = Radon(OFFSETS, DT, SAMPLES, FAMILIES[family], t0=t0)
    model = np.zeros(radon.model_shape, np.float32)
    model[12] = ricker(t0 + TIMES - 0.6, 20)
    energy = radon.forward(model) ** 2
    centres = energy @ (t0 + TIMES) / energy.sum(axis=1)
    np.testing.assert_allclose(centres, ARRIVALS[family](radon.axis[12], OFFSETS), atol=2e-4)


@each_family
def test_nothing_wraps_round_in_time(family):
    radon = Radon(OFFSETS, DT, SAMPLES, FAMILIES[family])
    drawn = radon.forward(np.tile(ricker(TIMES - 1.14, 25), (21, 1)))
    assert np.abs(drawn[:, :150]).max() < 1e-4 * np.abs(drawn).max()
    summed = radon.adjoint(np.tile(ricker(TIMES - 0.15, 25), (len(OFFSETS), 1)))
    assert np.abs(summed[:, 150:]).max() < 1e-4 * np.abs(summed).max()


@pytest.mark.parametrize(("count", "avo"), [(20, False), (41, False), (9, True), (21, True)])
def test_least_squares_solves_the_damped_normal_equations(isa, dtype, count, avo, rng):
    radon = Radon(OFFSETS, DT, SAMPLES, borga.Parabolic(-0.1, 0.3, count=count), avo=avo)
    data, weights = parabolas(), rng.uniform(0.1, 3, len(OFFSETS))
    operator = matrices(radon)
    weighted = operator.conj().mT * weights
    normal = weighted @ operator + 0.05 * weights.sum() * np.eye(operator.shape[2])
    expected = at_each_frequency(np.linalg.solve(normal, weighted), data)
    model = radon.solve(data.astype(dtype), damping=0.05, weights=weights)
    assert model.dtype == dtype
    assert relative_error(model.reshape(expected.shape), expected) < 3e3 * np.finfo(dtype).eps


@each_method
def test_without_heterogeneity_the_long_offset_curves_are_hyperbolas(method):
    data = ricker(TIMES - np.hypot(0.6, OFFSETS[:, None] / 2000), 25)
    expected = Radon(OFFSETS, DT, SAMPLES, FAMILIES["stretched"]).solve(data, method=method)
    for family in (borga.FourthOrder, borga.ShiftedHyperbola):
        curves = family(1500, 3000, focus_time=0.6, heterogeneity=1, count=21)
        model = Radon(OFFSETS, DT, SAMPLES, curves).solve(data, method=method)
        assert relative_error(model, expected) < 1e-6


def test_the_sparse_panel_holds_each_event_at_its_own_point(isa, dtype):
    radon = Radon(OFFSETS, DT, SAMPLES, FAMILIES["parabolic"])
    expected = np.zeros(radon.model_shape)
    expected[5], expected[15] = ricker(TIMES - 0.4, 25), -0.7 * ricker(TIMES - 0.6, 25)
    assert snr(radon.solve(parabolas().astype(dtype), method="sparse"), expected) > 30


def test_the_sparse_method_leaves_noise_out_of_the_model(rng):
    radon = Radon(OFFSETS, DT, SAMPLES, borga.Parabolic(-0.1, 0.3))
    noisy = parabolas() + 0.1 * rng.normal(size=(len(OFFSETS), SAMPLES))
    fitted = radon.forward(radon.solve(noisy, method="sparse"))
    assert snr(fitted, parabolas()) > snr(noisy, parabolas()) + 8


def test_the_sparse_method_fills_mutes_and_dead_traces():
    radon = Radon(OFFSETS, DT, SAMPLES, FAMILIES["parabolic"])
    data = parabolas()
    data[np.abs(OFFSETS) > 800, :125] = data[::5] = 0
    assert snr(radon.forward(radon.solve(data, method="sparse")), parabolas()) > 25


@each_method
def test_a_trace_without_weight_takes_no_part(method, rng):
    radon = Radon(OFFSETS, DT, SAMPLES, FAMILIES["parabolic"])
    data, weights = parabolas(), np.arange(len(OFFSETS)) != 3
    expected = radon.solve(data, method=method, weights=weights)
    data[3] = 100 * rng.normal(size=SAMPLES)
    assert relative_error(radon.solve(data, method=method, weights=weights), expected) < 1e-6


@each_method
@pytest.mark.parametrize("unit", [1e-3, 3.28])
def test_the_unit_and_order_of_the_offsets_do_not_matter(method, unit):
    def model(rows, scale):
        radon = Radon(scale * OFFSETS[rows], DT, SAMPLES, borga.Parabolic(-0.1, 0.3), band=(0, 70))
        return radon.solve(parabolas()[rows], method=method)

    assert relative_error(model(np.argsort(OFFSETS), unit), model(slice(None), 1)) < 1e-6


@pytest.mark.parametrize("avo", [False, True])
@pytest.mark.parametrize("family", ["linear", "parabolic", "stretched", "shifted"])
def test_the_sparse_method_is_stable_on_clustered_offsets(family, avo, rng):
    offsets = np.repeat([50.0, 51, 400, 990, 1000], [12, 6, 1, 1, 4])
    radon = Radon(offsets, DT, SAMPLES, FAMILIES[family], avo=avo, t0=0.4)
    data = rng.normal(size=(len(offsets), SAMPLES)).astype(np.float32)
    assert level(radon.forward(radon.solve(data, method="sparse", damping=1e-4)) - data, data) < 0


def test_default_curves_are_fine_enough_for_the_band():
    radon = Radon(OFFSETS, DT, SAMPLES, borga.Parabolic(-0.1, 0.3), band=(0, 60))
    assert radon.axis[[0, -1]].tolist() == [-0.1, 0.3]
    assert 0.4 < 60 * np.diff(radon.axis).max() <= 0.5 + 1e-9


@pytest.mark.parametrize("low", [-0.1, -0.05, -0.137])
def test_default_curves_include_a_flat_one(low):
    axis = Radon(OFFSETS, DT, SAMPLES, borga.Parabolic(low, 0.3), band=(0, 63)).axis
    assert np.abs(axis).min() < 0.15 * (axis[1] - axis[0])


def test_moveout_is_measured_at_the_reference_offset(rng):
    model = rng.normal(size=(21, SAMPLES))
    halfway = borga.Parabolic(-0.025, 0.075, reference_offset=500, count=21)
    drawn = [
        Radon(OFFSETS, DT, SAMPLES, c).forward(model) for c in (halfway, FAMILIES["parabolic"])
    ]
    assert relative_error(*drawn) < 1e-10


def test_offset_weights_follow_the_distance():
    radon = Radon([0, -100, 200, 300, -400], DT, SAMPLES, FAMILIES["parabolic"])
    np.testing.assert_allclose(radon.offset_weights(power=1), [0, 0.25, 0.5, 0.75, 1])
    np.testing.assert_allclose(radon.offset_weights(power=2, between=(0, 200)), [0, 0.25, 1, 0, 0])
    tapered = radon.offset_weights(taper=0.5)
    assert tapered[:3].tolist() == [1, 1, 1]
    assert 1 > tapered[3] > tapered[4] > 0


def usual(curves=FAMILIES["parabolic"], offsets=OFFSETS, **options):
    return Radon(offsets, DT, SAMPLES, curves, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: usual(offsets=np.zeros(5)), "header word 'offset'"),
        (lambda: usual((0, 1)), "must be a family of curves"),
        (lambda: usual(borga.Parabolic(-100, 400)), "in seconds"),
        (lambda: usual(borga.Linear(0, 100, count=5)), "in seconds"),
        (lambda: usual(avo="no"), "avo='no'"),
        (lambda: borga.Parabolic(0.3, 0.1), "high=0.1"),
        (lambda: borga.Parabolic(0, 1, count=1), "count=1"),
        (lambda: borga.Stretched(0, 3000), "low=0"),
        (lambda: borga.FosterMosher(0, 1, depth=-5), "depth=-5"),
        (lambda: borga.FourthOrder(1, 2, focus_time=1), "exactly one"),
        (lambda: usual().forward(parabolas()), r"needs \(21, 300\)"),
        (lambda: usual().adjoint(np.nan * parabolas()), "trace 0"),
        (lambda: usual().solve(parabolas(), method="l1"), "method='l1'"),
        (lambda: usual().solve(parabolas(), weights=-OFFSETS), "none negative"),
        (lambda: usual().offset_weights(between=(2000, 3000)), "from 0 to 1000"),
    ],
)
def test_a_bad_argument_is_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call()
