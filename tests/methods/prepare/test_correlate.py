import io
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import hilbert

import borga
from borga import engine
from borga.cli import main
from borga.data.headers import _layout
from borga.flow._parsing import parse_flow
from borga.io import FileWriter

DT = 0.004
SAMPLES, LENGTH, LAGS = 751, 501, 251
RECORDS, CHANNELS = 4, 8
PILOT = 2
"""The pilot's row in each record, which is on channel 3. Row 0 holds a time break."""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def chirp(start=10, end=70, phase=0.0):
    """A sweep of 2 s, whose linear tapers stop just short of zero."""
    times = DT * np.arange(LENGTH)
    taper = np.interp(times, [-DT, 0.2, 1.8, 2 + DT], [0, 1, 1, 0])
    return taper * np.cos(2 * np.pi * (start + (end - start) * times / 4) * times + phase)


def reference(data, sweep):
    windows = np.lib.stride_tricks.sliding_window_view(data.astype(float), len(sweep), axis=-1)
    return windows @ sweep / (sweep @ sweep)


def records(noise=0.0, **headers):
    """Shots with a reflection of 0.5 at 0.4 s, each from a sweep of its own phase."""
    rng = np.random.default_rng(1)
    data = np.zeros((RECORDS, CHANNELS, SAMPLES), np.float32)
    for number, record in enumerate(data):
        record[:] = np.pad(0.5 * chirp(phase=number), (100, 150))
        record += 0.01 * rng.normal(size=record.shape)
        record[PILOT] = np.pad(chirp(phase=number), (0, 250)) + noise * rng.normal(size=SAMPLES)
        record[0] = np.arange(SAMPLES) == 0
    shot, channel = np.divmod(np.arange(RECORDS * CHANNELS), CHANNELS)
    codes = np.select([channel == 0, channel == PILOT], [4, 6], 1)
    words = {"fldr": 11 + shot, "tracf": 1 + channel, "trid": codes, "corr": 1}
    return borga.Traces(data.reshape(-1, SAMPLES), DT, headers=words | headers)


def assert_reflections_found(traces):
    seismic = traces.data[traces.headers["trid"] == 1]
    assert_array_equal(seismic.argmax(axis=1), 100)
    assert_allclose(seismic[:, 100], 0.5, atol=0.005)


@pytest.mark.parametrize(("samples", "length"), [(2, 1), (16, 15), (64, 9), (65, 33), (1283, 700)])
def test_it_matches_a_direct_correlation(rng, isa, dtype, samples, length):
    data, sweep = rng.normal(size=(3, 7, samples)).astype(dtype), rng.normal(size=length)
    output = borga.correlate(data, DT, sweep=sweep)
    assert output.dtype == dtype
    expected = reference(data, sweep)
    assert_allclose(output, expected, atol=20 * np.finfo(dtype).eps * np.abs(expected).max())


def test_reflections_under_field_noise_are_found_at_their_times_with_zero_phase(public_data):
    noise = borga.read(public_data / "field" / "land_shot_06.sgy").data[:, -SAMPLES:]
    noise = 0.5 * noise / noise.std(axis=1, keepdims=True)
    events = {50: 1.0, 125: -0.8, 200: 0.6}
    clean = sum(size * np.pad(chirp(), (at, 250 - at)) for at, size in events.items())
    analytic = hilbert(borga.correlate(clean + noise, DT, sweep=chirp()).mean(axis=0))
    for at, size in events.items():
        assert np.abs(analytic[at - 20 : at + 21]).argmax() == 20
        assert analytic[at].real == pytest.approx(size, abs=0.03)
        assert abs(np.angle(analytic[at] / size, deg=True)) < 3


def test_dead_traces_and_lags_that_meet_no_live_sample_are_zero(rng):
    data = rng.normal(size=(3, 200))
    data[0], data[1, :80], data[2, 120:] = 0, 0, 0
    sweep = rng.normal(size=30)
    assert_array_equal(borga.correlate(data, DT, sweep=sweep) == 0, reference(data, sweep) == 0)


def test_bits_depend_on_neither_threads_nor_neighbours_nor_scale(rng):
    data = rng.normal(size=(37, SAMPLES)).astype(np.float32)
    output = borga.correlate(data, DT, sweep=chirp(), threads=1)
    assert_array_equal(borga.correlate(data[5:], DT, sweep=chirp(), threads=2), output[5:])
    for scale in (2.0**-100, 2.0**100):
        assert_array_equal(borga.correlate(scale * data, DT, sweep=scale * chirp()), output)


