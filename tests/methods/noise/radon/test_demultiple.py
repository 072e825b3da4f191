import numpy as np
import pytest

import borga
from borga.synthetic import cmp_with_multiples, ricker, salt_gather
from tests.measures import level, relative_error, snr

DT = 0.004
TIMES = DT * np.arange(400)
OFFSETS = np.linspace(100, 2000, 40)
USUAL = {"moveout": (-0.1, 0.4), "cut": 0.025}


def event(time, moveout):
    return ricker(TIMES - time - moveout * (OFFSETS[:, None] / 2000) ** 2, 25)


@pytest.mark.parametrize("seed", [7, 8])
@pytest.mark.parametrize(
    ("options", "target"), [({"method": "least-squares"}, 12), ({}, 25), ({"avo": True}, 25)]
)
def test_primaries_are_recovered(seed, options, target):
    data, dt, offsets, primaries, _ = cmp_with_multiples(seed=seed, avo="avo" in options)
    assert snr(borga.demultiple(data, dt, offsets, **USUAL, **options).signal, primaries) > target


def test_offsets_may_be_signed_unsorted_and_repeated(rng):
    offsets = rng.choice(np.arange(-30, 31) * 0.1, 80)
    data, dt, _, primaries, _ = cmp_with_multiples(offsets)
    assert snr(borga.demultiple(data, dt, offsets, **USUAL).signal, primaries) > 25


def test_a_primary_that_changes_polarity_is_told_from_a_multiple_on_top_of_it():
    primary = event(0.8, 0) * (1 - 2 * (OFFSETS[:, None] / 2000) ** 2)
    for time in (0.77, 0.785, 0.8):
        signal, _ = borga.demultiple(primary + event(time, 0.08), DT, OFFSETS, **USUAL, avo=True)
        assert snr(signal, primary) > 25


def test_a_gather_without_multiples_is_left_alone():
    _, dt, offsets, primaries, _ = cmp_with_multiples()
    assert snr(borga.demultiple(primaries, dt, offsets, **USUAL).signal, primaries) > 40


def test_random_noise_stays_in_the_signal(rng):
    data, dt, offsets, primaries, _ = cmp_with_multiples()
    kept = primaries + 0.3 * primaries.std() * rng.normal(size=data.shape)
    assert snr(borga.demultiple(data - primaries + kept, dt, offsets, **USUAL).signal, kept) > 22


@pytest.mark.parametrize("noise", [0, 0.1, 0.5])
def test_the_default_damping_of_least_squares_suits_the_noise(noise, rng):
    data, dt, offsets, primaries, multiples = cmp_with_multiples(samples=400, events=6)
    data = data + noise * primaries.std() * rng.normal(size=data.shape)

    def accuracy(damping):
        options = {"method": "least-squares", "damping": damping}
        return snr(borga.demultiple(data, dt, offsets, **USUAL, **options).noise, multiples)

    assert accuracy(None) > max(map(accuracy, (0.001, 0.01, 0.1))) - 0.5


@pytest.mark.parametrize("scale", [1e-21, 1e21])
@pytest.mark.parametrize("options", [{"method": "least-squares"}, {"avo": True}], ids=str)
def test_the_amplitude_scale_does_not_matter(scale, options, rng):
    data = np.float32(rng.normal(event(0.8, 0) + event(0.75, 0.2), 0.02))[::2]
    usual, scaled = (
        borga.demultiple(data * factor, DT, OFFSETS[::2], **USUAL, **options).noise
        for factor in (1, scale)
    )
    assert relative_error(scaled / scale, usual) < 2e-3


def test_weak_late_events_are_separated_as_well_as_strong_early_ones():
    primaries = event(0.2, 0) + 0.01 * event(1.2, 0)
    data = primaries + event(0.18, 0.08) + 0.02 * event(1.18, 0.08)
    signal, _ = borga.demultiple(data, DT, OFFSETS, **USUAL)
    assert snr(signal[:, 250:], primaries[:, 250:]) > 25


def test_a_multiple_that_runs_off_the_end_is_removed():
    signal, _ = borga.demultiple(event(1.5, 0) + event(1.45, 0.3), DT, OFFSETS, **USUAL)
    assert snr(signal, event(1.5, 0)) > 35


@pytest.mark.parametrize("t0", [0.0, 2.0])
def test_the_cut_may_vary_with_time(t0):
    early, late = event(0.4, 0.1), event(1.1, 0.1)
    cut = [(t0 + 0.6, 0.2), (t0 + 0.9, 0.03)]
    signal, _ = borga.demultiple(early + late, DT, OFFSETS, moveout=(-0.1, 0.4), cut=cut, t0=t0)
    assert snr(signal, early) > 30


def test_an_event_on_the_cut_is_halved():
    data = event(0.8, 0.1)
    _, noise = borga.demultiple(data, DT, OFFSETS, moveout=(-0.1, 0.4), cut=0.1, taper=0.1)
    assert snr(noise, data / 2) > 25


def test_a_primary_under_a_mute_is_kept(rng):
    data = event(0.4, 0.01) + event(0.8, 0)
    data[OFFSETS[:, None] / 2000 > TIMES] = 0
    # With no noise, rounding alone moves the figure by several decibels.
    copies = data * (1 + 1e-12 * rng.normal(size=(9, *data.shape)))
    kept = [snr(borga.demultiple(each, DT, OFFSETS, **USUAL).signal, data) for each in copies]
    assert np.median(kept) > 25


