"""The guards that every command's outputs share."""

import errno
import fcntl
import gzip
import io
import shutil
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import borga
from borga.io import STANDARD, Hints, ScratchFolder, check_outputs, open_survey, writing


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out.sgy"


@pytest.fixture
def hidden(tmp_path):
    return tmp_path / ".out.sgy.unfinished"


def put(target, content=b"new"):
    with writing(target) as file:
        file.write(content)


def test_an_output_may_be_no_input_and_no_earlier_output(tmp_path, target):
    (link := tmp_path / "link").symlink_to(target)
    with pytest.raises(ValueError, match=r"the output .*link is the same file as the flow; choose"):
        check_outputs([("the flow", target)], [("the output", link)])
    with pytest.raises(ValueError, match=r"the table .* is the same file as the output"):
        check_outputs([], [("the output", target), ("the table", link)])
    with pytest.raises(OSError, match="folder does not exist"):
        check_outputs([], [("the output", target / "deeper")])
    check_outputs([("the input", STANDARD)], [("the output", STANDARD), ("the table", target)])


def test_only_the_thread_that_holds_the_folder_may_write_the_target(target):
    with ScratchFolder(target) as scratch, ThreadPoolExecutor() as pool:
        assert pool.submit(put, target).exception().errno == errno.EBUSY
        with pytest.raises(OSError, match="Another run is writing it"), ScratchFolder(target):
            pass
        with writing(target), pytest.raises(OSError, match="Another run"):
            put(target)
        put(target)
        assert scratch.path.is_dir()
    assert list(target.parent.iterdir()) == [target]


def test_a_folder_removed_just_before_it_is_locked_is_made_again(target, hidden, monkeypatch):
    def remove_and_lock(*arguments):
        monkeypatch.undo()
        shutil.rmtree(hidden)
        fcntl.flock(*arguments)

    monkeypatch.setattr(fcntl, "flock", remove_and_lock)
    with ScratchFolder(target), pytest.raises(OSError, match="Another run"), ScratchFolder(target):
        pass


def test_a_folder_that_is_not_ours_is_refused_and_that_of_an_old_release_is_not(target, hidden):
    hidden.mkdir()
    (hidden / "notes").touch()
    with pytest.raises(OSError, match="did not make it"):
        put(target)
    assert [path.name for path in hidden.iterdir()] == ["notes"]
    (hidden / "journal").touch()
    with ScratchFolder(target):
        pass
    assert not hidden.exists()


def test_writing_spares_the_work_of_a_stopped_run(target, hidden):
    with ScratchFolder(target) as scratch:
        scratch.keep = True
        (hidden / "stage").touch()
        (hidden / "copies").mkdir()
        scratch.clear(but=["stage"])
    put(target)
    assert {path.name for path in hidden.iterdir()} == {"stage", ".borga-lock"}


def test_a_kill_releases_the_lock_and_its_draft_is_cleared_by_the_next_writer(target):
    script = (
        "import os, pathlib, sys, borga.io\n"
        "with borga.io.writing(pathlib.Path(sys.argv[1])): os.kill(os.getpid(), 9)"
    )
    assert subprocess.run([sys.executable, "-c", script, target], check=False).returncode == -9
    put(target)
    assert list(target.parent.iterdir()) == [target]


def test_a_full_disk_is_blamed_on_the_target(target):
    with pytest.raises(OSError, match=r"/out\.sgy'"), ScratchFolder(target) as scratch:
        raise OSError(errno.ENOSPC, "No space", str(scratch.path / "stage"))


def test_a_draft_is_copied_to_a_stream(capfdbinary):
    with ScratchFolder(None) as scratch:
        (scratch.path / "draft").write_bytes(b"traces")
        scratch.publish(scratch.path / "draft", STANDARD)
    assert (capfdbinary.readouterr().out, scratch.path.exists()) == (b"traces", False)


def tar_of(content):
    entry = tarfile.TarInfo("surveys/north/line-12/shots.sgy")
    entry.size = len(content)
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w") as archive:
        archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


JUNK = {
    "zeros": lambda: bytes(2**22),
    "noise": lambda: np.random.default_rng(0).bytes(2**21),
    "text": lambda: "".join(f"{n},{n * n}\n" for n in range(200_000)).encode(),
    "tar": lambda: tar_of(bytes(2**21)),
}


@pytest.mark.parametrize("kind", JUNK)
def test_a_gzipped_file_of_something_else_is_refused_from_its_start(tmp_path, kind):
    (packed := tmp_path / "in.gz").write_bytes(gzip.compress(JUNK[kind](), 1))
    with pytest.raises(ValueError, match=r"in\.gz: it is neither SEG-Y nor SU"):
        open_survey([packed], Hints(), lambda: tmp_path)
    assert (tmp_path / "0.unzipped").stat().st_size <= 2**20


@pytest.mark.parametrize("name", ["in.sgy", "in.su"])
@pytest.mark.parametrize("shape", [(700, 500), (5, 65_535)])
def test_a_large_gzipped_file_is_read(tmp_path, rng, name, shape):
    data = rng.normal(size=shape).astype(np.float32)
    borga.write(tmp_path / name, borga.Traces(data, 0.004))
    packed = Path(tmp_path, "in.gz")
    packed.write_bytes(gzip.compress((tmp_path / name).read_bytes(), 1))
    assert np.array_equal(borga.read(packed).data, data)


def test_a_gzipped_su_trace_too_long_for_its_header_is_read(tmp_path, rng):
    data = rng.normal(size=300_000).astype(">f4")
    header = bytes(114) + (len(data) % 2**16).to_bytes(2) + bytes(124)
    (tmp_path / "in.gz").write_bytes(gzip.compress(header + data.tobytes(), 1))
    assert np.array_equal(borga.read(tmp_path / "in.gz", dt=0.004).data, [data])
