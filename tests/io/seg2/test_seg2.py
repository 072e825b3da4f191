import gzip
import importlib.util
import io
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.data import layout_of
from borga.io.seg2 import is_seg2
from tests.io.seg2.records import record

DATA = np.arange(-20, 24).reshape(4, 11) * 512


@pytest.fixture
def read(tmp_path):
    def read_records(*contents, **options):
        paths = [tmp_path / f"{number}.sg2" for number in range(1, len(contents) + 1)]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content)
        return borga.read(paths, **options)

    return read_records


def pointer(content, trace):
    return int.from_bytes(content[32 + 4 * trace :][:4], "little")


def by_obspy(content):
    with warnings.catch_warnings(action="ignore"):
        from obspy.io.seg2.seg2 import SEG2

        return SEG2().read_file(io.BytesIO(content))


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", range(1, 6))
def test_every_format_is_read_in_either_byte_order(read, code, order):
    data = DATA if code == 1 else DATA * 2 ** np.arange(11)
    traces = read(record(data, code=code, order=order))
    assert_array_equal(traces.data, data)
    assert traces.dt == 0.0005
    assert traces.offsets.tolist() == [3, 5, 7, 9]


def assert_as_obspy_reads(path):
    content = path.read_bytes()
    stream = by_obspy(gzip.decompress(content) if path.suffix == ".gz" else content)
    with warnings.catch_warnings(action="ignore"):
        traces = borga.read(path)
    factors = np.array([[each.stats.calib / stream[0].stats.calib] for each in stream])
    assert_allclose(traces.data, factors * [each.data for each in stream], rtol=1e-7)
    assert traces.dt == pytest.approx(stream[0].stats.delta)
    start = stream[0].stats.starttime
    clock = [traces.headers[word][0] for word in ("year", "day", "hour", "minute", "sec")]
    assert clock == [start.year, start.julday, start.hour, start.minute, start.second]


def test_obspy_agrees_on_its_own_samples():
    folder = Path(importlib.util.find_spec("obspy").origin).parent / "io/seg2/tests/data"
    if not (paths := sorted(folder.glob("*.seg2*"))):
        pytest.skip("ObsPy was installed without its sample files")
    for path in paths:
        assert_as_obspy_reads(path)


def test_obspy_agrees_on_field_records(public_data):
    for pattern in ("refraction/*.dat", "patch_3d/*.sg2"):
        for path in (public_data / "seg2").glob(pattern):
            assert_as_obspy_reads(path)


def test_a_zero_revision_is_seg2_and_an_su_trace_with_its_mark_is_not(read):
    content = bytearray(record(DATA))
    content[2:4], content[8:14] = bytes(2), bytes(6)
    assert_array_equal(read(content).data, DATA)
    assert not is_seg2(np.array([0x3A55, 0x10004, 1, 1, 0, 0, 0, 1], "<i4").tobytes())


@pytest.mark.parametrize(
    ("date", "expected"),
    [
        *((each, (2024, 332)) for each in ("27/11/24", "11/27/2024", "2024-11-27", "20241127")),
        ("Nov 27, 2024", (2024, 332)),
        ("03.MAI.1999", (1999, 123)),
        ("01/02/88", (1988, 32)),
        ("00/00/0000", (0, 0)),
    ],
)
def test_dates_are_read_in_any_usual_form(read, date, expected):
    of_file = {"ACQUISITION_DATE": date, "ACQUISITION_TIME": "1:02:03.5 PM"}
    headers = read(record(DATA, of_file=of_file)).headers
    assert (headers["year"][0], headers["day"][0]) == expected
    assert (headers["hour"][0], headers["minute"][0], headers["sec"][0]) == (13, 2, 3)


@pytest.mark.parametrize("text", ["n/a", "1e999", "-1.#IND"])
@pytest.mark.parametrize(
    "key", ["DELAY", "DESCALING_FACTOR", "STACK", "POLARITY", "DATUM", "UNITS"]
)
def test_a_senseless_string_is_named_and_the_samples_are_kept(read, key, text):
    with pytest.warns(UserWarning, match=f"1.sg2: the SEG-2 {key} of"):
        assert_array_equal(read(record(DATA, **{key: text})).data, DATA)


@pytest.mark.parametrize("text", ["0,0005", "5D-4", "0.5 ms", "\t.0005 s", [None, "", 5e-4, 5e-4]])
def test_an_interval_is_read_however_it_is_written(read, text):
    assert read(record(DATA, SAMPLE_INTERVAL=text, DELAY="")).dt == 0.0005


def test_a_missing_interval_must_be_given(read):
    with pytest.raises(ValueError, match=r"SAMPLE_INTERVAL is missing.*--dt"):
        read(record(DATA, SAMPLE_INTERVAL=None))
    assert read(record(DATA, SAMPLE_INTERVAL=None), dt=0.001).dt == 0.001


def test_strings_are_found_after_a_wrong_length(read):
    content = bytearray(record(DATA))
    content[pointer(content, 2) + 32] -= 3
    assert read(content).offsets.tolist() == [3, 5, 7, 9]


def test_a_delay_with_more_digits_than_segy_holds_is_rounded(read):
    assert read(record(DATA, DELAY=-0.0333333)).t0 == pytest.approx(-0.03333)


