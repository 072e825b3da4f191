"""First breaks and bad traces."""

from pathlib import Path

import numpy as np
import pytest

import borga
from borga import _core
from borga.cli import main
from borga.synthetic import land_shot
from tests.flow.surveys import line

OFFSETS = np.arange(48) - 15.5
ARRIVALS = np.minimum(np.abs(OFFSETS) / 300, 0.015 + np.abs(OFFSETS) / 1500)


def hammer_shot(rng, late=0.0):
    """A weak refraction ahead of strong surface waves, sampled at 0.25 ms."""

    def pulse(times, frequency):
        since = (0.00025 * np.arange(1200) - times[:, np.newaxis] - late).clip(0)
        return np.sin(2 * np.pi * frequency * since) * np.exp(-frequency * since)

    waves = 8 * pulse(0.005 + np.abs(OFFSETS) / 170, 35) - pulse(ARRIVALS, 60)
    return waves + 0.02 * rng.normal(size=waves.shape)


@pytest.mark.parametrize("scale", [1, 16])
@pytest.mark.parametrize("known", [True, False], ids=["offsets", "none"])
def test_a_refraction_is_picked_ahead_of_surface_waves_at_any_scale(isa, dtype, rng, scale, known):
    shot = hammer_shot(rng).astype(dtype)
    shot[30] = 0
    picks = borga.first_breaks(shot, 0.00025 * scale, 25 * OFFSETS if known else None) / scale
    assert np.isnan(picks[30])
    assert np.mean(np.abs(picks - ARRIVALS) < 0.0015) > 0.9


@pytest.mark.parametrize("shape", [(0, 50), (1, 50), (2, 17), (9, 3), (96, 1000)])
def test_noise_has_few_sure_picks_and_no_bad_traces(rng, shape):
    noise = rng.normal(size=shape)
    assert np.isfinite(borga.first_breaks(noise, 0.004)).sum() <= max(2, 0.1 * shape[0])
    if shape[0] > 9:
        assert not np.any(borga.bad_traces(noise, 0.004))


def test_the_steady_path_is_the_best_of_all(isa, rng):
    scores, columns = rng.normal(size=(5, 4)), np.empty(5)
    paths = np.indices([4] * 5).reshape(5, -1).T
    totals = scores[np.arange(5), paths].sum(axis=1) - 0.4 * np.abs(np.diff(paths)).sum(axis=1)
    _core.steady_path(scores, 0.4, columns)
    assert np.array_equal(columns, paths[totals.argmax()])


def test_picks_agree_with_their_authors_on_hammer_records(public_data):
    folder = public_data / "seg2" / "refraction"
    survey, lines = borga.read(folder), (folder / "field_example_02.sgt").read_text().splitlines()
    places, theirs = np.loadtxt(lines[2:59])[:, 0], np.loadtxt(lines[61:])
    ends = zip(survey.headers.scaled("sx"), survey.headers.scaled("gx"), strict=True)
    ours = dict(zip(ends, borga.first_breaks(survey), strict=True))
    errors = [ours[places[int(s) - 1], places[int(g) - 1]] - time for s, g, time in theirs]
    assert np.mean(np.abs(errors) < 0.004) > 0.88


def test_a_step_writes_tables_flags_a_trigger_and_feeds_a_mute(rng, tmp_path):
    shots = np.repeat(np.arange(8), 48)
    words = {"fldr": shots + 1, "tracf": 1 + np.tile(range(48), 8), "sx": 2.0 * shots}
    data = np.vstack([hammer_shot(rng, 0.012 * (shot == 5)) for shot in range(8)])
    survey = borga.Traces(
        data.astype(np.float32), 0.00025, headers=words | {"gx": 2 * shots + np.tile(OFFSETS, 8)}
    )
    borga.write(source := tmp_path / "in.sgy", survey)
    steps = [
        {"method": "first-breaks", "save_table": "picks.csv"},
        {"method": "mute", "top": "picks.csv"},
    ]
    with pytest.warns(UserWarning, match=r"of 1 shot .* fldr 6 by \+1[12]"):
        borga.run(steps, source, tmp_path / "out.sgy")
    picks = borga.first_breaks(survey)
    table = np.genfromtxt(tmp_path / "picks.csv", delimiter=",", skip_header=1)
    assert np.allclose(table[:, 3] / 1000, picks, atol=1e-6, equal_nan=True)
    muted = borga.mute(survey, top=tmp_path / "picks.csv").data
    assert np.array_equal(borga.read(tmp_path / "out.sgy").data, muted)
    main(["first-breaks", str(source), str(tmp_path / "picks.sgt")])
    lines = (tmp_path / "picks.sgt").read_text().splitlines()
    points = int(lines[0].split()[0])
    _, geophone, time = map(float, lines[points + 4].split())
    assert (lines[1 + int(geophone)], time) == ("-15.5 0", pytest.approx(picks[0], abs=1e-6))


def faulty_shot(rng):
    shot = land_shot(20.0 * np.arange(1, 61), 0.004, 500)[0]
    shot += 0.05 * shot.std() * rng.normal(size=shot.shape)
    shot[[4, 47]] *= [[0], [1e-3]]
    shot[12], shot[21] = 3, 20 * shot.std() * np.sin(np.arange(500))
    shot[[30, 38, 39]] *= -1
    return shot


def test_each_kind_of_bad_trace_is_found(rng):
    found = borga.bad_traces(faulty_shot(rng), 0.004)
    kinds = [
        np.flatnonzero(each).tolist()
        for each in (found.dead, found.stuck, found.noisy, found.reversed)
    ]
    assert kinds == [[4, 47], [12], [21], [30, 38, 39]]


def test_the_step_mends_them_and_keeps_an_edited_table(rng, tmp_path):
    shot = borga.Traces(
        faulty_shot(rng).astype(np.float32), 0.004, headers={"fldr": 7, "tracf": 1 + np.arange(60)}
    )
    borga.write(tmp_path / "in.sgy", shot)
    (table := tmp_path / "out-bad-traces.csv").write_text("mine")
    with pytest.warns(UserWarning, match="held another table"):
        borga.run([{"method": "bad-traces"}], tmp_path / "in.sgy", tmp_path / "out.sgy")
    output = borga.read(tmp_path / "out.sgy")
    assert np.flatnonzero(output.headers["trid"] == 2).tolist() == [4, 12, 21, 47]
    assert np.array_equal(output.data[30], -shot.data[30])
    assert "7,31,flip,reversed" in table.read_text()
    assert table.with_name(f"{table.name}~").read_text() == "mine"


def test_a_row_for_one_trace_overrules_one_for_its_channel():
    table = Path(__file__).parents[2] / "released" / "bad-traces-0.3.0.csv"
    factors = (
        borga.apply([{"method": "bad-traces", "table": table}], line(3)).data[:, 0]
        / line(3).data[:, 0]
    )
    assert {row: each for row, each in enumerate(factors) if each != 1} == {2: 0, 4: -1, 26: 0}
