import io

import numpy as np
import pytest

import borga
from borga.synthetic import attenuated_line


def drawn(figure):
    figure.savefig(io.BytesIO(), format="raw", dpi=30)
    return {ax.get_title(): ax for ax in figure.axes}


@pytest.mark.parametrize("scale", [1, 1e21])
def test_a_burst_is_drawn_at_its_time_and_frequency(scale):
    times = 1 + np.arange(501) * 0.002
    burst = scale * np.exp(-(((times - 1.3) / 0.05) ** 2)) * np.cos(2 * np.pi * 62.5 * times)
    spectra = borga.gabor_transform(np.float32([burst, 0 * burst]), 0.002, step=0.02, t0=1)
    ax = drawn(borga.plot.time_frequency(spectra, title="Burst"))["Burst"]
    decibels = ax.images[0].get_array()
    left, right, bottom, top = ax.images[0].get_extent()
    peak = np.unravel_index(decibels.argmax(), decibels.shape)
    row, column = (np.array(peak) + 0.5) / decibels.shape
    assert decibels.max() == 0
    assert top + row * (bottom - top) == pytest.approx(1.3)
    assert left + column * (right - left) == pytest.approx(62.5)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (Hz)", "Time (s)")


def test_terms_are_drawn_under_their_labels():
    line = attenuated_line(shots=3, channels=6)
    keys = line.keys | {"source": np.column_stack([25.0 * line.source, 0 * line.source])}
    terms = borga.surface_terms(line.data, line.dt, **keys)
    panels = drawn(borga.plot.surface_terms(terms))
    sources = panels["Source terms"]
    assert np.array_equal(sources.images[0].get_array()[:9], terms.source.decibels.T[:9])
    assert "75\n0" in [label.get_text() for label in sources.get_xticklabels()]
    q = panels[f"Q: {terms.survey_q:.0f} for the survey"]
    assert np.array_equal(q.lines[0].get_ydata(), terms.q)


def test_a_dead_survey_can_be_drawn():
    terms = borga.surface_terms(np.zeros(99), 0.002, source="a", receiver=1, midpoint=1)
    assert "Q: inf for the survey" in drawn(borga.plot.surface_terms(terms))


@pytest.mark.parametrize("name", ["time_frequency", "surface_terms"])
def test_traces_are_refused_with_the_call_that_is_missing(name):
    with pytest.raises(ValueError, match="must be the result of"):
        getattr(borga.plot, name)(np.ones((3, 50)))
