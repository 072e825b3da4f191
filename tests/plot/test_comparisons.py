import numpy as np
import pytest

import borga
from borga.synthetic import land_shot

OFFSETS = np.arange(-11.5, 12) * 20


def panels(figure):
    return {ax.get_title(): ax for ax in figure.axes if ax.images}


def test_qc_shows_input_output_difference_and_their_spectra():
    signal, noise = land_shot(OFFSETS, 0.004, 250)
    figure = borga.plot.qc(signal + noise, signal, 0.004, t0=0.1, offsets=OFFSETS)
    shown = panels(figure)
    assert list(shown) == ["Input", "Output", "Difference"]
    assert (shown["Input"].get_xlabel(), shown["Input"].get_ylabel()) == ("Offset", "Time (s)")
    assert shown["Input"].get_ylim() == pytest.approx((1.098, 0.098))
    strong = np.abs(noise) > 0.01
    difference = shown["Difference"].images[0].get_array().T
    assert np.array_equal(difference[strong] > 0, noise[strong] > 0)
    (spectra,) = [ax for ax in figure.axes if ax.lines]
    assert [line.get_label() for line in spectra.lines] == list(shown)
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("scale", [1e-21, 1e21])
def test_an_output_with_its_own_level_is_scaled_to_the_input(rng, scale):
    data = (scale * rng.normal(size=(10, 200))).astype(np.float32)
    label = list(panels(borga.plot.qc(data, borga.agc(data, 0.004), 0.004)))[1]
    assert float(label.removeprefix("Output × ")) == pytest.approx(0.8 * scale, rel=0.2, abs=0)


def test_a_spectrum_peaks_at_the_tone():
    tone = np.sin(2 * np.pi * 40 * np.arange(500) * 0.002)
    frequencies, decibels = borga.plot.spectra({"Tone": tone}, 0.002).axes[0].lines[0].get_data()
    assert (frequencies[decibels.argmax()], decibels.max()) == (40, 0)


def test_offsets_out_of_order_give_way_to_trace_numbers(rng):
    figure = borga.plot.gather(rng.normal(size=(3, 50)), 0.004, offsets=[10, 30, 20])
    assert figure.axes[0].get_xlabel() == "Trace"


def test_dead_and_broken_traces_can_be_drawn():
    data = np.zeros((4, 50))
    data[1, 3] = np.nan
    assert not panels(borga.plot.qc(data, data, 0.004))["Output"].images[0].get_array().any()


def test_an_output_of_another_shape_is_refused():
    with pytest.raises(ValueError, match="must match data"):
        borga.plot.qc(np.ones((3, 9)), np.ones((2, 9)), 0.004)


def test_a_decaying_record_is_shown_with_a_gain(rng):
    data = rng.normal(size=(10, 500)) / np.arange(1, 501) ** 2
    assert list(panels(borga.plot.qc(data, data, 0.004)))[:2] == ["Input × t²", "Output × t²"]


def test_a_few_events_with_faint_tails_keep_their_scale():
    times = np.arange(500) * 0.004
    primary = np.tile(borga.synthetic.ricker(times - 1, 25), (8, 1))
    multiple = np.tile(borga.synthetic.ricker(times - 1.2, 25), (8, 1))
    figure = borga.plot.qc(primary + multiple, primary + 1e-9, 0.004)
    assert list(panels(figure)) == ["Input", "Output", "Difference"]


def test_ticks_do_not_crowd_in_a_gap_of_the_offsets(rng):
    offsets = np.r_[0:500:25, 2500:3001:25]
    figure = borga.plot.gather(rng.normal(size=(len(offsets), 50)), 0.004, offsets=offsets)
    assert np.diff(figure.axes[0].get_xticks()).min() > 5