@pytest.mark.parametrize(
    "options",
    [{"offset_power": 1}, {"offset_power": 2}, {"far_taper": 0.3}, {"split_offset": 1500}],
    ids=str,
)
def test_conditioning_changes_the_fit_and_keeps_the_primaries(options):
    data = event(0.8, 0) + event(0.75, 0.2)
    signal, _ = borga.demultiple(data, DT, OFFSETS, **USUAL, **options)
    assert snr(signal, event(0.8, 0)) > 25
    assert not np.array_equal(signal, borga.demultiple(data, DT, OFFSETS, **USUAL).signal)


def test_separate_panels_follow_a_change_of_polarity():
    data = event(0.8, 0) + event(0.75, 0.3) * np.sign(OFFSETS - 1400)[:, None]
    whole, split = (
        snr(borga.demultiple(data, DT, OFFSETS, **USUAL, split_offset=at).signal, event(0.8, 0))
        for at in (None, 1400)
    )
    assert split > max(25, whole + 6)


VELOCITIES = {"moveout": (1400, 3500), "cut": 2000}


@pytest.mark.parametrize(
    "options",
    [
        {"curve": "stretched", **VELOCITIES},
        {"curve": "fourth-order", "focus_time": 0.8, "heterogeneity": 1.02, **VELOCITIES},
        {"curve": "shifted-hyperbola", "focus_time": 0.8, "heterogeneity": 1.02, **VELOCITIES},
        {"curve": "foster-mosher", "depth": 1400, "moveout": (2e-4, 8e-4), "cut": 4.6e-4},
    ],
    ids=lambda options: options["curve"],
)
def test_a_slow_hyperbola_goes_before_nmo(options):
    primary, multiple = (
        ricker(TIMES - np.hypot(0.8, OFFSETS[:, None] / velocity), 20) for velocity in (2500, 1700)
    )
    signal, _ = borga.demultiple(np.float32(primary + multiple), DT, OFFSETS, **options)
    assert snr(signal, primary) > 20


def test_lines_remove_a_linear_event():
    data = event(0.8, 0) + ricker(TIMES - 0.3 - OFFSETS[:, None] / 2500, 25)
    signal, _ = borga.demultiple(data, DT, OFFSETS, curve="linear", moveout=(-1e-4, 6e-4), cut=2e-4)
    assert snr(signal, event(0.8, 0)) > 25


def test_the_converted_wave_is_removed_from_the_salt_gather():
    salt = salt_gather()
    signal, _ = borga.demultiple(
        salt.data[:, 750:],
        salt.dt,
        salt.offsets,
        curve="shifted-hyperbola",
        moveout=(1700, 3500),
        cut=2250,
        focus_time=salt.primary.time,
        heterogeneity=salt.primary.heterogeneity,
        t0=3.0,
    )
    assert snr(signal, (salt.primary.data + salt.multiple.data)[:, 750:]) > 20


@pytest.mark.parametrize("offsets", [[0], [500], [0, 0], [100, 900], [100, -100, 900, 900]])
def test_too_few_offsets_pass_through(offsets, rng):
    data = rng.normal(size=(len(offsets), 100))
    signal, noise = borga.demultiple(data, DT, offsets, **USUAL)
    assert np.array_equal(signal, data)
    assert not noise.any()


@pytest.mark.parametrize("method", ["sparse", "least-squares"])
def test_the_offset_of_a_dead_trace_does_not_matter(method):
    data = event(0.8, 0) + event(0.75, 0.06)
    expected, _ = borga.demultiple(data, DT, OFFSETS, **USUAL, method=method)
    padded = np.vstack([data, 0 * TIMES]), DT, [*OFFSETS, 1e9]
    signal, _ = borga.demultiple(*padded, **USUAL, method=method)
    assert relative_error(signal[:-1], expected) < 1e-12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"offsets": 0 * OFFSETS}, "header word 'offset'"),
        ({"cut": 25}, r"cut=25 must be a moveout inside moveout=\(-0.1, 0.4\)"),
        ({"moveout": (-100, 400), "cut": 25}, "in seconds"),
        ({"curve": "stretched"}, "two velocities"),
        ({"curve": "foster-mosher"}, "depth=None must be a number"),
        ({"depth": 1000}, "is for curve='foster-mosher'"),
    ],
)
def test_a_bad_argument_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        borga.demultiple(event(0.8, 0), DT, **{"offsets": OFFSETS} | USUAL | options)


def test_field_multiples_go_and_flat_events_and_the_mute_stay(public_data):
    cmp = borga.read(public_data / "field" / "marine_cmp_nmo.su")
    cut = [(3.2, 0.3), (3.7, 0.1)]
    signal, _ = borga.demultiple(cmp.data, cmp.dt, cmp.offsets, moveout=(-0.3, 1.2), cut=cut)
    above, below = slice(round(3.6 / cmp.dt)), slice(round(3.75 / cmp.dt), None)
    assert level(signal[:, below], cmp.data[:, below]) < -5
    assert snr(borga.stack(signal)[above], borga.stack(cmp.data)[above]) > 20
    assert not signal[np.cumsum(np.abs(cmp.data), axis=1) == 0].any()
