import tomllib

import numpy as np
import pytest

import borga
from borga.autoflow import _input, _running
from borga.cli import main
from borga.synthetic.demo_line import raw_line
from tests.methods.noise.patches.test_denoise import DT, coloured, section


def methods(folder):
    return [step["method"] for step in tomllib.loads((folder / "flow.toml").read_text())["step"]]


def assert_the_flow_repeats(folder, source, name="section.sgy"):
    main(["run", str(folder / "flow.toml"), str(source), str(folder / "again.sgy")])
    assert np.array_equal(borga.read(folder / "again.sgy").data, borga.read(folder / name).data)


def test_a_line_larger_than_its_sample_resumes_and_keeps_edits(tmp_path, monkeypatch, capsys):
    borga.write(source := tmp_path / "in.sgy", raw_line(12).shots[:, :300])
    monkeypatch.setattr(_input, "_SAMPLE_SIZE", 800 * 300)
    command = ["auto", str(source), str(folder := tmp_path / "out"), "--keep-amplitudes"]
    with monkeypatch.context() as patch:
        patch.setattr(_running, "_publish_flow", lambda *_: 1 / 0)
        with pytest.raises(SystemExit):
            main(command)
    assert "held another table" not in capsys.readouterr().err
    main(command)
    assert "keeping" not in capsys.readouterr().err
    assert {"nmo", "stack"} <= set(methods(folder)) <= set(methods(folder)) - {"agc", "gabor-decon"}
    assert_the_flow_repeats(folder, source)
    (folder / "velocities.csv").write_text(edited := (folder / "velocities.csv").read_text() + "\n")
    with pytest.raises(SystemExit):
        main(command)
    assert "velocities.csv" in capsys.readouterr().err
    assert (folder / "velocities.csv").read_text() == edited


def test_a_stack_is_cleaned(rng, tmp_path):
    noisy = section() + coloured(rng, (120, 400))
    borga.write(tmp_path / "in.sgy", borga.Traces(noisy, DT, headers={"cdp": np.arange(120)}))
    main(["auto", str(tmp_path / "in.sgy"), str(tmp_path)])
    assert methods(tmp_path)[0] == "denoise"
    assert_the_flow_repeats(tmp_path, tmp_path / "in.sgy")


def test_with_no_geometry_it_stops_at_gathers_and_names_the_remedy(tmp_path):
    shots = raw_line(2).shots
    borga.write(
        tmp_path / "in.sgy", borga.Traces(shots.data, DT, headers={"fldr": shots.headers["fldr"]})
    )
    main(["auto", str(tmp_path / "in.sgy"), str(tmp_path)])
    assert "borga geometry" in " ".join(
        (tmp_path / "flow.toml").read_text().replace("#", "").split()
    )
    assert_the_flow_repeats(tmp_path, tmp_path / "in.sgy", "gathers.sgy")
