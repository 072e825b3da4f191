import tracemalloc

import numpy as np
import pytest

import borga
from borga import _core
from borga.methods._station_solver import Stations
from borga.methods.near_surface._tables import collect_columns
from borga.transforms._measuring import with_agc

DT = 0.004
SHOT, CHANNEL = np.divmod(np.arange(30 * 40), 40)
RECEIVER, MIDPOINT, OFFSETS = SHOT + CHANNEL, 2 * SHOT + CHANNEL, 20.0 * (CHANNEL - 19.5)
ENDS = {"source": SHOT, "receiver": RECEIVER}


def by_station(rng, size):
    return size * (rng.normal(size=30)[SHOT] + rng.normal(size=69)[RECEIVER])


def within_bins(errors):
    return (errors - (np.bincount(MIDPOINT, errors) / np.bincount(MIDPOINT))[MIDPOINT]).std()


def folded_line(rng, statics):
    layers = borga.bandpass(rng.laplace(size=400), DT, band=(15, 35), taper=12)
    data = borga.shift(
        np.tile(layers, (1200, 1)), DT, seconds=statics + 0.04 * np.sin(MIDPOINT / 25)
    )
    noise = borga.bandpass(rng.normal(size=data.shape), DT, band=(5, 60))
    words = {"sx": 390 + 20 * SHOT, "gx": 20 * RECEIVER, "cdp": MIDPOINT + 1, "fldr": SHOT + 1}
    return borga.Traces(
        (data / data.std() + noise / noise.std()).astype(np.float32), DT, headers=words
    )


def test_pilot_correlations_match_numpy(isa, dtype, rng):
    data, found = rng.normal(size=(9, 37)).astype(dtype), np.empty((9, 7), dtype)
    _core.pilot_correlations(data, np.array([0, 2, 6, 9]), 0.5, found, 0)
    pilot = data[[2, 4, 5]].sum(axis=0) + 0.5 * data[[0, 1, 6, 7, 8]].sum(axis=0)
    expected = (
        np.correlate(data[3], pilot, "full")[33:40]
        / np.linalg.norm(data[3])
        / np.linalg.norm(pilot)
    )
    assert np.allclose(found[3], expected, atol=1e-3)


def test_residual_statics_skip_no_cycle_and_keep_the_structure(rng):
    line = folded_line(rng, statics := by_station(rng, 0.008))
    found = borga.residual_statics(line.data, DT, **ENDS, midpoint=MIDPOINT)
    assert within_bins(found - statics) < 0.0005
    assert (found - statics).std() < 0.004
    assert np.allclose(borga.residual_statics(line), found, atol=1e-5)


def test_the_step_fills_the_words_and_its_table_gives_the_same_bytes_as_a_cluster(rng, tmp_path):
    from distributed import Client

    borga.write(source := tmp_path / "in.sgy", line := folded_line(rng, by_station(rng, 0.006)))
    borga.run([{"method": "residual-statics"}], source, tmp_path / "a.sgy")
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        borga.run([{"method": "residual-statics"}], source, tmp_path / "b.sgy", client=client)
    assert (tmp_path / "a.sgy").read_bytes() == (tmp_path / "b.sgy").read_bytes()
    again = borga.apply(
        [{"method": "residual-statics", "table": tmp_path / "a-residual-statics.csv"}], line
    )
    assert np.array_equal(again.data, borga.read(tmp_path / "a.sgy").data)
    assert np.abs(again.headers["tstat"] + 1000 * borga.residual_statics(line)).max() < 0.51
    assert not np.ptp(again.headers["sstat"].reshape(30, 40), axis=1).any()


def test_refraction_statics_withstand_wild_picks_and_the_direct_wave(rng):
    delays = 0.008 * (np.sin((SHOT + 19.5) / 9) + np.sin(RECEIVER / 9)) + by_station(rng, 0.002)
    breaks = np.minimum(np.abs(OFFSETS) / 600, 0.06 + np.abs(OFFSETS) / 2000 + delays)
    breaks[::17], breaks[5::23] = np.nan, breaks[5::23] + 0.05
    assert (borga.refraction_statics(breaks, OFFSETS, **ENDS) - delays).std() < 0.0007


def test_datum_statics_use_depths_and_uphole_times():
    words = {"sx": 100, "gx": [0, 200], "selev": 120, "sdepth": 10, "sut": 15, "gelev": [120, 140]}
    delays = borga.datum_statics(
        borga.Traces(np.ones((2, 50)), DT, headers=words), datum=100, velocity=2000
    )
    assert delays == pytest.approx([0.005 + 0.02, 0.005 + 0.03])


def test_gains_even_out_stations_and_keep_the_change_with_offset(rng):
    clean = np.outer(1 / (1 + np.abs(OFFSETS) / 200), rng.normal(size=240))
    balanced = borga.surface_consistent_gain(
        clean * np.exp(by_station(rng, 0.5))[:, np.newaxis], DT, OFFSETS, **ENDS
    )
    assert np.log(balanced[:, 0] / clean[:, 0]).std() < 0.04


@pytest.mark.parametrize("envelopes", [False, True])
def test_balancing_and_shifting_at_once_is_one_after_the_other(isa, dtype, rng, envelopes):
    data, delays = rng.normal(size=(5, 150)).astype(dtype), np.array([0, 2, -3.3, 0.4, 9.9])
    data[1, :40] = data[2, 100:] = data[3] = data[4, 50:60] = 0
    expected, found = with_agc(data, 21, 1), np.empty_like(data)
    if envelopes:
        expected = (borga.agc(np.abs(expected), 0.01, window=0.2) - 1) * (data != 0)
    _core.balance_and_shift(data, 21, envelopes, delays, found, 0)
    expected = borga.shift(expected, 0.5, seconds=delays / 2)
    np.testing.assert_allclose(found, expected, atol=20 * np.finfo(dtype).eps)


def test_rows_of_labels_are_numbered_as_numpy_numbers_them(rng):
    rows = rng.integers(-2, 3, (500, 3)) / 2
    labels, owners = np.unique(rows, axis=0, return_inverse=True)
    found = Stations.of("source", rows, 500)
    assert np.array_equal(found.labels, labels)
    assert np.array_equal(found.owners, owners.ravel())


def test_collected_columns_hold_only_the_rows_that_came():
    parts = [{"x": np.full(rows, rows), "xy": np.ones((rows, 2))} for rows in (2, 0, 1)]
    columns = collect_columns(parts, 10)
    assert columns["x"].tolist() == [2, 2, 1]
    assert columns["xy"].shape == (3, 2)


def test_delay_times_take_under_fourteen_numbers_a_trace(rng):
    shot, receiver = np.divmod(np.arange(200_000), 500)
    offsets = 20.0 * (receiver - shot) + 10
    breaks = np.minimum(np.abs(offsets) / 600, 1 + np.abs(offsets) / 2000)
    breaks += 0.001 * rng.normal(size=len(shot))
    ends = {"source": np.column_stack([shot, shot]), "receiver": receiver}
    borga.refraction_statics(np.abs(OFFSETS) / 2000, OFFSETS, **ENDS)  # imports SciPy
    tracemalloc.start()
    try:
        borga.refraction_statics(breaks, offsets, **ends)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak / len(shot) < 14 * 8
