import numpy as np
import pytest
from numpy.testing import assert_array_equal

from borga.data import SINGLE, Layout
from borga.io.segy._records import read_records, write_records

LAYOUT = Layout(None, "big", SINGLE, 5, 12)


@pytest.fixture
def stored(rng, tmp_path):
    records = rng.integers(0, 256, (LAYOUT.traces, LAYOUT.record_size), np.uint8)
    records.tofile(tmp_path / "file")
    return tmp_path / "file", records


@pytest.mark.parametrize(
    "rows", [range(0), range(2, 9), range(11, 0, -2), np.array([7, 8, 9, 0, 4, 3, 11])]
)
def test_any_rows_are_read_and_written_in_their_places(stored, rows):
    path, records = stored
    assert_array_equal(read_records(path, LAYOUT, rows), records[list(rows)])
    records[list(rows)] += 1
    write_records(path, LAYOUT, rows, records[list(rows)])
    assert path.read_bytes() == records.tobytes()


def test_a_file_that_ends_within_a_run_is_named(stored):
    path, records = stored
    path.write_bytes(records.tobytes()[:-1])
    with pytest.raises(ValueError, match="became shorter"):
        read_records(path, LAYOUT, np.array([0, 10, 11, 3]))
