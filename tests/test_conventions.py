"""What every registered method promises. A new method is tested here without being named."""

import dataclasses
import inspect
import re
import typing

import numpy as np
import pytest

import borga
from borga import _core
from borga.flow import built_in_methods
from borga.steps import Method
from borga.synthetic import land_shot, ricker
from tests.measures import relative_error

BUILT_IN = built_in_methods()

DT = 0.004
TRACES, SAMPLES = 24, 301
ROWS = np.arange(TRACES)
PER_TRACE = {
    "offsets": 20.0 + 15 * ROWS + 4 * np.sin(ROWS),
    "source": ROWS // 6,
    "receiver": ROWS % 6,
    "midpoint": ROWS // 6 + ROWS % 6,
}
# A value for each argument that may lack a default.
REQUIRED = {
    "dt": DT,
    "q": 80,
    "frequencies": [25],
    "velocity": 2000,
    "seconds": 0.01,
    "interval": DT,
    "top": [(0, 0.0), (400, 0.1)],
}
# With these, a method works on the small gather here, in which it might find nothing by itself.
FORCED = {
    "attenuate-ground-roll": {"velocities": (250, 900), "max_frequency": 30},
    "demultiple": {"moveout": (-0.05, 0.3), "cut": 0.03},
    "predictive-decon": {"gap": 0.1, "length": 0.02},
}


class Forced(Method):
    """A method that is called with its `FORCED` options."""


def vars_of(method):
    return {field.name: getattr(method, field.name) for field in dataclasses.fields(method)}


def each_method(condition=lambda method: True):
    """Those that give traces. The rest give tables or headers, and have tests of their own."""
    giving = {
        name: each
        for name, each in BUILT_IN.items()
        if each.step_type.saves != "table" and name != "set-header"
    }
    names = [name for name, method in giving.items() if condition(method)]
    methods = {name: BUILT_IN[name] for name in names}
    methods |= {
        f"{name}-forced": Forced(**vars_of(BUILT_IN[name])) for name in names if name in FORCED
    }
    return pytest.mark.parametrize("method", methods.values(), ids=methods.keys())


def parameters(method):
    return inspect.signature(method.function).parameters


def call(method, data, rows=slice(None), /, **options):
    known = REQUIRED | {name: values[rows] for name, values in PER_TRACE.items()}
    every = parameters(method).items()
    needed = [name for name, p in every if p.default is p.empty or name in ("offsets", "top")]
    options = (FORCED[method.name] if isinstance(method, Forced) else {}) | options
    return getattr(borga, method.function.__name__)(
        data, **{name: known[name] for name in needed[1:]} | options
    )


def output(method, data, rows=slice(None), /, **options):
    result = call(method, data, rows, **options)
    if method.step_type.variant_option:
        return result[..., 0, :]
    return result.signal if isinstance(result, borga.Separation) else result


def settled(method):
    """The option that it would otherwise measure from all the traces that it is given."""
    values = {"band": (8, 60), "power": 1.5, "window": 0.3}
    return {method.measures.option: values[method.measures.option]} if method.measures else {}


@pytest.fixture
def data(rng):
    shot = sum(land_shot(PER_TRACE["offsets"], DT, SAMPLES, ground_roll=6))
    return (shot + 0.1 * rng.normal(size=shot.shape)).astype(np.float32)


@each_method()
def test_it_is_public_and_documented(method):
    assert getattr(borga, method.function.__name__).__wrapped__ is method.function
    hints = typing.get_type_hints(method.function)
    documented = re.findall(r"^(\w[\w, ]*)\n    \S", inspect.getdoc(method.function), re.MULTILINE)
    assert "threads" in hints
    for name, parameter in parameters(method).items():
        assert name in hints
        assert name in re.findall(r"\w+", " ".join(documented))
        assert (parameter.kind is parameter.KEYWORD_ONLY) != (name in ("data", "dt", "offsets"))


@each_method()
def test_precision_is_kept_and_changes_little(method, data):
    single, double = output(method, data), output(method, data.astype(np.float64))
    assert (single.dtype, double.dtype) == (np.float32, np.float64)
    assert single.shape == (data.shape[1:] if (method.name == "stack") else data.shape)
    assert relative_error(single, double) < 2e-3


@each_method()
def test_integers_become_float32(method, data):
    counts = (1000 * data).astype(np.int32)
    result = output(method, counts)
    assert result.dtype == np.float32
    assert np.array_equal(result, output(method, counts.astype(np.float32)))


@each_method()
def test_any_layout_works_and_the_input_is_unchanged(method, data):
    original = data.copy()
    expected = output(method, data)
    assert np.array_equal(data, original)
    assert not np.shares_memory(expected, data)
    data.flags.writeable = False
    backwards = data[::-1, ::-1].copy()[::-1, ::-1]
    for layout in (data, backwards, np.asfortranarray(data), data.astype(">f4")):
        assert np.array_equal(output(method, layout), expected)


@each_method()
@pytest.mark.parametrize("scale", [1e-21, 1e21])
def test_the_amplitude_scale_does_not_matter(method, data, scale):
    usual = output(method, data)
    scaled = output(method, data * np.float32(scale)).astype(np.float64)
    # A method either carries the scale through or sets a level of its own.
    assert min(relative_error(scaled / factor, usual) for factor in (scale, 1)) < 2e-3


@each_method()
def test_bits_do_not_depend_on_the_thread_count(method, data):
    serial = output(method, data, threads=1)
    for threads in (2, 5):
        assert np.array_equal(output(method, data, threads=threads), serial)


@each_method()
def test_instruction_sets_agree(method, data, isa):
    result = output(method, data)
    _core.set_active_isa(_core.Isa.baseline)
    assert relative_error(result, output(method, data)) < 2e-3


