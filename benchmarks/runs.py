"""Run the workflow on two cores, and read what its jobs cost from their logs."""

import re
import resource
import subprocess
import sys
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml


def run_workflow(home: Path, config: Mapping[str, Any], *targets: str) -> tuple[float, float]:
    """Seconds on the clock, and core-seconds."""
    home.mkdir(parents=True, exist_ok=True)
    (home / "config.yaml").write_text(yaml.safe_dump(dict(config)))
    began, before = time.perf_counter(), sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-m", "uptake", "run", "--cores", "2", *targets], cwd=home, check=True)
    return time.perf_counter() - began, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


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
