"""The lock on a results folder, with the system's locks and without them."""

import errno
import fcntl
import os
import socket
import subprocess
import sys

import pytest

from uptake._errors import UptakeError
from uptake.cli import launch
from uptake.engine.lock import lock, refuse_if_locked

HOLDER = """
import errno, fcntl, pathlib, sys
from {module} import lock

def missing(*_):
    raise OSError(getattr(errno, sys.argv[2]), "no locks")

if sys.argv[2] != "flock":
    fcntl.flock = missing
lock(pathlib.Path(sys.argv[1]))
print("locked", flush=True)
sys.stdin.read()
"""


@pytest.fixture(params=["flock", "ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def holder(request, tmp_path, monkeypatch):
    """A run holds the folder, where `flock` works or fails with this error. An earlier run has left `.lock`."""
    (tmp_path / ".lock").touch()

    def missing(*_):
        raise OSError(getattr(errno, request.param), "no locks")

    if request.param != "flock":
        monkeypatch.setattr(fcntl, "flock", missing)
    words = [sys.executable, "-c", HOLDER.format(module=lock.__module__), tmp_path, request.param]
    with subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline() == "locked\n"
        yield process


def test_a_live_run_is_never_unlocked_and_a_killed_one_is(holder, tmp_path, monkeypatch):
    unlocked = tmp_path / "unlocked"
    snakemake = ["sh", "-c", f'[ "$0" = --unlock ] && touch {unlocked}; ls {unlocked} || ! echo "$REFUSAL"']
    monkeypatch.setenv("REFUSAL", "Error: Directory cannot be locked.")
    with pytest.raises(UptakeError, match="another run is writing"):
        launch._run(snakemake, tmp_path)
    assert not unlocked.exists()
    holder.kill()
    holder.wait()
    assert launch._run(snakemake, tmp_path) == 0


def test_a_run_that_ends_leaves_the_folder_free(holder, tmp_path):
    holder.communicate()
    assert [file.name for file in tmp_path.iterdir()] == [".lock"]
    refuse_if_locked(tmp_path)
    refuse_if_locked(tmp_path)


@pytest.mark.parametrize("holder", ["ENOSYS"], indirect=True)
def test_a_run_on_another_machine_counts_as_live(holder, tmp_path):
    holder.kill()
    holder.wait()
    named = (tmp_path / ".lock.holder").read_text()
    assert {str(holder.pid), socket.gethostname()} <= set(named.split())
    (tmp_path / ".lock.holder").write_text(named.replace(socket.gethostname(), "another-node"))
    os.utime(tmp_path / ".lock.holder", (0, 0))
    with pytest.raises(UptakeError, match=r"If the run was killed, delete .*\.lock\.holder"):
        lock(tmp_path)
    (tmp_path / ".lock.holder").unlink()
    refuse_if_locked(tmp_path)


def test_a_lock_that_cannot_be_opened_is_not_taken_for_a_file_system_without_locks(tmp_path):
    (tmp_path / ".lock").symlink_to(tmp_path / "elsewhere")
    with pytest.raises(OSError, match=r"\.lock"):
        lock(tmp_path)
    assert [file.name for file in tmp_path.iterdir()] == [".lock"]
