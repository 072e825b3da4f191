import numpy as np
import pytest

import borga
from borga.plot._steps import step_qc

OFFSETS = np.linspace(100, 2000, 20)


def test_an_event_is_drawn_at_its_velocity_and_time():
    radon = borga.Radon(OFFSETS, 0.004, 200, borga.Stretched(1500, 4000, count=40), t0=1.0)
    model = np.zeros(radon.model_shape)
    model[25, 50] = 1
    (image,) = borga.plot.radon_panel(model, radon).axes[0].images
    left, right, bottom, top = image.get_extent()
    pixels = image.get_array()
    row, column = np.unravel_index(pixels.argmax(), pixels.shape)
    assert np.linspace(left, right, pixels.shape[1])[column] == pytest.approx(radon.axis[25], abs=4)
    assert top + (bottom - top) * (row + 0.5) / len(pixels) == pytest.approx(1.2)


def test_a_model_of_another_transform_is_refused():
    radon = borga.Radon(OFFSETS, 0.004, 200, borga.Parabolic(0, 1, count=40))
    with pytest.raises(ValueError, match=r"needs \(40, 200\)"):
        borga.plot.radon_panel(np.ones((20, 200)), radon)


@pytest.mark.parametrize(
    ("traces", "options", "titles"),
    [
        (20, {"avo": True}, ["Radon panel"]),
        (20, {"split_offset": 1000}, ["Near panel", "Far panel"]),
        (2, {}, []),
    ],
)
def test_the_qc_of_demultiple_shows_each_panel_and_the_cut(traces, options, titles):
    data, dt, offsets, *_ = borga.synthetic.cmp_with_multiples(OFFSETS[:traces], samples=201)
    options = options | {"moveout": (-0.1, 0.4), "cut": [(0.0, 0.1), (0.8, 0.02)]}
    signal, _ = borga.demultiple(data, dt, offsets, **options)
    figure = step_qc(
        "demultiple", data, signal, dt, t0=0, offsets=offsets, options=options, title=""
    )
    assert figure.axes[4].get_title().startswith("Leakage")
    assert [ax.get_title() for ax in figure.axes[5:]] == titles
    for ax in figure.axes[5:]:
        assert ax.lines[0].get_xdata()[[0, 100, 200]] == pytest.approx([0.1, 0.06, 0.02])
