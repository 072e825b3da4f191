from pathlib import Path

import numpy as np
import pytest

import borga
from borga.cli import main
from borga.io.tables._sps import read_sps

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture
def place(tmp_path):
    def run(*flags, records=(1, 2, 3), channels=4):
        words = {
            "fldr": np.repeat(records, channels),
            "tracf": 1 + np.arange(len(records) * channels) % channels,
        }
        traces = borga.Traces(np.ones((len(words["fldr"]), 30)), 0.001, headers=words)
        borga.write(tmp_path / "in.sgy", traces)
        main(["geometry", *map(str, (tmp_path / "in.sgy", tmp_path / "out.sgy", *flags))])
        return borga.read(tmp_path / "out.sgy")

    return run


def test_a_rolling_spread_keeps_offsets_of_under_a_metre(place, tmp_path):
    line = place("--spacing", 0.5, "--first-shot", -0.25, "--roll", 0.5)
    assert line.offsets.tolist() == [0.25, 0.75, 1.25, 1.75] * 3
    assert line.headers["cdp"].tolist() == [1, 2, 3, 4, 3, 4, 5, 6, 5, 6, 7, 8]
    assert np.allclose(line.headers.scaled("cdpx"), line.headers.scaled("sx") + line.offsets / 2)
    assert (tmp_path / "out-geometry.png").exists()


TABLES = ("--stations", RELEASED / "stations-0.3.0.csv", "--shots", RELEASED / "shots-0.3.0.csv")


def test_tables_place_shots_between_stations(place):
    words = place(*TABLES).headers
    assert words.scaled("sx")[::4].tolist() == [5, 15, 25]
    assert words.scaled("gx")[8:].tolist() == [20, 30, 40, 50]
    assert [words.scaled(each)[0] for each in ("selev", "sdepth", "sut")] == [100.5, 3, 6]


def test_what_matches_nothing_stops_it_until_it_is_waived(place, tmp_path, capsys):
    with pytest.raises(SystemExit):
        place(*TABLES, records=(2, 3, 4), channels=5)
    told = capsys.readouterr().err
    for part in ("position for record 4", "5 of record 3", "traces for record 1"):
        assert part in told
    assert not (tmp_path / "out.sgy").exists()
    place(*TABLES, "--waive", records=(2, 3, 4), channels=5)
    dead = borga.read(tmp_path / "out.sgy").headers["trid"] == 2
    assert np.flatnonzero(dead).tolist() == list(range(9, 15))


def test_sps_gives_a_grid_and_a_crooked_line(place, public_data):
    files = [public_data / "sps" / f"l2{kind}all.txt" for kind in "xsr"]
    cube = place("--sps", *files, records=range(7, 147), channels=48).headers
    assert (cube.scaled("sx")[0], cube.scaled("gy")[1]) == (338931.7, 5540622.9)
    midpoints = [
        (cube.scaled(f"s{a}") + cube.scaled(f"g{a}")) / 2 - cube.scaled(f"cdp{a}") for a in "xy"
    ]
    assert np.hypot(*midpoints).max() < np.hypot(12.5, 25) + 0.1
    files = [public_data / "sps" / f"l2{kind}crook.txt" for kind in "srx"]
    line = place("--sps", *files, records=range(1, 170), channels=60).headers
    assert not line["iline"].any()
    assert np.median(np.bincount(line["cdp"])) == 15


def test_an_untidy_sps_file_reads_as_a_clean_one_and_an_unclear_one_names_its_line(
    public_data, tmp_path
):
    others = [public_data / "sps" / f"l2{kind}all.txt" for kind in "sx"]
    clean = public_data / "sps" / "l2rall.txt"
    untidy = read_sps([*others, clean.with_stem("l2rallNASTY")])
    assert np.array_equal(untidy.receivers, read_sps([*others, clean]).receivers, equal_nan=True)
    lines = clean.read_text().splitlines()
    for odd in (lines[9].replace("338", "339"), lines[9][:44] + lines[9][45:]):
        (tmp_path / "r.txt").write_text("\n".join([*lines, odd]))
        with pytest.raises(ValueError, match=r"r.txt, line 556"):
            read_sps([*others, tmp_path / "r.txt"])


def test_a_field_patch_takes_one_command(public_data, tmp_path):
    folder = public_data / "seg2" / "patch_3d"
    stations = folder / "geometry.csv"
    target = tmp_path / "o.sgy"
    main(["geometry", str(folder), str(target), "--stations", str(stations), "--subset"])
    words = borga.read(target).headers
    table = np.loadtxt(stations, delimiter=",")
    assert np.allclose(words.scaled("gy")[-96:], table[:96, 1], atol=1e-3, rtol=0)
    assert np.allclose(words.scaled("sx")[::96], table[[0, 19, 49, 99], 0], atol=1e-3, rtol=0)


def test_longitude_and_latitude_are_not_taken_for_lengths(place, capsys):
    with pytest.raises(SystemExit):
        place("--spacing", 5e-5, "--first-receiver", -47.1, "--first-shot", -47.1001)
    assert "longitude and latitude" in capsys.readouterr().err


def test_traces_with_no_position_leave_the_cube_a_cube(place, public_data):
    files = [public_data / "sps" / f"l2{kind}all.txt" for kind in "xsr"]
    shots = place("--sps", *files, "--waive", records=range(5, 20), channels=48)
    assert set(shots.headers["iline"][:96]) == {-1}
    stacked = borga.apply([{"method": "stack"}], shots)
    binned = stacked[stacked.headers["iline"] > 0]
    assert np.array_equal(stacked.to_cube().data, binned.to_cube().data)


def test_halving_keeps_the_fractions_of_short_offsets(place):
    line = place("--spacing", 4.9, "--first-shot", -2.45, channels=12)
    halved = borga.apply([{"method": "interpolate", "halve": True, "by": "fldr"}], line)
    assert np.allclose(halved.offsets[:23], 2.45 * np.arange(1, 24), atol=2e-3)


def test_a_spreadsheet_error_is_not_a_comment(place, tmp_path, capsys):
    (tmp_path / "s.csv").write_text(TABLES[1].read_text().replace("102,", "#REF!,", 1))
    with pytest.raises(SystemExit):
        place("--stations", tmp_path / "s.csv", *TABLES[2:])
    assert "line 3" in capsys.readouterr().err


def test_picks_from_another_survey_draw_a_warning(place):
    line = place("--spacing", 1000, "--first-shot", -500, "--shot-spacing", 1000)
    picks = RELEASED / "first-breaks-0.3.0.csv"
    with pytest.warns(UserWarning, match="ends at offset 600, but traces lie out to 3500"):
        borga.apply([{"method": "mute", "top": picks, "delay": -0.025}], line)
    with pytest.warns(UserWarning, match="rows for only 2 of 12 traces"):
        borga.apply([{"method": "refraction-statics", "breaks": picks}], line)
    with pytest.raises(ValueError, match="'selev' and 'gelev' are unfilled"):
        borga.apply([{"method": "datum-statics", "datum": 600, "velocity": 1500}], line)
