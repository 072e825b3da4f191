import numpy as np
import pytest

import borga
from borga.cli import main
from borga.report import _drawing
from tests.flow.surveys import DT, line

SHOT = line(1)
RADON = borga.Radon(SHOT.offsets, DT, 200, borga.Parabolic(-0.05, 0.2))
PLOTS = {
    "modes": lambda **style: borga.plot.modes(borga.emd(SHOT.data), DT, **style),
    "radon": lambda **style: borga.plot.radon_panel(RADON.adjoint(SHOT.data), RADON, **style),
    "gabor": lambda **style: borga.plot.time_frequency(SHOT, **style),
    "blend": lambda cmap=None, **style: borga.plot.blend(
        borga.spectral_decomposition(SHOT.data, DT, frequencies=[15, 30, 45]), DT, **style
    ),
    "band": lambda gain=None, **style: borga.plot.signal_band(SHOT, **style),
}


def image_of(figure):
    return next(ax.images[0] for ax in figure.axes if ax.images)


@pytest.mark.parametrize("name", PLOTS)
def test_every_picture_of_time_takes_the_same_arguments(name):
    plain, cut = image_of(PLOTS[name]()), image_of(PLOTS[name](times=(0.2, 0.6), cmap="PuOr"))
    assert cut.axes.get_ylim() == pytest.approx((0.6, 0.2), abs=DT)
    assert name == "blend" or cut.get_cmap().name == "PuOr"
    gains = [] if name == "band" else [{"gain": 2}, {"gain": "agc"}]
    for style in [{"clip": 1e-2}, *gains]:
        other = image_of(PLOTS[name](**style))
        assert not np.array_equal(*(each.to_rgba(each.get_array()) for each in (plain, other)))


def test_spectra_are_those_of_the_times_given():
    times = DT * np.arange(500)
    trace = np.sin(2 * np.pi * np.where(times < 1, 20, 60) * times)
    (ax,) = borga.plot.spectra({"Late": trace}, DT, times=(1, 2), clip=40).axes
    frequencies, decibels = ax.lines[0].get_data()
    assert (round(frequencies[decibels.argmax()]), ax.get_ylim()[0]) == (60, -40)


@pytest.fixture
def drawn(tmp_path, monkeypatch):
    def run(method, style):
        figures = []
        monkeypatch.setattr(_drawing, "save", lambda figure, _: figures.append(figure))
        borga.write("in.sgy", line())
        main([method, "in.sgy", "out.sgy", "--qc", "qc.png", "--qc-style", style])
        return [ax for ax in figures[0].axes if ax.get_title()]

    monkeypatch.chdir(tmp_path)
    return run


@pytest.mark.parametrize("method", ["agc", "attenuate-ground-roll", "demultiple", "stack"])
def test_a_run_draws_its_picture_in_the_style_asked_for(drawn, method):
    first = drawn(method, "kind=wiggles,gain=agc,times=0.2:0.6,x=tracl")[0]
    assert (len(first.images), len(first.collections)) == (0, 2)
    assert first.get_ylim() == pytest.approx((0.6, 0.2), abs=DT)
    assert drawn(method, "kind=fk times=8:9")[0].get_xlabel().startswith("Wavenumber")


@pytest.mark.parametrize("style", ["kin=fk", "kind=dots", "cmap=RdBlu", "x=cpd", "times=2", "gain"])
def test_a_wrong_style_stops_the_run_before_it_starts(drawn, tmp_path, style, capsys):
    with pytest.raises(SystemExit):
        drawn("agc", style)
    assert "unexpected" not in capsys.readouterr().err
    assert not (tmp_path / "out.sgy").exists()
