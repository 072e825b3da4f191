"""What every registered method promises. A new method is tested here without being named.

Every check runs on every case, except as `EXEMPT` says.
"""

import inspect
import re
import typing
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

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
SHOT = sum(land_shot(PER_TRACE["offsets"], DT, SAMPLES, ground_roll=6))
# A value for each argument that may lack a default.
REQUIRED = {
    "dt": DT,
    "q": 80,
    "frequencies": [25],
    "velocity": 2000,
    "seconds": 0.01,
    "interval": DT,
    "top": [(0, 0.0), (400, 0.1)],
    "sweep": [0.1, 0.3, 0.7, 1.0, 0.8, 0.1, -0.8, -0.9, 0.2, 1.0, -0.3, -0.5],
    "datum": 0,
    "word": "cdp",
    "value": "cdp + 1",
}
# These have a default, but a method that takes one does nothing useful without it.
ALWAYS_GIVEN = ("offsets", "top", "sweep")
# With these, a method works on the small gather here, in which it might find nothing by itself.
FORCED = {
    "attenuate-ground-roll": {"velocities": (250, 900), "max_frequency": 30},
    "demultiple": {"moveout": (-0.05, 0.3), "cut": 0.03},
    "predictive-decon": {"gap": 0.1, "length": 0.02},
}
# These take no array of samples, so they are given `Traces`.
NEED_HEADERS = {"datum-statics", "geometry", "refraction-statics", "set-header"}
# A multiple of the distance between patches, in traces, for every method that works in them.
WHOLE_PATCHES = 96
FASTER_ISAS = [isa for isa in _core.supported_isas() if isa != _core.Isa.baseline]


class Case(typing.NamedTuple):
    """One way to run a method."""

    method: Method
    form: typing.Literal["array", "traces", "step"]
    options: dict

    @property
    def name(self):
        return self.method.name

    @property
    def parameters(self):
        return inspect.signature(self.method.function).parameters

    @property
    def gives_findings(self):
        """Whether it gives times, delays, masks or picks, and not traces."""
        finds = self.method.step_type.saves == "table" and self.name != "surface-consistent-gain"
        return finds and self.form != "step"


def all_cases():
    """Call each method, and also run as a step each one that writes a table."""
    for name, method in BUILT_IN.items():
        yield name, Case(method, "traces" if name in NEED_HEADERS else "array", {})
        if name in FORCED:
            yield f"{name}-forced", Case(method, "array", FORCED[name])
        if method.step_type.saves == "table":
            yield f"{name}-step", Case(method, "step", {})


CASES = dict(all_cases())


def cases_of(*methods):
    return {key for key, case in CASES.items() if case.name in methods}


STEPS = {key for key, case in CASES.items() if case.form == "step"}
ON_TRACES = {key for key, case in CASES.items() if case.form != "array"}
FINDINGS = {key for key, case in CASES.items() if case.gives_findings}
MANY_TRACES = {key for key, case in CASES.items() if case.method.step_type.scope != "trace"}
MOVING = {key for key, case in CASES.items() if case.method.step_type.moves_samples}
NOT_SEPARATING = {key for key, case in CASES.items() if not case.method.separates}
WITH_OFFSETS = {key for key, case in CASES.items() if "offsets" in case.parameters}
WITHOUT_DT = {key for key, case in CASES.items() if "dt" not in case.parameters}
WITHOUT_STATIONS = {key for key, case in CASES.items() if "receiver" not in case.parameters}
SAME_SAMPLES = {"first-breaks-step", "geometry", "pick-velocity-step", "set-header"}
STATICS_STEPS = STEPS & cases_of("datum-statics", "refraction-statics", "residual-statics")

