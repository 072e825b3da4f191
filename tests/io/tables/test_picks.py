import pytest
from numpy.testing import assert_allclose

from borga.io.tables._picks import read_picks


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
        "cdp,time（ms）,v（m/s）\n10,500,1500\n10,2000,2500\n",
        "velocity cdp time\n1500 10 0.5\n2500 10 2\n",
    ],
)
def test_tables_as_people_save_them_hold_the_same_picks(table, text):
    picks = table(text)
    assert (picks.words, picks.places.tolist()) == (("cdp",), [[10]])
    assert picks.at(3).tolist() == [[0.5, 1500], [2, 2500]]


def test_picks_are_linear_between_places_and_constant_beyond_them(table):
    picks = table("fldr time v\n10 0 1000\n10 2 2000\n20 1 3000\n")
    assert picks.words == ("fldr",)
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
        ('1,"1,500"\n', "line 1.*thousands"),
        ("time,v\n0.5,1,500\n", "line 1: it names 2 columns, but the rows have 3"),
        ("0,5;1.500\n", "line 1.*thousands"),
        ("fldr ep time v\n1 1 0 1500\n", "not with fldr and ep"),
        ("1 1 0 1500\n", "line 1: cannot read"),
        ("line cdp time v\nA 1 0 1500\nB 1 1 2500\n", "lines 2 and 3.*would be merged"),
        ("cdp time Vavg\n1 0 1500\n", "'Vavg' cannot be used"),
        ("time(min) v\n1 1500\n", "cannot tell the unit"),
        ("tnmo=0,1\nvnmo=1500\n", "line 2: vnmo= has 1 values, and its tnmo= 2"),
        ("cdp=1,2\ntnmo=0\nvnmo=1500\n", "each cdp needs one list"),
        ("HANDVEL 1\n0 1500 900\n", "line 1: it needs pairs"),
        ("HANDVEL 1\n0 1500 2 2500\n", "hold milliseconds"),
        ("HANDVEL 1\n0 1500\nHANDVEL 1\n0 1600\n", "two functions at one place"),
        ("depth v\n0 1500\n", "not depth"),
        ("station time v\n1 0 1500\n", "line 1: 'station' is not a trace header word"),
    ],
)
def test_an_unclear_table_names_its_line(table, text, message):
    with pytest.raises(ValueError, match=message):
        table(text)


@pytest.mark.parametrize(
    "text",
    [
        "cdp=10,20\ntnmo=0.5,2\nvnmo=1500,2500\ntnmo=1\nvnmo=3000\n",
        "cdp=10,20 \\\n#=1,2 \\\ntnmo=0.5,2 vnmo=1500,2500 \\\ntnmo=1 vnmo=3000\n",
        "* line 7\nHANDVEL      10\n  500  1500\n 2000  2500\nHANDVEL      20\n 1000  3000\n",
        "VFUNC 20\n1000 3000\nVFUNC 10\n500 1500 2000 2500\n",
        "# CDP 10\n0.5 1500\n2 2500\n# CDP 20\n1 3000\n",
        "cdp owt(ms) v\n10 250 1500\n10 1000 2500\n20 500 3000\n",
    ],
)
def test_the_forms_of_other_programs_hold_the_same_functions(table, text):
    picks = table(text)
    assert picks.words == ("cdp",)
    assert picks.at(10).tolist() == [[0.5, 1500], [2, 2500]]
    assert picks.at(20).tolist() == [[1, 3000]]


def test_picks_on_a_grid_are_bilinear(table):
    picks = table("Inline Crossline t v\n1 10 0 1000\n1 20 0 2000\n5 10 0 3000\n5 20 0 4000\n")
    assert picks.words == ("iline", "xline")
    assert_allclose(picks.at(2, 15), [[0, 2000]])
    assert_allclose(picks.at(9, 0), [[0, 3000]])


@pytest.mark.parametrize("name", ["Vint", "interval velocity (m/s)", "v_int"])
def test_interval_velocities_become_root_mean_square_ones(table, name):
    picks = table(f"time,{name}\n1,1500\n3,3000\n")
    assert_allclose(picks.at(), [[1, 1500], [3, ((1500**2 + 2 * 3000**2) / 3) ** 0.5]])


def test_times_that_are_elevations_lose_their_sign(table):
    with pytest.warns(UserWarning, match="sign is dropped"):
        assert table("-0.5 1500\n-2 2500\n").at().tolist() == [[0.5, 1500], [2, 2500]]


def test_two_functions_with_no_place_are_noticed(table):
    with pytest.warns(UserWarning, match="line 3: the times start again"):
        table("0.5 1500\n2 2500\n0.6 1900\n2.1 2900\n")
