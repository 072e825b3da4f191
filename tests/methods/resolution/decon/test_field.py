"""What the deconvolutions must not do to field records, with their defaults."""

import numpy as np
import pytest

import borga
from borga.synthetic import attenuated_line
from tests.measures import relative_error, snr
from tests.methods.sections import likeness

METHODS = [borga.gabor_decon, borga.surface_consistent_decon]


@pytest.fixture
def read(public_data):
    return lambda name: borga.read(next(public_data.glob(f"*/{name}.*")))


def spectra(traces):
    """In decibels from 10 to 45 Hz at several times, each about its own mean."""
    found = borga.gabor_transform(borga.agc(traces), window=0.5, step=0.25)
    band = (found.frequencies > 10) & (found.frequencies < 45)
    power = np.square(np.abs(found.values)).mean(axis=0)[3:-1, band]
    return 10 * np.log10(power / power.mean(axis=1, keepdims=True))


def likeness_to_both_sides(data):
    own, sides = data[1:-1], data[:-2] + data[2:]
    return (own * sides).sum(axis=1) / np.linalg.norm(own, axis=1) / np.linalg.norm(sides, axis=1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["land_line", "marine_shots"])
def test_a_gain_does_not_change_the_spectrum(read, method, name):
    raw = read(name)
    before, after = (spectra(method(each)) for each in (raw, borga.gain(raw, power=2)))
    assert np.sqrt(np.mean((before - after) ** 2)) < 1


@pytest.mark.parametrize("method", [borga.gabor_decon, borga.log_stft, borga.whiten])
def test_a_stack_stays_coherent(read, method):
    assert likeness(method(read("stack_alaska")).data[:, 500:750]) > 0.93


def test_like_traces_get_like_operators(read):
    stack = read("stack_penobscot")
    before, after = (
        likeness_to_both_sides(each.data[:, 400:700]) for each in (stack, borga.gabor_decon(stack))
    )
    assert after[before > 0.995].min() > 0.95


@pytest.mark.parametrize("method", METHODS)
def test_marine_shots_get_no_stripes_and_no_ghost(read, method):
    shots = borga.gain(read("marine_shots"), power=2)
    output = method(shots).data[120:240]
    gains = 20 * np.log10(output[:, 500:].std(axis=1) / shots.data[120:240, 500:].std(axis=1))
    assert np.abs(np.diff(gains[20:])).max() < (4 if method is borga.gabor_decon else 3)
    loud = np.abs(shots.data[190:210]) > 0.05 * np.abs(shots.data[190:210]).max(
        axis=1, keepdims=True
    )
    ahead = [
        trace[at - 160 : at - 110].std() / trace[at : at + 100].std()
        for trace, at in zip(output[70:90], loud.argmax(axis=1), strict=True)
        if at > 160
    ]
    assert np.median(ahead) < 0.02


def test_a_loud_start_does_not_make_a_loud_trace(read):
    levels = borga.gabor_decon(read("record_08")).data[:, 800:1200].std(axis=1)
    assert levels[22:25].max() < 6 * np.median(levels)


def test_the_land_line_gets_a_sound_q_and_no_event_at_its_end(read):
    line = read("land_line")
    terms = borga.surface_terms(line)
    output = terms.apply(line).data
    assert 50 < terms.survey_q < 200
    assert np.median(output[:, -10:].std(axis=1) / output[:, -200:-50].std(axis=1)) < 1.5


@pytest.mark.filterwarnings("ignore:.*passed over")
def test_the_land_stack_gains_coherent_bandwidth_and_keeps_its_reflectors(read):
    velocity = [(0.5, 6500), (1.1, 7400), (2.0, 8800), (3.0, 10500)]
    line = borga.attenuate_ground_roll(
        read("land_line"), velocities=(1000, 5000), max_frequency=25
    ).signal
    plain, sharp = (
        borga.stack(borga.nmo(borga.agc(each), velocity=velocity)).data[8:-8]
        for each in (line, borga.surface_consistent_decon(line))
    )

    def bandwidth(section):
        found = np.fft.rfft(section[:, 350:1250] * np.hanning(900))
        shared = np.convolve((found[1:] * found[:-1].conj()).real.mean(axis=0), np.hanning(15))
        return shared.clip(0).sum() ** 2 / np.square(shared.clip(0)).sum()

    assert bandwidth(sharp) > 1.2 * bandwidth(plain)
    for time in (0.9, 1.3, 1.7, 2.05, 2.35):
        gate = slice(round(time / line.dt) - 40, round(time / line.dt) + 30)
        assert sharp[:, gate].std() / sharp.std() > 0.7 * plain[:, gate].std() / plain.std()


def test_fixed_terms_are_linear(rng):
    line = attenuated_line(shots=3, channels=12)
    terms = borga.surface_terms(line.data, line.dt, **line.keys)
    hum = line.data.std() * np.sin(2 * np.pi * 50 * line.dt * np.arange(1, 1002) + 1)
    other = hum + 0.1 * line.data.std() * rng.normal(size=line.data.shape)
    first, second, both = (
        terms.apply(each, line.dt, **line.keys) for each in (line.data, other, line.data + other)
    )
    assert snr(first + second, both) > 70
    assert relative_error(terms.apply(-3 * other, line.dt, **line.keys), -3 * second) < 1e-9
