import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from borga.data import PicksTable
from tests.flow.surveys import DT, by_gather, line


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


@pytest.mark.parametrize("heading", ["time v(km/s)", "time,Vrms [km/s]", "time\tv\ns\tkm/s"])
def test_a_heading_in_kilometres_is_honoured(process, tmp_path, heading):
    mark = "," if "," in heading else "\t" if "\t" in heading else " "
    (tmp_path / "v.txt").write_text(f"{heading}\n0{mark}2\n")
    output = process([{"method": "nmo", "velocity": tmp_path / "v.txt"}])
    assert_array_equal(output.data, borga.nmo(line(), velocity=2000).data)