@each_method(lambda method: method.step_type.scope == "trace")
def test_bits_do_not_depend_on_the_block(method, data):
    blocks = [slice(0, 1), slice(1, 8), slice(8, None)]
    pieces = [output(method, data[rows], rows, **settled(method)) for rows in blocks]
    assert np.array_equal(np.concatenate(pieces), output(method, data, **settled(method)))


@each_method(
    lambda method: method.step_type.scope == "trace" and "offsets" not in parameters(method)
)
def test_trace_methods_take_any_leading_axes(method, data):
    expected = output(method, data)
    alone = output(method, data[3], **settled(method))
    assert np.array_equal(alone, output(method, data, **settled(method))[3])
    assert np.array_equal(output(method, data.reshape(2, 3, 4, -1)), expected.reshape(2, 3, 4, -1))


@each_method(lambda method: method.name != "interpolate")
def test_dead_traces_stay_zero_and_take_no_part(method, data):
    live = ~np.isin(ROWS, [0, 9, 10, 23])
    data[~live] = 0
    result = output(method, data)
    if method.name != "stack":
        assert not result[~live].any()
        result = result[live]
    # In a patch a dead trace keeps its place, so the traces on its two sides are not a pair.
    in_patches = getattr(method.step_type, "cube_margin", None) or method.name == "predictive-decon"
    tolerance = 0.2 if in_patches else 1e-4
    assert relative_error(result, output(method, data[live], live)) < tolerance


@each_method()
def test_a_dead_gather_stays_zero(method, data):
    assert not output(method, 0 * data).any()


@each_method(lambda method: method.name != "stack" and not method.step_type.moves_samples)
def test_mutes_stay_muted(method, data):
    times = np.arange(SAMPLES)
    muted = (times < 20 + 2 * ROWS[:, np.newaxis]) | (times > 290 - ROWS[:, np.newaxis])
    data[muted] = 0
    result = output(method, data)
    assert not result[muted].any()
    assert result[~muted].any()


@each_method(lambda method: method.separates)
def test_signal_and_noise_add_up_to_the_input(method, data):
    signal, noise = call(method, data)
    assert noise.dtype == data.dtype
    assert relative_error(signal + noise, data) < 1e-6


@each_method()
@pytest.mark.parametrize("shape", [(0, 50), (1, 50), (2, 50), (8, 1), (8, 2), (8, 3), (8, 17)])
def test_tiny_inputs_work(method, data, shape):
    traces, samples = shape
    result = output(method, data[:traces, 100 : 100 + samples], slice(traces))
    assert result.shape == (shape[1:] if (method.name == "stack") else shape)
    assert np.isfinite(result).all()


@each_method()
def test_spikes_and_constants_give_finite_results(method):
    data = np.zeros((TRACES, SAMPLES), np.float32)
    data[::3, 150] = 1
    data[1::3] = -2
    data[2::3, [0, -1]] = 1e-30, 1e5
    assert np.isfinite(output(method, data)).all()


@each_method()
@pytest.mark.parametrize("value", [np.nan, -np.inf])
def test_a_value_that_is_not_finite_names_its_trace(method, data, value):
    data[[17, 21], 40] = value
    with pytest.raises(ValueError, match=r"trace 17\b"):
        call(method, data)


@each_method()
def test_a_bad_argument_is_named(method, data):
    for name in parameters(method).keys() - {"data", "source", "receiver", "midpoint"}:
        for value in (np.nan, "nonsense"):
            with pytest.raises(ValueError, match=name):
                call(method, data, **{name: value})
    for bad in (data.astype(complex), data[:, :0], 1.0):
        with pytest.raises(ValueError, match="data"):
            call(method, bad)


@each_method(lambda method: "dt" in parameters(method))
@pytest.mark.parametrize("dt", [0, -0.004])
def test_a_bad_interval_gives_its_value_and_what_is_allowed(method, data, dt):
    with pytest.raises(ValueError, match=f"dt={dt} must be .* above 0 s"):
        call(method, data, dt=dt)


@each_method()
def test_an_extreme_argument_works_or_is_refused(method, data):
    hints = typing.get_type_hints(method.function)
    for name in [name for name, hint in hints.items() if hint in (float, float | None)]:
        for value in (1e-30, 1e30):
            try:
                result = output(method, data[:8], slice(8), **{name: value})
            except ValueError:
                continue
            assert np.isfinite(result).all(), f"{name}={value}"


@pytest.mark.filterwarnings("ignore")
@each_method(lambda method: not ((method.name == "stack") or method.step_type.variant_option))
@pytest.mark.parametrize("fold", [2, 3, 4, 5, 6, 8, 12, 24])
@pytest.mark.parametrize("muted", [False, True], ids=["small gather", "under a mute"])
def test_noise_does_not_become_coherent_events(method, rng, fold, muted):
    noise = borga.bandpass(rng.normal(size=(TRACES if muted else fold, 1500)), DT, band=(8, 60))
    noise[fold:, :1200] = 0
    result = output(method, noise, slice(len(noise)))[:fold, 100:1100]
    assert np.diag(np.corrcoef(result), 1).mean() < 0.2


# emd_balance is a spectral balance too, and so changes clean reflections by design.
@each_method(lambda method: method.separates and method.name != "emd-balance")
def test_clean_data_pass_through_a_noise_method(method, rng):
    times, avo = DT * np.arange(SAMPLES), 1 - PER_TRACE["offsets"][:, np.newaxis] / 1500
    clean = avo * sum(
        rng.normal() * ricker(times - time, 30) for time in np.arange(0.15, 1.1, 0.07)
    )
    options = {"moveout": (-0.03, 0.15)} if method.name == "demultiple" else {}
    assert relative_error(output(method, clean, **options), clean) < 0.05
