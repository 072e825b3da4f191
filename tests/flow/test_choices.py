"""What a run measures for itself, and what it says."""

import re
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from borga.cli import main
from borga.flow import built_in_methods
from tests.flow.test_sections import cube_traces, section
from tests.methods.sections import DT, in_band, layers

BUILT_IN = built_in_methods()

CHOOSING = [name for name, method in BUILT_IN.items() if method.measures]


@pytest.fixture
def shots(rng, source):
    """More traces than are sampled, with a band that narrows and a level that falls."""
    shot, channel = np.divmod(np.arange(480), 40)
    reflectivity, times = layers(rng, 0.001 * channel, 500), DT * np.arange(500)
    data = np.where(times < 1, in_band(reflectivity, (10, 70)), in_band(reflectivity, (10, 30)))
    data = (data + 0.1 * rng.normal(size=data.shape)) / (times + 0.1)
    headers = {"fldr": 1 + shot, "sx": 100 + 50 * shot, "gx": 125 + 50 * shot + 25 * channel}
    borga.write(source, borga.Traces(data.astype(np.float32), DT, headers=headers))
    return borga.read(source)


@pytest.mark.parametrize("name", CHOOSING)
def test_a_command_prints_its_choice_as_flags_that_give_the_same_samples(
    name, shots, source, target, capsys
):
    main([name, str(source), str(target)])
    (flags,) = re.findall(f"^borga: {name} chose (.*)", capsys.readouterr().err, re.M)
    chosen = borga.read(target).data
    main([name, str(source), str(target), *flags.split()])
    assert "chose" not in capsys.readouterr().err
    assert_array_equal(borga.read(target).data, chosen)


@pytest.mark.parametrize(
    "name", [name for name in CHOOSING if BUILT_IN[name].step_type.scope == "trace"]
)
def test_every_block_gets_the_choice_that_a_call_on_the_whole_array_makes(name, shots, process):
    expected = BUILT_IN[name].function(shots.data, DT)
    assert_array_equal(process([{"method": name}]).data, expected)


def test_a_later_step_measures_its_own_input_and_prints_a_flows_line(shots, source, target, capsys):
    flow = source.with_name("flow.toml")
    flow.write_text('[[step]]\nmethod = "gain"\n[[step]]\nmethod = "whiten"\n')
    main(["run", str(flow), str(source), str(target)])
    (line,) = re.findall(r"step 2 \(whiten\) chose (band = .*)", capsys.readouterr().err)
    expected = borga.whiten(borga.gain(shots)).data
    assert_array_equal(borga.read(target).data, expected)
    flow.write_text(flow.read_text() + line)
    assert_array_equal(borga.apply(flow, shots).data, expected)


def test_auxiliary_traces_decide_nothing(shots, rng):
    gather = shots[:40]
    gather.headers["trid"] = np.where(np.arange(40) < 30, 6, 1)
    gather.data[:30] = rng.normal(size=(30, 500))
    assert_array_equal(borga.gain(gather).data[30:], borga.gain(gather[30:]).data)


def test_each_frequency_gets_its_file(shots, source, target):
    main(["spectral-decomposition", str(source), str(target), "--frequencies", "15", "22.5,40"])
    expected = borga.spectral_decomposition(shots.data, DT, frequencies=[15, 22.5, 40])
    for index, name in enumerate(["out_15Hz.sgy", "out_22.5Hz.sgy", "out_40Hz.sgy"]):
        assert_array_equal(borga.read(target.with_name(name)).data, expected[:, index])
    assert not target.exists()


def test_only_the_last_step_can_give_several_outputs(process):
    with pytest.raises(ValueError, match="only the last step"):
        process([{"method": "spectral-decomposition", "frequencies": [15, 30]}, {"method": "agc"}])


@pytest.mark.parametrize("in_memory", [False, True])
def test_a_run_warns_of_a_step_that_takes_reflections_and_of_no_other(shots, process, in_memory):
    narrow = borga.bandpass(shots, band=(12, 30), taper=10)

    def run(**options):
        flow = [{"method": "separate-high-amplitudes", **options}]
        return borga.apply(flow, narrow) if in_memory else process(flow, narrow)

    with pytest.warns(UserWarning, match="seems to be taking reflections"):
        run(rank=0.1)
    with warnings.catch_warnings(action="error"):
        run()


def test_live_traces_are_found_among_many_dead_ones(shots, process):
    data = np.zeros((3000, 500), np.float32)
    data[250:330] = shots.data[:80]
    expected = borga.gain(data, DT)
    assert np.allclose(expected[250:330], borga.gain(shots.data[:80], DT), rtol=0.2)
    assert_array_equal(process([{"method": "gain"}], borga.Traces(data, DT)).data, expected)


def test_a_shuffled_cube_gets_the_band_of_the_sorted_one(process, rng):
    cube, order = cube_traces(section(rng, 20, 60)), rng.permutation(1200)
    expected = borga.whiten(cube).data[order]
    assert_array_equal(borga.whiten(cube[order]).data, expected)
    assert_array_equal(process([{"method": "whiten"}], cube[order]).data, expected)
