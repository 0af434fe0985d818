"""The status script of the cluster-generic profile, against stand-ins for Slurm's commands."""

import shutil
import subprocess

import pytest

from tests.studies import ROOT

GONE = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
DOWN = "echo 'error: Unable to contact slurm controller' >&2; exit 1"
NO_ACCOUNTING = "echo 'Slurm accounting storage is disabled' >&2; exit 1"
WARNING = "echo 'warning: an option is deprecated' >&2"


@pytest.fixture
def ask(tmp_path):
    tools = tmp_path / "bin"
    tools.mkdir()
    for name in ("bash", "grep", "mkdir", "rm", "tr", "wc"):
        (tools / name).symlink_to(shutil.which(name))

    def call(squeue, sacct):
        for name, script in {"squeue": squeue, "sacct": sacct, "scancel": 'echo "$1" >cancelled'}.items():
            if script is not None:
                (tools / name).write_text(f"#!/bin/sh\n{script}\n")
                (tools / name).chmod(0o755)
        words = [ROOT / "workflow/profiles/cluster-generic/status.sh", "7;cluster"]
        return subprocess.check_output(words, cwd=tmp_path, env={"PATH": str(tools)}, text=True).strip()

    return call


@pytest.mark.parametrize(
    ("squeue", "sacct", "answer"),
    [
        ("echo PENDING", DOWN, "running"),
        ("echo COMPLETING", DOWN, "running"),
        (f"{WARNING}; echo COMPLETED", DOWN, "success"),
        (f"{WARNING}; echo FAILED", DOWN, "failed"),
        (WARNING, "echo TIMEOUT", "failed"),
        ("echo REVOKED", DOWN, "failed"),
        (DOWN, "echo RUNNING", "running"),
        (GONE, "echo 'CANCELLED by 0'", "failed"),
        (GONE, f"{WARNING}; echo COMPLETED", "success"),
        (GONE, NO_ACCOUNTING, "success"),
        (GONE, None, "success"),
        (None, "echo COMPLETED", "success"),
        (DOWN, "echo OUT_OF_MEMORY", "failed"),
    ],
)
def test_a_known_state_is_told_at_once(ask, squeue, sacct, answer):
    assert ask(squeue, sacct) == answer


@pytest.mark.parametrize("state", ["NODE_FAIL", "PREEMPTED", "SPECIAL_EXIT"])
def test_a_failed_job_that_slurm_may_queue_again_is_cancelled(ask, tmp_path, state):
    assert ask(f"echo {state}", DOWN) == "failed"
    assert (tmp_path / "cancelled").read_text() == "7\n"


@pytest.mark.parametrize(
    ("squeue", "sacct"),
    [(GONE, DOWN), (GONE, "true"), (GONE, "echo RUNNING"), (DOWN, NO_ACCOUNTING), (None, None), ("echo NOVEL", DOWN)],
)
def test_an_unknown_state_is_asked_again_and_then_given_up(ask, tmp_path, capfd, squeue, sacct):
    assert [ask(squeue, sacct) for _ in range(30)] == ["running"] * 29 + ["failed"]
    assert (tmp_path / "cancelled").read_text() == "7\n"
    assert "job 7 is given up" in capfd.readouterr().err


def test_an_answer_starts_the_count_again(ask):
    assert {ask(squeue, DOWN) for squeue in [*[DOWN] * 20, "echo RUNNING", *[DOWN] * 20]} == {"running"}
