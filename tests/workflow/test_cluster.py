"""Both profiles on a real one-node Slurm, which has no accounting and soon forgets a finished job."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest

from tests.studies import ROOT, command, snakemake, tables_of, write_config, write_project
from uptake.planning.sizes import Cost

TABLES = ["results/shop/tables/auc.csv", "results/shop/tables/measures.csv"]
pytestmark = pytest.mark.xdist_group("cluster")


@pytest.fixture(scope="module")
def slurm(shared, installed):
    installed("slurmctld")
    if os.geteuid():
        pytest.skip("the test cluster needs root")
    home = Path(tempfile.mkdtemp(prefix="slurm-"))
    home.chmod(0o755)  # munge insists
    command(home, "bash", shared / "tools/local-slurm", "up", home)
    try:
        conf, path = command(home, "bash", "-c", 'source ./env; echo "$SLURM_CONF"; echo "$PATH"').splitlines()
        environment = {"SLURM_CONF": conf, "PATH": path}
        Path(conf).write_text(re.sub(r"MinJobAge=\d+", "MinJobAge=3", Path(conf).read_text()))
        command(home, "scontrol", "reconfigure", env=environment)
        assert re.search(r"MinJobAge += 3 sec", command(home, "scontrol", "show", "config", env=environment))
        yield environment
    finally:
        command(home, "bash", shared / "tools/local-slurm", "down", home)
        shutil.rmtree(home)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    write_project(folder, methods=("cm1", "lemnb"))
    snakemake(folder, *TABLES)
    return tables_of(folder)


@pytest.mark.parametrize("profile", ["slurm", "cluster-generic"])
def test_a_cancelled_job_is_resubmitted_and_the_tables_equal_a_local_run_s(slurm, local, tmp_path, profile):
    python = Path(sys.executable)
    clone = tmp_path / "a clone"
    clone.symlink_to(ROOT)
    (tmp_path / "an environment").symlink_to(sys.prefix)
    python = tmp_path / "an environment" / python.relative_to(sys.prefix)
    tmp_path /= "a project"
    config = write_project(tmp_path, methods=("cm1", "lemnb"))
    if profile == "slurm":  # a log in two files is parsed by jobs of its own
        header, *rows = (tmp_path / "interactions.csv").read_text().splitlines(keepends=True)
        (tmp_path / "interactions.csv").write_text("".join([header, *rows[:100]]))
        (tmp_path / "interactions2.csv").write_text("".join([header, *rows[100:]]))
        write_config(tmp_path, config | {"studies": [config["studies"][0] | {"interactions": "interactions*.csv"}]})
    words = [
        python,
        "-m",
        "snakemake",
        *TABLES,
        "-s",
        clone / "Snakefile",
        "--config",
        "settings={svm: {sample: null}}",
        "--latency-wait=2",  # for the outputs of the cancelled job, if Slurm has forgotten it
        "--profile",
        clone / "workflow/profiles" / profile,
    ]

    def queue():
        lines = command(tmp_path, "squeue", "--noheader", "--states=all", "--format=%A %T %m", env=slurm)
        return [line.split() for line in lines.splitlines()]

    earlier = {job for job, _, _ in queue()}
    memory = {}  # that each job asked for
    cancelled = False
    deadline = time.monotonic() + 600
    with (tmp_path / "log").open("w") as log:
        run = subprocess.Popen(words, cwd=tmp_path, env=os.environ | slurm, stdout=log, stderr=log)
    try:
        while run.poll() is None and time.monotonic() < deadline:
            for job, state, megabytes in queue():
                if job not in earlier:
                    memory[int(job)] = int(megabytes.rstrip("M"))
                if state == "RUNNING" and not cancelled:
                    command(tmp_path, "scancel", job, env=slurm)
                    cancelled = True
            time.sleep(0.2)
        assert run.poll() == 0, (tmp_path / "log").read_text()[-5000:]
    finally:
        run.kill()
    assert tables_of(tmp_path) == local
    shares = list((tmp_path / "results/shop/logs").glob("parse_logs/*.log"))
    assert len(shares) == (4 if profile == "slurm" else 0)
    # The cancelled job twice, and one job each for ingest, the snapshots, the network, the weeks, the counts
    # and the calibration.
    assert len(memory) == 1 + len(shares) + 6
    assert list(memory.values()).count(2 * memory[min(memory)]) == 1
    cache = tmp_path / "results/shop/cache/loaded"
    parsed_ahead = [
        f for f in cache.rglob("*") if f.is_file() and any(f.stat().st_mtime <= s.stat().st_mtime for s in shares)
    ]
    assert bool(parsed_ahead) == bool(shares)


def test_requests_follow_the_data_and_grow_on_retry():
    cost = Cost()
    assert cost.mem_mb(1, 1) < cost.mem_mb(1, 2) < cost.mem_mb(30, 1)
    assert cost.runtime(1, 1) < cost.runtime(1, 2) < cost.runtime(30, 1)