# For each check, the cases that it leaves out, and why.
EXEMPT = {
    "test_it_is_public_and_documented": [
        (STEPS, "the function is that of the call"),
    ],
    "test_the_result_has_memory_of_its_own": [
        (SAME_SAMPLES, "it changes no sample, and hands them on without a copy"),
    ],
    "test_bits_do_not_depend_on_the_block": [
        (MANY_TRACES, "it needs its whole gather, section or survey"),
    ],
    "test_trace_methods_take_any_leading_axes": [
        (MANY_TRACES, "it needs its whole gather, section or survey"),
        (WITH_OFFSETS | ON_TRACES, "offsets and headers lie along one axis"),
    ],
    "test_dead_traces_stay_zero": [
        (FINDINGS, "it gives no traces"),
        ({"stack"}, "it gives one trace for them all"),
        ({"interpolate"}, "it is there to fill them"),
    ],
    "test_dropping_dead_traces_changes_nothing": [
        (
            cases_of("denoise", "interpolate", "predictive-decon", "sharpen"),
            "dropping a trace moves the rest within their patches, so dead ones are added instead",
        ),
        (
            cases_of("residual-statics"),
            "a bin of dead traces keeps its place as a neighbour, and the test empties two bins",
        ),
    ],
    "test_adding_dead_traces_at_both_ends_changes_nothing": [
        (
            {"predictive-decon"},
            "a fault: dead nodes vote against the period that a live one finds, which changes the "
            "result here by 11 %. With gap and length given, there is no vote",
        ),
    ],
    "test_dropping_a_dead_receiver_changes_nothing": [
        (WITHOUT_STATIONS, "it fits nothing to stations"),
        (
            cases_of("surface-consistent-gain"),
            "a fault: dead stations count in the median weight that sets the solver's damping, "
            "which changes the result here by 0.3 %",
        ),
    ],
    "test_a_dead_gather_stays_zero": [
        (FINDINGS, "it gives no traces; test_a_dead_gather_gives_no_findings stands in"),
    ],
    "test_mutes_stay_muted": [
        (FINDINGS, "it gives no traces"),
        ({"stack"}, "it gives one trace for them all"),
        (MOVING | STATICS_STEPS, "the mutes move with the samples"),
    ],
    "test_signal_and_noise_add_up_to_the_input": [
        (NOT_SEPARATING, "it returns no Separation"),
    ],
    "test_tiny_inputs_work": [
        ({"pick-velocity"}, "it refuses them; test_too_little_to_pick_is_refused stands in"),
    ],
    "test_no_traces_give_an_empty_result": [
        ({"pick-velocity"}, "it refuses them; test_too_little_to_pick_is_refused stands in"),
        (ON_TRACES, "a run refuses empty Traces"),
    ],
    "test_a_value_that_is_not_finite_names_its_trace": [
        ({"datum-statics", "geometry", "set-header"}, "it reads only headers"),
    ],
    "test_a_bad_interval_gives_its_value_and_what_is_allowed": [
        (WITHOUT_DT, "it takes no dt"),
        (STEPS, "Traces bring their own"),
    ],
    "test_noise_does_not_become_coherent_events": [
        (FINDINGS, "it gives no traces"),
        ({"stack"}, "it gives one trace for them all"),
        ({"spectral-decomposition"}, "it gives amplitudes, and not waves"),
        (SAME_SAMPLES, "it changes no sample"),
    ],
    "test_clean_data_pass_through_a_noise_method": [
        (NOT_SEPARATING - {"bad-traces-step"}, "it is no noise method"),
        ({"emd-balance"}, "it also balances the spectrum, which changes clean reflections"),
    ],
    # This one is in test_bindings.py.
    "test_each_array_of_each_call_is_checked_against_the_others": [
        ({"stack"}, "its kernel has no second array of traces, and has a test of its own"),
        (cases_of("geometry", "set-header") | {"datum-statics"}, "it has no kernel"),
        ({"refraction-statics"}, "its kernels are those of first-breaks"),
    ],
}


def each_case(test):
    """Run a test on every case that `EXEMPT` does not excuse from it."""
    excused = set().union(*(keys for keys, _ in EXEMPT.get(test.__name__, [])))
    cases = {key: case for key, case in CASES.items() if key not in excused}
    return pytest.mark.parametrize("case", cases.values(), ids=cases.keys())(test)


def required_options(method):
    """Return a value for each option of a method's step that needs one."""
    options = method.options.items()
    return {name: REQUIRED[name] for name, each in options if each.required or name in ALWAYS_GIVEN}