def test_a_given_sweep_may_be_samples_traces_or_a_file():
    sweep = np.pad(chirp(), (0, 400)).astype(np.float32)
    pilot = borga.Traces(sweep[np.newaxis], DT)
    early = borga.Traces(np.pad(sweep, (25, 0))[np.newaxis], DT, t0=-0.1)
    labelled = xr.DataArray(sweep, {"time": DT * np.arange(len(sweep))})
    borga.write("pilot.sgy", pilot)
    borga.write("pilot.su", pilot)
    borga.write("record.sgy", records()[:CHANNELS])
    np.save("pilot.npy", sweep)
    np.savetxt("pilot.txt", sweep, header="amplitude", comments="")
    np.savetxt("pilot.dat", sweep)
    shots = records()
    expected = borga.correlate(shots.data, DT, sweep=sweep[:LENGTH])
    assert expected.shape[1] == LAGS
    for given in [sweep, sweep.tolist(), pilot, early, labelled, *Path().iterdir(), "pilot.su"]:
        assert_array_equal(borga.correlate(shots.data, DT, sweep=given), expected)
        assert_array_equal(borga.correlate(shots, sweep=given).data[1], expected[1])


def test_a_data_array_gets_a_shorter_time_axis():
    shots = records()
    coordinates = {"fldr": np.arange(RECORDS) + 1, "tracf": np.arange(CHANNELS) + 1}
    coordinates["time"] = DT * np.arange(SAMPLES)
    array = xr.DataArray(shots.data.reshape(RECORDS, CHANNELS, -1), coordinates)
    for sweep in (chirp(), 3):
        output = borga.correlate(array, sweep=sweep)
        assert_allclose(output.time, DT * np.arange(LAGS))
        assert_array_equal(output[1, 1], borga.correlate(shots, sweep=sweep).data[CHANNELS + 1])


@pytest.mark.parametrize("sweep", ["aux", "Pilot", "auxiliary", 3, "3", "channel 3", "tracf=3"])
def test_each_record_is_correlated_with_its_own_pilot(sweep):
    output = borga.correlate(records(), sweep=sweep)
    assert output.data.shape[1] == LAGS
    assert_reflections_found(output)


def test_the_pilot_is_correlated_and_the_time_break_is_cut():
    shots = records()
    output = borga.correlate(shots, sweep="aux")
    assert_allclose(output.data[PILOT::CHANNELS, 0], 1, rtol=1e-5)
    assert_array_equal(output.data[::CHANNELS], shots.data[::CHANNELS, :LAGS])
    assert_array_equal(output.headers["corr"], np.where(shots.headers["trid"] == 4, 1, 2))
    assert_array_equal(shots.headers["corr"], 1)


def test_records_may_come_in_any_order_and_by_other_words(rng):
    shots, order = records(1e-3), rng.permutation(RECORDS * CHANNELS)
    expected = borga.correlate(shots, sweep="aux").data[order]
    shots.headers["ep"], shots.headers["fldr"] = shots.headers["fldr"], 1
    assert_array_equal(borga.correlate(shots[order], sweep="aux", by="ep").data, expected)
    with pytest.raises(ValueError, match=r"fldr 1: the record has 4 pilots.*`by`"):
        borga.correlate(shots, sweep="aux")


@pytest.mark.parametrize("noise", [1e-6, 1e-3, 1e-2])
def test_the_length_comes_from_slen_or_else_from_where_the_pilots_end(noise):
    assert borga.correlate(records(noise, slen=2000), sweep="aux").data.shape[1] == LAGS
    measured = borga.correlate(records(noise), sweep="aux")
    assert LAGS <= measured.data.shape[1] <= LAGS + 5
    assert_reflections_found(measured)


@pytest.mark.parametrize("slen", [0, 2000])
def test_a_record_that_starts_before_the_sweep_keeps_its_times(slen):
    shots = records(1e-2, slen=slen)
    early = borga.Traces(np.pad(shots.data, ((0, 0), (25, 0))), DT, headers=shots.headers)
    early.t0 = -0.1
    output = borga.correlate(early, sweep="aux")
    assert output.t0 + DT * output.data[1].argmax() == pytest.approx(0.4)


