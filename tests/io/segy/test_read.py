import csv
import gzip
import zlib

import numpy as np
import pytest

import borga
from tests.io.segy import builders
from tests.io.segy.builders import noise, records, revision_2, saved, segy, stanza

DATA = noise()
ORDERS = pytest.mark.parametrize("order", ["big", "little"])


@pytest.fixture
def read(tmp_path):
    return lambda content, **options: borga.read(saved(tmp_path, content, "data"), **options)


def test_every_public_format_file_reads_as_listed(public_data):
    folder = public_data / "formats"
    rows = list(csv.DictReader((folder / "expected.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(rows) > 50
    for row in rows:
        dt = float(row["dt"])
        traces = borga.read(folder / row["file"], dt=None if dt else 0.004)
        first = zlib.crc32(traces.data[0].astype("<f4").tobytes())
        expected = (int(row["traces"]), int(row["samples"])), dt or 0.004, int(row["crc32"], 16)
        assert (traces.data.shape, traces.dt, first) == expected, row["file"]


@pytest.mark.parametrize(
    ("name", "t0"),
    [("formats/delay-scalar.sgy", 1), ("formats/f3.sgy", 0.004), ("field/land_shot_02.su", -0.096)],
)
def test_public_files_start_at_their_known_times(public_data, name, t0):
    assert borga.read(public_data / name).t0 == t0


@ORDERS
@pytest.mark.parametrize("code", builders.INTEGERS)
def test_integers_keep_their_values_at_both_ends_of_their_range(read, code, order):
    kind, size = builders.INTEGERS[code]
    span = 2 ** (8 * int(size))
    low = -span // 2 if kind == "i" else 0
    values = [[low, low + span - 1, 0, 1, 100]] * 2
    data = read(segy(values, code=code, order=order)).data
    assert data.dtype == np.float32
    np.testing.assert_array_equal(data, np.array(values, float).astype(np.float32))


@ORDERS
def test_ieee_floats_keep_their_bits_and_precision(read, isa, dtype, order):
    data = noise(3, 77).astype(dtype) / 3
    found = read(segy(data, code=6 if dtype is np.float64 else 5, order=order)).data
    assert found.dtype == dtype
    np.testing.assert_array_equal(found, data)


@ORDERS
def test_every_kind_of_ibm_float_has_its_defined_value(read, isa, rng, order):
    bits = rng.integers(0, 2**32, (2, 999), dtype=np.uint32)
    sign, exponent, fraction = bits >> 31, (bits >> 24) & 0x7F, bits & 0xFFFFFF
    with np.errstate(over="ignore"):
        expected = ((-1.0) ** sign * fraction / 2**24 * 16 ** (exponent - 64.0)).astype(np.float32)
    content = segy(bits, code=10, order=order, binary={3225: ("H", 1)})
    np.testing.assert_array_equal(read(content, sample_format="ibm").data, expected)


def test_ieee_floats_labelled_as_ibm_are_named_and_can_be_overridden(read):
    content = segy(DATA, binary={3225: ("H", 1)})
    with pytest.raises(ValueError, match=r"unnormalised.*IEEE.*sample_format"):
        read(content)
    np.testing.assert_array_equal(read(content, sample_format="ieee").data, DATA)
    np.testing.assert_allclose(read(segy(DATA, code=1)).data, DATA, rtol=1e-6)


@ORDERS
@pytest.mark.parametrize("traces", [1, 2, 31])
@pytest.mark.parametrize("samples", [1, 8, 256, 257, 1028, 2048, 40_000])
def test_su_byte_order_comes_from_the_content(read, order, traces, samples):
    data = noise(min(traces, 2 if samples > 9999 else 99), samples)
    np.testing.assert_array_equal(read(records(data, order=order, dt=10_000)).data, data)


def test_kind_comes_from_the_content_and_not_the_name(tmp_path):
    assert borga.read(saved(tmp_path, segy(DATA), "wrong.su")).text.startswith("C 1 A TEST")
    assert borga.read(saved(tmp_path, records(DATA), "wrong.sgy")).text == ""


def test_su_that_looks_like_segy_at_the_format_code_is_still_su(read):
    content = bytearray(records(noise(9, 1000)))
    content[3220:3226] = bytes([0, 100, 0, 0, 0, 5])
    assert read(content).data.shape == (9, 1000)


def test_sample_counts_and_intervals_are_unsigned(read):
    traces = read(segy(noise(2, 40_000), dt=50_000))
    assert (traces.data.shape, traces.dt) == ((2, 40_000), 0.05)


def test_words_of_revision_2_override_only_in_revision_2(read):
    long = {3269: ("I", 70_000), 3273: ("d", 62.5)}
    traces = read(segy(noise(2, 70_000), dt=62, binary=revision_2() | long))
    assert (traces.data.shape, traces.dt) == ((2, 70_000), 62.5e-6)
    traces = read(segy(DATA, binary=long | {3501: ("B", 0), 3505: ("h", 7), 3507: ("I", 9)}))
    assert (traces.data.shape, traces.dt) == (DATA.shape, 0.004)


@ORDERS
@pytest.mark.parametrize(("minor", "word"), [(0, "I"), (1, "H")])
def test_extra_trace_headers_are_skipped_in_both_forms_of_revision_2(read, order, minor, word):
    binary = revision_2(minor) | {3507: (word, 2)}
    content = segy(DATA, order=order, binary=binary, extra=b"\x55" * 480)
    np.testing.assert_array_equal(read(content).data, DATA)


@pytest.mark.parametrize(
    "binary",
    [{}, {3505: ("h", -1)}, revision_2() | {3505: ("h", 0), 3521: ("Q", 10_000)}],
    ids=["counted", "ended by a stanza", "skipped by an offset"],
)
def test_extended_text_headers_are_skipped(read, binary):
    extended = stanza("((Ours: notes))") + stanza("((SEG: EndText))", "cp037")
    np.testing.assert_array_equal(read(segy(DATA, extended=extended, binary=binary)).data, DATA)


@pytest.mark.parametrize("binary", [{3529: ("i", 1)}, {3529: ("i", -1), 3513: ("Q", 6)}])
def test_a_trailer_is_not_read_as_traces(read, binary):
    content = segy(DATA, binary=revision_2() | binary) + stanza("((SEG: EndText))")
    np.testing.assert_array_equal(read(content).data, DATA)


@pytest.mark.parametrize(
    "settings",
    [
        {"words": {"ns": 462}},
        {"words": {"ns": [50, 50, 70, 70, 0, 50]}},
        {"binary": {3221: ("H", 0)}},
    ]
    + [{"binary": {3221: ("H", stale)}} for stale in (160, 999)],
)
def test_the_sample_count_that_fits_the_file_wins_over_a_stale_one(read, settings):
    np.testing.assert_array_equal(read(segy(DATA, **settings)).data, DATA)


@pytest.mark.parametrize("settings", [{"words": {"dt": 0}}, {"binary": {3217: ("H", 0)}}])
def test_one_stated_interval_is_enough(read, settings):
    assert read(segy(DATA, **settings)).dt == 0.004


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (segy(DATA, dt=0), "no sample interval"),
        (records(DATA, dt=0), "no sample interval"),
        (segy(DATA, words={"dt": 2000}), "disagree.*4000.*2000"),
        (records(DATA, words={"dt": [4000] * 4 + [2000] * 2}), "disagree.*trace 4"),
    ],
    ids=["missing", "missing in SU", "binary and trace", "between traces"],
)
def test_the_interval_is_never_guessed(read, content, message):
    with pytest.raises(ValueError, match=f"{message}.*dt="):
        read(content)
    assert read(content, dt=0.001).dt == 0.001


@pytest.mark.parametrize("make", [segy, records])
@pytest.mark.parametrize("missing", [1, 200, 300])
def test_a_cut_file_names_the_trace_and_can_be_salvaged(read, make, missing):
    content = make(DATA)[:-missing]
    with pytest.raises(ValueError, match=r"cut off in trace 5 .*salvage"):
        read(content)
    np.testing.assert_array_equal(read(content, salvage=True).data, DATA[:5])


def test_a_cut_between_traces_shows_if_the_file_states_its_count(read):
    with pytest.raises(ValueError, match="cut off before trace 6"):
        read(segy(DATA, binary=revision_2() | {3513: ("Q", 9)}))


@pytest.mark.parametrize("make", [segy, records])
@pytest.mark.parametrize("lengths", [(50, 40, 60, 50), (50, 50, 50, 45)])
def test_traces_of_several_lengths_are_refused(read, make, lengths):
    content = make([np.ones(length) for length in lengths])
    with pytest.raises(ValueError, match="all be of one length"):
        read(content)
    with pytest.warns(UserWarning, match="all be of one length"):
        salvaged = read(content, salvage=True)
    alike = next(row for row, length in enumerate(lengths) if length != 50)
    np.testing.assert_array_equal(salvaged.data, np.ones((alike, 50)))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (segy(DATA)[:3600], "no traces"),
        (segy(DATA)[:3000], "too few"),
        (segy(DATA, binary={3225: ("H", 4)}), "fixed-point"),
        (segy(DATA, binary={3225: ("H", 77)}), "77, which is no SEG-Y sample format"),
        (segy(DATA, binary={3505: ("h", 30_000)})[:-4], "30,000 extended"),
        (segy(DATA, binary={3505: ("h", -1)})[:-4], "never end"),
        (segy(DATA, words={"ns": 0}, binary={3221: ("H", 0)}), "no sample count"),
        (
            segy(DATA, words={"ns": 0}, binary=revision_2() | {3269: ("I", 2**31), 3221: ("H", 0)}),
            "past the limit",
        ),
        (segy(DATA, binary=revision_2() | {3297: ("I", 0x02010403)}), "swapped in pairs"),
        (gzip.compress(segy(DATA))[:-9], "gzipped, but damaged"),
        (b"PK\3\4" + bytes(50), "compressed"),
        (noise(9, 999).tobytes(), "neither SEG-Y nor SU"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_unreadable_file_gets_its_own_message(read, content, message):
    with pytest.raises(ValueError, match=f"data: .*{message}"):
        read(content)


@pytest.mark.parametrize(("scalar", "t0"), [(0, 0.25), (-10, 0.025), (10, 2.5), (10_002, 0.25)])
def test_the_time_scalar_applies_if_it_is_a_legal_one(read, scalar, t0):
    assert read(segy(DATA, words={"delrt": 250, "sctrh": scalar})).t0 == t0
    assert read(records(DATA, words={"delrt": 250, "sctrh": scalar})).t0 == 0.25


def test_each_trace_has_its_own_coordinate_scalar(read):
    words = {"sx": [125, 1250, 5, 7], "scalco": [-10, -100, 10, 0]}
    headers = read(segy(DATA[:4], words=words)).headers
    assert headers.scaled("sx").tolist() == [12.5, 12.5, 50, 7]
    assert headers["sx"].tolist() == words["sx"]


def test_unfilled_offsets_come_signed_from_the_scaled_coordinates(read):
    words = {"scalco": -10, "sx": 1000, "sy": 1000, "gx": [700, 1030], "gy": [600, 1040]}
    assert read(segy(DATA[:2], words=words)).offsets.tolist() == [-50, 5]
    assert read(segy(DATA[:2], words=words | {"offset": [0, 9]})).offsets.tolist() == [0, 9]
    for other in ({"counit": 2}, {"gx": 0, "gy": 0}, {"gx": 70_000_000}):
        assert not read(segy(DATA[:2], words=words | other)).offsets.any()


def test_select_reads_a_slice_or_a_gather(read):
    content = segy(DATA, words={"fldr": [1, 2, 1, 2, 3, 2]})
    np.testing.assert_array_equal(read(content, select=slice(4, 0, -2)).data, DATA[4:0:-2])
    np.testing.assert_array_equal(read(content, select={"FieldRecord": 2}).data, DATA[1::2])
    np.testing.assert_array_equal(read(content, select={}).data, DATA)
    with pytest.raises(ValueError, match="matches none"):
        read(content, select={"fldr": 9})


def test_many_blocks_are_read_in_order(read, monkeypatch):
    monkeypatch.setattr("borga.data.headers._layout.BLOCK_SIZE", 1000)
    traces = read(segy(noise(99)))
    np.testing.assert_array_equal(traces.data, noise(99))
    assert traces.headers["tracl"].tolist() == list(range(1, 100))
