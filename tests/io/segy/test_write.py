import struct

import numpy as np
import pytest
import segyio
from hypothesis import given, strategies as st

import borga
from borga.data import with_notes
from tests.io.segy.builders import (
    noise,
    records,
    revision_2,
    saved,
    segy,
    stanza,
    text_header,
    trace_headers as headers_in,
)

DATA = noise()


@pytest.fixture
def rewrite(tmp_path):
    def copy(content, name="out.sgy", **options):
        borga.write(tmp_path / name, borga.read(saved(tmp_path, content, "in"), **options))
        return (tmp_path / name).read_bytes()

    return copy


def test_segyio_reads_a_file_made_from_samples_alone(tmp_path, isa):
    borga.write(tmp_path / "new.sgy", borga.Traces(DATA, 0.002, t0=0.1, offsets=range(6)))
    with segyio.open(tmp_path / "new.sgy", ignore_geometry=True) as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)
        assert file.samples[:2].tolist() == [100, 102]
        assert file.attributes(segyio.su.offset)[:].tolist() == list(range(6))
        assert file.header[5][segyio.su.tracl, segyio.su.ns, segyio.su.dt] == {
            1: 6,
            115: 50,
            117: 2000,
        }
        assert file.bin[segyio.su.format, segyio.su.rev, segyio.su.trflag] == {
            3225: 5,
            3501: 1,
            3503: 1,
        }
        assert file.text[0][-160:].split() == b"C39 SEG Y REV1 C40 END TEXTUAL HEADER".split()


def test_segyio_agrees_on_every_word_of_the_public_files_once_rewritten(public_data, tmp_path):
    for name in ("Format3lsb.sgy", "Format7msb.sgy", "Format6lsb.sgy", "stanzas-unknown-count.sgy"):
        traces = borga.read(public_data / "formats" / name)
        borga.write(tmp_path / name, traces)
        with segyio.open(tmp_path / name, ignore_geometry=True) as file:
            np.testing.assert_array_equal(file.trace.raw[:], traces.data)
            for word, values in traces.headers.items():
                assert file.header[-1][getattr(segyio.su, word)] == values[-1]


@pytest.mark.parametrize("encoding", ["cp037", "ascii"])
def test_every_header_byte_passes_through(rewrite, rng, encoding):
    content = segy(
        DATA,
        text=text_header(encoding=encoding),
        extended=stanza("((Ours: notes))"),
        binary={3301: ("200s", rng.bytes(200))},
        fill=rng.integers(0, 256, (6, 240), np.uint8),
        words={"ns": 1500},
    )
    assert rewrite(content) == content


@pytest.mark.parametrize("order", ["big", "little"])
def test_extra_trace_headers_and_the_trailer_pass_through(rewrite, rng, order):
    binary = revision_2() | {3507: ("I", 1), 3513: ("Q", 6), 3529: ("i", 1)}
    content = segy(DATA, order=order, binary=binary, extra=rng.bytes(240)) + stanza("((Ours: end))")
    assert rewrite(content) == content


@pytest.mark.parametrize("order", ["big", "little"])
def test_su_keeps_its_byte_order_and_every_byte(rewrite, rng, order):
    content = records(DATA, order=order, fill=rng.integers(0, 256, (6, 240), np.uint8))
    assert rewrite(content, "out.su") == content


def test_little_endian_segy_becomes_big_endian(rewrite):
    settings = {"words": {"cdp": 70_000, "delrt": -8}, "binary": revision_2() | {3513: ("Q", 6)}}
    assert rewrite(segy(DATA, order="little", **settings)) == segy(DATA, **settings)


@pytest.mark.parametrize("code", [1, 2, 3, 7, 8])
def test_integers_and_ibm_floats_are_written_as_ieee(rewrite, code):
    whole = np.round(20 * DATA) + 0.0
    assert rewrite(segy(whole, code=code)) == segy(whole)


def test_doubles_are_written_only_if_they_were_read(rewrite, tmp_path):
    thirds = DATA.astype(float) / 3
    content = segy(thirds, code=6, binary=revision_2())
    assert rewrite(content) == content
    borga.write(tmp_path / "new.sgy", borga.Traces(thirds, 0.004))
    assert borga.read(tmp_path / "new.sgy").data.dtype == np.float32


def test_segy_becomes_su_with_its_true_counts_and_times(rewrite):
    content = segy(DATA, words={"ns": 1500, "dt": 0, "delrt": 1000, "mute": 2000, "sctrh": -10})
    assert rewrite(content, "out.su") == records(DATA, words={"delrt": 100, "mute": 200})