def with_headers(case, data, rows=slice(None)):
    """Return the data as one gather, or as the survey of `PER_TRACE` if the method needs one."""
    has_stations = "source" in case.parameters or case.name == "datum-statics"
    headers = {
        "fldr": 1,
        "tracf": ROWS[rows] + 1,
        "cdp": PER_TRACE["midpoint"][rows] + 1 if "midpoint" in case.parameters else 1,
        "sx": 100 + 90 * PER_TRACE["source"][rows] if has_stations else 100,
        "gx": 500 + 15 * PER_TRACE["receiver"][rows],
        "selev": 10 + 3 * PER_TRACE["source"][rows],
        "gelev": 12 - PER_TRACE["receiver"][rows],
    }
    traces = borga.Traces(data, DT)
    for word, values in (headers | {"offset": PER_TRACE["offsets"][rows].round()}).items():
        traces.headers[word] = values
    return traces


def call_on_traces(case, traces, **options):
    options = required_options(case.method) | case.options | options
    if case.form != "step":
        return getattr(borga, case.method.function.__name__)(traces, **options)
    threads = options.pop("threads", None)
    return borga.apply([{"method": case.name, **options}], traces, threads=threads)


def call(case, data, rows=slice(None), /, **options):
    if case.form != "array":
        return call_on_traces(case, with_headers(case, data, rows), **options)
    known = REQUIRED | {name: values[rows] for name, values in PER_TRACE.items()}
    every = case.parameters.items()
    needed = [name for name, each in every if each.default is each.empty or name in ALWAYS_GIVEN]
    options = {name: known[name] for name in needed[1:]} | case.options | options
    return getattr(borga, case.method.function.__name__)(data, **options)


def as_array(result):
    """Return the samples of a result, or its findings."""
    if isinstance(result, list):
        result = result[0]
    if isinstance(result, borga.Separation):
        result = result.signal
    if isinstance(result, borga.Traces):
        return result.data
    if isinstance(result, np.ndarray):
        return result
    masks = [result.dead, result.stuck, result.noisy, result.reversed]
    return np.column_stack(masks).astype(np.float64)


def output(case, data, rows=slice(None), /, **options):
    result = as_array(call(case, data, rows, **options))
    return result[..., 0, :] if case.method.step_type.variant_option else result


def output_shape(case, traces, samples):
    """Return the shape that `output` should have. Picks may have any number of rows."""
    if case.gives_findings:
        return {"bad-traces": (traces, 4), "pick-velocity": (-1, 2)}.get(case.name, (traces,))
    if "sweep" in case.parameters:
        samples -= len(REQUIRED["sweep"]) - 1
    return (samples,) if case.name == "stack" else (traces, samples)


def has_shape(result, shape):
    return result.shape == shape or (shape[0] == -1 and result.shape[1:] == shape[1:])


def of_traces(case, result, rows):
    """Return the part of a result that belongs to some traces. A stack or picks belong to all."""
    for_them_all = case.name in ("stack", "pick-velocity") and case.form != "step"
    return result if for_them_all else result[rows]


def assert_close(case, result, expected, tolerance):
    """Compare traces by their norm, and findings one by one."""
    if case.gives_findings:
        assert np.nan_to_num(expected).any(), "nothing was found, so nothing is compared"
        assert_allclose(result, expected, rtol=tolerance, atol=tolerance * DT)
    else:
        assert relative_error(result, expected) < tolerance


def is_finite(case, result):
    """Tell whether a result is finite, but for the NaN that stands for an unsure first break."""
    if case.gives_findings and case.name == "first-breaks":
        return not np.isinf(result).any()
    return np.isfinite(result).all()


def settled(case):
    """Return the option that a method would otherwise measure from all the traces it is given."""
    values = {"band": (8, 60), "power": 1.5, "window": 0.3}
    measures = case.method.measures
    return {measures.option: values[measures.option]} if measures else {}


def arguments(case):
    """Name what a caller may pass beside the data."""
    names = list(case.parameters)[1:]
    if case.form == "step":
        return [name for name in names if name in case.method.options or name == "threads"]
    return names


@pytest.fixture
def data(case, rng):
    shot = SHOT + 0.1 * rng.normal(size=SHOT.shape)
    if case.name == "bad-traces":
        shot[4] *= -1
        shot[14] = 30 * rng.normal(size=SAMPLES)
        shot[19, 50:] = 1
    return shot.astype(np.float32)


def test_exemptions_name_checks_and_cases_that_exist():
    from tests import test_bindings  # which imports this module

    for check, exemptions in EXEMPT.items():
        assert check in globals() | vars(test_bindings)
        for keys, _ in exemptions:
            assert keys <= CASES.keys()


