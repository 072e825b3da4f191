import io
import logging
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.cli import main
from borga.data import layout_of, not_seismic
from tests.flow.surveys import DT, line

EAST, NORTH = 500_000, 4_000_000


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def records(shots=3, channels=12, **words):
    shot, channel = np.divmod(np.arange(shots * channels), channels)
    headers = {"fldr": shot + 1, "tracf": channel + 1} | words
    return borga.Traces(np.ones((len(shot), 20), np.float32), DT, headers=headers)


def surveyed(shots=6, **words):
    shot, channel = np.divmod(np.arange(12 * shots), 12)
    positions = {"sx": EAST + 20 * shot - 10, "sy": NORTH, "gx": EAST + 20 * channel, "gy": NORTH}
    return records(shots, **positions | words)


def tables(heading, rows, folder=Path()):
    (folder / "stations.csv").write_text("\n".join([heading, *rows]))
    (folder / "shots.csv").write_text("record,station\n1,1\n2,2\n3,3\n")
    return {"stations": "stations.csv", "shots": "shots.csv"}


def unit_code(traces):
    return layout_of(traces.headers).file_header["units"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_flow_from_raw_records_gives_the_same_bytes_however_it_is_run(client, monkeypatch):
    raw = borga.Traces(line().data, DT, headers={"fldr": line().headers["fldr"]})
    borga.write("raw.su", raw)
    flow = [
        {"method": "gain", "power": 1},
        {"method": "geometry", "spacing": 50, "first_shot": -50, "roll": 50},
        {"method": "surface-consistent-gain"},
        {"method": "surface-consistent-decon"},
        {"method": "nmo", "velocity": 2000},
        {"method": "residual-statics"},
        {"method": "stack"},
    ]
    stacked = borga.apply(flow, borga.read("raw.su"))
    assert stacked.headers["cdp"].tolist() == list(range(1, 27))
    borga.write("memory.su", stacked)
    borga.run(flow, "raw.su", "file.su")
    borga.run(flow, "raw.su", "dask.su", client=client)
    borga.run(flow[:2], "raw.su", "binned.su")
    borga.run(flow[2:], "binned.su", "halves.su")
    keys = ("\n".join(f"{key} = {value!r}" for key, value in step.items()) for step in flow)
    Path("flow.toml").write_text("".join(f"[[step]]\n{each}\n" for each in keys))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("raw.su").read_bytes())))
    main(["run", "flow.toml", "-", "pipe.su"])
    for way in ("file", "dask", "halves", "pipe"):
        assert Path(f"{way}.su").read_bytes() == Path("memory.su").read_bytes(), way


def test_the_command_and_the_call_agree_and_the_command_passes_a_nan_on():
    raw = surveyed()
    binned = borga.geometry(raw, bin=20)
    raw.data[5, 5] = np.nan
    borga.write("raw.sgy", raw)
    main(["geometry", "raw.sgy", "out.sgy", "--bin", "20"])
    written = borga.read("out.sgy")
    for word in ("cdp", "cdpx", "offset", "scalco"):
        assert_array_equal(written.headers[word], binned.headers[word])
    assert np.isnan(written.data[5, 5])


def test_a_flow_finds_its_tables_beside_it_and_writes_their_unit():
    Path("job").mkdir()
    tables("station,x (ft)", [f"{n + 1},{100 * n}" for n in range(12)], Path("job"))
    Path("job/flow.toml").write_text(
        '[[step]]\nmethod = "geometry"\nstations = "stations.csv"\nshots = "shots.csv"\n'
    )
    borga.write("raw.sgy", records(gelev=3048, sdepth=3, sut=14))
    with Path("raw.sgy").open("r+b") as file:
        file.seek(3254)
        file.write(b"\0\1")
    borga.run("job/flow.toml", "raw.sgy", "out.sgy")
    output = borga.read("out.sgy")
    assert unit_code(output) == 2
    kept = [output.headers.scaled(word)[1] for word in ("gx", "gelev", "sdepth", "sut")]
    assert_allclose(kept, [100, 10_000, 9.843, 14], atol=1e-3)
    with pytest.raises(ValueError, match="same file as a table"):
        borga.run("job/flow.toml", "raw.sgy", "job/shots.csv")


def test_a_blank_elevation_comes_from_the_header_or_else_from_its_neighbours():
    rows = [f"{n + 1},{10 * n},{'' if n in (4, 8) else 300 + n},-12,250" for n in range(12)]
    options = tables("station,x,elevation,static (ms),datum", rows)
    raw = records(gelev=np.tile(np.where(np.arange(12) == 8, 333, 0), 3), sstat=5)
    with pytest.warns(UserWarning, match="two nearest neighbours"):
        words = borga.geometry(raw, **options).headers
    assert words.scaled("gelev")[[3, 4, 8]].tolist() == [303, 304, 333]
    assert [words.scaled(word)[0] for word in ("gstat", "gdel", "sstat")] == [-12, 250, 5]


