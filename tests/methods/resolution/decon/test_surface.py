import pickle

import numpy as np
import pytest
from scipy import signal

from borga import gabor_decon, surface_consistent_decon, surface_terms
from borga.methods.resolution.decon._solve import DAMPING, least_squares, solve
from borga.methods.resolution.decon._sums import LOG_UNIT, measure
from borga.synthetic import attenuated_line
from tests.measures import relative_error
from tests.methods.resolution.decon.lines import (
    Q,
    consistency,
    correlation,
    in_band,
    local_correlation,
    recursive_line,
)


def deconvolved(line, data=None, **options):
    data = line.data if data is None else data
    return surface_consistent_decon(data, line.dt, **line.keys | options)


def true_terms(line, name, frequencies):
    responses = [signal.freqz(*each, frequencies, fs=1 / line.dt)[1] for each in line.filters[name]]
    decibels = 20 * np.log10(np.abs(responses))
    return decibels - decibels.mean(axis=0)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dt", [0.002, 0.004])
def test_traces_agree_and_their_stack_matches_the_reflectivity(seed, dt):
    line = recursive_line(seed, dt)
    result = deconvolved(line)
    assert consistency(line.data, dt) < 0.995
    assert consistency(result, dt) > 0.998
    assert local_correlation(result, line) > 0.96
    assert local_correlation(deconvolved(line, method="average"), line) > 0.9
    assert correlation(deconvolved(line, **line.exact), line.reflectivity, dt) > 0.9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dt", [0.002, 0.004])
def test_noise_does_not_bend_the_operators(seed, dt):
    line = recursive_line(seed, dt, noise=0.1)
    assert consistency(deconvolved(line), dt) > max(
        0.92, consistency(gabor_decon(line.data, dt), dt)
    )
    stack = deconvolved(line, **line.exact).mean(axis=0)
    assert correlation(stack, line.reflectivity, dt) > 0.75


@pytest.mark.parametrize(("method", "share"), [("least-squares", 1), ("average", 0.5)])
def test_least_squares_finds_each_station_and_averaging_half_of_it(isa, method, share):
    line = recursive_line()
    terms = surface_terms(line.data, line.dt, **line.keys, method=method)
    band = (terms.frequencies > 8) & (terms.frequencies < 70)
    for name in ("source", "receiver"):
        truth = share * true_terms(line, name, terms.frequencies[band])
        assert relative_error(getattr(terms, name).decibels[:, band], truth) < 0.25


def test_the_solver_matches_dense_least_squares(rng):
    source, receiver = np.divmod(np.flatnonzero(rng.uniform(size=60) < 0.7), 10)
    weights, values = rng.integers(1, 9, len(source)), rng.normal(size=(len(source), 3))
    design = np.hstack([np.eye(6)[source], np.eye(10)[receiver]])
    table = (design.T * weights) @ np.column_stack([1 + 0 * source, 0 * source, values / LOG_UNIT])
    found = least_squares(
        table[:6], table[6:], np.column_stack([source, receiver, 0 * source, weights])
    )
    normal = (design.T * weights) @ design + DAMPING * np.median(table[:, 0]) * np.eye(16)
    centred = values - np.average(values, axis=0, weights=weights)
    expected = design @ np.linalg.solve(normal, (design.T * weights) @ centred)
    assert relative_error(design @ np.vstack(found), expected) < 1e-4


@pytest.mark.parametrize("q", [25, 40, 80])
@pytest.mark.parametrize("noise", [0, 0.1])
def test_the_terms_imply_the_true_q(q, noise):
    line = recursive_line(noise=noise, q=q)
    terms = surface_terms(line.data, line.dt, **line.keys)
    assert 1 / terms.survey_q == pytest.approx(1 / q, abs=0.004)
    assert 1 / terms.q == pytest.approx(1 / q, abs=0.005)
    loss = 20 * np.log10(np.e) * np.pi * terms.cycles[10] / q
    assert terms.attenuation[:, 10] == pytest.approx(-loss, rel=0.25)


def test_q_may_change_along_the_line():
    near, far = recursive_line(q=30), recursive_line(q=70)
    is_far = near.keys["midpoint"] > 15
    terms = surface_terms(
        np.where(is_far[:, np.newaxis], far.data, near.data), near.dt, **near.keys
    )
    assert 1 / terms.q == pytest.approx(np.repeat([1 / 30, 1 / 70], [16, 15]), abs=0.005)


@pytest.mark.parametrize("method", ["least-squares", "average"])
@pytest.mark.parametrize("kind", ["white", "low", "hum", "spikes"])
def test_very_noisy_traces_do_not_pull_the_fit(rng, method, kind):
    line = recursive_line(noise=0.02)
    bad = np.arange(len(line.data)) % 11 == 3
    noise = rng.normal(size=line.data[bad].shape)
    noise = {
        "white": noise,
        "low": signal.lfilter(*signal.butter(2, 0.15), noise),
        "hum": np.sin(2 * np.pi * 50 * line.dt * np.arange(noise.shape[1])) + 0 * noise,
        "spikes": 10 * noise * (abs(noise) > 2.8),
    }[kind]
    data = line.data.copy()
    data[bad] += 100 * line.data.std() * noise
    usual, result = (
        deconvolved(line, each, method=method)[~bad] for each in (data * ~bad[:, np.newaxis], data)
    )
    assert relative_error(in_band(result, line.dt), in_band(usual, line.dt)) < 0.1


