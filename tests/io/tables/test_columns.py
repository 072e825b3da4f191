import logging
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from borga import io

NAN = np.nan


@pytest.fixture
def saved(tmp_path):
    def save(text, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def spreads(saved):
    def read(stations, shots="record,station\n1,1\n", encoding="utf-8"):
        return io.read_spreads(saved(stations, encoding=encoding), saved(shots, "shots.csv"))

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "station;x;y;elevation\r1;1200,5;0;10,333\r2;1300;0;\r",
        "station;x;y;elevation\n1;1.200,5;0;10,333\n2;1.300;0;#N/A\n",
        "station;x;y;elevation\n1;1\u00a0200,5;0;10,333\n2;1\u00a0300;0;*\n",
        'station,x,y,elevation\n1,"1,200.5",0,10.333\n2,"1,300",0,\n',
        "station x y elevation\n1 1200,5 0 10,333\n2 1300 0 *\n",
        "station\televation\tx\ty\n1\t10.333\t1200.5\t0\n2\t\t1300\t0\n",
        "station,x,y,elevation,note\n1,1200.5,0,10.333,soft; wet\n2,1300,0,,près|tôt\n",
        'note,station,x,y,elevation\n"moved\nby 2, or 3",1,1200.5,0,10.333\npeg #2,2,1300,0,\n',
        'station,x,y,elevation,note\n1,1200.5,0,10.333,"\n2,1300,0,,"\n',
        "Peg #,Easting (m),Northing (m),Elev. (m a.s.l.)\n1,1200.5,0,10.333\n2,1300,0,\n",
        "Point No.,E,N,Ortho Height\n1,1200.5,0,10.333\n2,1300,0,\n",
        "id,station,UTM X,UTM Y,RL\nA,1,1200.5,0,10.333\nB,2,1300,0,\n",
        "station,x,y,z\n,km,km,cm\n1,1.2005,0,1033.3\n2,1.3,0,\n",
    ],
)
def test_stations_read_the_same_however_they_were_saved(spreads, text, encoding):
    found = spreads(text, encoding=encoding).receivers
    assert_allclose(found[:, :3], [[1200.5, 0, 10.333], [1300, 0, NAN]])


@pytest.mark.parametrize(
    "rows",
    ["1001;-10,333\n2;0,5", "1001;-10,333", "1.001;-10,333\n2;0,5", "1,001;-10.333\n2;0.5"],
)
def test_the_whole_table_settles_the_decimal_mark(saved, rows):
    (group,) = io.read_shifts(saved(f"Shot No.;shift (ms)\n{rows}")).groups
    assert_allclose(group.values[group.keys.find(np.array([1001]))], [-0.010333])


def test_a_mark_that_nothing_settles_is_refused(saved):
    with pytest.raises(ValueError, match=r"line 2.*thousands"):
        io.read_shifts(saved("fldr\tshift (ms)\n1\t10,333\n"))


def test_lengths_come_in_one_unit_and_what_is_not_given_is_nan(spreads):
    found = spreads(
        "station,x (ft),y (ft),elevation (m),static\n1,0,0,30.48,-4\n2,100,0,,\n",
        "record,station,depth (m),water depth\n7,1,3.048,2\n",
    )
    assert (found.unit, found.degrees) == ("ft", False)
    assert_allclose(found.receivers, [[0, 0, 100, -0.004, NAN, NAN], [100, 0, NAN, NAN, NAN, NAN]])
    assert_allclose(found.shots[7].source, [0, 0, 100, 10, NAN, NAN, NAN, 2])


def test_longitude_and_latitude_serve_only_where_there_is_no_grid(spreads, caplog):
    found = spreads("station,Lat.,Long (°),alt (ft)\n1,38.5,-112.9,100\n")
    assert (found.unit, found.degrees) == ("m", True)
    assert_allclose(found.receivers[0, :3], [-112.9, 38.5, 30.48])
    with caplog.at_level(logging.INFO, "borga"):
        found = spreads("station,lat,lon,x,y,datum,tilt,note\n1,38.5,-112.9,5,6,WGS84,2,\n")
    assert (found.unit, found.degrees) == (None, False)
    assert "left out the columns 'lat', 'lon', 'datum', 'tilt'" in caplog.text


def _peak(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_first_breaks_take_tens_of_bytes_a_row(tmp_path):
    count = 40_000
    shots, channels = np.divmod(np.arange(count), 200)
    sheet = io.Sheet({"fldr": shots, "tracf": channels, "time (ms)": 0.125 * channels})
    path = tmp_path / "breaks.csv"
    read = io.read_breaks
    with path.open("w") as file:
        assert _peak(lambda: file.writelines(sheet.lines(path))) < 30 * count
    assert _peak(lambda: read(path)) < 100 * count
