import io
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.cli import main
from borga.cli._main import _TOOLS
from borga.cli._methods import _documentation
from borga.data.headers import _layout
from borga.engine import FileWorkspace
from borga.flow import built_in_methods
from borga.io import _streams
from tests.flow.surveys import DT, by_gather, line
from tests.io.segy import builders

METHODS = built_in_methods()

PNG = b"\x89PNG"


def borga_command(line):
    main(line.split())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    borga.write("in.sgy", line())


@pytest.fixture
def pipe(monkeypatch):
    """Runs a command on standard input, a few traces at a time, and returns its standard output."""
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 10_400)
    monkeypatch.setattr(_streams, "LOOK_AHEAD", 5000)

    def run(command, content=b""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
        monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO()))
        borga_command(command)
        return sys.stdout.buffer.getvalue()

    return run


def test_the_overview_lists_every_command_without_loading_the_slow_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "borga", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert all(f"\n  {name} " in result.stdout for name in [*_TOOLS, *METHODS])
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert not loaded & {"scipy", "matplotlib", "cyclopts", "rich", "dask"}
    assert "borga.flow._files" not in loaded


def test_a_plain_command_runs_without_the_slow_libraries():
    words = "-X importtime -m borga bandpass in.sgy out.sgy --band 8 60 --threads 1"
    command = [sys.executable, *words.split()]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"scipy", "matplotlib", "rich", "docstring_parser", "dask"}
    assert_array_equal(borga.read("out.sgy").data, borga.bandpass(line().data, DT, band=(8, 60)))


@pytest.mark.parametrize("name", METHODS)
def test_each_methods_help_explains_each_of_its_options(name, capsys):
    main([name, "--help"])
    text, helps = capsys.readouterr().out, _documentation(METHODS[name])[1]
    for option in METHODS[name].options:
        assert f"--{option.replace('_', '-')}" in text
        assert helps[option]
    assert ("--by " in text) == METHODS[name].takes_by


def test_options_reach_the_method_and_qc_is_drawn():
    borga_command("whiten in.sgy out.sgy --band 8 60 --preserve-amplitude --qc qc.png")
    expected = borga.whiten(line().data, DT, band=(8, 60), preserve_amplitude=True)
    assert_array_equal(borga.read("out.sgy").data, expected)
    assert Path("qc.png").read_bytes().startswith(PNG)


def test_a_gather_command_takes_negative_values_a_word_and_a_noise_file():
    options = "--moveout -0.1 0.5 --cut 0.05 --method least-squares --by fldr --noise noise.su"
    borga_command(f"demultiple in.sgy out.sgy {options}")
    settings = {"moveout": (-0.1, 0.5), "cut": 0.05, "method": "least-squares"}
    expected = by_gather(
        line(),
        "fldr",
        lambda shot: borga.demultiple(shot.data, DT, shot.offsets, **settings).signal,
    )
    assert_array_equal(borga.read("out.sgy").data, expected.data)
    assert_allclose(borga.read("noise.su").data, line().data - expected.data, atol=1e-5)


@pytest.mark.parametrize(
    ("text", "picks"),
    [("1800", 1800), ("0:1500,1:2500", [(0, 1500), (1, 2500)]), ("v.txt", [(0, 1400), (1, 2400)])],
)
def test_picks_are_a_number_pairs_or_a_file(text, picks):
    Path("v.txt").write_text("0 1400\n1 2400\n")
    borga_command(f"nmo in.sgy out.sgy --velocity {text} --stretch-mute none")
    expected = borga.nmo(line().data, DT, line().offsets, velocity=picks, stretch_mute=None)
    assert_array_equal(borga.read("out.sgy").data, expected)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("bandpass in.sgy a.sgy --band 8 60", "bandpass --band 8,60 in.sgy b.sgy"),
        ("stack in.sgy a.sgy --by trid,cdp,nhs", "stack --by trid cdp nhs in.sgy b.sgy"),
    ],
)
def test_lists_are_parted_by_commas_or_spaces(one, other):
    borga_command(one)
    borga_command(other)
    assert Path("a.sgy").read_bytes() == Path("b.sgy").read_bytes()


@pytest.mark.parametrize("flag", ["--Q", "--q"])
def test_a_flag_of_a_users_step_may_keep_its_capital(flag):
    Path("steps.py").write_text(
        "import borga\n"
        "@borga.step('trace')\n"
        "def scale(data, dt, *, Q: float = 1.0):\n"
        "    return Q * data\n"
    )
    words = f"-m borga scale in.sgy out.sgy {flag} 2 --plugin steps.py".split()
    subprocess.run([sys.executable, *words], check=True)
    assert_array_equal(borga.read("out.sgy").data, 2 * line().data)


