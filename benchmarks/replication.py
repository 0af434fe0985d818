"""Runs from nothing: two beside the last release, and the whole default. Name runs as arguments to make only those."""

import shutil
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.mobile import NINE, STUDY
from benchmarks.runs import HOME, RELEASED, gigabytes, job_costs, released_code, run_workflow
from benchmarks.studies import real_study


def _config(name: str) -> dict[str, Any]:
    if name == "lastfm":
        keys = real_study("catalogues", name)
        study = {key: value for key, value in keys.items() if key not in ("items", "at_risk_from")}
        return {"methods": ["hazard", "lemnb", "nb", "degree", "cm1"], "studies": [study]}
    return {"methods": NINE, "studies": [STUDY]} if name == "nine" else {"seed": 1}


def _from_nothing(home: Path, name: str, code: Path = Path()) -> tuple[float, float]:
    shutil.rmtree(home, ignore_errors=True)
    return run_workflow(home, _config(name), code=code)


def _describe(name: str, clock: float, total: float) -> None:
    results = HOME / name / "results"
    costs = pd.concat({data.parent.name: job_costs(data.parent) for data in results.glob("*/data")})
    weeks = len(list(results.glob("*/weeks/*")))
    print(costs.round(1).to_string())
    print(
        f"{name}: {clock / 60:.1f} minutes; largest job {costs['peak_mb'].max():,.0f} MB; "
        f"{gigabytes(results.rglob('*')):.1f} GB on disk; per evaluation week "
        f"{costs['start_up'].sum() / weeks:.1f} core-seconds of start-up and "
        f"{(total - costs['seconds'].sum()) / weeks:.1f} of scheduling",
        flush=True,
    )


def _compare(name: str, clock: float, total: float, target: float) -> None:
    before, total_before = _from_nothing(HOME / f"{name}-released", name, released_code())
    ours, theirs = (
        pd.read_csv(next(HOME.glob(f"{each}/results/*/tables/auc.csv"))) for each in (name, f"{name}-released")
    )
    print(
        f"{name}: {clock:.0f} s against {before:.0f} s for {RELEASED}, a ratio of {clock / before:.2f} (at most "
        f"{target}), and of {total / total_before:.2f} in core-seconds; "
        f"the AUCs differ by at most {(ours - theirs).abs().max().max():.1g}",
        flush=True,
    )


def main() -> None:
    targets = {"lastfm": 1.25, "nine": 1.25}
    for name in sys.argv[1:] or [*targets, "default"]:
        clock, total = _from_nothing(HOME / name, name)
        _describe(name, clock, total)
        if name in targets:
            _compare(name, clock, total, targets[name])


if __name__ == "__main__":
    main()
