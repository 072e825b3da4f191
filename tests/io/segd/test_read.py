import csv
import gzip
import importlib.util
import pickle
import struct
import subprocess
import sys
import warnings
import zlib
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.io import Hints, opened
from borga.io.segd import is_segd
from tests.io.segd import builders
from tests.io.segd.builders import Channels, block, number, record, saved, whole_numbers

DATA = whole_numbers(3, 21)


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: borga.read(saved(tmp_path, content), **options)


def words(traces, *names):
    return [traces.headers.scaled(name).tolist() for name in names]


@pytest.mark.parametrize("code", builders.CODES)
@pytest.mark.parametrize("revision", [0, 1, 2, 3])
def test_every_format_and_revision_gives_its_samples(read, code, revision):
    traces = read(record(Channels(DATA), code=code, revision=revision))
    assert_array_equal(traces.data, DATA)
    assert traces.dt == 0.002


@pytest.mark.parametrize(
    ("code", "stored", "values"),
    [
        (8015, "0f13 4000 7fff bfff ffff", [0.5, 32767, -1, 0]),
        (8036, "7fffff 800000 ffffff 000001", [2**23 - 1, -(2**23), -1, 1]),
        (8048, "41100000 c276a000 40800000 00000000", [1, -118.625, 0.5, 0]),
        (8022, "08 f0 18 97", [0.5, -15 * 4**7 / 16, 2, -2]),
        (8044, "1000 9000 7000 0000", [0.5, -0.5, 2048, 0]),
    ],
)
def test_known_bits_have_their_values(read, code, stored, values):
    samples = bytes.fromhex(stored)
    content = record(Channels(np.zeros((1, 4))), code=code)
    assert read(content[: -len(samples)] + samples).data.tolist() == [values]


@pytest.mark.parametrize("revision", [1, 3])
def test_each_channel_set_has_its_own_type_descaling_and_start(read, revision):
    sets = [Channels(DATA[:1], kind=0x20, power=3), Channels(DATA, power=-11.75, start_ms=40)]
    traces = read(record(*sets, Channels(DATA[:2]), revision=revision))
    assert_allclose(traces.data, np.r_[8 * DATA[:1], 2**-11.75 * DATA, DATA[:2]], rtol=1e-6)
    assert words(traces, "trid", "tracf") == [[4, 1, 1, 1, 1, 1], [1, 1, 2, 3, 4, 5]]
    assert_allclose(traces.start_times, [0, 0.04, 0.04, 0.04, 0, 0])


@pytest.mark.parametrize("revision", [2, 3])
def test_numbers_and_times_reach_the_headers(read, revision):
    traces = read(record(Channels(DATA[:1]), revision=revision, file_number=123456))
    expected = {"fldr": 123456, "ep": 250, "sp": 250.5, "smm": 30, "uint1": 7, "uint2": 101}
    expected |= {"year": 2019, "day": 52, "hour": 13, "minute": 4, "sec": 15, "trunit": 3}
    assert {word: traces.headers.scaled(word)[0] for word in expected} == expected


@pytest.mark.parametrize("revision", [2, 3])
def test_labels_escapes_trailers_and_padding_are_passed_over(read, revision):
    sets = [Channels(DATA[:1] + index % 5) for index in range(101)]
    options = {"skew": 2, "extended": b"x" * 3232, "external": b"y" * 3264, "trailer": 2}
    one = record(*sets, revision=revision, general=bytes(32 * 20), **options)
    traces = read(builders.label(revision) + one + bytes(77) + one + one + bytes(500))
    assert_array_equal(traces.data, np.concatenate([each.data for each in sets] * 3))


@pytest.mark.parametrize("end_sample", [False, True])
@pytest.mark.parametrize("count", [1, 3])
def test_a_length_that_traces_do_not_state_is_found(read, end_sample, count):
    content = record(Channels(DATA[:count], bare=True, end_sample=end_sample), revision=1)
    assert_array_equal(read(content + content).data, np.tile(DATA[:count], (2, 1)))


def test_components_are_told_apart(read):
    sets = [Channels(DATA[:1], sensor=sensor) for sensor in (1, 2, 3, 4)]
    assert words(read(record(*sets)), "trid") == [[11, 12, 14, 13]]
    assert words(read(record(sets[1])), "trid") == [[1]]


def test_auxiliary_traces_take_the_seismic_length_with_a_warning(read):
    content = record(Channels(whole_numbers(1, 31), kind=0x90), Channels(DATA))
    with pytest.warns(UserWarning, match="31 samples are cut to the 21"):
        assert_array_equal(read(content).data, np.r_[whole_numbers(1, 31)[:, :21], DATA])
    assert_array_equal(read(content, pad=True).data[1:], np.pad(DATA, ((0, 0), (0, 10))))
    with pytest.raises(ValueError, match=r"from 11 to 21 samples.*--pad"):
        read(record(Channels(DATA[:, :11]), Channels(DATA)))


