"""Run the workflow on two cores, and read what its jobs cost from their logs."""

import compileall
import io
import os
import re
import resource
import subprocess
import sys
import tarfile
import time
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

HOME = Path("results/benchmarks")
RELEASED = "5cef5dc"  # the release that is the baseline of most ratios


def released_code(commit: str = RELEASED) -> Path:
    """That commit's files, from the clone's history."""
    folder = HOME / commit
    if not folder.exists():
        archive = subprocess.run(["git", "archive", commit], check=True, capture_output=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def run_workflow(home: Path, config: Mapping[str, Any], *targets: str, code: Path = Path()) -> tuple[float, float]:
    """Seconds on the clock, and core-seconds."""
    home.mkdir(parents=True, exist_ok=True)
    (home / "config.yaml").write_text(yaml.safe_dump(dict(config)))
    compileall.compile_dir(code / "workflow", quiet=1)
    environment = os.environ | {"PYTHONPATH": str(code.absolute() / "workflow")}
    words = [sys.executable, "-m", "uptake", "run", "--cores", "2", *targets]
    began, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    done = subprocess.run(words, cwd=home, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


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
