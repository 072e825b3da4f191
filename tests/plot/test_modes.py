import numpy as np
import pytest

import borga


def test_each_mode_and_the_residue_get_a_panel_and_a_spectrum(rng):
    modes = borga.emd(rng.standard_normal((6, 200)), max_imfs=2)
    spectra, *panels = borga.plot.modes(modes, 0.004, clip=10).axes
    labels = ["Mode 1", "Mode 2", "Residue"]
    assert [line.get_label() for line in spectra.lines] == labels
    assert [panel.get_title() for panel in panels] == labels
    np.testing.assert_allclose(10 * panels[1].images[0].get_array().T, modes.imfs[:, 1])


def test_a_bare_array_of_modes_is_refused(rng):
    with pytest.raises(ValueError, match="whole result of emd"):
        borga.plot.modes(borga.emd(rng.standard_normal((2, 50))).imfs, 0.004)