def test_sets_at_another_interval_are_named_and_can_be_chosen(read):
    fine = whole_numbers(2, 41)
    content = record(Channels(fine, subscans=1), Channels(DATA))
    with pytest.raises(ValueError, match=r"1 and 2 ms.*--dt"):
        read(content)
    with pytest.warns(UserWarning, match="2 ms are left out"):
        assert_array_equal(read(content, dt=0.001).data, fine)
    with pytest.warns(UserWarning, match=r"auxiliary.*1 ms are left out"):
        traces = read(record(Channels(fine, kind=0x20, subscans=1), Channels(DATA)))
    assert_array_equal(traces.data, DATA)


SOURCE = (500000.25, 6000000.5, 120.5)
RECEIVERS = [(500030.25, 6000040.5, 99.25), (500000.25, 5999900.5, -3.5)]
POSITIONS = ("sx", "sy", "selev", "gx", "gy", "gelev", "offset")
EXPECTED = [[*SOURCE, *RECEIVERS[0], 50], [*SOURCE, *RECEIVERS[1], 100]]


def test_sercel_positions_give_offsets_unless_unknown(read):
    receivers = [*RECEIVERS, (-1.7e308, np.nan, 5)]
    traces = read(builders.sercel_record(DATA, SOURCE, receivers))
    assert np.transpose(words(traces, *POSITIONS)).tolist() == [*EXPECTED, [*SOURCE, 0, 0, 0, 0]]


def test_revision_3_gives_valid_positions_and_utc(read):
    stamp = block({1: number(1304539578 * 10**6, 8), 32: b"\x42"})
    invalid = builders.position_blocks(1000, 2000, 3, valid=False)
    blocks = [stamp + builders.position_blocks(*each) + invalid for each in RECEIVERS]
    general = builders.position_blocks(*SOURCE)
    traces = read(record(Channels(DATA[:2], blocks=blocks), revision=3, general=general))
    assert np.transpose(words(traces, *POSITIONS)).tolist() == EXPECTED
    assert words(traces[:1], "year", "day", "minute", "sec") == [[2021], [128], [6], [0]]


def centimetres(point):
    return struct.pack(">3i", *(round(100 * each) for each in point))


def test_smartsolo_positions_and_uncounted_traces_are_read(read):
    blocks = [block({33: centimetres(each)}, 6 * 32) for each in RECEIVERS]
    options = {"extended": block({9: number(2, 4)}), "external": block({9: centimetres(SOURCE)})}
    traces = read(record(Channels(DATA[:2], blocks=blocks, counted=1), maker=61, **options))
    assert np.transpose(words(traces, *POSITIONS)).tolist() == EXPECTED


@pytest.mark.parametrize("angles", [(19, 2**15, -155, 2**14), (193000, 0, -1551500, 0)])
def test_a_smartsolo_with_no_grid_position_gives_its_gps_position(read, angles):
    blocks = [block({65: struct.pack(">iHiHf", *angles, 1200.5)}, 6 * 32)]
    traces = read(record(Channels(DATA[:1], blocks=blocks), maker=61))
    assert words(traces, "gx", "gy", "gelev", "counit") == [[-558900], [70200], [1200.5], [2]]


def test_a_fairfield_receiver_gather_has_a_source_for_each_trace(read):
    receiver = block({18: struct.pack(">3i", 10000, 20000, 155)})
    shots = [
        block({5: number(n, 4), 10: struct.pack(">2i", 10000, 20000 + 250 * n)}) for n in (1, 2, 3)
    ]
    channels = Channels(DATA, blocks=[shot + bytes(64) + receiver for shot in shots], counted=1)
    extended = block({49: number(3, 4)}, 96)
    traces = read(record(channels, maker=20, revision=1, minor=6, extended=extended))
    assert words(traces, "ep", "sy", "offset") == [[1, 2, 3], [2025, 2050, 2075], [25, 50, 75]]
    assert words(traces[:1], "gx", "gy", "gwdep") == [[1000], [2000], [15.5]]