def test_auxiliary_traces_stay_with_a_standard_code_and_no_bin(caplog):
    raw = surveyed(cdp=9, offset=7)
    channels = raw.headers["tracf"]
    raw.headers["trid"] = np.select([channels == 1, channels == 2], [6, 101], 1)
    raw.headers["gx"][channels < 3] = raw.headers["gy"][channels < 3] = 0
    with caplog.at_level(logging.INFO, "borga"):
        words = borga.geometry(raw).headers
    assert words["trid"][:3].tolist() == [6, 7, 1]
    assert words["cdp"][:3].tolist() == [0, 0, 1]
    assert words["offset"][:3].tolist() == [0, 0, 50]
    assert "12 auxiliary traces on channel 1 to 2" in caplog.text


def test_a_receiver_that_is_moved_to_the_origin_stays_seismic():
    placing = {"method": "geometry", "spacing": 10, "first_shot": -5}
    borga.write("raw.sgy", surveyed())
    raw = borga.read("raw.sgy")
    assert not not_seismic(borga.apply([placing], raw).headers).any()
    assert borga.apply([placing, {"method": "stack"}], raw).headers["nhs"].sum() == len(raw)


def test_coordinates_that_are_stored_as_floats_are_written_as_integers(caplog):
    raw = surveyed()
    expected = borga.geometry(raw).headers
    raw.headers["offset"] = expected["offset"]
    for word in ("sx", "sy", "gx", "gy"):
        raw.headers[word] = raw.headers[word].astype(np.float32).view(np.int32)
    with caplog.at_level(logging.INFO, "borga"):
        assert borga.geometry(raw).headers == expected
    assert "float" in caplog.text


def test_junk_is_cleared_and_a_large_number_in_a_spare_word_is_kept():
    raw = surveyed(sdel=-2147352576, gwdep=30_100_510, gelev=15126, scalel=-10)
    with pytest.warns(UserWarning, match="'sdel' holds junk in 72 traces"):
        words = borga.geometry(raw).headers
    assert [words.scaled(word)[0] for word in ("sdel", "gwdep", "gelev")] == [0, 3_010_051, 1512.6]


def test_a_stray_receiver_is_mended_and_a_wild_source_is_left_out():
    expected = borga.geometry(surveyed()).headers
    raw = surveyed()
    raw.headers["gx"][17] += 3000
    raw.headers["sy"][60:] = NORTH // 10
    with pytest.warns(UserWarning, match="far") as caught:
        words = borga.geometry(raw).headers
    told = " ".join(str(each.message) for each in caught)
    assert "channel 6 of record 2" in told
    assert "source of record 6" in told
    assert_array_equal(words["cdp"][:60], expected["cdp"][:60])
    assert set(zip(words["trid"][60:], words["cdp"][60:], strict=True)) == {(2, -1)}


def test_a_far_shot_and_a_second_line_are_not_wild():
    raw = surveyed(shots=8)
    raw.headers["sx"][:12] -= 1900
    for word in ("sx", "gx"):
        raw.headers[word][-12:] += 40_000
    assert (borga.geometry(raw).headers["trid"] == 1).all()


@pytest.mark.parametrize(
    ("counit", "scalar", "west", "step"),
    [(2, -100, -111 * 360_000, 90), (3, -10000, -111 * 10_000, 2.5), (4, -100, -111_000_000, -90)],
)
def test_angles_in_the_headers_are_projected_to_their_utm_zone(counit, scalar, west, step):
    """On the equator, a second of arc from a zone's meridian is 30.91 m."""
    steps = 2 * step * np.tile(np.arange(12), 3)
    borga.write("raw.sgy", records(sx=west, gx=west + steps, scalco=scalar, counit=counit))
    borga.run([{"method": "geometry"}], "raw.sgy", "out.sgy")
    output = borga.read("out.sgy")
    assert_allclose(output.headers.scaled("sx"), EAST, atol=0.01)
    assert_allclose(abs(output.headers.scaled("gx")[1] - EAST), 1.8 * 30.91, atol=0.02)
    assert (output.headers["counit"][0], unit_code(output)) == (1, 1)
    assert "EPSG:32612" in Path("out.sgy").read_bytes()[:3200].decode("cp037")


def test_a_table_of_degrees_takes_the_projection_that_is_named(monkeypatch):
    rows = [f"{n + 1},{-111.5 + n / 1000},38.5,304.8" for n in range(12)]
    options = tables("station,longitude,latitude,elevation (m)", rows)
    in_feet = borga.geometry(records(), crs=2282, **options)
    in_metres = borga.geometry(records(), **options)
    assert (unit_code(in_feet), in_feet.headers.scaled("gelev")[0]) == (2, 1000)
    assert_allclose(0.3048 * in_feet.offsets, in_metres.offsets, atol=1.5)
    with pytest.warns(UserWarning, match="1.28 times their true length"):
        borga.geometry(records(), crs="EPSG:3857", **options)
    with pytest.raises(ValueError, match="must be the projection to write"):
        borga.geometry(records(), crs="EPSG:4326", **options)
    monkeypatch.setitem(sys.modules, "pyproj", None)
    with pytest.raises(ValueError, match=r"borga\[geo\]"):
        borga.geometry(records(), **options)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_forge_line_needs_no_option(public_data):
    words = borga.geometry(borga.read(public_data / "lines" / "forge_301")).headers
    seismic = words["trid"] == 1
    assert np.count_nonzero(seismic) == 82 * 161
    assert abs(len(np.unique(words["cdp"][seismic])) - 318) < 6
    assert not words["offset"][~seismic].any()
