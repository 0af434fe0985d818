"""The whole replication from nothing. The ratio to the last release, and how far its AUCs differ, are printed too."""

import shutil
from pathlib import Path

import pandas as pd

from benchmarks.figures import record
from benchmarks.runs import HOME, RELEASED, Cost, gigabytes, job_costs, released_code, run_workflow

_HOME = HOME / "replication"
_CONFIG = {"seed": 1}  # the default


def _aucs(home: Path) -> pd.DataFrame:
    return pd.concat(map(pd.read_csv, sorted(home.glob("results/*/tables/auc.csv"))))


def _record(results: Path, whole: Cost, again: Cost) -> None:
    costs = pd.concat({data.parent.name: job_costs(data.parent) for data in results.glob("*/data")})
    print(costs.round(1).to_string(), flush=True)
    weeks = len(list(results.glob("*/weeks/*")))
    start_up, scheduling = costs["start_up"].sum() / weeks, (whole.core_seconds - costs["seconds"].sum()) / weeks
    measured = {
        "on the clock": f"{whole.seconds / 60:.1f} minutes",
        "its largest job": f"{costs['peak_mb'].max():,.0f} MB",
        "its results on disk": f"{gigabytes(results.rglob('*')):.1f} GB",
        "its start-up and scheduling per evaluation week": f"{start_up:.1f} + {scheduling:.1f} core-seconds",
        "a second run, which has nothing to do": f"{again.seconds:.1f} s",
    }
    record("speed-default", pd.DataFrame({"measured": measured}).rename_axis("the whole replication"))


def main() -> None:
    shutil.rmtree(_HOME, ignore_errors=True)
    ours, theirs = _HOME / "ours", _HOME / RELEASED
    whole = run_workflow(ours, _CONFIG)
    _record(ours / "results", whole, again=run_workflow(ours, _CONFIG))
    released = run_workflow(theirs, _CONFIG, code=released_code())
    print(f"{whole.core_seconds:.0f} core-seconds, {whole.core_seconds / released.core_seconds:.2f} of {RELEASED}'s")
    print(f"The AUCs differ from its by at most\n{(_aucs(ours) - _aucs(theirs)).abs().max().to_string()}")


if __name__ == "__main__":
    main()
