import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import hilbert

import borga
from borga.synthetic import land_shot
from tests.measures import relative_error, snr
from tests.methods.sections import in_band, layers

OFFSETS = np.arange(1, 97) * 10.0


@pytest.mark.parametrize("dt", [0.001, 0.002, 0.004])
def test_strong_ground_roll_loses_15_db_at_any_sample_interval(dt):
    reflections, roll = land_shot(OFFSETS, dt, round(2 / dt), seed=round(1000 * dt))
    signal, _ = borga.separate_high_amplitudes(reflections + roll, dt)
    assert snr(signal, reflections) - snr(reflections + roll, reflections) > 15


def test_clean_reflections_pass_better_than_in_the_papers_form():
    clean, _ = land_shot(OFFSETS[::4])
    ours = snr(borga.separate_high_amplitudes(clean, 0.002).signal, clean)
    assert ours > 17
    assert (
        ours > snr(borga.separate_high_amplitudes(clean, 0.002, clip="samples").signal, clean) + 5
    )


@pytest.fixture
def trace(rng):
    times = np.arange(1000) * 0.004
    return rng.normal(size=1000) + 30 * np.sin(2 * np.pi * 30 * times) * np.hanning(1000) ** 4


def test_sample_clipping_matches_the_reference(isa, dtype, trace):
    slices = borga.borga_transform(trace, 0.004, spacing=2.5).values
    cutoff = 2 * np.sort(np.abs(slices), axis=0)[-11]
    signal, _ = borga.separate_high_amplitudes(
        trace.astype(dtype), 0.004, spacing=2.5, clip="samples"
    )
    assert relative_error(signal, np.clip(slices, -cutoff, cutoff).sum(axis=0)) < 1e-5


def test_envelope_clipping_matches_the_reference(isa, dtype, trace):
    slices = borga.borga_transform(np.pad(trace, 200), 0.004, spacing=2.5).values
    envelopes = np.abs(hilbert(slices))
    envelopes[[0, -1]] *= np.sqrt(2)
    cutoff = 2 * np.sort(envelopes, axis=0)[-11]
    peaks = maximum_filter1d(envelopes, 11, axis=0)
    ratio = np.minimum(cutoff * np.clip((2 * cutoff / peaks) ** 2, 0.25, 1) / envelopes, 1)
    expected = (slices * (1 - ratio**2 * (3 - 2 * ratio))).sum(axis=0)[200:-200]
    _, noise = borga.separate_high_amplitudes(trace.astype(dtype), 0.004, spacing=2.5)
    assert relative_error(noise, expected) < 0.01


def test_noise_outside_the_band_is_left(trace):
    _, noise = borga.separate_high_amplitudes(trace, 0.004, band=(50, 125), rank=0.2)
    assert noise.std() < 0.05 * trace.std()


def test_a_rank_beyond_nyquist_is_refused(trace):
    with pytest.raises(ValueError, match="lower the rank"):
        borga.separate_high_amplitudes(trace, 0.004, rank=0.8)


def test_clipping_a_loud_start_does_not_ring_in_the_quiet_end(rng):
    quiet = rng.normal(size=2000)
    loud = quiet + 1e4 * borga.synthetic.ricker(np.arange(2000) * 0.002 - 0.3, 8)
    ends = [borga.separate_high_amplitudes(trace, 0.002).signal[1000:] for trace in (loud, quiet)]
    assert snr(*ends) > 60


@pytest.fixture
def narrow(rng):
    """Reflections that span only 12 Hz."""
    reflections = in_band(layers(rng, 0.002 * np.arange(48)), (18, 30))
    return reflections / reflections.std() + 0.02 * rng.normal(size=reflections.shape)


def test_narrow_band_reflections_pass_unless_the_papers_form_is_named(narrow):
    assert snr(borga.separate_high_amplitudes(narrow, 0.004).signal, narrow) > 25
    for named in ({"rank": 0.1}, {"scale": 2}):
        signal, _ = borga.separate_high_amplitudes(narrow, 0.004, **named)
        assert np.array_equal(signal[5], borga.separate_high_amplitudes(narrow[5], 0.004).signal)
        assert snr(signal, narrow) < 6


@pytest.mark.parametrize("kind", ["swell", "burst", "hum", "hum on all"])
def test_what_neighbours_lack_goes_and_so_does_hum(rng, narrow, kind):
    noise, times = np.zeros_like(narrow), 0.004 * np.arange(750)
    if kind == "swell":
        noise[10:16] = 60 * in_band(rng.normal(size=(6, 750)), (2, 6))
    elif kind == "burst":
        noise[[7, 30], 300:400] = 30 * rng.normal(size=(2, 100))
    else:
        noise[:: 9 if kind == "hum" else 1] = 5 * np.sin(2 * np.pi * 60 * times)
    signal, _ = borga.separate_high_amplitudes(narrow + noise, 0.004)
    assert snr(signal, narrow) > snr(narrow + noise, narrow) + 12


@pytest.mark.parametrize("record", ["01", "13", "27"])
def test_records_of_reflections_lose_under_a_tenth_of_their_gained_energy(public_data, record):
    shot = borga.read(public_data / "yilmaz" / f"record_{record}.su")
    power = shot.data.astype(float) ** 2
    gain = 1 / (uniform_filter1d(power, 125).clip(0) + 1e-8 * power.mean())
    noise = borga.separate_high_amplitudes(shot).noise.data
    assert (noise**2 * gain).sum() < 0.1 * (power * gain).sum()


@pytest.mark.parametrize("named", [{"rank": 0.1}, {"clip": "samples"}])
def test_the_single_trace_forms_depend_neither_on_the_block_nor_on_the_axes(narrow, named):
    def kept(data):
        return borga.separate_high_amplitudes(data, 0.004, **named).signal

    whole = kept(narrow)
    assert np.array_equal(np.concatenate([kept(part) for part in np.split(narrow, [1, 8])]), whole)
    assert np.array_equal(kept(narrow.reshape(2, 3, 8, -1)), whole.reshape(2, 3, 8, -1))
