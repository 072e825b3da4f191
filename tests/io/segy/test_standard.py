"""The rarer parts of the SEG-Y standard."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from tests.io.segy.builders import (
    LABEL,
    MARKS,
    noise,
    records,
    revision_2,
    saved,
    segy,
    stanza,
    trace_headers,
)

DATA = noise()


def extended(order="big", name=b"SEG00001", headers=1, samples=50):
    """A file whose extension overrides its offset, source x and ensemble number."""
    extra = bytearray(232) + name
    words = [(25, "q", 2**40), (97, "d", 100.25), (129, "d", -12.5), (137, "I", samples)]
    for byte, kind, value in [*words, (145, "d", 4000), (157, "H", headers)]:
        struct.pack_into(MARKS[order] + kind, extra, byte - 1, value)
    standard = {"offset": -12, "sx": 1002, "gx": 875, "scalco": -10}
    binary = revision_2() | {3507: ("I", 1)}
    return segy(DATA, order=order, binary=binary, extra=bytes(extra), words=standard)


@pytest.mark.parametrize("binary", [{}, revision_2() | {3521: ("Q", 128 + 6800)}])
def test_a_tape_label_is_skipped_and_not_written(tmp_path, binary):
    settings = {"extended": stanza("((Ours: notes))")}
    source = saved(tmp_path, LABEL + segy(DATA, binary=binary, **settings))
    borga.write(tmp_path / "out.sgy", borga.read(source))
    moved = binary and binary | {3521: ("Q", 6800)}
    assert (tmp_path / "out.sgy").read_bytes() == segy(DATA, binary=moved, **settings)


@pytest.mark.parametrize("trailer", [b"", stanza("((Ours: a))") + stanza("more") * 2])
def test_a_trailer_is_found_with_neither_count_stated(tmp_path, trailer):
    content = segy(noise(30, 740), binary=revision_2() | {3529: ("i", -1)}) + trailer
    assert_array_equal(borga.read(saved(tmp_path, content)).data, noise(30, 740))


@pytest.mark.parametrize(("stated", "padding"), [(6, 100), (2, 0)])
def test_a_stated_trace_count_excuses_padding_but_hides_no_trace(tmp_path, stated, padding):
    content = segy(DATA, binary=revision_2() | {3513: ("Q", stated)}) + bytes(padding)
    assert_array_equal(borga.read(saved(tmp_path, content)).data, DATA)


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize("encoding", ["ascii", "cp037"])
def test_the_header_extension_overrides_the_words_that_it_fills(tmp_path, order, encoding):
    traces = borga.read(saved(tmp_path, content := extended(order, "SEG00001".encode(encoding))))
    found = [traces.headers.scaled(word)[0] for word in ("offset", "sx", "gx", "cdp")]
    assert found == [-12.5, 100.25, 87.5, 2**40]
    borga.write(tmp_path / "out.sgy", traces)
    assert (tmp_path / "out.sgy").read_bytes() == content


def test_an_extra_header_of_another_name_overrides_nothing(tmp_path):
    assert borga.read(saved(tmp_path, extended(name=b"OURS0001"))).offsets[0] == -12


def test_the_extension_never_contradicts_a_change(tmp_path):
    traces = borga.read(saved(tmp_path, extended()), dt=0.002)
    traces.headers["offset"][1] = 70
    traces.headers["cdp"] = 0
    assert traces.offsets[:2].tolist() == [-12.5, 70]
    borga.write(tmp_path / "out.sgy", traces.with_data(traces.data[:, :20]))
    headers = borga.read(tmp_path / "out.sgy").headers
    found = [headers.scaled(word)[:2].tolist() for word in ("offset", "cdp", "ns", "dt")]
    assert found == [[-12.5, 70], [0, 0], [20, 20], [2000, 2000]]


@pytest.mark.parametrize("claim", [{"headers": 2}, {"samples": 60}])
def test_an_extension_that_claims_another_length_is_refused(tmp_path, claim):
    with pytest.raises(ValueError, match=r"trace 0 .*one length"):
        borga.read(saved(tmp_path, extended(**claim)))


def test_a_stack_describes_itself_in_the_binary_header_and_the_extension(tmp_path):
    content = bytearray(extended())
    struct.pack_into(">2H10x2H", content, 3212, 6, 2, 6, 2)
    content[3216:3226] = extended()[3216:3226]
    borga.run([{"method": "stack"}], saved(tmp_path, content), target := tmp_path / "out.sgy")
    assert struct.unpack_from(">2H10x2H", target.read_bytes(), 3212) == (1, 0, 1, 4)
    assert borga.read(target).offsets.tolist() == [0]


@pytest.mark.parametrize(
    ("name", "start", "kinds", "values"),
    [
        ("out.su", 180, "6fi16h", (*np.arange(6) + 0.5, 70_000, *range(16))),
        ("out.sgy", 218, "3hi2h8s", (1, 2, 3, 70_000, 4, 5, b"SEG00000")),
    ],
    ids=["SU", "revision 2"],
)
def test_the_last_words_survive_a_change_of_byte_order(tmp_path, name, start, kinds, values):
    header = np.frombuffer(bytes(start) + struct.pack("<" + kinds, *values), np.uint8)
    settings = {"order": "little", "fill": [header] * 6}
    su = name == "out.su"
    content = records(DATA, **settings) if su else segy(DATA, binary=revision_2(), **settings)
    borga.write(tmp_path / name, borga.read(saved(tmp_path, content)), byte_order="big")
    written = trace_headers((tmp_path / name).read_bytes(), 6, 0 if su else 3600)
    assert struct.unpack(">" + kinds, written[5, start:].tobytes()) == values
