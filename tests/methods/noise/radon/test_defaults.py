"""Demultiple with no moveout or cut, and its adaptive subtraction."""

import numpy as np
import pytest

import borga
from borga.methods.noise.radon._matching import Responses
from borga.synthetic import cmp_with_multiples
from tests.measures import level, snr
from tests.methods.noise.radon.sea import DT, OFFSETS, sea


def altered(data, gains=1, delays=0, phases=0):
    turns = phases - 2 * np.pi * np.fft.rfftfreq(2048, DT) * delays
    return gains * np.fft.irfft(np.fft.rfft(data, 2048) * np.exp(1j * turns))[:, : data.shape[1]]


@pytest.fixture(scope="module")
def marine():
    return sea(0)


@pytest.mark.parametrize("seed", [4, 5, 6])
def test_primaries_are_recovered(seed):
    data, dt, offsets, primaries, _ = cmp_with_multiples(seed=seed)
    assert snr(borga.demultiple(data, dt, offsets).signal, primaries) > 25


def test_wave_equation_multiples_go_better_than_at_any_fixed_cut(marine):
    data, truth = marine
    below = np.s_[:, round(1.1 / DT) :]
    fixed = (
        borga.demultiple(data, DT, OFFSETS, moveout=(-0.1, 0.6), cut=cut, adaptive=False).signal
        for cut in (0.015, 0.025, 0.05)
    )
    best = max(snr(each[below], truth[below]) for each in fixed)
    signal, _ = borga.demultiple(data, DT, OFFSETS)
    assert snr(signal[below], truth[below]) > best + 1
    assert snr(signal[:, : below[1].start], truth[:, : below[1].start]) > 25


@pytest.mark.filterwarnings("ignore:.*no multiples were found")
def test_stretched_primaries_under_a_mute_pass(marine):
    assert snr(borga.demultiple(marine[1], DT, OFFSETS).signal + 1e-30, marine[1]) > 30


def test_mutes_between_live_samples_stay_muted():
    data, dt, offsets, _, _ = cmp_with_multiples()
    data[50:, 300:330] = 0
    assert not borga.demultiple(data, dt, offsets).signal[50:, 300:330].any()


@pytest.mark.parametrize("error", [-0.02, 0.025])
def test_the_cut_follows_primaries_that_are_not_quite_flat(error):
    data, dt, offsets, primaries, _ = cmp_with_multiples(moveout=(0.07, 0.3))
    delays = error * (offsets[:, None] / offsets.max()) ** 2
    signal, _ = borga.demultiple(altered(data, delays=delays), dt, offsets)
    assert snr(signal, altered(primaries, delays=delays)) > 22


def test_a_gather_before_nmo_is_passed_over():
    data, dt, offsets, _, _ = cmp_with_multiples(velocity=2000)
    with pytest.warns(UserWarning, match="apply NMO first"):
        assert np.array_equal(borga.demultiple(data, dt, offsets).signal, data)


@pytest.mark.parametrize("given", [{"cut": 0.025}, {"moveout": (-0.2, 0.4)}], ids=str)
def test_either_may_be_given_alone(given):
    data, dt, offsets, primaries, _ = cmp_with_multiples()
    assert snr(borga.demultiple(data, dt, offsets, **given).signal, primaries) > 25


def test_a_given_cut_is_obeyed_beyond_the_multiples():
    data, dt, offsets, _, _ = cmp_with_multiples()
    assert level(borga.demultiple(data, dt, offsets, cut=0.6).noise + 1e-30, data) < -30


def test_other_curves_need_both():
    data, dt, offsets, _, _ = cmp_with_multiples()
    with pytest.raises(ValueError, match="curve='linear' needs moveout and cut"):
        borga.demultiple(data, dt, offsets, curve="linear", cut=1e-4)


@pytest.mark.parametrize(
    "given", [{}, {"moveout": (-0.1, 0.4), "cut": 0.025}], ids=["found", "given"]
)
@pytest.mark.parametrize("phase", [0, 0.15])
def test_uneven_traces_are_matched_and_stay_uneven(given, phase, rng):
    data, dt, offsets, primaries, _ = cmp_with_multiples(seed=4)
    uneven = rng.normal([[[1]], [[0]], [[0]]], [[[0.1]], [[0.002]], [[phase]]], (3, 80, 1))
    data, primaries = altered(data, *uneven), altered(primaries, *uneven)
    assert snr(borga.demultiple(data, dt, offsets, **given).signal, primaries) > 20
    assert snr(borga.demultiple(data, dt, offsets, **given, adaptive=False)[0], primaries) < 15


def test_responses_are_measured_and_undone(rng):
    model = cmp_with_multiples().data
    gains, delays = rng.normal([[[1]], [[0]]], [[[0.1]], [[0.002]]], (2, 80, 1))
    traces = altered(model, gains / np.median(gains), delays - np.median(delays))
    found = Responses.between(traces, model, 10)
    assert np.corrcoef(found.delays, delays[:, 0])[0, 1] > 0.99
    assert snr(found.applied(model), traces) > 30
    assert snr(found.applied(traces, -1), model) > 30


@pytest.mark.parametrize("name", ["sea_1", "sea_2"])
def test_acoustic_gathers(public_data, name):
    model = np.load(public_data / "modelled" / f"{name}.npz")
    dt, offsets, velocity = float(model["dt"]), model["offsets"], model["velocity"]
    data, truth = (
        borga.nmo(model[key], dt, offsets, velocity=velocity) for key in ("data", "truth")
    )
    signal, first = (
        borga.demultiple(data, dt, offsets).signal,
        round((2 * velocity[0, 0] - 0.1) / dt),
    )
    assert snr(signal[:, first:], truth[:, first:]) > 17
    assert snr(signal[:, :first], truth[:, :first]) > 25


def test_field_multiples_go_and_the_stack_above_them_stays(public_data):
    cmp = borga.read(public_data / "field" / "marine_cmp_nmo.su")
    signal = borga.demultiple(cmp).signal.data
    above, below = slice(round(3.6 / cmp.dt)), slice(round(3.75 / cmp.dt), None)
    assert level(signal[:, below], cmp.data[:, below]) < -4
    assert snr(borga.stack(signal)[above], borga.stack(cmp.data)[above]) > 20


@pytest.mark.parametrize("reference", [200, 20_000])
def test_the_reference_offset_only_scales_the_axis(reference):
    data, dt, offsets, primaries, _ = cmp_with_multiples()
    assert snr(borga.demultiple(data, dt, offsets, reference_offset=reference)[0], primaries) > 35


@pytest.mark.parametrize("seed", range(3))
def test_primaries_that_change_polarity_are_not_taken_for_two_events(seed):
    data, dt, offsets, primaries, _ = cmp_with_multiples(seed=seed, avo=True)
    assert snr(borga.demultiple(data, dt, offsets).signal, primaries) > 15
