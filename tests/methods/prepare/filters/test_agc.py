import numpy as np
import pytest
from hypothesis import given, strategies as st

import borga
from tests.measures import relative_error


def reference_agc(trace, half, power):
    trace = trace.astype(float)
    windows = [trace[max(0, i - half) : i + half + 1] for i in range(len(trace))]
    return trace / [np.mean(np.abs(window) ** power) ** (1 / power) for window in windows]


@pytest.mark.parametrize(("level", "power"), [("mean", 1), ("rms", 2)])
def test_agc_matches_the_reference(isa, dtype, rng, level, power):
    trace = rng.normal(size=403).astype(dtype)
    gained = borga.agc(trace, 0.002, window=0.1, level=level)
    assert relative_error(gained, reference_agc(trace, 25, power)) < 5 * np.finfo(dtype).eps


@given(samples=st.integers(1, 300), half=st.integers(1, 400))
def test_any_window_fits_any_trace(samples, half):
    trace = np.random.default_rng(samples).normal(size=samples)
    gained = borga.agc(trace, 0.5, window=half)
    assert relative_error(gained, reference_agc(trace, half, 1)) < 1e-14


def test_windows_of_every_width_about_a_vector_match_the_reference(isa, dtype, rng):
    trace = rng.normal(size=211).astype(dtype)
    for half in range(1, 70):
        gained = borga.agc(trace, 0.5, window=half)
        assert relative_error(gained, reference_agc(trace, half, 1)) < 5 * np.finfo(dtype).eps


@pytest.mark.parametrize(("level", "power"), [("mean", 1), ("rms", 2)])
def test_a_quiet_tail_keeps_its_precision_after_a_loud_start(rng, level, power):
    trace = (rng.normal(size=1000) * np.where(np.arange(1000) < 200, 1e10, 1)).astype(np.float32)
    gained = borga.agc(trace, 0.002, window=0.1, level=level)
    assert relative_error(gained[400:], reference_agc(trace, 25, power)[400:]) < 1e-6


def test_a_mute_does_not_raise_the_gain_beside_it(rng):
    live = rng.normal(size=300)
    assert np.allclose(borga.agc(np.pad(live, 200), 0.002)[200:-200], borga.agc(live, 0.002))


def test_a_long_gap_stays_zero():
    assert not borga.agc(np.r_[1.0, np.zeros(500), 1.0], 0.002, window=0.05)[1:-1].any()
