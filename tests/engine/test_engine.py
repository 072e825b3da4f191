"""The engine runs steps that it has never heard of, by asking them its four questions."""

import io
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_array_equal

import borga
from borga import engine
from borga.data import layout_of
from borga.data.headers import _layout
from borga.engine import _gathers
from borga.engine._threads import Load, Threads
from borga.io import MemorySource, MemoryWriter, StreamSource, StreamWriter
from borga.steps import in_memory
from tests.flow.surveys import DT, line


class Double(engine.Step):
    def apply(self, block):
        return replace(block, data=2 * block.data)


@dataclass(frozen=True)
class Normalise(engine.Step):
    """Divides by a peak, which it measures from two traces or from all."""

    on_sample: bool
    peak: float = 0.0
    measures_first = True

    def fit(self, survey):
        if self.on_sample:
            return replace(self, peak=survey.read(range(2)).data.max())
        return replace(self, peak=max(survey.map("peaks", lambda block: block.data.max())))

    def apply(self, block):
        return replace(block, data=block.data / self.peak)


@dataclass(frozen=True)
class SumOfNeighbours(engine.Step):
    """Gives, as a migration would, one new trace for each bin from all the bins in an aperture."""

    bins: int = 0
    measures_first = True

    def partition(self, schema):
        return engine.Gathers(("cdp",), margin=2)

    def fit(self, survey):
        return replace(self, bins=len(survey.gathers(("cdp",)).keys))

    def output_schema(self, schema):
        return replace(schema, traces=self.bins, new_traces=True)

    def apply(self, block):
        cdp = block.headers["cdp"]
        own = np.arange(len(cdp))[block.own or slice(None)]
        gathers = [index for index, start in enumerate(block.bounds[:-1]) if start in own]
        firsts = block.select(np.take(block.bounds, gathers))
        sums = [block.data[abs(cdp - each) <= 2].sum(axis=0) for each in firsts.headers["cdp"]]
        first = block.first_gather + gathers[0]
        return replace(firsts, data=np.array(sums), rows=range(first, first + len(sums)))


class Passes(engine.Observer):
    def __init__(self):
        self.titles = []

    def start_pass(self, work, survey, split):
        self.titles.append([step.title for step in work.steps])


@pytest.fixture(autouse=True, scope="module")
def small_blocks():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_layout, "BLOCK_SIZE", 10_400)
        yield


def run(steps, traces):
    source, passes = MemorySource(traces), Passes()
    plan = engine.plan(steps, source.schema)
    outcome = engine.run(plan, source, MemoryWriter, engine.Runtime(2, observers=[passes]))
    return outcome.survey.source.traces, passes.titles


def test_a_fit_on_a_sample_sees_the_earlier_steps_and_costs_no_pass():
    output, passes = run([Double(), Normalise(on_sample=True)], line())
    assert_array_equal(output.data, line().data / line().data[:2].max())
    assert passes == [["Double", "Normalise"]]


def test_a_fit_on_the_whole_survey_has_the_earlier_steps_run_once():
    output, passes = run([Double(), Normalise(on_sample=False), Double()], line())
    assert_array_equal(output.data, 2 * line().data / line().data.max())
    assert passes == [["Double"], ["Normalise", "Double"]]


def test_a_step_with_a_margin_can_make_traces_of_its_own():
    traces = line()
    traces = traces.with_data(np.rint(10 * traces.data))
    output, passes = run([Double(), SumOfNeighbours(), Double()], traces)
    cdp = traces.headers["cdp"]
    expected = [4 * traces.data[abs(cdp - each) <= 2].sum(axis=0) for each in np.unique(cdp)]
    assert_array_equal(output.data, expected)
    assert_array_equal(output.headers["cdp"], np.unique(cdp))
    assert passes == [["Double"], ["SumOfNeighbours"], ["Double"]]


@pytest.mark.parametrize("step", [Normalise(on_sample=True), SumOfNeighbours()])
def test_a_stream_refuses_a_second_look_before_any_output(step):
    schema = replace(MemorySource(line()).schema, traces=None)
    file = io.BytesIO()
    sink = partial(StreamWriter, file, lambda shape: layout_of(schema.headers))
    with pytest.raises(ValueError, match="more than one look"):
        engine.run(engine.plan([Double(), step], schema), StreamSource(schema, None), sink)
    assert file.getvalue() == b""


@given(
    st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 1)), min_size=1, max_size=40),
    st.booleans(),
)
def test_gathers_are_found_however_the_survey_is_sorted(keys, grouped):
    keys = sorted(keys, reverse=True) if grouped else keys
    words = dict(zip(("iline", "xline"), np.transpose(keys), strict=True))
    survey = in_memory(borga.Traces(np.ones((len(keys), 1)), DT, headers=words), 1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_gathers, "_CHUNK", 3)
        found = survey.gathers(tuple(words))
    gathers = [list(task.rows()) for task in found.tasks(1)]
    order = dict.fromkeys(keys) if found.order is None else sorted(set(keys))
    assert gathers == [[row for row, key in enumerate(keys) if key == each] for each in order]
    assert not grouped or found.order is None


def test_results_keep_their_order_and_the_first_failure_is_raised():
    def work(item, cores):
        if item > 6:
            raise ValueError(item)
        return item, cores.threads

    assert list(Threads(6).map(work, range(7), Load(7, 1))) == [(item, 1) for item in range(7)]
    assert list(Threads(6).map(work, range(7), Load(7, 2**30))) == [(item, 6) for item in range(7)]
    with pytest.raises(ValueError, match=r"^7$"):
        list(Threads(2).map(work, range(20), Load(20, 1)))