@each_case
def test_it_is_public_and_documented(case):
    function = case.method.function
    assert getattr(borga, function.__name__).__wrapped__ is function
    hints = typing.get_type_hints(function)
    documented = re.findall(r"^(\w[\w, ]*)\n    \S", inspect.getdoc(function), re.MULTILINE)
    positional = (next(iter(case.parameters)), "dt", "offsets")
    assert case.parameters["threads"].default is None
    for name, parameter in case.parameters.items():
        assert name in hints
        assert name in re.findall(r"\w+", " ".join(documented))
        assert (parameter.kind is parameter.KEYWORD_ONLY) != (name in positional)


@each_case
def test_precision_is_kept_and_changes_little(case, data):
    single, double = output(case, data), output(case, data.astype(np.float64))
    assert single.dtype == (np.float64 if case.gives_findings else np.float32)
    assert double.dtype == np.float64
    assert has_shape(single, output_shape(case, *data.shape))
    assert_close(case, single, double, 2e-3)


@each_case
def test_integers_become_float32(case, data):
    counts = (1000 * data).astype(np.int32)
    assert_array_equal(output(case, counts), output(case, counts.astype(np.float32)), strict=True)


@each_case
def test_any_layout_works_and_the_input_is_unchanged(case, data):
    original = data.copy()
    expected = output(case, data)
    assert_array_equal(data, original)
    data.flags.writeable = False
    backwards = data[::-1, ::-1].copy()[::-1, ::-1]
    for layout in (data, backwards, np.asfortranarray(data), data.astype(">f4")):
        assert_array_equal(output(case, layout), expected)


@each_case
def test_the_result_has_memory_of_its_own(case, data):
    assert not np.shares_memory(output(case, data), data)


@each_case
def test_the_amplitude_scale_does_not_matter(case, data):
    usual = output(case, data)
    for scale in (1e-21, 1e21):
        scaled = output(case, data * np.float32(scale)).astype(np.float64)
        if case.gives_findings:
            assert_close(case, scaled, usual, 2e-3)
        else:
            # A method either carries the scale through or sets a level of its own.
            assert min(relative_error(scaled / factor, usual) for factor in (scale, 1)) < 2e-3


@each_case
def test_bits_do_not_depend_on_the_thread_count(case, data):
    serial = output(case, data, threads=1)
    for threads in (2, 5):
        assert_array_equal(output(case, data, threads=threads), serial)


@each_case
def test_a_bad_thread_count_is_refused(case, data):
    for threads in (0, -1, 1.5, True):
        with pytest.raises(ValueError, match=f"threads={threads} must be a whole number"):
            call(case, data, threads=threads)
    with pytest.raises(ValueError, match="threads=0"):
        call_on_traces(case, with_headers(case, data), threads=0)


@each_case
@pytest.mark.parametrize("isa", FASTER_ISAS, ids=lambda isa: isa.name, indirect=True)
def test_instruction_sets_agree(case, data, isa):
    result = output(case, data)
    _core.set_active_isa(_core.Isa.baseline)
    assert_close(case, result, output(case, data), 2e-3)


@each_case
def test_bits_do_not_depend_on_the_block(case, data):
    blocks = [slice(0, 1), slice(1, 8), slice(8, None)]
    pieces = [output(case, data[rows], rows, **settled(case)) for rows in blocks]
    assert np.array_equal(np.concatenate(pieces), output(case, data, **settled(case)))


@each_case
def test_trace_methods_take_any_leading_axes(case, data):
    expected = output(case, data)
    alone = output(case, data[3], **settled(case))
    assert np.array_equal(alone, output(case, data, **settled(case))[3])
    assert np.array_equal(output(case, data.reshape(2, 3, 4, -1)), expected.reshape(2, 3, 4, -1))


LIVE = ~np.isin(ROWS, [0, 9, 10, 23])


@each_case
def test_dead_traces_stay_zero(case, data):
    data[~LIVE] = 0
    assert not output(case, data)[~LIVE].any()


@each_case
def test_dropping_dead_traces_changes_nothing(case, data):
    data[~LIVE] = 0
    result = of_traces(case, output(case, data), LIVE)
    assert_close(case, result, output(case, data[LIVE], LIVE), 1e-4)