def test_factors_stacks_and_polarities_come_to_one_scale(read):
    kinds = ["UPHOLE", None, None, None]
    first = record(DATA, TRACE_TYPE=kinds, DESCALING_FACTOR=[None, 0.5, 0.5, 0.5], STACK=2)
    traces = read(first, record(-8 * DATA, DESCALING_FACTOR=0.25, STACK=8, POLARITY=-1))
    assert_array_equal(traces.data, [*DATA, *DATA])
    assert_allclose(traces.headers["tdcm"] * 10.0 ** traces.headers["tdcp"], [0] + [0.25] * 7)
    assert traces.headers["nvs"].tolist() == [2] * 4 + [8] * 4


def test_each_component_has_one_code_in_a_survey(read):
    names = [
        "VERTICAL_GEOPHONE 6",
        "SH_HORIZONTAL_GEOPHONE",
        "SV_HORIZONTAL_GEOPHONE",
        "HYDROPHONE",
    ]
    mixed, vertical = record(DATA, RECEIVER=names), record(DATA, RECEIVER=names[0])
    assert read(mixed, vertical).headers["trid"].tolist() == [12, 13, 14, 11, 12, 12, 12, 12]
    assert read(vertical, mixed).headers["trid"].tolist() == [1, 1, 1, 1, 1, 13, 14, 11]


def test_positions_take_the_datum_and_the_first_unit(read):
    places = [f"{100 * x} 0 -50" for x in range(4)]
    small = record(DATA, of_file={"UNITS": "CENTIMETERS"}, RECEIVER_LOCATION=places, DATUM=12000)
    headers = read(small, record(DATA, of_file={"UNITS": "FEET"})).headers
    assert_allclose(headers.scaled("gx"), [0, 1, 2, 3, 0, 0.6096, 1.2192, 1.8288])
    assert [headers.scaled(word)[0] for word in ("gelev", "selev", "gdel")] == [119.5, 120, 120]
    assert layout_of(headers).file_header["units"] == 1


def test_a_missing_position_is_warned_of(read):
    with pytest.warns(UserWarning, match="no source position"):
        read(record(DATA, SOURCE_LOCATION=""))
    with pytest.warns(UserWarning, match="no receiver position for some traces"):
        read(record(DATA, RECEIVER_LOCATION=[0, 2, None, 6]))


@pytest.mark.parametrize("form", ["-{x} {y} 40", "{y} -{x} 40", "{y}N {x}W 40"])
def test_longitudes_and_latitudes_are_projected(read, form):
    # On the central meridian of zone 11, a millionth of a degree north is 0.111 m.
    places = [form.format(x=117, y=f"{45 + 18e-6 * step:.6f}") for step in range(5)]
    with pytest.warns(UserWarning, match="EPSG:32611"):
        traces = read(record(DATA, SOURCE_LOCATION=places[0], RECEIVER_LOCATION=places[1:]))
    assert_allclose(traces.offsets, [2, 4, 6, 8], atol=0.02)
    assert_allclose(traces.headers.scaled("gx"), 500_000)
    assert_allclose(traces.headers.scaled("gelev"), 40)


def test_samples_need_neither_obspy_nor_pyproj(read, monkeypatch):
    for name in ("obspy", "obspy.io.seg2.seg2", "pyproj"):
        monkeypatch.setitem(sys.modules, name, None)
    places = [f"8.4000{step} 49.1" for step in range(4)]
    with pytest.warns(UserWarning, match="needs pyproj"):
        traces = read(record(DATA, SOURCE_LOCATION=places[0], RECEIVER_LOCATION=places))
    assert_array_equal(traces.data, DATA)
    assert not traces.offsets.any()


@pytest.mark.parametrize(("byte", "value"), [(0, 0), (8, 200), (8, 5), (12, 9)])
def test_a_damaged_trace_is_named_and_the_others_are_salvaged(read, byte, value):
    content = bytearray(record(DATA))
    place = pointer(content, 1) + byte
    content[place] = value
    with pytest.raises(ValueError, match=rf"1\.sg2: .*trace 1 .*byte {place:,}"):
        read(content)
    with pytest.warns(UserWarning, match="only 3 of 4 traces"):
        traces = read(content, salvage=True)
    assert_array_equal(traces.data, DATA[[0, 2, 3]])
    assert traces.headers["tracf"].tolist() == [1, 3, 4]


def test_a_cut_record_can_be_salvaged_or_padded(read):
    content = record(DATA)[:-10]
    with pytest.raises(ValueError, match=f"cut off: trace 3 .* ends at {len(content):,}.*salvage"):
        read(content)
    with pytest.warns(UserWarning, match="only 3 of 4"):
        assert_array_equal(read(content, salvage=True).data, DATA[:3])
    with pytest.warns(UserWarning, match="filled with zeros"):
        assert_array_equal(read(content, pad=True).data[3], [*DATA[3, :8], 0, 0, 0])


def test_salvage_leaves_out_a_trace_that_lost_bytes(read):
    content = bytearray(record(DATA))
    del content[pointer(content, 2) - 20]
    with pytest.warns(UserWarning, match="trace 1 .* lost or gained bytes"):
        assert_array_equal(read(content, salvage=True).data, DATA[:1])
