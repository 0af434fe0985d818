"""The replication from nothing: mobile with the paper's nine methods, and the whole default."""

import shutil
import sys
from typing import Any

import pandas as pd

from benchmarks.mobile import HOME, STUDY
from benchmarks.runs import job_costs, run_workflow

NINE = ["lemnb", "cm1", "cm2", "cm3", "ip", "nb", "lwnb", "svm", "knn"]
RUNS: dict[str, dict[str, Any]] = {"nine": {"methods": NINE, "studies": [STUDY]}, "default": {"seed": 1}}


def main() -> None:
    for name in sys.argv[1:] or RUNS:
        shutil.rmtree(HOME / name, ignore_errors=True)
        clock, total = run_workflow(HOME / name, RUNS[name])
        results = HOME / name / "results"
        costs = pd.concat({data.parent.name: job_costs(data.parent) for data in results.glob("*/data")})
        weeks = len(list(results.glob("*/weeks/*")))
        print(costs.round(1).to_string())
        print(
            f"{name}: {clock / 60:.1f} minutes; largest job {costs['peak_mb'].max():,.0f} MB; "
            f"{sum(file.stat().st_size for file in results.rglob('*')) / 1e9:.1f} GB on disk; per evaluation week "
            f"{costs['start_up'].sum() / weeks:.1f} core-seconds of start-up and "
            f"{(total - costs['seconds'].sum()) / weeks:.1f} of scheduling"
        )


if __name__ == "__main__":
    main()
