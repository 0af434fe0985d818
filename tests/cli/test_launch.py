"""What the command says when a run cannot start, or fails."""

import errno
import sys

import pytest

from tests.studies import write_project
from uptake.cli.launch import follow
from uptake.cli.main import main


@pytest.mark.parametrize("frames", [3, 300])
def test_a_traceback_keeps_its_last_line(frames):
    lines = ["Traceback (most recent call last):", *["  File"] * frames, "KeyError: 'cause'", *["later"] * 300]
    status, said = follow([sys.executable, "-c", f"print(*{lines}, sep='\\n'); raise SystemExit(1)"])
    assert status == 1
    assert "KeyError: 'cause'" in said


@pytest.mark.parametrize("name", ["run", "check"])
@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EDQUOT])
def test_a_full_disk_is_refused_before_snakemake_starts(tmp_path, monkeypatch, code, name):
    def full(**_):
        raise OSError(code, "no room")

    write_project(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.TemporaryFile", full)
    monkeypatch.setattr("tempfile.TemporaryDirectory", full)
    with pytest.raises(SystemExit, match="is full; free some space"):
        main([name])
    assert not (tmp_path / ".snakemake").exists()
