import numpy as np
import pytest

import borga
from tests.methods.sections import DT, blurred, layers

FREQUENCIES = (15, 30, 60)


def test_the_band_is_drawn_over_its_ratios(rng):
    traces = borga.Traces(blurred(layers(rng, np.zeros(30))) + 0.1 * rng.normal(size=(30, 750)), DT)
    band, ax = borga.signal_band(traces), borga.plot.signal_band(traces).axes[0]
    assert np.array_equal(ax.images[0].get_array(), band.snr)
    assert np.array_equal(ax.lines[1].get_xdata()[:-1], band.high[:-1])


def test_a_blend_shows_each_frequency_in_its_colour():
    tones = np.sin(2 * np.pi * np.outer(FREQUENCIES, DT * np.arange(500)))
    listed = borga.spectral_decomposition(borga.Traces(tones, DT), frequencies=FREQUENCIES)
    ax = borga.plot.blend(listed, frequencies=FREQUENCIES).axes[0]
    assert np.allclose(ax.images[0].get_array()[250], np.eye(3), atol=0.1)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["15 Hz", "30 Hz", "60 Hz"]


def test_a_cube_is_blended_in_a_time_slice(rng):
    amplitudes = rng.uniform(size=(4, 5, 3, 50))
    image = borga.plot.blend(amplitudes, DT, time=0.04).axes[0].images[0].get_array()
    assert np.corrcoef(image[..., 0].ravel(), amplitudes[:, :, 0, 10].ravel())[0, 1] > 0.99
    with pytest.raises(ValueError, match="three frequencies"):
        borga.plot.blend(amplitudes[:, :, :2], DT)


def test_the_qc_of_a_removal_shows_its_leakage(rng):
    data = blurred(layers(rng, np.zeros(30)))
    panel = borga.plot.qc(data, 0.7 * data, DT, leakage=True).axes[-1]
    assert panel.images[1].get_array()[..., 3].min() > 0.95
