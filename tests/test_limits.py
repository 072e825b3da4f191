"""A request is refused for its workspace only if that would really not fit."""

import numpy as np
import pytest

import borga
from borga import _core, _machine

DT = 0.002
METHODS = [borga.whiten, borga.stationary_decon, borga.gabor_decon]


@pytest.fixture(autouse=True)
def little_memory(monkeypatch):
    monkeypatch.setattr(_machine, "memory", lambda: 5000 * 4096)


@pytest.mark.parametrize("method", METHODS)
def test_threads_that_get_no_trace_take_no_memory(isa, rng, method):
    trace = rng.normal(size=5000)
    many, one = (method(trace, DT, band=(8, 60), threads=threads) for threads in (64, 1))
    assert np.array_equal(many, one)


@pytest.mark.skipif(not _core.has_openmp(), reason="there is only one thread")
@pytest.mark.parametrize("method", METHODS)
def test_too_many_busy_threads_are_refused(isa, method):
    with pytest.raises(ValueError, match=r"workspace would take .* use fewer threads"):
        method(np.ones((512, 5000)), DT, band=(8, 60), threads=64)


def test_a_lone_trace_that_is_too_long_is_refused():
    with pytest.raises(ValueError, match="memory; use shorter traces"):
        borga.whiten(np.ones(500_000), DT, band=(8, 60))