def test_su_becomes_segy_without_a_false_time_scalar(rewrite):
    written = rewrite(records(DATA, order="little", words={"delrt": 8, "sctrh": 100}))
    assert written[3600:] == records(DATA, words={"delrt": 8})


def test_su_can_be_written_in_either_byte_order(tmp_path):
    borga.write(tmp_path / "a.su", borga.Traces(DATA, 0.004), byte_order="little")
    with segyio.su.open(tmp_path / "a.su", ignore_geometry=True, endian="little") as file:
        np.testing.assert_array_equal(file.trace.raw[:], DATA)


def test_a_given_interval_and_a_new_length_reach_every_header(rewrite, tmp_path):
    assert rewrite(segy(DATA, words={"dt": 1000}), dt=0.002) == segy(DATA, dt=2000)
    traces = borga.read(saved(tmp_path, segy(DATA)))
    borga.write(tmp_path / "short.sgy", traces.with_data(traces.data[:, :20]))
    assert (tmp_path / "short.sgy").read_bytes() == segy(DATA[:, :20])


def test_revision_2_is_used_when_needed_and_its_words_are_cleared_first(rewrite):
    written = rewrite(segy(DATA, binary={3269: ("I", 999), 3529: ("i", 3)}), dt=62.5e-6)
    assert struct.unpack_from(">IdQ", written, 3268) == (0, 62.5, 0)
    assert (written[3296:3300], written[3500:3502]) == (bytes([1, 2, 3, 4]), bytes([2, 0]))
    assert headers_in(written, 6)[0, 116:118].tolist() == [0, 62]


@given(
    st.sampled_from([1, 2, 257, 40_000, 70_000]),
    st.sampled_from([62.5e-6, 1e-9, 0.004, 1 / 3000, 0.05, 0.1]),
    st.sampled_from([0, -0.096, 0.0005, 1e-7, 40, 300]),
)
def test_any_sampling_survives_segy(tmp_path_factory, samples, dt, t0):
    path, data = tmp_path_factory.getbasetemp() / "sampling.sgy", noise(2, samples)
    borga.write(path, borga.Traces(data, dt, t0=t0))
    traces = borga.read(path)
    np.testing.assert_array_equal(traces.data, data)
    assert (traces.dt, traces.t0) == pytest.approx((dt, t0), rel=1e-12)


@pytest.mark.parametrize(
    ("name", "traces", "message"),
    [
        ("a.su", borga.Traces(DATA, 62.5e-6), "62.5 µs.*cannot be stored in SU"),
        ("a.su", borga.Traces(DATA, 0.1), "cannot be stored in SU"),
        ("a.su", borga.Traces(DATA, 0.004, t0=0.0005), "t0=0.0005 s cannot be stored"),
        ("a.su", borga.Traces(noise(1, 70_000), 0.004), "70,000 samples"),
        ("a.sgy", borga.Traces(1e39 * DATA.astype(float), 0.004), "cannot hold"),
        ("a.sgy", borga.Traces(DATA, 0.004, offsets=np.arange(6) * 0.05), "smaller unit"),
        ("a.sgy", borga.Traces(DATA[:0], 0.004), "at least one trace"),
    ],
)
def test_what_cannot_be_stored_is_refused_and_leaves_the_old_file(tmp_path, name, traces, message):
    path = saved(tmp_path, b"earlier", name)
    with pytest.raises(ValueError, match=message):
        borga.write(path, traces)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"earlier"]


def test_writing_follows_a_link_and_keeps_permissions(tmp_path):
    real = saved(tmp_path, b"earlier")
    real.chmod(0o640)
    (link := tmp_path / "link.sgy").symlink_to(real)
    borga.write(link, borga.Traces(DATA, 0.004))
    assert link.is_symlink()
    assert (len(borga.read(real)), real.stat().st_mode & 0o777) == (6, 0o640)


@pytest.mark.parametrize("encoding", ["cp037", "ascii"])
@pytest.mark.parametrize("blank", [0, 1, 30])
def test_notes_go_only_in_blank_lines(encoding, blank):
    lines = ["FIRST", *[""] * blank, *["TAKEN"] * (37 - blank)]
    text = with_notes(text_header(lines, encoding), ["one " * 30, "two"]).decode(encoding)
    found = [text[start + 4 : start + 80].strip() for start in range(0, 3200, 80)]
    assert [new for new, old in zip(found, lines, strict=False) if old] == list(filter(None, lines))
    assert (len(text), found[38:]) == (3200, ["", ""])
    assert ("one one" in text, "..." in text, "two" in text) == (blank > 0, blank == 1, blank > 1)
