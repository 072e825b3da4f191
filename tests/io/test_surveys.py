import gzip
import resource

import numpy as np
import pytest
import segyio

import borga
from borga.cli import main
from borga.io import list_files
from tests.flow.surveys import DT, line


@pytest.fixture
def folder(tmp_path):
    """Shots 8 to 11 in three forms, with no record numbers, beside a table."""
    (folder := tmp_path / "shots").mkdir()
    for number, shot in enumerate(line(4).gathers("fldr"), 8):
        shot.headers["fldr"] = 1
        borga.write(folder / f"shot{number}.{'su' if number == 9 else 'sgy'}", shot)
    (folder / "shot10.sgy.gz").write_bytes(gzip.compress((folder / "shot10.sgy").read_bytes()))
    (folder / "shot10.sgy").unlink()
    (folder / "notes.txt").write_text("windy")
    return folder


def test_a_folder_or_a_pattern_is_one_survey_in_natural_order(folder, tmp_path):
    for source in (folder, f"{folder}/shot*", folder.glob("shot*")):
        survey = borga.read(source)
        assert np.array_equal(survey.data, line(4).data)
        assert np.array_equal(survey.headers["fldr"], 7 + line(4).headers["fldr"])
    borga.run([{"method": "stack"}], folder, folder / "stack.sgy")
    assert np.array_equal(borga.read(folder / "stack.sgy").data, borga.stack(line(4)).data)
    assert len(borga.read(folder)) == 48


def test_files_of_another_sampling_are_named_or_padded(folder):
    borga.write(folder / "shot12.sgy", line(1, samples=150))
    with pytest.raises(ValueError, match=r"150 samples in .*shot12.sgy; pad=True"):
        borga.read(folder)
    assert np.array_equal(borga.read(folder, pad=True).data[48:, :150], line(1, samples=150).data)
    borga.write(folder / "shot12.sgy", borga.Traces(line(1).data, DT / 2))
    with pytest.raises(ValueError, match=r"2 ms in .*shot12.sgy"):
        borga.read(folder, pad=True)


def test_a_mended_record_is_read_and_a_processed_copy_is_not(tmp_path):
    for number, shot in enumerate(line(3).gathers("fldr"), 1):
        borga.write(tmp_path / f"shot{number}.sgy", shot)
    main(["convert", str(tmp_path / "shot2.sgy"), str(tmp_path / "mended.sgy")])
    (tmp_path / "shot2.sgy").unlink()
    with pytest.warns(UserWarning, match=r"mended\.sgy is left out"):
        assert len(borga.read(tmp_path)) == 24
    (tmp_path / "mended.sgy").rename(tmp_path / "shot2.sgy")
    assert np.array_equal(borga.read(tmp_path).data, line(3).data)
    main(["convert", str(tmp_path / "shot1.sgy"), str(tmp_path / "shot101.sgy")])
    with pytest.warns(UserWarning, match=r"shot101\.sgy is left out"):
        assert len(borga.read(tmp_path)) == 36


@pytest.mark.parametrize("trace", [0, 1, 7, 11])
def test_one_wrong_count_in_an_su_file_costs_no_trace(tmp_path, trace):
    borga.write(tmp_path / "in.su", line(1))
    words = np.fromfile(tmp_path / "in.su", ">u2").reshape(12, -1)
    words[trace, 57] = 61
    words.tofile(tmp_path / "in.su")
    with pytest.raises(ValueError, match=f"trace {trace} .* claims 61 .*--salvage"):
        borga.read(tmp_path / "in.su")
    main(["convert", str(tmp_path / "in.su"), str(tmp_path / "out.su"), "--salvage"])
    assert np.array_equal(borga.read(tmp_path / "out.su").data, line(1).data)


def test_traces_of_several_lengths_in_one_file_are_padded(tmp_path):
    for name, samples in (("a.su", 150), ("b.su", 200)):
        borga.write(tmp_path / name, line(1, samples))
    (tmp_path / "c.su").write_bytes(b"".join((tmp_path / n).read_bytes() for n in ("a.su", "b.su")))
    with pytest.raises(ValueError, match="pad=True"):
        borga.read(tmp_path / "c.su")
    both = borga.read(tmp_path / "c.su", pad=True).data
    assert np.array_equal(both[12:], line(1).data)
    assert not both[:12, 150:].any()


def test_a_folder_lists_segd_records_whatever_their_names(public_data, tmp_path):
    (tmp_path / "00000007").symlink_to(public_data / "segd" / "sercel.segd")
    (tmp_path / "00000008.segd").write_bytes(b"damaged")
    (tmp_path / "observer.log").write_text("windy")
    assert [path.name for path in list_files(tmp_path)] == ["00000007", "00000008.segd"]


def test_many_files_are_read_with_few_open(tmp_path):
    for number in range(300):
        borga.write(tmp_path / f"{number}.su", borga.Traces(np.full((2, 20), number + 1.0), DT))
    usual = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (100, usual[1]))
    try:
        assert borga.read(tmp_path).data[::2, 0].tolist() == [*range(1, 301)]
    finally:
        resource.setrlimit(resource.RLIMIT_NOFILE, usual)


def test_a_forgotten_output_replaces_no_record(folder, capsys):
    with pytest.raises(SystemExit):
        main(
            [
                "agc",
                str(folder / "shot8.sgy"),
                str(folder / "shot8.sgy"),
                str(folder / "shot11.sgy"),
            ]
        )
    assert "looks like one more input" in capsys.readouterr().err


def test_convert_selects_cuts_and_sorts(folder, tmp_path):
    flags = ["--select", "offset=100:500:100", "--select", "fldr=8,10:", "--times", "0.1", "0.5"]
    main(["convert", str(folder), str(tmp_path / "out.su"), *flags, "--sort", "cdp,-offset"])
    whole = borga.read(folder).between(0.1, 0.5)
    kept = whole[np.isin(whole.offsets, range(100, 501, 100)) & (whole.headers["fldr"] != 9)]
    output = borga.read(tmp_path / "out.su")
    assert np.array_equal(output.data, kept.data[np.lexsort((-kept.offsets, kept.headers["cdp"]))])
    assert output.t0 == 0.1


@pytest.mark.filterwarnings("ignore")
def test_seg2_comes_with_its_samples_positions_and_delay(public_data, tmp_path):
    import obspy

    main(["convert", str(public_data / "seg2" / "refraction"), str(tmp_path / "out.sgy")])
    last = obspy.read(public_data / "seg2" / "refraction" / "10.dat", "SEG2")
    with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
        assert np.array_equal(file.trace.raw[-24:], [trace.data for trace in last])
    line_ = borga.read(tmp_path / "out.sgy")
    assert np.unique(line_.headers["fldr"]).tolist() == [1, *range(3, 11)]
    assert line_.offsets[:2].tolist() == [2.5, 7.5]
    shot = public_data / "seg2" / "patch_3d" / "Shot_01020.sg2"
    with pytest.warns(UserWarning, match="give no positions"):
        assert (borga.read(shot).t0, borga.read(shot, t0=0.0025).t0) == (-0.01, 0.0025)
    (tmp_path / "cut.sg2").write_bytes(shot.read_bytes()[:400_000])
    with pytest.raises(ValueError, match=r"cut\.sg2.* cut off"):
        borga.read(tmp_path / "cut.sg2")