@each_case
def test_dropping_a_dead_receiver_changes_nothing(case, data):
    live = PER_TRACE["receiver"] != 2
    data[~live] = 0
    assert_close(case, output(case, data)[live], output(case, data[live], live), 1e-4)


@each_case
def test_adding_dead_traces_at_both_ends_changes_nothing(case, data):
    """The live traces keep their places in the patches, which now reach over dead ones too."""
    data[9:11] = 0  # gives `interpolate` something to fill
    padded = np.pad(data, [(WHOLE_PATCHES, WHOLE_PATCHES), (0, 0)])
    result = output(case, padded, np.pad(ROWS, WHOLE_PATCHES, "wrap"))
    assert_close(case, of_traces(case, result, WHOLE_PATCHES + ROWS), output(case, data), 1e-4)


@pytest.mark.filterwarnings("ignore:.*passed over")
@each_case
def test_the_samples_of_a_trace_marked_as_dead_take_no_part(case, data, rng):
    results = []
    for level in (0, 1e3):
        data[~LIVE] = level * rng.normal(size=data[~LIVE].shape)
        traces = with_headers(case, data.copy())
        traces.headers["trid"] = np.where(LIVE, 1, 2)
        results.append(of_traces(case, as_array(call_on_traces(case, traces)), LIVE))
    assert_array_equal(*results)


@each_case
def test_a_dead_gather_stays_zero(case, data):
    assert not output(case, 0 * data).any()


def test_a_dead_gather_gives_no_findings():
    dead = np.zeros((TRACES, SAMPLES), np.float32)
    assert (output(CASES["bad-traces"], dead) == [1, 0, 0, 0]).all()
    assert np.isnan(output(CASES["first-breaks"], dead)).all()
    assert not output(CASES["residual-statics"], dead).any()
    with pytest.warns(UserWarning, match="so they are zero"):
        assert not output(CASES["refraction-statics"], dead).any()
    with pytest.raises(ValueError, match="it takes live traces"):
        call(CASES["pick-velocity"], dead)


@each_case
def test_mutes_stay_muted(case, data):
    times = np.arange(SAMPLES)
    muted = (times < 20 + 2 * ROWS[:, np.newaxis]) | (times > 290 - ROWS[:, np.newaxis])
    data[muted] = 0
    result = output(case, data)
    assert not result[muted].any()
    assert result[~muted].any()


@each_case
def test_signal_and_noise_add_up_to_the_input(case, data):
    signal, noise = call(case, data)
    assert noise.dtype == data.dtype
    assert relative_error(signal + noise, data) < 1e-6


TINY = [(1, 50), (2, 50), (8, 1), (8, 2), (8, 3), (8, 17)]


@each_case
@pytest.mark.parametrize("shape", TINY)
def test_tiny_inputs_work(case, data, shape):
    traces, samples = shape
    tiny = data[:traces, 100 : 100 + samples]
    if "sweep" in case.parameters and samples <= len(REQUIRED["sweep"]):
        with pytest.raises(ValueError, match="sweep"):  # no listening time would be left
            call(case, tiny, slice(traces))
    else:
        result = output(case, tiny, slice(traces))
        assert result.shape == output_shape(case, *shape)
        assert is_finite(case, result)


@each_case
def test_no_traces_give_an_empty_result(case, data):
    result = output(case, data[:0, :50], slice(0))
    assert result.shape == output_shape(case, 0, 50)
    assert is_finite(case, result)


@pytest.mark.parametrize("case", [CASES["pick-velocity"]], ids=["pick-velocity"])
@pytest.mark.parametrize("shape", [(0, 50), *TINY])
def test_too_little_to_pick_is_refused(case, data, shape):
    traces, samples = shape
    with pytest.raises(ValueError, match=r"it takes live traces|no hyperbola stands out"):
        call(case, data[:traces, 100 : 100 + samples], slice(traces))


@each_case
def test_spikes_and_constants_give_finite_results(case):
    data = np.zeros((TRACES, SAMPLES), np.float32)
    data[::3, 150] = 1
    data[1::3] = -2
    data[2::3, [0, -1]] = 1e-30, 1e5
    assert is_finite(case, output(case, data))


