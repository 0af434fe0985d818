"""Time uptake in a process of its own, and read what the workflow's jobs cost from their logs."""

import compileall
import io
import os
import re
import resource
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

HOME = Path("results/benchmarks")
RELEASED = "8bb4508"  # the last release


def released_code() -> Path:
    """The last release's files, from the clone's history."""
    folder = HOME / RELEASED
    if not folder.exists():
        archive = subprocess.run(["git", "archive", RELEASED], check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


class Cost(NamedTuple):
    seconds: float  # on the clock
    core_seconds: float


def _run(home: Path, words: Sequence[str], code: Path) -> Cost:
    """Python with these words, in `home`, and with the uptake of the clone or the release at `code`."""
    compileall.compile_dir(code / "workflow", quiet=1)
    environment = os.environ | {"PYTHONPATH": str(code.absolute() / "workflow")}
    began, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run([sys.executable, *words], cwd=home, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr or done.stdout)
    return Cost(time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)


def run_python(home: Path, program: str, code: Path = Path()) -> Cost:
    return _run(home, ["-c", program], code)


def run_snakemake(home: Path, *words: str) -> Cost:
    return _run(home, ["-m", "snakemake", *words, "--snakefile", str(Path("Snakefile").absolute())], Path())


def run_uptake(home: Path, *words: str, code: Path = Path()) -> Cost:
    return _run(home, ["-m", "uptake", *words], code)


def run_workflow(home: Path, config: Mapping[str, Any], *targets: str, code: Path = Path()) -> Cost:
    home.mkdir(parents=True, exist_ok=True)
    (home / "config.yaml").write_text(yaml.safe_dump(dict(config)))
    return run_uptake(home, "run", "--cores", "2", *targets, code=code)


def gigabytes(files: Iterable[Path]) -> float:
    """A file with two names counts once."""
    return sum({stat.st_ino: stat.st_size for stat in map(Path.stat, files)}.values()) / 1e9


def job_costs(study: Path) -> pd.DataFrame:
    """Per rule: its jobs, their core-seconds, how many of those went on start-up, and the highest peak in MB."""
    rows = []
    for log in (study / "logs").rglob("*.log"):
        if done := re.search(r"done: (\S+) core-seconds, (\S+) to start up, peak (\d+) MB", log.read_text()):
            rows.append((log.relative_to(study / "logs").parts[0].removesuffix(".log"), *map(float, done.groups())))
    jobs = pd.DataFrame(rows, columns=["rule", "seconds", "start_up", "peak_mb"]).groupby("rule")
    return jobs.agg(
        jobs=("seconds", "size"),
        seconds=("seconds", "sum"),
        start_up=("start_up", "sum"),
        peak_mb=("peak_mb", "max"),
    )