def described(start, end, tapers):
    times = DT * np.arange(LENGTH)
    ramp = np.interp(times, [0, 0.2, 1.6, 2], [0, 1, 1, 0])
    taper = ramp if tapers == 1 else np.sin(np.pi / 2 * ramp) ** 2
    return taper * np.sin(2 * np.pi * (start + (end - start) * times / 4) * times)


def test_the_trace_headers_may_describe_a_sweep_for_each_trace(rng):
    data = rng.normal(size=(2, SAMPLES))
    words = {"sfs": [10, 70], "sfe": [70, 10], "tatyp": [1, 2]}
    words |= {"slen": 2000, "styp": 1, "stat": 200, "stae": 400}
    output = borga.correlate(borga.Traces(data, DT, headers=words), sweep="headers")
    assert_allclose(output.data[0], reference(data[0], described(10, 70, 1)), atol=1e-12)
    assert_allclose(output.data[1], reference(data[1], described(70, 10, 2)), atol=1e-12)


def test_the_binary_header_fills_in_for_the_trace_headers(rng):
    data = rng.normal(size=(2, SAMPLES)).astype(np.float32)
    borga.write("in.sgy", borga.Traces(data, DT, headers={"sfe": 60}))
    with Path("in.sgy").open("r+b") as file:
        file.seek(3232)
        file.write(struct.pack(">9h", 10, 70, 2000, 1, 0, 200, 400, 1, 1))
    main(["correlate", "in.sgy", "out.sgy", "--sweep", "headers"])
    assert_allclose(borga.read("out.sgy").data, reference(data, described(10, 60, 1)), atol=1e-6)


def test_an_earlier_step_may_set_the_sweep_words():
    words = {"sfs": 10, "sfe": 70, "styp": 1}
    flow = [
        {"method": "set-header", "word": "slen", "value": 2000},
        {"method": "correlate", "sweep": "headers"},
    ]
    expected = borga.correlate(records(slen=2000, **words), sweep="headers")
    assert_array_equal(borga.apply(flow, records(**words)).data, expected.data)


@pytest.mark.parametrize("sweep", ["pilot.npy", "aux", "3", "headers"])
def test_every_way_of_running_gives_the_same_bytes(sweep, rng, monkeypatch):
    distributed = pytest.importorskip("distributed")
    words = {"sfs": 10, "sfe": 70, "slen": 2000, "styp": 1} if sweep == "headers" else {}
    borga.write("in.su", records(1e-3, **words)[rng.permutation(RECORDS * CHANNELS)])
    np.save("pilot.npy", chirp())
    flow = [{"method": "correlate", "sweep": sweep}]
    borga.write("call.su", borga.correlate(borga.read("in.su"), sweep=sweep))
    borga.write("apply.su", borga.apply(flow, borga.read("in.su")))
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 10_000)
    main(["correlate", "in.su", "command.su", "--sweep", sweep])
    with distributed.Client(n_workers=1, processes=False, dashboard_address=None) as client:
        borga.run(flow, "in.su", "dask.su", client=client)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("in.su").read_bytes())))
    main(["correlate", "-", "pipe.su", "--sweep", sweep])
    for way in ("apply", "command", "dask", "pipe"):
        assert Path(f"{way}.su").read_bytes() == Path("call.su").read_bytes(), way


def test_a_given_sweep_streams_and_needs_no_records():
    flow = [{"method": "correlate", "sweep": chirp().tolist()}]
    assert engine.can_stream(parse_flow(flow, Path()))
    borga.write("in.su", records(fldr=0))
    borga.run(flow, "in.su", "out.su")


@pytest.mark.parametrize("in_a_file", [False, True])
def test_a_resume_notices_a_changed_sweep(in_a_file, monkeypatch):
    def run(sweep, **settings):
        np.save("pilot.npy", sweep)
        step = {"method": "correlate", "sweep": "pilot.npy" if in_a_file else sweep}
        return borga.run([step], "in.su", "out.su", threads=1, **settings)

    def store_some(self, rows, encoded, store=FileWriter.store):
        if rows[0] > 16:
            raise KeyboardInterrupt
        store(self, rows, encoded)

    borga.write("in.su", records())
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 10_000)
    with monkeypatch.context() as patch:
        patch.setattr(FileWriter, "store", store_some)
        with pytest.raises(KeyboardInterrupt):
            run(chirp())
    with pytest.raises(ValueError, match="flow"):
        run(chirp(phase=1e-6), resume=True)
    assert run(chirp(), resume=True).resumed > 0


