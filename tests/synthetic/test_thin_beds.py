import numpy as np
import pytest

from borga.synthetic import thin_beds
from tests.measures import snr


@pytest.mark.parametrize("frequency", [20, 25, 40])
def test_the_wedge_merges_at_the_flat_spot_of_a_ricker_pair(frequency):
    beds = thin_beds(dt=0.0005, frequency=frequency)
    # Ricker's limit is 1 / (3 f). Picks on the reflections themselves lose the dip a little sooner.
    assert 1 < beds.thinnest_resolved(beds.data) * 3 * frequency < 1.15


def test_noise_has_the_level_asked_for():
    assert snr(thin_beds(snr=21).data, thin_beds().data) == pytest.approx(21, abs=0.1)


def test_a_section_with_no_peaks_resolves_nothing():
    beds = thin_beds()
    assert beds.thinnest_resolved(np.zeros_like(beds.data)) == np.inf
