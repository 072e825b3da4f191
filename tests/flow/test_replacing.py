"""A run never costs the user a file that it did not write."""

import errno
import os
import shutil
import warnings

import pytest

import borga
from borga.io import _atomic
from tests.flow.surveys import line, visible

AGC = [{"method": "agc"}]


@pytest.mark.parametrize("suffix", [".sgy", ".su"])
def test_another_record_is_kept_and_an_earlier_output_is_replaced(tmp_path, suffix):
    one, other = tmp_path / f"1{suffix}", tmp_path / f"2{suffix}"
    borga.write(one, line()[:12])
    for backup, rows in [("~", slice(12, 24)), ("~2", slice(24, 36))]:
        borga.write(other, line()[rows])
        raw = other.read_bytes()
        with pytest.warns(UserWarning, match=f"kept as {other.name}{backup}$"):
            borga.run(AGC, one, other)
        assert other.with_name(other.name + backup).read_bytes() == raw
    with warnings.catch_warnings(action="error"):
        borga.run([{"method": "stack", "by": "fldr"}], one, other)
        borga.run(AGC, one, other)
    assert len(visible(tmp_path)) == 4


def test_an_output_reaches_the_disk_before_it_replaces_a_file(source, target, monkeypatch):
    borga.run([{"method": "stack"}], source, target)
    synced = []
    monkeypatch.setattr(os, "fsync", lambda _: synced.append(len(borga.read(target))))
    borga.run(AGC, source, target)
    assert synced == [26]


def test_a_quota_and_a_full_disk_show_before_any_work(source, target, monkeypatch):
    monkeypatch.setattr(_atomic, "_claim", lambda *_: errno.EDQUOT)
    with pytest.raises(OSError, match="quota"):
        borga.run(AGC, source, target)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: (10**9, 10**9, 0))
    with pytest.raises(OSError, match="No space"):
        borga.run(AGC, source, target)
    assert not target.exists()


def test_a_resumed_run_whose_drafts_are_gone_starts_afresh(source, target, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_atomic, "publish", lambda draft, *_: (draft.unlink(), 1 / 0))
        with pytest.raises(ZeroDivisionError):
            borga.run(AGC, source, target)
    assert borga.run(AGC, source, target, resume=True).resumed == 0
