"""The ensembles, and the conventions that every kind of decomposition keeps."""

import _thread
import functools
import threading

import numpy as np
import pytest

from borga.transforms import emd, masked_emd
from borga.transforms.emd_ensemble import ceemdan, eemd
from tests.measures import relative_error, snr

KINDS = {
    "emd": emd,
    "masked_emd": functools.partial(masked_emd, dt=0.002),
    "eemd": functools.partial(eemd, trials=6),
    "ceemdan": functools.partial(ceemdan, trials=5),
}
each_kind = pytest.mark.parametrize("decompose", KINDS.values(), ids=KINDS)
each_ensemble = pytest.mark.parametrize("ensemble", [eemd, ceemdan])

AWKWARD = {
    "clipped": lambda rng: np.clip(np.cumsum(rng.standard_normal(500)), -2, 2),
    "constant": lambda rng: np.full(100, 7.0),
    "dead": lambda rng: np.zeros(100),
    "integer": lambda rng: rng.integers(-5, 6, 300),
    "one sample": lambda rng: np.ones(1),
    "three samples": lambda rng: np.array([1.0, -2.0, 1.0]),
    "Nyquist": lambda rng: (-1.0) ** np.arange(128),
    "spike": lambda rng: np.eye(200)[80],
    "gap": lambda rng: rng.standard_normal(600) * (abs(np.arange(600) - 300) > 100),
    "70,000 samples": lambda rng: rng.standard_normal(70_000).astype(np.float32),
}


def white_noise(seed, pairs, samples):
    return np.random.default_rng(seed).standard_normal((pairs, samples))


def test_eemd_averages_the_modes_of_noisy_copies(isa, rng):
    trace = rng.standard_normal(300)
    noise = 0.3 * trace.std() * white_noise(5, 3, 300)
    expected = emd(trace + np.r_[noise, -noise], max_imfs=4).imfs.mean(axis=0)
    modes = eemd(trace, trials=6, noise=0.3, seed=5, max_imfs=4)
    assert relative_error(modes.imfs, expected) < 1e-10


def test_ceemdan_averages_local_means_with_one_mode_of_the_noise_added(isa, rng):
    rest = rng.standard_normal(300)
    modes = ceemdan(rest, trials=6, noise=0.3, seed=5, max_imfs=4)
    noise = emd(white_noise(5, 3, 300), max_imfs=4).imfs.swapaxes(0, 1)
    noise[0] /= noise[0].std(axis=-1, keepdims=True)
    for mode, added in zip(modes.imfs, noise, strict=True):
        copies = rest + 0.3 * rest.std() * np.r_[added, -added]
        local_mean = emd(copies, max_imfs=1).residue.mean(axis=0)
        assert relative_error(mode, rest - local_mean) < 1e-10
        rest = local_mean


@each_ensemble
def test_ensembles_keep_a_burst_apart_from_the_wave_that_carries_it(ensemble):
    samples = np.arange(1000)
    burst = 0.3 * np.sin(samples) * np.exp(-(((samples - 500) / 40) ** 2))
    trace = np.sin(samples / 25) + burst
    assert snr(emd(trace).imfs[0], burst) < -10
    assert snr(ensemble(trace).imfs[:2].sum(axis=0), burst) > 10


@each_ensemble
def test_the_seed_fixes_the_result(ensemble, rng):
    trace = rng.standard_normal(200)
    first, again, other = (ensemble(trace, trials=4, seed=seed).imfs for seed in (1, 1, 2))
    np.testing.assert_array_equal(first, again)
    assert relative_error(other, first) > 0.01


@each_kind
@pytest.mark.parametrize("make", AWKWARD.values(), ids=AWKWARD)
def test_awkward_traces_are_the_sum_of_their_parts(decompose, make, rng):
    trace = make(rng)
    np.testing.assert_allclose(decompose(trace).inverse(), trace, atol=1e-5)


@each_kind
def test_a_trace_that_does_not_oscillate_is_all_residue(decompose):
    traces = np.array([np.full(50, 3.0), np.linspace(1, 2, 50), np.zeros(50)])
    modes = decompose(traces, max_imfs=3)
    assert not modes.imfs.any()
    np.testing.assert_array_equal(modes.residue, traces)


@each_kind
def test_mutes_stay_zero_and_do_not_change_the_modes(decompose, rng):
    trace = np.pad(rng.standard_normal(300), (37, 50))
    modes = decompose(trace, max_imfs=4)
    assert not np.c_[modes.imfs[:, :37], modes.imfs[:, -50:]].any()
    if decompose is emd:
        np.testing.assert_array_equal(modes.imfs[:, 37:-50], emd(trace[37:-50], max_imfs=4).imfs)


@each_kind
@pytest.mark.parametrize("scale", [1e-21, 1e21])
def test_scale_does_not_matter(decompose, rng, scale):
    trace = rng.standard_normal(300).astype(np.float32)
    scaled = decompose(trace * np.float32(scale), max_imfs=4).imfs
    assert relative_error(scaled / np.float32(scale), decompose(trace, max_imfs=4).imfs) < 1e-4


@each_kind
def test_bits_depend_on_neither_threads_nor_neighbours(decompose, isa, dtype, rng):
    data = rng.standard_normal((2, 3, 200)).astype(dtype)
    data[0, 1, :90] = 0
    whole = decompose(data, threads=1)
    assert whole.imfs.shape == (2, 3, 7, 200)
    assert whole.imfs.dtype == whole.residue.dtype == dtype
    for threads in (2, 7):
        np.testing.assert_array_equal(decompose(data, threads=threads).imfs, whole.imfs)
    np.testing.assert_array_equal(decompose(data[0, 1], threads=3).imfs, whole.imfs[0, 1])


@each_kind
def test_no_traces_give_no_modes(decompose):
    assert decompose(np.empty((0, 64))).imfs.shape == (0, 6, 64)


@each_kind
def test_a_nan_names_its_trace(decompose, rng):
    data = rng.standard_normal((4, 50))
    data[2, 9] = np.nan
    with pytest.raises(ValueError, match="trace 2, at sample 9"):
        decompose(data)


@pytest.mark.parametrize(
    ("kind", "name", "value"),
    [
        ("emd", "max_imfs", 0),
        ("emd", "max_imfs", 10**9),
        ("emd", "sifts", 0),
        ("emd", "sifts", 2.5),
        ("emd", "tolerance", -1),
        ("emd", "s_number", 0),
        ("masked_emd", "mask", 250),
        ("masked_emd", "amplitude", 0),
        ("eemd", "trials", 0),
        ("eemd", "noise", -0.1),
        ("ceemdan", "seed", -1),
    ],
)
def test_a_bad_argument_is_named_with_its_value(kind, name, value):
    with pytest.raises(ValueError, match=f"{name}={value} must be"):
        KINDS[kind](np.ones(10), **{name: value})


@each_ensemble
def test_an_ensemble_too_large_for_memory_is_refused(ensemble):
    with pytest.raises(ValueError, match="lower trials"):
        ensemble(np.ones(1_000_000, np.float32), trials=1_000_000, max_imfs=1)


@each_kind
@pytest.mark.parametrize("traces", [1, 4])
def test_ctrl_c_stops_a_long_call(decompose, rng, traces):
    data = rng.standard_normal((traces, 50_000))
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        decompose(data, sifts=1_000_000, threads=2)