@pytest.mark.parametrize(
    ("place", "stored", "message"),
    [
        (2, "0015", "format 0015 is multiplexed"),
        (2, "8099", "sample format 8099 is not supported"),
        (42, "04", "revision 4.0 is not supported"),
    ],
)
def test_what_is_not_supported_is_named(read, place, stored, message):
    content = bytearray(record(Channels(DATA)))
    content[place : place + len(stored) // 2] = bytes.fromhex(stored)
    with pytest.raises(ValueError, match=f"at byte {place}: {message}"):
        read(content)


@pytest.mark.parametrize("harm", ["cut", "zeroed", "lost"])
def test_damage_is_located_and_salvaged(read, harm):
    data = whole_numbers(5, 21)
    first, second = record(Channels(DATA)), record(Channels(data), file_number=13)
    fourth = len(first) + len(second) - 2 * (52 + 84)
    content = first + second
    rest = {
        "cut": b"",
        "zeroed": bytes(30) + content[fourth + 30 :],
        "lost": content[fourth + 30 :],
    }
    content = content[:fourth] + rest[harm]
    with pytest.raises(ValueError, match=rf"record 2 \(file number 13\), at byte {fourth:,}.*salv"):
        read(content)
    with pytest.warns(UserWarning, match="6 whole traces"):
        assert_array_equal(read(content, salvage=True).data, np.r_[DATA, data[:3]])


def test_a_folder_of_any_names_goes_through_a_flow(tmp_path):
    (folder := tmp_path / "shots").mkdir()
    saved(folder, record(Channels(DATA), file_number=1, code=8036), "00000001")
    saved(folder, gzip.compress(record(Channels(-DATA), file_number=2)), "00000002")
    flow = [{"method": "agc", "window": 0.02}]
    borga.run(flow, folder, tmp_path / "out.sgy")
    traces = borga.read(folder)
    assert_array_equal(traces.data, np.r_[DATA, -DATA])
    assert words(traces, "fldr") == [[1, 1, 1, 2, 2, 2]]
    assert_array_equal(borga.read(tmp_path / "out.sgy").data, borga.agc(traces, window=0.02).data)


def test_a_command_takes_a_record_from_a_pipe(tmp_path):
    command = [sys.executable, "-m", "borga", "agc", "-", tmp_path / "out.su", "--window", "0.02"]
    subprocess.run(command, input=record(Channels(DATA)), check=True)
    assert borga.read(tmp_path / "out.su").data.shape == DATA.shape


def test_a_pickled_reader_reads_any_rows(tmp_path):
    content = record(Channels(DATA[:1], kind=0x20, bare=True), Channels(DATA))
    with opened([saved(tmp_path, content)], Hints()) as reader:
        copy = pickle.loads(pickle.dumps(reader))
    assert_array_equal(copy.decode(copy.records(np.array([3, 0, 1])))[0], DATA[[2, 0, 0]])
    assert copy.records(range(0)).shape == (0, copy.layout.record_size)


@pytest.mark.parametrize("name", ["out.su", "out.sgy"])
@pytest.mark.parametrize("first", [0x15, 0x8058])
def test_a_trace_number_that_looks_like_a_format_code_is_not_segd(tmp_path, name, first):
    borga.write(tmp_path / name, borga.Traces(DATA, 0.002, headers={"tracl": first, "cdpt": 1}))
    assert not is_segd(tmp_path / name)


def test_fairfield_files_read_as_obspy_reads_them():
    if not (spec := importlib.util.find_spec("obspy")):
        pytest.skip("ObsPy is not installed")
    for path in Path(spec.origin).parent.glob("io/rg16/tests/data/*.fcnt"):
        with warnings.catch_warnings(action="ignore"):
            stream = importlib.import_module("obspy.io.rg16.core")._read_rg16(path, details=True)
        traces = borga.read(path)
        assert_array_equal(traces.data, [trace.data for trace in stream])
        eastings = [each.stats.rg16.trace_headers.receiver_point_final_x for each in stream]
        seconds = [each.stats.starttime.second for each in stream]
        assert words(traces, "gx", "sec") == [eastings, seconds]


def test_recorders_files_match_other_readers(public_data):
    folder = public_data / "segd"
    for row in csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        traces = borga.read(folder / row["file"])
        assert traces.data.shape == (int(row["traces"]), int(row["samples"]))
        assert traces.dt == float(row["dt"])
        assert np.isnan(traces.data).sum() == int(row["nonfinite"])
        stored = np.frombuffer(
            (folder / row["file"]).read_bytes()[-4 * int(row["samples"]) :], ">f4"
        )
        assert f"{zlib.crc32(stored.astype('<f4')):08x}" == row["crc32_last_trace_le_f4"]
        factor = {"sercel.segd": 2.697e-4, "smartsolo.segd": 0.5}.get(row["file"], 1)
        assert_allclose(traces.data[-1], factor * stored, rtol=1e-4)
