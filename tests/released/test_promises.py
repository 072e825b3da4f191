"""What was written against a release, or stored with one, still works.

A file here that has a release in its name must never be changed.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest

import borga
from tests.flow.surveys import line
from tests.measures import relative_error
from tests.released.interface import interface

HERE = Path(__file__).parent


def test_no_name_flag_or_flow_key_has_gone_or_moved():
    present = interface()
    for entry in (HERE / "interface.txt").read_text().splitlines():
        owner, _, items = entry.partition(" =")
        assert set(items.split()) <= set(present[owner]), owner


@pytest.mark.parametrize("file", sorted(HERE.glob("*.pickle")), ids=lambda file: file.name)
def test_stored_surface_terms_give_the_result_that_they_gave(file):
    terms, arguments, expected = pickle.loads(file.read_bytes())
    assert terms.attenuation.shape == (len(terms.midpoint), len(terms.cycles))
    # 0.1.0 limited each trace by its own amplitudes, and let a window's tail wrap round.
    assert relative_error(terms.apply(**arguments), expected) < 0.012


@pytest.mark.parametrize("file", sorted(HERE.glob("*.toml")), ids=lambda file: file.name)
def test_a_stored_flow_runs(file, tmp_path):
    survey = line()
    borga.write(tmp_path / "in.sgy", survey)
    borga.run(file, tmp_path / "in.sgy", tmp_path / "out.sgy")
    section = borga.read(tmp_path / "out.sgy")
    assert set(section.headers["cdp"]) == set(survey.headers["cdp"])
    assert section.data.any()
    assert borga.read(tmp_path / "bursts.sgy").data.shape == survey.data.shape


@pytest.mark.parametrize("file", sorted(HERE.glob("*.npz")), ids=lambda file: file.name)
def test_saved_terms_give_the_result_that_they_gave(file):
    output = borga.SurfaceTerms.load(file).apply(line()[:3])
    assert relative_error(output.data, np.load(file.with_suffix(".npy"))) < 1e-4


@pytest.mark.parametrize("file", sorted(HERE.glob("*.pickles")), ids=lambda file: file.name)
def test_stored_objects_and_functions_still_work(file):
    stored = pickle.loads(file.read_bytes())
    traces = stored["traces"]
    assert traces[1:].headers["fldr"].tolist() == [2]
    assert (traces.t0, traces.offsets.tolist()) == (0.1, [10, 20])
    assert stored["agc"] is borga.agc
    assert borga.methods.gain is borga.gain  # and not the module that once held `agc`
    assert relative_error(borga.agc(traces).data, stored["gained"]) < 1e-6
    assert relative_error(sum(stored["separation"]), traces.data) < 1e-6
    for name in ("slices", "spectra"):
        assert relative_error(stored[name].inverse(), traces.data) < 1e-5
    assert (
        relative_error(stored["modes"].imfs.sum(-2) + stored["modes"].residue, traces.data) < 1e-5
    )
    assert relative_error(stored["radon"].adjoint(traces.data), stored["panel"]) < 1e-5


@pytest.mark.parametrize("file", sorted(HERE.glob("velocities-*")), ids=lambda file: file.name)
def test_stored_velocities_are_read(file):
    expected = borga.nmo(line(), velocity=[(0.1, 1500), (0.7, 2500)])
    assert relative_error(borga.nmo(line(), velocity=file).data, expected.data) < 1e-6


@pytest.mark.filterwarnings("ignore:.*passed over")
def test_stored_gains_are_applied():
    step = {"method": "surface-consistent-gain", "table": HERE / "gains-0.3.0.csv"}
    factors = borga.apply([step], line()).data[:, 0] / line().data[:, 0]
    assert factors[[0, 1, 12, 13]] == pytest.approx([10, 1, 0.1, 1])


def test_every_name_and_result_that_0_3_0_could_pickle_still_loads():
    stored = pickle.loads((HERE / "names-0.3.0.pkl").read_bytes())
    assert all(value is getattr(borga, name) for name, value in stored["names"].items())
    objects = stored["objects"]
    assert (objects["report"].traces, objects["report"].resumed) == (3, 2)
    assert np.array_equal(objects["bad"], borga.bad_traces(objects["traces"]))
    assert objects["spectrum"].velocities.tolist() == [1500, 2000]
    band = objects["band"]
    assert band.snr.shape == (len(band.times), len(band.frequencies))
    signal, noise = objects["separation"]
    assert relative_error(signal.data + noise.data, objects["traces"].data[:4]) < 1e-6
