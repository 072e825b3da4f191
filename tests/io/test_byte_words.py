"""Header words at any byte: reading, setting, selecting, and finding them with `info`."""

import shlex
import struct
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from borga.cli import main

LINES, CROSSLINES = 1000 + np.arange(24) // 6, 2000 + 2 * (np.arange(24) % 6)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def cube(**words):
    headers = {"221:4": LINES, "225:4": CROSSLINES, **words}
    return borga.Traces(np.ones((24, 20), np.float32), 0.004, headers=headers)


@pytest.mark.parametrize(
    ("name", "code", "value"),
    [("221:4", "i", -70000), ("222:2", "h", -3), ("221:u2", "H", 50000), ("221:f4", "f", 2.5)],
)
def test_a_word_is_stored_at_its_bytes(name, code, value):
    borga.write("a.sgy", borga.Traces(np.ones((2, 20)), 0.004, headers={name: value}))
    content = Path("a.sgy").read_bytes()
    assert struct.unpack_from(f">{code}", content, 3599 + int(name[:3])) == (value,)
    assert_array_equal(borga.read("a.sgy").headers[name], value)


def test_words_that_share_bytes_follow_each_other():
    headers = cube().headers
    assert_array_equal(headers["sede"], LINES)
    headers["sede"][:] = 7
    assert_array_equal(headers[221], 7)
    headers[221] = 9
    assert_array_equal(headers["sede"], 9)


def test_no_scalar_applies_to_bytes():
    assert_array_equal(cube(cdpx=500, scalco=-10).headers.scaled("181:4"), 500)


@pytest.mark.parametrize(("name", "cause"), [("239:4", "outside"), ("221:3", "no known width")])
def test_impossible_bytes_are_refused(name, cause):
    with pytest.raises(KeyError, match=cause):
        cube().headers[name]


def test_bytes_select_sort_and_group_traces():
    borga.write("a.sgy", cube())
    assert len(borga.read("a.sgy", select={"221:4": 1001})) == 6
    main(shlex.split("convert a.sgy b.sgy --select 221:4=1001:1002 --sort -221:4"))
    assert_array_equal(borga.read("b.sgy").headers[221], [1002] * 6 + [1001] * 6)
    halving = {"method": "set-header", "word": "221:4", "value": "221:4 // 2"}
    borga.run([halving, {"method": "stack", "by": "221:4"}], "a.sgy", "c.sgy")
    assert_array_equal(borga.read("c.sgy").headers["nhs"], [12, 12])


def test_a_word_that_was_set_survives_a_change_of_byte_order():
    borga.write("a.su", cube(), byte_order="little")
    main(shlex.split("set-header a.su b.sgy --word 111:4 --value 70000"))
    assert_array_equal(borga.read("b.sgy").headers["111:4"], 70000)


def test_the_commands_that_info_prints_copy_lines_and_coordinates(capsys):
    east, north = 500_000.5 + 25 * CROSSLINES, 6_100_000.0 + 25 * LINES
    borga.write("a.sgy", cube(**{"201:f4": east, "205:f4": north, "scalco": -10}))
    main(["info", "a.sgy"])
    for line in capsys.readouterr().out.splitlines():
        if "borga set-header" in line:
            main(shlex.split(line)[1:])
    lines, placed = borga.read("with_xline.sgy").headers, borga.read("with_cdpy.sgy").headers
    assert_array_equal([lines["iline"], lines["xline"]], [LINES, CROSSLINES])
    assert_array_equal([placed.scaled("cdpx"), placed.scaled("cdpy")], [east, north])


def test_info_points_out_a_recorders_stations(capsys):
    shots, channels = np.divmod(np.arange(24), 6)
    words = {"sx": 1000 + 50 * shots, "gx": 1200 + 25 * channels, "185:4": 501 + channels}
    borga.write("a.sgy", borga.Traces(np.ones((24, 20)), 0.004, headers=words))
    main(["info", "a.sgy"])
    assert "bytes 185-188 (501 to 506) look like receiver stations" in capsys.readouterr().out


def test_the_most_deeply_nested_expression_works():
    edited = borga.set_header(cube(cdp=5), word="cdp", value="-" * 497 + "cdp")
    assert_array_equal(edited.headers["cdp"], -5)