@each_case
@pytest.mark.parametrize("value", [np.nan, -np.inf])
def test_a_value_that_is_not_finite_names_its_trace(case, data, value):
    data[[17, 21], 40] = value
    with pytest.raises(ValueError, match=r"trace 17\b"):
        call(case, data)


@each_case
def test_a_bad_argument_is_named(case, data):
    for name in arguments(case):
        for value in (np.nan, "nonsense"):
            with pytest.raises(ValueError, match=name):
                call(case, data, **{name: value})
    for bad in (data.astype(complex), data[:, :0], 1.0):
        with pytest.raises(ValueError, match="data"):
            call(case, bad)


@pytest.mark.parametrize("name", ["datum-statics", "refraction-statics"])
def test_elevations_and_breaks_are_checked_as_samples_are(name):
    case = CASES[name]._replace(form="array")
    values = PER_TRACE["offsets"] / 2000 + 0.002 * np.cos(ROWS)
    argument = next(iter(case.parameters))
    assert_array_equal(call(case, values, threads=1), call(case, values, threads=2))
    for bad in ("nonsense", values.astype(complex), [[1, 2], [3]]):
        with pytest.raises(ValueError, match=argument):
            call(case, bad)
    # A release passed such elevations on, so they get a warning and not an error.
    objects = (
        partial(pytest.warns, UserWarning)
        if name == "datum-statics"
        else partial(pytest.raises, ValueError)
    )
    with objects(match=rf"{argument} holds inf for \w+ 17\b"):
        call(case, np.where(ROWS < 17, values, np.inf))
    for other in arguments(case):
        for value in (np.nan, "nonsense"):
            with pytest.raises(ValueError, match=other):
                call(case, values, **{other: value})


def test_a_masked_break_is_left_out_and_a_masked_elevation_gives_no_delay():
    case = CASES["refraction-statics"]._replace(form="array")
    values = PER_TRACE["offsets"] / 2000 + 0.002 * np.cos(ROWS)
    masked = np.ma.array(np.where(LIVE, values, -999), mask=~LIVE)
    assert_array_equal(call(case, masked), call(case, masked.filled(np.nan)))
    with pytest.warns(UserWarning, match="elevations holds nan for station 0"):
        delays = borga.datum_statics(masked, datum=0, velocity=2000)
    assert_array_equal(np.isfinite(delays), LIVE)


@each_case
@pytest.mark.parametrize("dt", [0, -0.004])
def test_a_bad_interval_gives_its_value_and_what_is_allowed(case, data, dt):
    with pytest.raises(ValueError, match=f"dt={dt} must be .* above 0 s"):
        call(case, data, dt=dt)


@each_case
def test_an_extreme_argument_works_or_is_refused(case, data):
    hints = typing.get_type_hints(case.method.function)
    for name in [name for name in arguments(case) if hints[name] in (float, float | None)]:
        for value in (1e-30, 1e30):
            try:
                result = output(case, data[:8], slice(8), **{name: value})
            except ValueError:
                continue
            assert is_finite(case, result), f"{name}={value}"


@pytest.mark.filterwarnings("ignore")
@each_case
@pytest.mark.parametrize("fold", [2, 3, 4, 5, 6, 8, 12, 24])
@pytest.mark.parametrize("muted", [False, True], ids=["small gather", "under a mute"])
def test_noise_does_not_become_coherent_events(case, rng, fold, muted):
    noise = borga.bandpass(rng.normal(size=(TRACES if muted else fold, 1500)), DT, band=(8, 60))
    noise[fold:, :1200] = 0
    result = output(case, noise, slice(len(noise)))[:fold, 100:1100]
    assert np.isfinite(result).all()
    live = result[result.any(axis=1)]  # `bad_traces` may kill some
    assert len(live) < 2 or np.diag(np.corrcoef(live), 1).mean() < 0.2


@each_case
def test_clean_data_pass_through_a_noise_method(case, rng):
    times, avo = DT * np.arange(SAMPLES), 1 - PER_TRACE["offsets"][:, np.newaxis] / 1500
    clean = avo * sum(
        rng.normal() * ricker(times - time, 30) for time in np.arange(0.15, 1.1, 0.07)
    )
    assert relative_error(output(case, clean), clean) < 0.05