def test_no_fit_runs_away_under_wind_and_ground_roll():
    line = attenuated_line(shots=30, channels=24, noise=0.3, ground_roll=1)
    alone = np.arange(len(line.data))
    terms = surface_terms(line.data, line.dt, source=alone, receiver=0 * alone, midpoint=0 * alone)
    band = (terms.frequencies > 10) & (terms.frequencies < 40)
    assert abs(terms.source.decibels[:, band]).max() < 30


def test_a_station_with_one_trace_works():
    line = recursive_line()
    receiver, source = line.keys["receiver"].copy(), line.keys["source"].copy()
    receiver[[20, 50]] = 98, 99
    source[50] = 99
    result = deconvolved(line, source=source, receiver=receiver)
    assert correlation(result[[20, 50]], result.mean(axis=0), line.dt) > 0.98
    alone = surface_consistent_decon(line.data[:1], line.dt, source=[0], receiver=[0], midpoint=[0])
    assert local_correlation(alone, line) > 0.95


def test_a_trace_keeps_the_strength_that_its_stations_do_not_explain():
    line = recursive_line()
    terms = surface_terms(line.data, line.dt, **line.keys)
    usual, tripled = (terms.apply(size * line.data, line.dt, **line.keys) for size in (1, 3))
    assert relative_error(tripled, 3 * usual) < 1e-3
    assert np.ptp(20 * np.log10(usual.std(axis=1))) < 1.5


def test_any_labels_and_any_order_give_the_same_traces(rng):
    line = recursive_line()
    order = rng.permutation(len(line.data))
    source, receiver, midpoint = (labels[order] for labels in line.keys.values())
    result = surface_consistent_decon(
        line.data[order],
        line.dt,
        source=[f"shot {9 - number}" for number in source],
        receiver=np.column_stack([receiver * 12.5 + 6e6, receiver % 2]),
        midpoint=-midpoint,
    )
    assert relative_error(result, deconvolved(line)[order]) < 1e-4


@pytest.mark.parametrize("method", ["least-squares", "average"])
def test_two_passes_over_blocks_give_the_same_bits(method):
    line = recursive_line(noise=0.1)
    options = surface_consistent_decon.method.defaults | {"method": method, "band": (5, 70)}
    blocks = [
        (line.data[rows], {name: labels[rows] for name, labels in line.keys.items()})
        for rows in (slice(0, 1), slice(1, 41), slice(41, None))
    ]
    sums, *others = (measure(data, line.dt, **keys, **options) for data, keys in blocks[::-1])
    for other in others:
        sums += other
    terms = pickle.loads(pickle.dumps(solve(sums)))
    result = np.concatenate([terms.apply(data, line.dt, **keys) for data, keys in blocks])
    assert np.array_equal(result, deconvolved(line, method=method, band=(5, 70)))


def test_the_start_time_is_honoured():
    line = recursive_line(reference_frequency=12500.0)
    late = deconvolved(line, line.data[:, 60:], t0=60 * line.dt, **line.exact)
    assert correlation(np.pad(late, ((0, 0), (60, 0))), line.reflectivity, line.dt) > 0.85


def test_mutes_that_vary_by_trace_do_not_spoil_the_terms():
    line = recursive_line()
    live = (
        np.arange(line.data.shape[1])
        > 6 * abs(line.keys["receiver"] - 3 * line.keys["source"])[:, np.newaxis]
    )
    terms = surface_terms(line.data * live, line.dt, **line.keys)
    assert terms.survey_q == pytest.approx(Q, rel=0.2)
    assert consistency(terms.apply(line.data * live, line.dt, **line.keys), line.dt) > 0.97


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([1, 2], "source has shape .* one label for each of 96 traces"),
        (np.where(np.arange(96) == 7, np.nan, 1), "source holds a NaN for trace 7"),
        ([{}] * 96, "source must hold numbers, strings or tuples"),
    ],
)
def test_bad_labels_are_named(labels, message):
    with pytest.raises(ValueError, match=message):
        deconvolved(recursive_line(), source=labels)


def test_terms_refuse_traces_of_another_survey():
    line = recursive_line()
    terms = surface_terms(line.data, line.dt, **line.keys)
    with pytest.raises(ValueError, match="receiver holds 16, which has no term"):
        terms.apply(line.data, line.dt, **line.keys | {"receiver": line.keys["receiver"] + 1})
    with pytest.raises(ValueError, match=r"dt=0.002 must be 0.004 s"):
        terms.apply(line.data, 0.002, **line.keys)
