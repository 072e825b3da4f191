import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from borga.methods import _station_solver
from tests.flow.surveys import line

DECON = {"method": "surface-consistent-decon", "band": (8, 60)}


@pytest.fixture
def path(tmp_path):
    borga.surface_terms(line(), band=(8, 60)).save(tmp_path / "terms.npz")
    return tmp_path / "terms.npz"


def test_loaded_terms_give_the_same_bits(path):
    expected = borga.surface_consistent_decon(line(), band=(8, 60))
    assert_array_equal(borga.SurfaceTerms.load(path).apply(line()).data, expected.data)
    with np.load(path, allow_pickle=False) as archive:
        assert dict(archive)["version"] >= 1


def test_a_flow_saves_terms_that_another_applies(tmp_path):
    borga.write(tmp_path / "all.sgy", line())
    borga.write(tmp_path / "part.sgy", line()[20:50])
    terms = tmp_path / "t.npz"
    borga.run([DECON | {"save_terms": terms}], tmp_path / "all.sgy", tmp_path / "a.sgy")
    again = {"method": DECON["method"], "terms": terms}
    borga.run([again], tmp_path / "part.sgy", tmp_path / "b.sgy")
    whole, part = (borga.read(tmp_path / name).data for name in ("a.sgy", "b.sgy"))
    assert_array_equal(part, whole[20:50])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"version": 99}, "later borga"),
        ({"format": "other"}, "not a file of surface terms"),
        ({"wavelet": np.ones(3)}, "damaged"),
        ({"design": "{}"}, "damaged"),
        ({"q": np.array([None])}, "damaged"),
    ],
)
def test_a_wrong_file_gets_a_clear_error(path, changes, message):
    with np.load(path) as archive:
        arrays = dict(archive)
    np.savez(path, **arrays | changes)
    with pytest.raises(ValueError, match=message):
        borga.SurfaceTerms.load(path)


def test_a_file_that_was_cut_off_is_damaged(path):
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(ValueError, match="damaged"):
        borga.SurfaceTerms.load(path)


def test_a_solver_that_stops_early_says_so(monkeypatch):
    monkeypatch.setattr(_station_solver, "_MOST_STEPS", 1)
    with pytest.warns(UserWarning, match="iterations"):
        borga.surface_terms(line())
