import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.io.tables._picks import PicksTable, read_picks
from tests.flow.surveys import DT, by_gather, line


@pytest.fixture
def table(tmp_path):
    def read(text):
        (tmp_path / "picks.txt").write_text(text)
        return read_picks(tmp_path / "picks.txt")

    return read


@pytest.mark.parametrize(
    "text",
    [
        "10 0.5 1500\n10 2 2500\n",
        "cdp,time,velocity\n10,0.5,1500\n\n10,2,2500,\n",
        "Line 7 velocities\nCMP;TWT (s);Vrms (m/s)\n10;0,5;1500\n10;2;2500,0\n;;\n",
        '"CDP"\t"Time [ms]"\t"V"\n"10"\t"500"\t"1500"\n10\t2000\t2.5e3\n',
        "# picked twice\n# cdp time_ms vel\n10 2000 2500 # deep\n10 500 1500\n10 500 1500\n",
        "cdp,time,velocity\n,ms,m/s\n10,500,1500\n10,2000,2500\n",
        "line,cdp,x,time,vrms,note\nA7,10,5.5,0.5,1500,\nA7,10,5.5,2,2500,checked\n",
        ",cdp,,time,v\n,10,,0.5,1500\n,10,,2,2500\n",
        "10\t\t0.5\t1500\n10\t2\t\t2500\n",
        "velocity cdp time\n1500 10 0.5\n2500 10 2\n",
    ],
)
def test_tables_as_people_save_them_hold_the_same_picks(table, text):
    picks = table(text)
    assert (picks.word, picks.places.tolist()) == ("cdp", [10])
    assert picks.at(3).tolist() == [[0.5, 1500], [2, 2500]]


def test_picks_are_linear_between_places_and_constant_beyond_them(table):
    picks = table("fldr time v\n10 0 1000\n10 2 2000\n20 1 3000\n")
    assert picks.word == "fldr"
    assert_allclose(picks.at(12.5), [[0, 1500], [1, 1875], [2, 2250]])
    assert picks.at(99).tolist() == [[1, 3000]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time v\n", "holds no picks"),
        ("0 1500\n1 2OOO\n", "line 2: cannot read '1 2OOO'"),
        ("0 15OO\n1 2000\n", "line 1: cannot read"),
        ("O.5 1500\n1 2000\n", "line 1: cannot read"),
        ("0 1500\n1 2000 3\n", "line 2"),
        ("0;1,500\n", "line 1"),
        ("0,5 1500\n1,5 2000\n", "line 1"),
        ("0 1500\n1 1600\n0 1700\n", "lines 1 and 3: two values for one time"),
        ("cdp,time\n10,0.5\n", "line 1: just one column must hold the values"),
        ("cdp,time,v\n10,,1500\n10,1,1600\n", "line 2: cannot read"),
        ("cdp,time,v\n10,,1500\n11,,1600\n", "line 2: cannot read"),
        ('0.5,"1,500"\n', "line 1.*thousands"),
        ("time,v\n0.5,1,500\n", "line 1: it names 2 columns, but the rows have 3"),
        ("0,5;1.500\n", "line 1.*thousands"),
        ("iline xline time v\n1 1 0 1500\n", "one header word, not with iline and xline"),
        ("1 1 0 1500\n", "line 1: cannot read"),
        ("depth v\n0 1500\n", "not depth"),
        ("station time v\n1 0 1500\n", "line 1: 'station' is not a trace header word"),
    ],
)
def test_an_unclear_table_names_its_line(table, text, message):
    with pytest.raises(ValueError, match=message):
        table(text)


def test_velocities_vary_by_cmp_and_are_found_beside_the_flow(process, tmp_path):
    (tmp_path / "v.txt").write_text("41 0 1500\n57 0 2300\n")
    (tmp_path / "flow.toml").write_text('[[step]]\nmethod = "nmo"\nvelocity = "v.txt"\n')

    def corrected(gather):
        velocity = np.interp(gather.headers["cdp"][0], [41, 57], [1500, 2300])
        return borga.nmo(gather.data, DT, gather.offsets, velocity=velocity)

    assert_array_equal(
        process(tmp_path / "flow.toml").data, by_gather(line(), "cdp", corrected).data
    )


def test_picks_that_vary_by_cmp_are_applied_a_gather_at_a_time(process, tmp_path, monkeypatch):
    (tmp_path / "v.txt").write_text("41 0 1500\n66 0 2300\n")
    places, at = [], PicksTable.at
    monkeypatch.setattr(PicksTable, "at", lambda *both: places.append(both[1]) or at(*both))
    process(
        [{"method": "denoise-cmp", "by": "fldr"}, {"method": "nmo", "velocity": tmp_path / "v.txt"}]
    )
    assert sorted(places[-26:]) == list(range(41, 67))


def test_picks_from_another_line_draw_a_warning(process, tmp_path):
    (tmp_path / "v.txt").write_text("900 0 1500\n950 0 2300\n")
    with pytest.warns(UserWarning, match=r"from cdp 900 to 950.*lie from 41"):
        process([{"method": "nmo", "velocity": tmp_path / "v.txt"}])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0 1500\n800 2000\n", "pick at 800 s.*ms"),
        ("1500 0.1\n2000 0.8\n", "time first"),
        ("1 0 1500\n999 0 -5\n", "velocity"),
        ("ep time v\n1 0 1500\n2 0 1600\n", "'ep'.*unfilled"),
    ],
)
def test_picks_that_do_not_suit_the_file_are_refused(process, tmp_path, text, message):
    (tmp_path / "v.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        process([{"method": "nmo", "velocity": tmp_path / "v.txt"}])
