import numpy as np
import pytest

from borga.methods.velocity._picking import _suppress_non_maxima


@pytest.mark.parametrize(("count", "reach"), [(0, 3), (1, 0), (200, 0), (200, 7)])
def test_a_peak_gives_way_to_any_earlier_one_nearby(rng, count, reach):
    rows, columns = np.divmod(rng.choice(60 * 150, count, replace=False), 150)
    near = (abs(rows - rows[:, None]) <= 4) & (abs(columns - columns[:, None]) <= reach)
    expected = np.flatnonzero(~np.tril(near, -1).any(axis=1))
    np.testing.assert_array_equal(_suppress_non_maxima(rows, columns, reach), expected)