def test_a_terminated_run_says_how_to_go_on(monkeypatch, capsys):
    usual = signal.getsignal(signal.SIGTERM)
    with monkeypatch.context() as patch:
        patch.setattr(FileWorkspace, "finish_pass", lambda *_: signal.raise_signal(signal.SIGTERM))
        with pytest.raises(SystemExit, match="143"):
            borga_command("agc in.sgy out.sgy")
    assert "--resume" in capsys.readouterr().err
    assert signal.getsignal(signal.SIGTERM) == usual
    borga_command("agc in.sgy out.sgy --resume")
    assert "96 traces already done" in capsys.readouterr().err


def test_run_gives_the_same_bytes_on_a_new_cluster():
    Path("flow.toml").write_text('[[step]]\nmethod = "agc"\n[[step]]\nmethod = "stack"\n')
    borga_command("run flow.toml in.sgy local.sgy")
    borga_command("run flow.toml in.sgy cluster.sgy --workers 1")
    assert Path("cluster.sgy").read_bytes() == Path("local.sgy").read_bytes()


def test_zeroed_traces_are_reported_and_progress_is_shown(capsys):
    traces = line()
    traces.data[[3, 50], 9] = np.nan
    borga.write("in.sgy", traces)
    borga_command("agc in.sgy out.sgy --zero-bad-traces --progress")
    report = capsys.readouterr().err
    assert "zeroed 2 traces" in report
    assert "100%" in report


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("wihten in.sgy out.sgy", "did you mean 'whiten'"),
        ("nmo in.sgy out.sgy", "--velocity"),
        ("agc in.sgy out.sgy --window -1", "window=-1.0 must be"),
        ("agc in.sgy out.sgy --widnow 1", "--window"),
        ("agc absent.sgy out.sgy", "absent.sgy: No such file"),
        ("agc in.sgy absent/out.sgy", "folder does not exist"),
        ("agc in.sgy in.sgy", "same file as the input"),
        ("agc in.sgy out.sgy --qc absent/qc.png", "folder does not exist"),
        ("agc in.sgy out.su --dt 0.0000625", "cannot be stored in SU"),
        ("agc in.sgy out.sgy --threads 0", "threads=0"),
        ("agc in.sgy out.sgy --workers 1 --scheduler inproc://unused", "only one"),
        ("stack in.sgy out.sgy --by cpd", "did you mean 'cdp'"),
        ("nmo in.sgy out.sgy --velocity 0:1500,1:x", "write them as"),
        ("plot -", "name it with -o"),
        ("plot in.sgy --select fldr=99", "matches none"),
    ],
)
def test_an_error_is_one_line_a_failing_status_and_no_file(command, message, capsys):
    with pytest.raises(SystemExit) as stop:
        borga_command(command)
    (error,) = capsys.readouterr().err.splitlines()
    assert stop.value.code in (1, 2)
    assert error.startswith("borga: error: ")
    assert message in error
    assert list(Path().iterdir()) == [Path("in.sgy")]


@pytest.mark.parametrize("order", ["big", "little"])
@pytest.mark.parametrize("command", ["agc", "denoise-cmp", "stack"])
def test_pipes_give_the_bytes_of_files(pipe, command, order):
    borga.write("in.su", line(), byte_order=order)
    main([command, "in.su", "out.su"])
    content, expected = Path("in.su").read_bytes(), Path("out.su").read_bytes()
    assert expected[114:116] == (200).to_bytes(2, order)
    assert pipe(f"{command} - -", content) == pipe(f"{command} in.su -") == expected
    assert pipe(f"{command} - piped.su", content) == b""
    assert Path("piped.su").read_bytes() == expected


def test_segy_comes_out_of_a_pipe_as_su(pipe):
    borga_command("agc in.sgy out.su")
    assert pipe("agc - -", Path("in.sgy").read_bytes()) == Path("out.su").read_bytes()


def test_info_reads_a_pipe(pipe):
    assert b"Traces      96" in pipe("info -", builders.records(line().data))


def test_a_cut_pipe_names_its_trace(pipe, capsys):
    content = builders.records(line().data)[:-9]
    with pytest.raises(SystemExit):
        pipe("agc - out.su", content)
    assert "cut off in trace 95" in capsys.readouterr().err
    assert not Path("out.su").exists()
    assert len(pipe("agc - - --salvage", content)) == 95 * 1040


def test_info_gives_the_layout_and_the_range_of_each_filled_word(capsys):
    borga_command("info in.sgy --text")
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert {"Traces 96", "Samples 200", "Time 0 s to 0.796 s", "C39 SEG Y REV1"} <= set(lines)
    assert "fldr 9-12 1 8 FieldRecord" in lines
    assert not any(line.startswith("ep ") for line in lines)


def test_info_describes_a_faulty_file_and_lists_its_faults(capsys):
    Path("in.su").write_bytes(builders.records(line().data, dt=0)[:-9])
    borga_command("info in.su")
    text = capsys.readouterr().out
    assert all(words in text for words in ("SU, big-endian", "cut off in trace 95", "--dt"))


def test_plot_draws_a_chosen_gather():
    borga_command("plot in.sgy --select fldr=2 --agc 0.2")
    assert Path("in.png").read_bytes().startswith(PNG)