def test_the_sweeps_file_is_refused_as_an_output():
    borga.write("in.su", records())
    borga.write("pilot.su", records()[PILOT : PILOT + 1])
    with pytest.raises(ValueError, match="the sweep"):
        borga.run([{"method": "correlate", "sweep": "pilot.su"}], "in.su", "pilot.su")


@pytest.mark.parametrize(
    ("headers", "sweep", "message"),
    [
        ({"corr": 2}, "aux", "already correlated"),
        ({"slen": 2}, "aux", "pilot goes on after"),
        ({"sfs": 10, "sfe": 70, "slen": 2000}, "headers", "taken as linear"),
    ],
)
def test_doubtful_headers_draw_a_warning(headers, sweep, message):
    with pytest.warns(UserWarning, match=message):
        borga.correlate(records(**headers), sweep=sweep)


@pytest.mark.parametrize(
    ("headers", "sweep", "message"),
    [
        ({}, np.ones(SAMPLES), "sweep lasts 3 s and the traces 3 s.*full length"),
        ({"slen": 12000}, "aux", "correlate: the sweep lasts 12 s"),
        ({}, 99, "fldr 11: the record has no pilot: no trace has tracf 99"),
        ({}, np.zeros(9), "sweep is dead"),
        ({}, [1, np.nan], "sweep holds a NaN"),
        ({}, np.ones((2, 9)), r"sweep has shape \(2, 9\)"),
        ({}, [], "sweep has shape"),
        ({}, 2.5, "sweep=2.5 is not a sweep"),
        ({}, True, "sweep=True is not a sweep"),
        ({}, "pilto", "sweep='pilto' is not a file.*\"aux\""),
        ({}, borga.Traces(np.ones((1, 9)), 0.002), "every 0.002 s, and the traces every 0.004"),
        ({}, borga.Traces(np.ones((2, 9)), DT), "sweep holds 2 traces"),
        ({}, "headers", "neither the word slen nor the binary header"),
        ({"slen": 2000, "sfs": 40, "sfe": 840}, "headers", "from 40 to 840 Hz"),
        ({"slen": 2000, "sfs": 10, "sfe": 70, "styp": 2}, "headers", "'styp' is 2.*parabolic"),
    ],
)
def test_a_bad_sweep_is_named(headers, sweep, message):
    with pytest.raises(ValueError, match=message):
        borga.correlate(records(**headers), sweep=sweep)


@pytest.mark.parametrize("slen", [0, 2000])
def test_a_record_without_a_live_pilot_is_named(slen):
    shots = records(slen=slen)
    shots.data[2 * CHANNELS + PILOT] = 0
    with pytest.raises(ValueError, match="fldr 13: the pilot is dead"):
        borga.correlate(shots, sweep="aux")
    shots.headers["trid"][2 * CHANNELS + PILOT] = 2
    with pytest.raises(ValueError, match="fldr 13: the record has no pilot"):
        borga.correlate(shots, sweep="aux")


def test_a_pilot_that_never_ends_names_its_record(rng):
    shots = records()
    shots.data[CHANNELS + PILOT] = rng.normal(size=SAMPLES)
    with pytest.raises(ValueError, match="fldr 12: the sweep lasts 3 s"):
        borga.correlate(shots, sweep="aux")


@pytest.mark.parametrize("name", ["bad.npy", "bad.txt"])
def test_a_file_that_holds_no_column_is_named(name):
    Path(name).write_text("0 1\n0.004 2\n")
    with pytest.raises(ValueError, match=f"{name} must hold one column"):
        borga.correlate(records(), sweep=name)


@pytest.mark.parametrize("row", [9, CHANNELS + PILOT])
def test_a_nan_names_its_trace(row):
    shots = records()
    shots.data[row, 700] = np.nan
    with pytest.raises(ValueError, match=f"trace {row}"):
        borga.correlate(shots, sweep="aux")


def test_an_array_has_no_headers_to_give_a_sweep():
    with pytest.raises(ValueError, match="sweep='aux' needs headers"):
        borga.correlate(records().data, DT, sweep="aux")
