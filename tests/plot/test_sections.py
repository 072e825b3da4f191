import numpy as np
import pytest

import borga
from borga.synthetic import ricker
from tests.flow.surveys import DT, line


def test_a_gather_takes_a_gain_times_colours_and_a_header_word():
    shot = line(1)
    (ax,) = borga.plot.gather(shot, x="gx", gain=2, times=(0.2, 0.6), clip=1, cmap="RdBu").axes
    (image,) = ax.images
    gained = shot.data * (DT * np.arange(200)) ** 2
    assert np.allclose(image.get_array().T, gained[:, 50:151].clip(-1, 1))
    assert (image.get_cmap().name, ax.get_xlabel()) == ("RdBu", "gx")
    assert ax.get_ylim() == pytest.approx((0.602, 0.198))


def test_unsigned_data_get_a_scale_from_zero():
    assert borga.plot.gather(np.abs(line(1).data), DT).axes[0].images[0].get_clim() == (0, 1)


def test_wiggles_follow_their_traces():
    fills, lines = borga.plot.wiggles(line(1).data, DT, clip=10).axes[0].collections
    assert np.allclose(lines.get_segments()[3][:, 0], 3 + line(1).data[3] / 10)
    assert fills.get_paths()[3].vertices[:, 0].min() == 3


def test_a_plane_wave_lies_at_its_wavenumber():
    offsets = 10.0 * np.arange(64)
    wave = np.cos(2 * np.pi * 25 * (DT * np.arange(200) - offsets[:, np.newaxis] / 1000))
    (image,) = borga.plot.fk(wave, DT, offsets=offsets).axes[0].images
    row, column = np.unravel_index(image.get_array().argmax(), image.get_array().shape)
    assert (row * 1.25, (column - 64) / 1280) == (25, 0.025)


def test_slices_are_cut_by_the_numbers_of_the_lines(rng):
    cube = rng.uniform(-1, 1, (4, 5, 30))
    traces = borga.Traces.from_cube(cube, DT, ilines=[10, 12, 14, 16])
    figure = borga.plot.slices(traces, inline=12, time=0.02, clip=1)
    cuts = [ax.images[0].get_array() for ax in figure.axes]
    for drawn, true in zip(cuts, (cube[1].T, cube[:, 2].T, cube[..., 5]), strict=True):
        assert np.allclose(drawn, true)
    assert len(borga.plot.slices(cube, DT).axes) == 3


def test_the_map_shows_the_fold():
    assert borga.plot.geometry(line()).axes[0].lines[0].get_ydata().max() == 6


def test_a_spectrum_is_drawn_with_its_picks():
    offsets = 50.0 * np.arange(30)
    data = ricker(DT * np.arange(400) - np.hypot(0.8, offsets / 2000)[:, np.newaxis], 25)
    figure = borga.plot.velocity_spectrum(data, DT, offsets, picks=[(0.8, 2000)])
    assert figure.axes[1].lines[0].get_xydata().tolist() == [[2000, 0.8]]
    stack = figure.axes[2].images[0].get_array()[170:230].mean(axis=1)
    assert set(stack.argsort()[-3:]) == {29, 30, 31}


def test_slices_of_an_array_without_dt_are_refused_by_name():
    with pytest.raises(TypeError, match=r"^slices\(\) needs `dt`"):
        borga.plot.slices(np.ones((3, 4, 50)))


def test_traces_stand_at_their_offsets():
    offsets = np.array([10, 20, 30, 200, 210.0])
    lines = borga.plot.wiggles(np.zeros((5, 50)), DT, offsets=offsets).axes[0].collections[1]
    assert [each[0, 0] for each in lines.get_segments()] == offsets.tolist()
    even = borga.plot.gather(np.ones((3, 50)), DT, offsets=offsets[2::-1]).axes[0]
    assert even.get_xlim() == (35, 5)
    uneven = borga.plot.gather(np.ones((5, 50)), DT, offsets=offsets).axes[0]
    assert uneven.get_xlabel() == "Offset (not to scale)"


def test_any_text_makes_a_title(tmp_path):
    text = "caf\udce9 $x^$"
    borga.plot.compare({text: line(1)}, title=text).savefig(tmp_path / "titles.png")
